"""A turn in words and as an arrow, the same on paper and on a phone."""

from planfront.engine.report.handouts import Turn
from planfront.engine.report.maneuvers import Kind

# To the left, and to the right.
_ARROWS = {
    Kind.ROUNDABOUT: "◯◯",
    Kind.ROUND: "↶↶",
    Kind.SHARP: "↙↘",
    Kind.TURN: "↰↱",
    Kind.BEAR: "↖↗",
    Kind.KEEP: "↖↗",
}


def turn_arrow(turn: Turn) -> str:
    left, right = tuple(_ARROWS.get(turn.maneuver.kind, "↑↑"))
    return right if turn.maneuver.side == "right" else left


def turn_text(turn: Turn) -> str:
    if not turn.way.name:
        return f"{turn.maneuver} {turn.way}".strip()
    is_along = turn.maneuver.kind in (Kind.HEAD, Kind.STRAIGHT, Kind.ROUND)
    return f"{turn.maneuver} {'along' if is_along else 'onto'} {turn.way}"
