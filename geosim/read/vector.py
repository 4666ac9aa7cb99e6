"""Vector layers, and the repair of their shapes."""

import warnings
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pyproj
import shapely

from geosim.errors import InputError, listing, suggestion
from geosim.read.crs import resolve_crs
from geosim.read.text import require_file, tidy_name


def read_vector(
    source: Path | gpd.GeoDataFrame, layer: str | None, crs: str | None, section: str
) -> gpd.GeoDataFrame:
    """A layer with a known coordinate system, indexed by the file's own feature ids."""
    frame = _read_file(source, layer, section) if isinstance(source, Path) else source
    if not isinstance(frame, gpd.GeoDataFrame):
        raise InputError(source, "it holds no shapes", f"Give [{section}] a vector layer")
    if frame.empty:
        raise InputError(source, "the layer is empty", "Export it again, with no selection or filter on")
    frame = frame.set_crs(resolve_crs(source, frame.crs, crs, section), allow_override=True)
    if frame.crs.is_geographic and (frame.bounds.abs().median() > 360).any():
        cause = "its coordinate system is in degrees, but its coordinates are not"
        raise InputError(source, cause, f'State the true one in [{section}], like crs = "EPSG:32617"')
    return frame


def _read_file(path: Path, layer: str | None, section: str) -> pd.DataFrame:
    require_file(path)
    try:
        names = [name for name, geometry_type in pyogrio.list_layers(path) if geometry_type]
        if layer is None and len(names) > 1:
            mend = f'Choose one in [{section}], like layer = "{names[0]}"'
            raise InputError(path, f"it holds several layers: {listing(names)}", mend)
        if layer is not None and layer not in names:
            raise InputError(path, f"it has no layer '{layer}'", suggestion(layer, names))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on single shapes, which get notes of their own
            chosen = layer or next(iter(names), None)
            frame = pyogrio.read_dataframe(path, layer=chosen, fid_as_index=True, on_invalid="ignore")
            info = pyogrio.read_info(path, layer=chosen)
    except (RuntimeError, UnicodeDecodeError) as error:
        mend = "Check that it opens in QGIS, and keep a shapefile's .shx, .dbf and .prj beside it"
        raise InputError(
            path, f"it cannot be read as a vector layer ({str(error).rstrip('.')})", mend
        ) from error
    # Whole numbers and booleans come as floats where one is null.
    for name, dtype in zip(info["fields"], info["dtypes"], strict=True):
        if name in frame and frame[name].dtype.kind == "f" and dtype.startswith(("int", "bool")):
            frame[name] = frame[name].astype("boolean" if dtype == "bool" else "Int64")
    return frame


def find_column(frame: pd.DataFrame, name: str, source: object) -> str:
    """The column of that name, in any letter case."""
    if name in frame.columns:
        return name
    attributes = [str(column) for column in frame.columns if frame[column].dtype.name != "geometry"]
    for column in attributes:
        if tidy_name(column) == tidy_name(name):
            return column
    mend = suggestion(name, attributes) if attributes else "Remove the key: the layer has no attributes"
    raise InputError(source, f"it has no column '{name}'", mend)


def project_shapes(shapes: gpd.GeoSeries, crs: pyproj.CRS | int) -> np.ndarray:
    """Flat shapes in another system; None where a coordinate is no finite number."""
    projected = shapely.force_2d(shapes.to_crs(crs).to_numpy())
    coordinates, owners = shapely.get_coordinates(projected, return_index=True)
    projected[owners[~np.isfinite(coordinates).all(axis=1)]] = None
    return projected


def valid_polygons(shapes: np.ndarray) -> np.ndarray:
    """Each shape as a valid polygon or multipolygon, or None if it encloses no area."""
    polygons = shapes.copy()
    invalid = ~shapely.is_valid(shapes)
    polygons[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    mixed = shapely.get_type_id(polygons) == shapely.GeometryType.GEOMETRYCOLLECTION
    polygons[mixed] = shapely.buffer(polygons[mixed], 0)
    polygons[~(shapely.area(polygons) > 0)] = None
    return polygons
