"""A turn in words and as an arrow, the same on paper and on a phone."""

from planfront.engine.report.handouts import Turn

# The first of these whose words are in an action gives its arrow.
_ARROWS = {
    "roundabout": "◯",
    "round": "↶",
    "sharp left": "↙",
    "sharp right": "↘",
    "Turn left": "↰",
    "Turn right": "↱",
    "left": "↖",
    "right": "↗",
}


def turn_arrow(turn: Turn) -> str:
    return next((arrow for words, arrow in _ARROWS.items() if words in turn.action), "↑")


def turn_text(turn: Turn) -> str:
    if not turn.street or turn.street.startswith("("):  # It has a kind, but no name.
        return f"{turn.action} {turn.street}".strip()
    is_along = turn.action.startswith(("Head", "Go straight", "Turn round"))
    return f"{turn.action} {'along' if is_along else 'onto'} {turn.street}"
