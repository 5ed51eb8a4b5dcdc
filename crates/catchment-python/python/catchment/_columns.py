"""Keywords that name a column, where they were given its values or where a graph implies them."""

from dataclasses import replace
from typing import Any

import numpy as np

from catchment import _tables
from catchment._data import Column, Matrix, Table
from catchment._errors import InputError
from catchment._optional import is_instance

_OF_POINTS = ("weight", "load", "district")
# Elsewhere than in select, several capacities are a list that the command takes as it is.
_OF_SITES = {
    "select": ("capacity", "min_load", "fixed_cost", "required"),
    "evaluate": ("min_load", "fixed_cost", "required"),
}


def takes_values(command: str, keyword: str, value: object = None) -> bool:
    """Whether it may have a value for each row, in place of the name of a column."""
    is_aligned = (command, keyword) == ("evaluate", "capacity") and is_instance(value, "pandas", "Series")
    return is_aligned or keyword in _OF_POINTS or keyword in _OF_SITES.get(command, ())


def _rows_for(column: Column, labels: Any) -> Table:
    """Rows that have only these labels, or else their positions."""
    table = Table(len(column.values)) if labels is None else _tables.of_index(labels, column.name)
    # Without an index, a first column of text would be taken for the ids.
    return replace(table, index=table.index or Column("", np.arange(table.rows, dtype=np.int64)))


def _owner_of_points(column: Column, given: dict[str, Any]) -> str:
    """The keyword whose rows are the points. For a matrix alone, such rows may have to be added."""
    matrix = given.get("matrix")
    if "demand" in given or matrix is None:
        return "problem" if "problem" in given else "demand"
    if isinstance(matrix, Matrix):
        given["demand"] = _rows_for(column, column.labels)
    elif isinstance(matrix, Table) and (column.labels is None or column.labels.equals(matrix.labels)):
        return "matrix"
    elif column.labels is not None:
        given["demand"] = _rows_for(column, column.labels)
    return "demand"


def _owner_of_candidates(column: Column, given: dict[str, Any]) -> str:
    """Likewise for the candidates."""
    matrix = given.get("matrix")
    if "candidates" in given:
        return "candidates"
    if matrix is None and "graph" not in given:
        return "demand"
    if isinstance(matrix, Matrix) and matrix.shape[0] == matrix.shape[1] and isinstance(given.get("demand"), Table):
        return "demand"
    if isinstance(matrix, Matrix) or column.labels is not None:
        given["candidates"] = _rows_for(column, column.labels)
    elif isinstance(matrix, Table) and matrix.headings is not None and len(matrix.headings) == len(column.values):
        given["candidates"] = _rows_for(column, matrix.headings)
    return "candidates"


def attach(command: str, given: dict[str, Any]) -> None:
    """Puts each column of values into its table, and leaves its name in its place."""
    columns = {keyword: value for keyword, value in given.items() if isinstance(value, Column)}
    named = [value for value in given.values() if isinstance(value, str)]
    # The candidates come first, while any demand is still the user's own.
    for keyword, column in sorted(columns.items(), key=lambda item: item[0] in _OF_POINTS):
        if keyword in _OF_POINTS and "graph" in given:
            raise InputError(f"{column.name}= cannot be given with graph=; give the distances as matrix=")
        if keyword in _OF_POINTS:
            owner = _owner_of_points(column, given)
        else:
            owner = "sites" if command == "evaluate" else _owner_of_candidates(column, given)
        if not isinstance(given.get(owner), Table):
            raise InputError(
                f"{column.name}= has a value for each row, so {owner}= must be rows in memory; in a file, name "
                f"the column with {keyword}="
            )
        # It replaces a column of its name, unless another keyword needs that.
        if column.name in named:
            column = replace(column, name=f"{column.name} values")
        given[owner] = given[owner].with_column(column)
        given[keyword] = column.name


def name_implied(given: dict[str, Any]) -> None:
    """Names the columns of a graph that the user did not, and gives any that they did their headings."""
    for owner, keyword in [("network", "distance"), ("graph", "distance"), ("problem", "weight")]:
        if isinstance(table := given.get(owner), Table):
            for implied, name in table.implied.items():
                if not (implied == "distance" and "speed" in given):
                    given.setdefault(implied, name)
            if isinstance(given.get(keyword), str):
                given[keyword] = table.renamed.get(given[keyword], given[keyword])
