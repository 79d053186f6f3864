"""A plan for navigation devices: a track for each person, and a waypoint for each stop."""

import re
from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from planfront.engine.model.arrays import Floats
from planfront.engine.report.sheets import Sheet, stops_sheet

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_gpx(path: Path, sheets: Sequence[Sheet], crs: str) -> None:
    root = Element(
        "gpx", version="1.1", creator="Planfront", xmlns="http://www.topografix.com/GPX/1/1"
    )
    if warning := sheets[0].warning:
        SubElement(SubElement(root, "metadata"), "desc").text = _NOT_IN_XML.sub(" ", warning)
    if (stops := stops_sheet(sheets)) is not None:
        for row, lonlat in zip(stops.records(), stops.geometry or (), strict=True):
            # Where each trip counts its stops afresh, the device must agree with the sheet.
            owner = row.get("trip") or row[stops.handed_to]
            number = row.get("number", row["sequence"])
            name = f"{owner}: {'' if number is None else f'{number}. '}{stops.name_of(row)}"
            _name(_point(root, "wpt", lonlat[0]), name)
    summary = sheets[0]
    for cells, line in zip(summary.rows, summary.geometry or (), strict=False):
        track = SubElement(root, "trk")
        _name(track, str(cells[0]))
        segment = SubElement(track, "trkseg")
        for point in line:
            _point(segment, "trkpt", point)
    indent(root, " ")
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def _point(parent: Element, tag: str, lonlat: Floats) -> Element:
    return SubElement(parent, tag, lat=f"{lonlat[1]:.7f}", lon=f"{lonlat[0]:.7f}")


def _name(parent: Element, text: str) -> None:
    SubElement(parent, "name").text = _NOT_IN_XML.sub(" ", text.strip())
