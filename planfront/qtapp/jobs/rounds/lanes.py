"""Routes as lanes of the timeline. An idle vehicle has an empty one, to drop a stop on."""

from collections import defaultdict
from collections.abc import Collection, Mapping

from planfront.engine.rounds.output.sheets import BREAK, FAILED, RELOAD, SITE, STREET
from planfront.engine.time.clock import clock_text
from planfront.qtapp.jobs.view import Lane, Shown, Span, Timeline
from planfront.qtapp.state.document import Key


def timeline_of(shown: Shown, colours: Mapping[str, str], idle: Collection[str]) -> Timeline:
    theme = shown.theme
    spans = defaultdict[str, list[Span]](list)
    routes = shown.sheets["routes"].records()
    leaves_s = {}
    for row in sorted(routes, key=lambda row: (len(row["vehicle"]), row["vehicle"])):
        start_s = leaves_s[row["route"]] = row["leaves_s"]
        driving = Span(start_s, start_s + (row["duration_s"] or 0), theme.faint, 0.3, "Driving")
        spans[row["route"]].append(driving)
    halts = {BREAK: theme.ink, RELOAD: theme.ink, FAILED: theme.alert}
    for row in shown.sheets["visits"].records():
        lane = spans[row["route"]]
        start_s = row["at_s"]
        if start_s is None or row["done_s"] is None:
            continue
        end_s = leaves_s[row["route"]] + row["done_s"]
        tip = " ".join(f"{row['time']} {row['site']} {row['name']}".split())
        if row["wait_s"]:
            wait = f"Waiting {shown.notation.text(row['wait_s'], 's')}"
            lane.append(Span(start_s - row["wait_s"], start_s, theme.road, 0.5, wait))
        if row["what"] in (SITE, STREET):
            movable = "" if row["past"] else row["site"]
            lane.append(Span(start_s, end_s, colours[row["route"]], 0.75, tip, movable))
        elif row["what"] in halts:
            lane.append(Span(start_s, end_s, halts[row["what"]], 0.45, tip))
    lanes = [Lane(Key("routes", route), spans[route]) for route in [*spans, *idle]]
    caption = "Each mark is a stop: drag it to another vehicle."
    if any(route["waiting_s"] for route in routes):
        caption += " Pale bars are waiting."
    if any(route["break"] or route["reloads"] for route in routes):
        caption += " Thin dark bars are breaks and reloads."
    return Timeline(lanes, clock_text, caption)
