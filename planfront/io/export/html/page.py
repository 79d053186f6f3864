"""One person's handout as a page for a phone. It needs no other file and no network."""

import base64
import hashlib
from html import escape

import numpy as np

from planfront.engine.report.handouts import Call, Handout, Trip, facts_text
from planfront.engine.report.notation import Notation
from planfront.io.examples import RESOURCES
from planfront.io.export.html.svg import svg_of
from planfront.io.export.maps.route_map import MapMaker
from planfront.io.export.maps.sketch import text_colour_on
from planfront.io.export.turns import turn_arrow, turn_text

# A small sheet, so that its names are large enough when it fills the width of a phone.
_MAP_WIDTH_MM, _MAP_HEIGHTS_MM, _INSET_MM = 80, (55, 95), np.array([80.0, 45.0])
_SIGNS = {"star": "★", "triangle": "▲", "square": "■"}


def page_of(
    handout: Handout,
    maps: MapMaker,
    colour: str,
    dated: str,
    warning: str,
    notation: Notation,
    mark: str,
) -> str:
    style, script = (
        (RESOURCES / "phone" / name).read_text("utf-8") for name in ("page.css", "page.js")
    )
    # Only this one script may run, and nothing may be fetched.
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{_digest(script)}'"
    trips = "".join(
        _trip(trip, maps, colour, notation, is_open=number == 0 or not trip.facts)
        for number, trip in enumerate(handout.trips)
    )
    notes = _paragraph(warning, "warning") + _paragraph(handout.note, "faint")
    day = "" if handout.date and handout.date in handout.title else handout.date or dated
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        f'<meta name="generator" content="{escape(mark)}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        f"<title>{escape(handout.title)}</title><style>{style}</style></head>"
        f'<body style="--route:{colour};--on-route:{text_colour_on(colour)}" '
        f'data-plan="{_digest(handout.title + trips)}">'
        f'<header><h1 dir="auto">{escape(handout.title)}</h1><output></output></header><main>'
        f"{_paragraph(facts_text(day, handout.facts))}{notes}{trips}"
        '<button type="button" hidden>Clear the ticks</button>'
        f"</main><script>{script}</script></body></html>\n"
    )


def _trip(trip: Trip, maps: MapMaker, colour: str, notation: Notation, is_open: bool) -> str:
    sketches = maps.of_trip(trip, colour, _MAP_WIDTH_MM, _MAP_HEIGHTS_MM, _INSET_MM)
    whole, *insets = [svg_of(each, "Map of the route") for each in sketches] or [""]
    closer = f"<details><summary>Closer maps</summary>{''.join(insets)}</details>" * bool(insets)
    content = f"{whole}{closer}<ol>{''.join(_call(each, notation) for each in trip.calls)}</ol>"
    if not trip.title:
        return f"<section>{content}</section>"
    title = escape(facts_text(trip.calls[0].time, trip.title))
    return (
        f'<details class="trip"{" open" * is_open}><summary><b>{title}</b> '
        f'<span class="faint">{escape(trip.facts)}</span></summary>{content}</details>'
    )


def _call(call: Call, notation: Notation) -> str:
    people = "".join(f'<li dir="auto">{escape(each.name)}</li>' for each in call.people)
    turns = "".join(
        f'<li><span aria-hidden="true">{turn_arrow(each)}</span>'
        f"<span>{escape(turn_text(each))}</span>"
        f'<span class="faint">{notation.way(each.length_m or 0)}</span></li>'
        for each in call.turns
    )
    way_on = f'<details><summary>The way on</summary><ul class="turns">{turns}</ul></details>'
    sign = _SIGNS.get(call.symbol, call.sequence)
    return (
        f'<li class="call"><label><span class="sign {call.symbol}">'
        f"{sign}</span>"
        f"<b><time>{escape(call.time)}</time> <bdi>{escape(call.title)}</bdi></b>"
        '<input type="checkbox" aria-label="Done"></label><div class="more">'
        f"{_paragraph(call.detail, 'faint')}{f'<ul>{people}</ul>' * bool(people)}"
        f"{_links(call)}"
        f"{way_on * bool(turns)}</div></li>"
    )


def _links(call: Call) -> str:
    """Link to a stop in navigation apps.

    Android opens a geo: link in the navigation app of one's choice, and an iPhone does not.
    """
    if call.lonlat is None:
        return ""
    lon, lat = call.lonlat[0]
    at = f"{lat:.6f},{lon:.6f}"
    return (
        f'<a class="android" href="geo:{at}?q={at}">Navigate here</a> '
        f'<a class="apple" href="https://maps.apple.com/?daddr={at}">Apple Maps</a>'
    )


def _paragraph(text: str, kind: str = "") -> str:
    return f'<p class="{kind}">{escape(text)}</p>' if text else ""


def _digest(text: str) -> str:
    return base64.b64encode(hashlib.sha256(text.encode("utf-8", "replace")).digest()).decode()
