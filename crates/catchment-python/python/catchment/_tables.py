"""Data frames, shapes, points and lists of ids as tables."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from catchment._arrays import column_of, reals, text_of
from catchment._data import Column, Crs, Reals, Table
from catchment._errors import InputError, KeywordError
from catchment._optional import is_instance


def _is_default_index(labels: Any) -> bool:
    """Whether it has no name, and only counts the rows from 0."""
    if labels.name is not None:
        return False
    if is_instance(labels, "pandas", "RangeIndex") and (labels.start, labels.step) == (0, 1):
        return True
    return labels.dtype.kind == "i" and np.array_equal(labels, np.arange(len(labels)))


def of_index(labels: Any, keyword: str) -> Table:
    """Rows that have a pandas index, and nothing else."""
    index = None if _is_default_index(labels) else column_of(text_of(labels.name), labels.to_flat_index(), keyword)
    return Table(len(labels), index=index, labels=labels)


def _shapes(geometries: NDArray[Any], keyword: str) -> Reals | list[bytes | None]:
    import shapely

    try:
        kinds = shapely.get_type_id(geometries)
    except TypeError:
        raise KeywordError(f"{keyword}= mixes shapes with other things") from None
    if (kinds == shapely.GeometryType.POINT).all():
        points: Reals = shapely.get_coordinates(geometries)
        # An empty point has no coordinates.
        if len(points) == len(geometries) and not np.isnan(points).any():
            return points
    binary: list[bytes | None] = shapely.to_wkb(geometries, output_dimension=2).tolist()
    return binary


def of_shapes(geometries: NDArray[Any], keyword: str) -> Table:
    """A row for each of shapely's shapes."""
    return Table(len(geometries), shapes=_shapes(geometries, keyword))


def of_shape(shape: Any, keyword: str) -> Table:
    """One of shapely's shapes. Several points are a row each, and an area has a demand of 1."""
    import shapely

    if shapely.get_dimensions(shape) < 2:
        return of_shapes(shapely.get_parts(shape), keyword)
    table = of_shapes(np.array([shape], dtype=object), keyword)
    return table.with_column(Column("weight", np.ones(1))) if keyword == "demand" else table


def is_of_shapes(array: NDArray[Any]) -> bool:
    if array.dtype.kind != "O" or array.ndim != 1:
        return False
    return is_instance(next((item for item in array if item is not None), None), "shapely", "Geometry")


def of_frame(frame: Any, keyword: str) -> Table:
    """A DataFrame. Its shapes are its active geometry, or else its first column of any."""
    is_geodata = is_instance(frame, "geopandas", "GeoDataFrame") and hasattr(frame, "geometry")
    geometry = frame.geometry if is_geodata else None
    columns = []
    for name, values in frame.items():
        if str(values.dtype) == "geometry" or (values.dtype == object and is_of_shapes(values.to_numpy())):
            geometry = values if geometry is None else geometry
        # Dates are never read, and are slow to write as text.
        elif values.dtype.kind != "M":
            columns.append(replace(column_of(text_of(name), values, keyword), labels=None))
    table = replace(of_index(frame.index, keyword), columns=tuple(columns), headings=frame.columns)
    if geometry is None:
        return table
    shapes = _shapes(np.array(geometry.to_numpy(), dtype=object), keyword)
    return replace(table, shapes=shapes, crs=Crs.of(getattr(geometry.array, "crs", None), keyword))


def as_pairs(table: Any) -> Any:
    """A Series or a DataFrame with any levels of its index as columns, which makes it a long table."""
    if table.index.nlevels == 1:
        return table
    if table.index.names == [None, None]:
        table = table.rename_axis(["from", "to"])
    is_unnamed = table.ndim == 1 and table.name is None
    return (table.rename("distance") if is_unnamed else table).reset_index(allow_duplicates=True)


def of_columns(columns: Mapping[Any, Any], keyword: str) -> Table:
    """A dictionary of columns. Any Series among them are aligned, as pandas does it."""
    if any(is_instance(values, "pandas", "Series") for values in columns.values()):
        try:
            frame = sys.modules["pandas"].DataFrame(dict(columns))
        except (TypeError, ValueError) as error:
            raise InputError(f"{keyword}= makes no table: {error}") from None
        return of_frame(frame, keyword)
    converted = tuple(column_of(text_of(name), values, keyword) for name, values in columns.items())
    return Table(len(converted[0].values) if converted else 0, converted)


def of_points(array: NDArray[Any], keyword: str) -> Table:
    """An (m, 2) array of x and y."""
    if array.ndim != 2 or array.shape[1] != 2:
        advice = "; demand goes in weights=, and a raster needs transform=" if keyword == "demand" else ""
        raise InputError(f"{keyword}= needs points in the shape (m, 2), not {array.shape}{advice}")
    return Table(len(array), (Column("x", reals(array[:, 0], keyword)), Column("y", reals(array[:, 1], keyword))))


def of_ids(array: NDArray[Any], keyword: str) -> Table:
    """A list of the ids of candidates."""
    if array.dtype.kind == "b":
        advice = "; a mask goes in required=" if keyword == "existing" else ""
        raise KeywordError(f"{keyword}= lists ids, not true and false{advice}")
    return Table(len(array), (column_of("id", array, keyword),))


def of_speeds(speeds: Any, keyword: str) -> Table:
    """Kilometres an hour by class, as a dictionary or a Series."""
    classes = Column("class", [text_of(name) for name, _ in speeds.items()])
    values = Column("km_per_hour", reals([speed for _, speed in speeds.items()], keyword))
    return Table(len(speeds), (classes, values))
