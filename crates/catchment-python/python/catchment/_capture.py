"""Telling what a keyword was given in place of a file."""

import json
import os
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from catchment import _graphs, _keywords, _matrices, _rasters, _tables
from catchment._arrays import array_of
from catchment._data import Band, Contents, Data, Table
from catchment._errors import KeywordError
from catchment._optional import is_instance
from catchment._result import Result

_SITES = "a path, a result, a data frame, shapely points or an (m, 2) array"
_POLYGONS = "a path, a GeoDataFrame or shapely polygons"
_LINES = "a path, a GeoDataFrame, shapely lines or an osmnx graph"

# The keywords that read a file, with what else they take.
INPUTS = {
    "demand": "a path, a data frame, shapely shapes, an (m, 2) array or a raster",
    "sites": _SITES,
    "start": _SITES,
    "existing": _SITES,
    "candidates": _SITES,
    "region": f"a box of four numbers, {_POLYGONS}",
    "within": f"a box of four numbers, {_POLYGONS}",
    "forbid": f"a box of four numbers, {_POLYGONS}",
    "districts": _POLYGONS,
    "report_by": _POLYGONS,
    "background": "a path, a GeoDataFrame or shapely shapes",
    "friction": "a path, a rasterio dataset, a rioxarray array, (array, transform) or a catchment.Raster",
    "network": _LINES,
    "problem": f"a dictionary, {_LINES}",
    "matrix": "a path, a data frame, or a dense or sparse matrix",
    "graph": "a path, a data frame, a NetworkX graph or an adjacency matrix",
    "speeds": "a path, a data frame, or a dictionary of km/h by class",
}
_BOXES = ("region", "within", "forbid")
_POINTS = ("demand", "sites", "start", "existing", "candidates")


def _refusal(keyword: str, value: object) -> KeywordError:
    return KeywordError(f"{keyword}= takes {INPUTS[keyword]}; not this {type(value).__name__}")


def _json(value: Any, keyword: str) -> Contents:
    def plain(item: Any) -> Any:
        return item.tolist() if isinstance(item, np.ndarray | np.generic) else item.__geo_interface__

    try:
        return Contents(json.dumps(value, default=plain).encode())
    except (AttributeError, TypeError, ValueError, RecursionError) as error:
        raise KeywordError(f"{keyword}= holds something that JSON cannot: {error}") from None


def _raster(value: Any, band: Any, keyword: str) -> Band | None:
    if _rasters.is_array_with_transform(value):
        value = _rasters.Raster(*value)
    if isinstance(value, _rasters.Raster):
        return _rasters.of_array(value, band, keyword)
    if is_instance(value, "rasterio", "Band"):
        return _rasters.of_dataset(value.ds, value.bidx, keyword)
    if _rasters.is_dataset(value):
        return _rasters.of_dataset(value, band, keyword)
    if is_instance(value, "xarray", "DataArray", "Dataset") and keyword in ("demand", "friction"):
        return _rasters.of_xarray(value, band, keyword)
    return None


def _graph(graph: Any, keyword: str) -> Data:
    if keyword == "network":
        return _graphs.as_roads(graph, keyword)
    if keyword == "graph":
        return _graphs.as_links(graph)
    if keyword != "problem":
        raise _refusal(keyword, graph)
    if _graphs.is_network_problem(graph):
        return _json(_graphs.as_network_problem(graph, keyword), keyword)
    return _graphs.as_streets(graph, keyword)


def _table(value: Any, keyword: str) -> Table | None:
    is_series = is_instance(value, "pandas", "Series")
    if keyword == "speeds" and (is_series or (isinstance(value, Mapping) and all(map(np.isscalar, value.values())))):
        return _tables.of_speeds(value, keyword)
    if (is_series or is_instance(value, "pandas", "DataFrame")) and keyword in ("matrix", "graph"):
        value = _tables.as_pairs(value)
    if is_instance(value, "pandas", "DataFrame"):
        return _tables.of_frame(value, keyword)
    if is_series and _tables.is_of_shapes(value.to_numpy()):
        return _tables.of_frame(value.to_frame(), keyword)
    if is_series and is_instance(value.get("geometry"), "shapely", "Geometry"):
        raise KeywordError(f"{keyword}= takes rows, not the Series of one; select it in a list, as in .loc[[label]]")
    if is_instance(value, "pandas", "Index") and keyword == "candidates":
        return _tables.of_index(value, keyword)
    if is_instance(value, "geopandas.array", "GeometryArray"):
        return _table(sys.modules["pandas"].Series(value), keyword)
    if is_instance(value, "shapely", "Geometry"):
        return _tables.of_shape(value, keyword)
    if isinstance(value, Mapping):
        return _tables.of_columns(value, keyword)
    if isinstance(value, np.ndarray) and value.dtype.names:
        return _tables.of_columns({name: value[name] for name in value.dtype.names}, keyword)
    # The tables of pyarrow, polars and others.
    names = getattr(value, "column_names", None) or getattr(value, "columns", None)
    if names is not None and hasattr(value, "shape"):
        return _tables.of_columns({name: value[name] for name in names}, keyword)
    return None


def _array(value: Any, command: str, keyword: str) -> Data | list[Any]:
    if keyword in ("matrix", "graph") and (_matrices.is_sparse(value) or array_of(value, keyword).ndim):
        matrix = _matrices.of_array(value, keyword)
        return matrix if keyword == "matrix" else _matrices.as_links(matrix, keyword)
    array = array_of(sorted(value, key=str) if isinstance(value, set | frozenset) else value, keyword)
    if _tables.is_of_shapes(array):
        return _tables.of_shapes(array, keyword)
    if array.ndim == 1 and (keyword in _BOXES or command == "line"):
        return list(array.tolist())
    if array.ndim == 0 or keyword not in _POINTS:
        raise _refusal(keyword, value)
    if array.ndim == 1 and command == "select" and keyword != "demand":
        return _tables.of_ids(array, keyword)
    return _tables.of_points(array[None] if array.shape == (2,) else array, keyword)


def is_empty_list(value: Any, keyword: str) -> bool:
    """Whether it is no existing sites or no forbidden land, as the first of some scenarios may have."""
    shape = (len(value),) if isinstance(value, list | tuple) else getattr(value, "shape", ())
    return keyword in ("existing", "forbid") and shape[:1] == (0,)


def capture(value: Any, command: str, keyword: str, band: Any) -> Data | str | list[Any]:
    """The data, or else a path or a list of numbers. Only a band or a dense matrix may share the value's memory."""
    if isinstance(value, str | os.PathLike):
        return _keywords.path_of(keyword, value)
    if isinstance(value, Result):
        return Contents(value.to_json().encode())
    if _matrices.is_sparse(value):
        return _array(value, command, keyword)
    if (raster := _raster(value, band, keyword)) is not None:
        return raster
    if is_instance(value, "networkx", "Graph"):
        return _graph(value, keyword)
    if isinstance(value, Mapping) and (keyword == "problem" or isinstance(value.get("type"), str)):
        return _json(dict(value), keyword)
    if (table := _table(value, keyword)) is not None:
        return table
    if hasattr(value, "__geo_interface__"):
        return _json(value, keyword)
    if callable(getattr(value, "read", None)):
        value = value.read()
        value = value.encode(errors="replace") if isinstance(value, str) else value
    if isinstance(value, bytes | bytearray):
        return Contents(bytes(value))
    return _array(value, command, keyword)
