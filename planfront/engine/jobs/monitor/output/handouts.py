"""A monitoring plan for each observer."""

from planfront.engine.jobs.monitor.job import DID_NOT_LEAVE
from planfront.engine.model.faults import counted
from planfront.engine.report.handouts import (
    Call,
    Form,
    Handout,
    Sheets,
    Subject,
    Trip,
    facts_text,
    places_of,
    titled,
)
from planfront.engine.report.notation import Notation


def handouts(sheets: Sheets, notation: Notation) -> list[Handout]:
    handouts = []
    for tour, line in zip(sheets["tours"].records(), places_of(sheets["tours"]), strict=True):
        visits = sheets["visits"].where("observer", tour["observer"])
        rows = visits.records()
        station = titled("Station", tour["station"])
        home = None if line is None else line[:1]
        calls = [Call(0, tour["leave"], f"Leave {station}", home, symbol="star")]
        for row, following, lonlat in zip(rows, [*rows[1:], None], places_of(visits), strict=True):
            detail = facts_text(
                counted(row["people"], "person", "people"),
                f"due to leave at {row['departure']}",
                f"watch until {row['end']}",
                row["then"] and "then take your break",
                f"walk on at {following['set_off']}"
                if following and following["set_off"] != row["end"]
                else "",
            )
            title = facts_text(row["camp"], row["name"])
            subject = Subject("camps", row["camp"])
            call = Call(row["sequence"], row["start"], title, lonlat, detail, "dot", subject)
            calls.append(call._replace(record=(row["camp"], row["due"])))
        calls.append(Call(len(calls), tour["back"], f"Back at {station}", home, symbol="star"))
        facts = facts_text(
            f"{tour['leave']} to {tour['back']}",
            counted(tour["camps"], "camp"),
            f"{notation.text(tour['walk_s'], 's')} of walking",
            tour["break"] and f"break from {tour['break']}",
        )
        name = tour["observer"]
        handouts.append(
            Handout(
                name,
                titled("Observer", name),
                facts,
                [Trip("", "", line, calls)],
                tour["date"] or "",
                "Write into the box when each camp really left, or that it did not leave.",
                "Left at",
                Subject("observers", tour["person"]),
                form=Form(("camp", "due", "observed"), DID_NOT_LEAVE),
            )
        )
    return handouts
