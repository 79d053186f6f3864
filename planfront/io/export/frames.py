"""Output tables for pandas and GeoPandas."""

import geopandas as gpd
import pandas as pd

from planfront.engine.report.sheets import Sheet
from planfront.io.export.geodata import shapes_of

# These keep a missing value without turning whole numbers into fractions.
_DTYPES = {str: "string", int: "Int64", float: "float64"}


def frame_of(sheet: Sheet, crs: str) -> pd.DataFrame:
    """A GeoDataFrame in `crs` if the sheet has geometry."""
    columns = {
        heading.name: pd.Series(sheet.column(heading.name), dtype=_DTYPES[heading.kind])
        for heading in sheet.headings
    }
    if sheet.geometry is None:
        return pd.DataFrame(columns)
    return gpd.GeoDataFrame(columns, geometry=shapes_of(sheet, crs)[1], crs=crs)
