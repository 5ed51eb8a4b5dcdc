"""Inputs as plain values, which pickle. The compiled module reads their attributes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from catchment._errors import InputError, KeywordError

Reals: TypeAlias = NDArray[np.float64]

# PROJ's confidence that a system is that of a code, where only their names differ.
_SURE = 90


@dataclass(frozen=True)
class Crs:
    """A coordinate system."""

    code: str | None
    definition: str

    @classmethod
    def of(cls, crs: Any, keyword: str) -> Self | None:
        """From an EPSG code, a text, or the object of pyproj or rasterio."""
        if isinstance(crs, int | np.integer) and not isinstance(crs, bool):
            crs = f"EPSG:{crs}"
        if isinstance(crs, str):
            return cls(None, crs)
        if crs is None:
            return None
        if not hasattr(crs, "to_authority"):
            raise KeywordError(
                f'{keyword}= takes a system as 31370, "EPSG:31370", well-known text or a CRS of pyproj or '
                f"rasterio, not {type(crs).__name__}"
            )
        try:
            # pyproj's first argument is an authority, and rasterio has only the confidence.
            authority = crs.to_authority(None, _SURE) if hasattr(crs, "axis_info") else crs.to_authority(_SURE)
            return cls(":".join(authority) if authority else None, crs.to_wkt())
        except ValueError as error:
            raise InputError(f"{keyword}= has a system that cannot be read: {error}") from None

    def __str__(self) -> str:
        return self.code or self.definition


@dataclass(frozen=True)
class Column:
    """A value for each row. NaN and the empty text are missing."""

    name: str
    values: Reals | NDArray[np.int64] | list[str]
    labels: Any = None
    """The index that it came with, if it was a pandas Series."""


@dataclass(frozen=True)
class Table:
    """Rows, perhaps with a shape for each: an (m, 2) array of points, or well-known binary."""

    rows: int
    columns: tuple[Column, ...] = ()
    index: Column | None = None
    """What the rows are called, unless that is their positions."""
    shapes: Reals | list[bytes | None] | None = None
    crs: Crs | None = None
    nodes: list[tuple[int, int]] | None = None
    """If the rows are the edges of a graph, the numbers of each one's first and last node."""
    labels: Any = None
    """The index that it came with, if it was of pandas."""
    headings: Any = None
    """Likewise the labels of its columns."""
    node_labels: list[Any] | None = None
    """For the links of a NetworkX graph, its nodes."""
    implied: Mapping[str, str] = field(default_factory=dict)
    """The columns that keywords name, unless the user names others."""
    renamed: Mapping[str, str] = field(default_factory=dict)
    """The headings of columns that the user knows by other names."""

    def column(self, name: str | None) -> Column | None:
        return next((column for column in self.columns if column.name.strip() == name), None)

    def with_column(self, column: Column) -> Self:
        """With this in place of any column of its name. A Series is aligned by its index."""
        values = column.values
        if self.labels is not None and column.labels is not None and not column.labels.equals(self.labels):
            order = column.labels.get_indexer(self.labels) if column.labels.is_unique else None
            if order is None or (order < 0).any():
                raise InputError(
                    f"{column.name}= has another index than the rows that it is for; to go by position, "
                    "give its .to_numpy()"
                )
            values = [values[row] for row in order] if isinstance(values, list) else values[order]
        if len(values) != self.rows:
            raise InputError(f"{column.name}= has {len(values)} values for {self.rows} rows")
        others = (other for other in self.columns if other.name != column.name)
        return replace(self, columns=(*others, Column(column.name, values)))


@dataclass(frozen=True)
class Band:
    """One band of a raster, with NaN wherever it was masked."""

    values: NDArray[np.float32] | Reals
    transform: tuple[float, ...]
    crs: Crs | None
    nodata: float | None
    largest_integer: float | None
    scale: float = 1.0
    offset: float = 0.0
    number: int = 1


@dataclass(frozen=True)
class DenseMatrix:
    """Distances, with a row for each point and a column for each candidate."""

    values: Reals

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape


@dataclass(frozen=True)
class SparseMatrix:
    """The same, for only the pairs that have a route."""

    shape: tuple[int, ...]
    rows: NDArray[np.uint32]
    columns: NDArray[np.uint32]
    values: Reals


@dataclass(frozen=True)
class Contents:
    """The bytes of a file."""

    data: bytes


Matrix: TypeAlias = DenseMatrix | SparseMatrix
Data: TypeAlias = Table | Band | Matrix | Contents
