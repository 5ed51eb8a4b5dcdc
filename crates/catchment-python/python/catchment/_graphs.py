"""The graphs of osmnx and NetworkX, as lines, as lists of links and as network problems."""

import struct
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from catchment._arrays import column_of, reals, text_of
from catchment._data import Column, Crs, Reals, Table
from catchment._errors import InputError

# The attributes that may be an edge's cost, by preference.
_COSTS = ("travel_time", "length", "distance", "weight")
# osmnx's units, in headings that the readers take them from.
_WITH_UNITS = {"travel_time": "travel_time (s)", "length": "length (m)"}
# The codes of well-known binary.
_LITTLE_ENDIAN = 1
_LINE_STRING = 2


@dataclass(frozen=True)
class _Edge:
    start: Any
    end: Any
    attributes: dict[str, Any]


def _edges(graph: Any) -> list[_Edge]:
    return [_Edge(*edge) for edge in graph.edges(data=True)]


def _column(name: str, values: Iterable[Any]) -> Column:
    return column_of(name, np.fromiter(values, dtype=object), name)


def _attributes(edges: list[_Edge]) -> dict[str, list[Any]]:
    """Each one's value for every edge, which is None where an edge lacks it."""
    names = dict.fromkeys(name for edge in edges for name in edge.attributes if name not in ("osmid", "geometry"))
    return {text_of(name): [edge.attributes.get(name) for edge in edges] for name in names}


def _table(graph: Any, rows: int, attributes: dict[str, list[Any]]) -> Table:
    """A graph with a system is taken to be of osmnx, and so to have its units."""
    renamed = {name: heading for name, heading in _WITH_UNITS.items() if name in attributes and "crs" in graph.graph}
    columns = tuple(_column(renamed.get(name, name), values) for name, values in attributes.items())
    return Table(rows, columns, renamed=renamed)


def _vertices(graph: Any, edge: _Edge, keyword: str) -> Reals:
    """From its start to its end."""
    try:
        places = [[graph.nodes[node][axis] for axis in "xy"] for node in (edge.start, edge.end)]
    except KeyError:
        raise InputError(
            f"{keyword}= needs an x and a y on each node, which {edge.start!r} or {edge.end!r} lacks; select takes "
            "a graph without them as graph="
        ) from None
    ends = reals(np.array(places, dtype=object), keyword)
    geometry: Any = edge.attributes.get("geometry")
    if getattr(geometry, "geom_type", None) != "LineString" or geometry.is_empty:
        return ends
    vertices = np.array(geometry.coords)[:, :2]
    # An undirected graph gives its edges either way round.
    if np.hypot(*(vertices[0] - ends[0])) > np.hypot(*(vertices[0] - ends[1])):
        vertices = vertices[::-1]
    return np.concatenate([ends[:1], vertices[1:-1], ends[1:]])


def _well_known_binary(line: Reals) -> bytes:
    return struct.pack("<BII", _LITTLE_ENDIAN, _LINE_STRING, len(line)) + line.astype("<f8").tobytes()


def _lines(graph: Any, edges: list[_Edge], lines: list[Reals], attributes: dict[str, list[Any]], keyword: str) -> Table:
    return replace(
        _table(graph, len(edges), attributes),
        index=Column("", [f"{text_of(edge.start)} to {text_of(edge.end)}" for edge in edges]),
        shapes=[_well_known_binary(line) for line in lines],
        crs=Crs.of(graph.graph.get("crs"), keyword),
    )


def _cost(attributes: dict[str, list[Any]]) -> dict[str, str]:
    """The keyword that names the edges' cost, if they have one."""
    for name in _COSTS:
        if name in attributes:
            return {"distance": name}
    return {}


def as_roads(graph: Any, keyword: str) -> Table:
    """A line for each edge, with its nodes. Only the graph says which are one-way."""
    edges = _edges(graph)
    attributes = _attributes(edges)
    implied = _cost(attributes)
    attributes.pop("oneway", None)
    if graph.is_directed():
        attributes["oneway"], implied["oneway"] = [True] * len(edges), "oneway"
    table = _lines(graph, edges, [_vertices(graph, edge, keyword) for edge in edges], attributes, keyword)
    numbers = {node: number for number, node in enumerate(graph.nodes)}
    return replace(table, nodes=[(numbers[edge.start], numbers[edge.end]) for edge in edges], implied=implied)


def _agrees(values: list[Any], first: Iterable[int]) -> bool:
    """Whether each edge has the value of the first of its pair."""
    column, order = _column("", values).values, list(first)
    if isinstance(column, list):
        return column == [column[row] for row in order]
    return np.allclose(column, column[order], atol=0, equal_nan=True)


def as_streets(graph: Any, keyword: str) -> Table:
    """A line for each edge, or for each pair of opposite ones. That has only the attributes on which they agree."""
    edges = _edges(graph)
    lines = [_vertices(graph, edge, keyword) for edge in edges]
    unpaired: dict[bytes, int] = {}
    first = np.arange(len(edges))
    for row, line in enumerate(lines if graph.is_directed() else []):
        first[row] = unpaired.pop(line[::-1].tobytes(), row)
        if first[row] == row:
            unpaired[line.tobytes()] = row
    kept = np.flatnonzero(first == np.arange(len(edges)))
    all_attributes = _attributes(edges).items()
    agreed = {name: [values[row] for row in kept] for name, values in all_attributes if _agrees(values, first)}
    return _lines(graph, [edges[row] for row in kept], [lines[row] for row in kept], agreed, keyword)


def is_network_problem(graph: Any) -> bool:
    """Whether it has the fields of one, or lacks the positions that a layer of lines needs."""
    has_density = any("density" in edge.attributes for edge in _edges(graph))
    return has_density or any("demand" in node or "x" not in node for _, node in graph.nodes(data=True))


def as_network_problem(graph: Any, keyword: str) -> dict[str, Any]:
    """The JSON of a network problem, with the attributes that have the names of its fields."""
    if graph.is_directed():
        raise InputError(f"{keyword}= is directed, but links carry demand both ways; give its to_undirected()")

    def fields(attributes: dict[str, Any], *names: str) -> dict[str, Any]:
        return {name: attributes[name] for name in names if name in attributes}

    nodes = [{"id": text_of(id), **fields(node, "demand", "x", "y")} for id, node in graph.nodes(data=True)]
    links = [
        {"from": text_of(edge.start), "to": text_of(edge.end), **fields(edge.attributes, "length", "density")}
        for edge in _edges(graph)
    ]
    crs = Crs.of(graph.graph.get("crs"), keyword)
    return {"nodes": nodes, "links": links} | ({"crs": str(crs)} if crs else {})


def as_links(graph: Any) -> Table:
    """Rows of from and to. Edges without any attribute have a length of 1."""
    nodes, edges = list(graph.nodes), _edges(graph)
    attributes = _attributes(edges) or {"distance": [1] * len(edges)}
    attributes["oneway"] = [not graph.has_edge(edge.end, edge.start) for edge in edges]
    # A link from each node to itself keeps the nodes' order, and those that have no edge.
    columns = {name: [0] * len(nodes) + values for name, values in attributes.items()}
    columns["from"] = nodes + [edge.start for edge in edges]
    columns["to"] = nodes + [edge.end for edge in edges]
    if any("demand" in node for _, node in graph.nodes(data=True)):
        # The reader warns that this is not read.
        columns["demand"] = [graph.nodes[node].get("demand") for node in columns["from"]]
    table = _table(graph, len(nodes) + len(edges), columns)
    return replace(table, node_labels=nodes, implied=_cost(attributes) | {"from_": "from", "to": "to"})
