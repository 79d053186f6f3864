"""One person's handout as a page for a phone. It needs no other file and no network."""

import base64
import hashlib
from collections.abc import Iterable
from functools import cache

import numpy as np
from jinja2 import Environment, FileSystemLoader, Template

from planfront.engine.model.arrays import Floats
from planfront.engine.report.handouts import Handout, colour_of, facts_text
from planfront.engine.report.notation import Notation
from planfront.io.examples import RESOURCES
from planfront.io.export.maps.route_map import MapMaker
from planfront.io.export.maps.sketch import MM_PER_PT, WHITE, text_colour_on
from planfront.io.export.turns import turn_arrow, turn_text

# A small sheet, so that its names are large enough when it fills the width of a phone.
_MAP_WIDTH_MM = 80
_MAP_HEIGHTS_MM = (55, 95)
_INSET_MM = np.array([80.0, 45.0])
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
    return _template().render(
        handout=handout,
        sketches=[
            list(
                maps.of_trip(
                    trip, colour_of(trip, colour), _MAP_WIDTH_MM, _MAP_HEIGHTS_MM, _INSET_MM
                )
            )
            for trip in handout.trips
        ],
        colour=colour,
        text_colour=text_colour_on(colour),
        day="" if handout.date and handout.date in handout.title else handout.date or dated,
        warning=warning,
        notation=notation,
        mark=mark,
    )


@cache
def _template() -> Template:
    folder = RESOURCES / "phone"
    environment = Environment(
        loader=FileSystemLoader(folder), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.globals.update(
        style=(folder / "page.css").read_text("utf-8"),
        script=(folder / "page.js").read_text("utf-8"),
        signs=_SIGNS,
        white=WHITE,
        mm_per_pt=MM_PER_PT,
        digest=_digest,
        facts_text=facts_text,
        path=_svg_path,
        turn_arrow=turn_arrow,
        turn_text=turn_text,
    )
    return environment.get_template("page.html")


def _svg_path(paths: Iterable[Floats], end: str = "") -> str:
    return "".join(
        "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in path.tolist()) + end for path in paths
    )


def _digest(text: str) -> str:
    return base64.b64encode(hashlib.sha256(text.encode("utf-8", "replace")).digest()).decode()
