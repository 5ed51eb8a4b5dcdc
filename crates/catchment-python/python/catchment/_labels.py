"""What a result keeps of its inputs, so that its data frames have their index, their ids and their system."""

import itertools
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from catchment import _native
from catchment._arrays import text_of
from catchment._data import Band, Crs, Matrix, Table


def _ids(table: Any, column: str | None) -> Iterable[Any]:
    """The values that a table's rows were known by: those of this column, or else its positions or its index."""
    if not isinstance(table, Table):
        return ()
    if (found := table.column(column)) is not None:
        return found.values if isinstance(found.values, list) else found.values.tolist()
    return itertools.chain(range(table.rows), () if table.labels is None else table.labels)


def _originals(texts: Iterable[str], values: Iterable[Any]) -> dict[str, Any]:
    """The values that these ids are the text of."""
    wanted = set(texts)
    return {text: value for value in values if (text := text_of(value).strip()) in wanted}


@dataclass(frozen=True)
class Labels:
    """All are empty for inputs that were files."""

    index: Any = None
    """The pandas index of the demand."""
    is_in_memory: bool = False
    """Whether the user has the rows of demand at hand."""
    crs: Crs | None = None
    site_ids: Mapping[str, Any] = field(default_factory=dict)
    """Each chosen candidate's id as it was given, by its text."""
    point_ids: Mapping[str, Any] = field(default_factory=dict)
    """The same for the points of a matrix or a graph."""

    @classmethod
    def of(cls, command: str, given: Mapping[str, Any], names: Mapping[str, str], outcome: _native.Outcome) -> Self:
        """`names` are what the inputs in memory were called, by their keywords."""
        demand = given.get("demand", given.get("problem"))
        crs = demand.crs if isinstance(demand, Table | Band) else None
        index = demand.labels if isinstance(demand, Table) else None
        if command != "select" or not names:
            return cls(index, isinstance(demand, Table), crs)

        report = json.loads(outcome.json())
        read = {entry["path"]: entry["columns"] for entry in report["inputs"]}

        def ids(keyword: str, role: str = "id") -> Iterable[Any]:
            return _ids(given.get(keyword), read.get(names.get(keyword), {}).get(role))

        matrix = given.get("matrix")
        points: Iterable[Any] = list(ids("demand"))
        candidates = points
        if isinstance(matrix, Matrix):
            points = range(matrix.shape[0]) if demand is None else points
            candidates = points if matrix.shape[0] == matrix.shape[1] else range(matrix.shape[1])
        elif isinstance(matrix, Table) and "to" in read[names["matrix"]]:
            points, candidates = ids("matrix", "from"), ids("matrix", "to")
        elif isinstance(matrix, Table):
            points, candidates = ids("matrix"), () if matrix.headings is None else matrix.headings
        elif isinstance(links := given.get("graph"), Table):
            points = candidates = links.node_labels or [*ids("graph", "from"), *ids("graph", "to")]
        if "candidates" in given:
            candidates = ids("candidates")
        site_ids = _originals((site["id"] for site in report["sites"]), candidates)
        point_ids = _originals((row["id"] for row in report["assignments"]), points if demand is None else ())
        return cls(index, isinstance(demand, Table), crs, site_ids, point_ids)
