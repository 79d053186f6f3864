"""An agenda for each day."""

from planfront.engine.model.faults import counted
from planfront.engine.report.handouts import (
    Call,
    Handout,
    Sheets,
    Subject,
    Trip,
    facts_text,
    places_of,
)
from planfront.engine.report.notation import Notation


def handouts(sheets: Sheets, notation: Notation) -> list[Handout]:
    handouts = []
    for day, line in zip(sheets["days"].records(), places_of(sheets["days"]), strict=True):
        visits = sheets["visits"].where("day", day["day"])
        rows = visits.records()
        calls = list[Call]()
        if rows[0]["leave"]:
            start = None if line is None else line[:1]
            calls.append(Call(0, rows[0]["leave"], "Set off", start, symbol="star"))
        for row, following, lonlat in zip(rows, [*rows[1:], None], places_of(visits), strict=True):
            if row["kind"] == "home":
                calls.append(
                    Call(row["sequence"], row["start"], row["task"], lonlat, symbol="star")
                )
                continue
            leave = following["leave"] if following else ""
            detail = facts_text(
                row["place"],
                f"until {row['end']}",
                leave and (f"leave at {leave}" if leave != row["end"] else ""),
            )
            title = row["task"] or row["task_id"]
            subject = Subject("tasks", row["task_id"])
            calls.append(Call(row["sequence"], row["start"], title, lonlat, detail, "dot", subject))
        if not day["travel_s"]:  # A day at home needs no map.
            line = None
            calls = [call._replace(lonlat=None) for call in calls]
        facts = facts_text(
            counted(day["visits"], "visit"),
            day["travel_s"] and f"{notation.text(day['travel_s'], 's')} on the way",
        )
        name = day["day"]
        handouts.append(Handout(name, name, facts, [Trip("", "", line, calls)], date=name))
    return handouts
