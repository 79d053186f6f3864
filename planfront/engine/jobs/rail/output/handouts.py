"""The advice for each train's driver."""

from typing import Any

from planfront.engine.report.handouts import (
    Call,
    Handout,
    Sheets,
    Subject,
    Trip,
    facts_text,
    titled,
)
from planfront.engine.report.notation import Notation


def handouts(sheets: Sheets, notation: Notation) -> list[Handout]:
    """Make the handouts without maps, since a train's driver goes by the kilometre posts."""
    handouts = []
    for run in sheets["trains"].records():
        calls = [
            Call(row["sequence"], row["time"], row["advice"], None, _where(row, notation))
            for row in sheets["advice"].where("train", run["train"]).records()
        ]
        facts = facts_text(
            titled("Track", run["track"]),
            f"leaves {run['leaves']}",
            f"due {run['due']}",
            f"lowest speed {run['lowest_mph']} mph"
            if "lowest_mph" in run
            else f"lowest speed {run['lowest_kmh']} km/h",
        )
        handouts.append(
            Handout(
                run["train"],
                titled("Train", run["train"]),
                facts,
                [Trip("", "", None, calls)],
                note=sheets["advice"].note,
                subject=Subject("trains", run["train"]),
            )
        )
    return handouts


def _where(row: dict[str, Any], notation: Notation) -> str:
    gradient = row["gradient"]
    slope = gradient and f"then {abs(gradient)}‰ {'uphill' if gradient > 0 else 'downhill'}"
    return facts_text(f"at {notation.text(row['post_km'], 'km')}", slope)
