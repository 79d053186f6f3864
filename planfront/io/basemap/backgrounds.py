"""A vector file or a GeoTIFF, as something to draw under the map."""

import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from planfront.engine.model.arrays import Flags, Floats
from planfront.engine.model.faults import InputError, refuse
from planfront.engine.model.scenario import WGS84
from planfront.io.files import damaged, read_bytes
from planfront.io.gdal import gdal_path

_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_MOST_PIXELS = 4096
_WEB_MERCATOR = "EPSG:3857"
_UNPLACED = "It does not say where on Earth it lies."


class Drawing(NamedTuple):
    lonlat: Floats
    joined: Flags
    """For each point: whether a line goes on to the next."""


class Picture(NamedTuple):
    rgba: Any
    corners: Floats
    """The least and the greatest coordinates, in Web Mercator."""


def read_background(path: Path) -> Drawing | Picture:
    return _picture(path) if read_bytes(path, 4) in _TIFF else _drawing(path)


def _drawing(path: Path) -> Drawing:
    """Read the shapes of every layer.

    The readers are imported late, as they would delay the window.
    """
    import shapely

    from planfront.engine.model.values.coordinates import to_lonlat
    from planfront.io.read.source import Content, Source, content_of
    from planfront.io.read.tables.geodata import read_geodata

    if (content := content_of(path)) is not Content.GEODATA:
        raise refuse(f"It holds {content.value}.", "Choose a GIS layer or a GeoTIFF.", path.name)
    points = [np.empty((0, 2))]
    joins = [np.empty(0, dtype=bool)]
    for name in read_geodata(Source(path), "", "").layers:
        layer = read_geodata(Source(path, name), "", "")
        if layer.geometry is not None:
            parts = shapely.get_parts(shapely.get_parts(layer.geometry))
            parts = np.append(parts[shapely.get_dimensions(parts) < 2], shapely.get_rings(parts))
            xy, part = shapely.get_coordinates(parts, return_index=True)
            points.append(to_lonlat(xy, layer.crs or WGS84))
            joins.append(np.diff(part, append=-1) == 0)
    lonlat = np.vstack(points)
    if not len(lonlat) or np.isnan(lonlat).any():
        raise refuse(_UNPLACED, "Save it with its coordinate system.", path.name)
    return Drawing(lonlat, np.concatenate(joins))


def _picture(path: Path) -> Picture:
    import rasterio
    from rasterio.vrt import WarpedVRT

    try:
        with warnings.catch_warnings(), rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"):
            warnings.simplefilter("ignore")
            with gdal_path(path) as address, rasterio.open(address, driver="GTiff") as source:
                if source.crs is None:
                    raise refuse(_UNPLACED, "Save it as a GeoTIFF.", path.name)
                has_alpha = "alpha" in (each.name for each in source.colorinterp)
                with WarpedVRT(source, crs=_WEB_MERCATOR, add_alpha=not has_alpha) as warped:
                    shrink = max(1, max(warped.shape) / _MOST_PIXELS)
                    shape = [max(1, round(side / shrink)) for side in warped.shape]
                    bands = [1, 2, 3] if source.count >= 3 else [1] * 3
                    values = warped.read([*bands, warped.count], out_shape=(4, *shape))
                    return Picture(_colours(source, values), np.reshape(warped.bounds, (2, 2)))
    except InputError:
        raise
    except Exception as error:  # GDAL's own errors have no public class.
        raise damaged(path, "a GeoTIFF", error) from None


def _colours(source: Any, values: Any) -> Any:
    """Turn a raster's bands into colours.

    Values other than bytes, such as heights, are stretched from black to white.
    """
    colours = values[:3]
    is_shown = (values[3] > 0) & np.isfinite(values[0])
    if source.colorinterp[0].name == "palette":
        colours = np.array(list(source.colormap(1).values())).T[:3, values[0]]
    elif values.dtype != np.uint8 and is_shown.any():
        low, high = np.percentile(colours[:, is_shown], (2, 98))
        colours = np.clip(255 * (np.nan_to_num(colours) - low) / ((high - low) or 1), 0, 255)
    return np.dstack([*colours, 255 * is_shown]).astype(np.uint8)
