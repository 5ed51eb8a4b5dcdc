"""Dense and sparse arrays, as distances and as the links of a graph."""

from typing import Any

import numpy as np

from catchment._arrays import reals
from catchment._data import Column, DenseMatrix, Matrix, SparseMatrix, Table
from catchment._errors import InputError
from catchment._optional import is_instance

# As many rows as a table may have.
_MOST_ROWS = 100_000_000


def is_sparse(value: object) -> bool:
    return is_instance(value, "scipy.sparse", "spmatrix", "sparray")


def of_array(value: Any, keyword: str) -> Matrix:
    """In a sparse one, what is not stored has no route, and a stored 0 is a distance."""
    matrix = value if is_sparse(value) else reals(value, keyword, copy=False)
    if matrix.ndim != 2 or max(matrix.shape) > _MOST_ROWS:
        raise InputError(f"{keyword}= needs two dimensions of at most {_MOST_ROWS}, but has the shape {matrix.shape}")
    if not is_sparse(value):
        return DenseMatrix(matrix)
    pairs = value.tocoo()
    return SparseMatrix(
        matrix.shape, pairs.row.astype(np.uint32), pairs.col.astype(np.uint32), reals(pairs.data, keyword)
    )


def as_links(matrix: Matrix, keyword: str) -> Table:
    """The links of an adjacency matrix. As in SciPy, a dense one has none where it is 0, infinite or NaN."""
    count = matrix.shape[0]
    if matrix.shape != (count, count):
        raise InputError(f"{keyword}= needs a square matrix, or a table with from, to and length; not {matrix.shape}")
    if isinstance(matrix, DenseMatrix):
        starts, ends = np.nonzero(matrix.values)
        lengths = matrix.values[starts, ends]
    else:
        starts, ends, lengths = matrix.rows.astype(np.int64), matrix.columns.astype(np.int64), matrix.values
    # A link from each node to itself keeps the nodes' order, and those that have no other.
    nodes, exists = np.arange(count, dtype=np.int64), (starts != ends) & ~np.isnan(lengths) & (lengths != np.inf)
    starts, ends = np.r_[nodes, starts[exists]], np.r_[nodes, ends[exists]]
    columns = Column("from", starts), Column("to", ends), Column("length", np.r_[np.zeros(count), lengths[exists]])
    return Table(len(starts), columns)
