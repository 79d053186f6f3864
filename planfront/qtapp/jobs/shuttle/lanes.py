"""Each vehicle's day on the timeline."""

from collections.abc import Callable, Mapping
from itertools import groupby, pairwise
from typing import Any

from planfront.engine.jobs.shuttle.plan import line_title
from planfront.engine.report.sheets import Sheet
from planfront.engine.time.clock import clock_text
from planfront.qtapp.jobs.shuttle.tips import call_tip
from planfront.qtapp.jobs.view import Lane, Shown, Span, Timeline
from planfront.qtapp.state.document import Key


def vehicle_lanes(
    shown: Shown, timetable: Sheet, colours: Mapping[str, str], fleet: Mapping[str, int],
    is_shown: Callable[[Mapping[str, Any]], bool],
) -> Timeline:  # fmt: skip
    """Make a lane for each vehicle in use, and with shifts for one spare vehicle of each kind."""
    calls = [row for row in timetable.records() if row["at_s"] is not None]
    lanes = []
    has_trips = "trips" in shown.sheets
    for vehicle, rows in groupby(calls, key=lambda row: row["vehicle"]):
        spans = []
        for here, there in pairwise(rows):
            trip = there.get("trip", "")
            aboard = here["on_board"]
            leaves_s = here["at_s"] + here["halt_s"] + (here.get("break_s") or 0)
            weight = 0.5 if aboard else 0.12
            line = line_title(there["line"])
            colour = colours.get(line, colours[vehicle])
            goal = there["name"] or there["place"]
            tip = f"{line} {trip}\nTo {goal} with {aboard} on board".strip()
            if is_shown(there):
                spans.append(Span(leaves_s, there["at_s"], colour, weight, tip, trip))
            if here["kind"] == "stop" and not has_trips:
                spans.append(Span(here["at_s"], leaves_s, shown.theme.ink, 0.75, call_tip(here)))
            elif here["kind"] == "stop" and here["trip"] == trip and is_shown(here):
                spans.append(Span(here["at_s"], leaves_s, colour, 0.5, call_tip(here), trip))
        lanes.append(Lane(Key("vehicles", vehicle), spans))
    in_use = {row["vehicle"] for row in calls}
    spare = {row: key for key, row in reversed(list(fleet.items())) if key not in in_use}
    lanes += [Lane(Key("vehicles", key), []) for key in reversed(spare.values()) if has_trips]
    is_clock = not (calls and calls[-1]["arrive"].startswith("T"))

    def tick_label(seconds: float) -> str:
        return clock_text(seconds) if is_clock else f"{round(seconds / 60)} min"

    last = "Drag a trip to another vehicle." if has_trips else "Marks: boarding."
    return Timeline(lanes, tick_label, f"Thin: empty run. Thick: with riders. {last}")
