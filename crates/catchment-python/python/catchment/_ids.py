"""The ids by which rows in memory go with a matrix or a graph."""

from dataclasses import replace
from typing import Any

import numpy as np

from catchment._data import Column, Matrix, Table
from catchment._errors import InputError

# A result's coordinates are rounded by less than this, in any unit.
_ROUNDING = 1e-6


def _is_list_of_ids(table: Table) -> bool:
    return table.labels is None and [column.name for column in table.columns] == ["id"]


def _keyed_by_index(table: Table) -> Table:
    """With a name for its index, or for its positions if that repeats, so that the reader takes those for ids."""
    if table.index is None or (table.labels is not None and not table.labels.is_unique):
        index = Column("position", np.arange(table.rows, dtype=np.int64))
    else:
        index = replace(table.index, name=table.index.name or "index")
    if table.column(index.name) is not None:
        index = replace(index, name=f"{index.name}_")
    return replace(table, index=index)


def _is_part_of(part: Table, whole: Any) -> bool:
    """Whether it is some of the other's rows, on the same index: in the same places, or else with the same values."""
    if not isinstance(whole, Table) or part.labels is None or whole.labels is None or not whole.labels.is_unique:
        return False
    rows = whole.labels.get_indexer(part.labels)
    if (rows < 0).any():
        return False
    if isinstance(part.shapes, np.ndarray) and isinstance(whole.shapes, np.ndarray):
        return np.allclose(part.shapes, whole.shapes[rows], rtol=0, atol=_ROUNDING)
    pairs = [(column, other) for column in part.columns if (other := whole.column(column.name)) is not None]
    return all(np.array_equal(np.array(a.values, str), np.array(b.values, str)[rows]) for a, b in pairs)


def _existing(existing: Table, candidates: Any, is_by_position: bool) -> Table:
    """Rows of existing sites, whose own positions from 0 must not be taken for those of candidates."""
    if _is_part_of(existing, candidates):
        return _keyed_by_index(existing) if is_by_position else existing
    has_ids = existing.index is not None or (existing.columns and existing.columns[0].name != "x")
    if not has_ids or (is_by_position and isinstance(candidates, Table) and candidates.labels is not None):
        raise InputError(
            "beside matrix= or graph=, existing= must be among the candidates: give their ids as a list, or some "
            "of their rows on the same index"
        )
    # As in a file, the first column stands in for one of ids.
    return replace(existing, index=existing.index or replace(existing.columns[0], name=""))


def settle(given: dict[str, Any]) -> None:
    """Gives each table the ids that the join needs.

    A matrix that goes by position takes them from the index, since a column such as `name` may repeat.
    """
    if "matrix" not in given and "graph" not in given:
        return
    is_by_position = isinstance(given.get("matrix"), Matrix)
    tables = {name: table for name, table in given.items() if isinstance(table, Table) and not _is_list_of_ids(table)}
    if "existing" in tables:
        candidates = given.get("candidates", given.get("demand"))
        given["existing"] = _existing(tables["existing"], candidates, is_by_position)
    if is_by_position:
        given |= {name: _keyed_by_index(tables[name]) for name in ("demand", "candidates") if name in tables}
