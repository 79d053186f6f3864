"""The formats that a plan can be exported in. `export` has a writer for each."""

from typing import NamedTuple


class Format(NamedTuple):
    label: str
    into_folder: bool
    needs_map: bool = False
    takes_crs: bool = False
    needs_dates: bool = False


FORMATS = {
    "shp": Format("Shapefiles", into_folder=True, needs_map=True, takes_crs=True),
    "csv": Format("CSV files", into_folder=True),
    "pdf": Format("PDF, with a page for each person", into_folder=False),
    "xlsx": Format("Excel workbook", into_folder=False),
    "gpkg": Format("GeoPackage", into_folder=False, takes_crs=True),
    "geojson": Format("GeoJSON files", into_folder=True, needs_map=True),
    "gpx": Format("GPX tracks", into_folder=False, needs_map=True),
    "ics": Format("Calendar (iCalendar)", into_folder=False, needs_dates=True),
}
