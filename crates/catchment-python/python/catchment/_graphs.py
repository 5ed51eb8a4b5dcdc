"""The graphs of osmnx and NetworkX, as lines, as lists of links and as network problems."""

import struct
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from catchment._arrays import column_of, reals, text_of
from catchment._data import Column, Crs, Reals, Table
from catchment._errors import InputError

# The attributes that may be an edge's cost, by preference.
_COSTS = ("travel_time", "length", "weight")
# osmnx's units, in headings that the readers take them from.
_WITH_UNITS = {"travel_time": "travel_time (s)", "length": "length (m)"}
# Well-known binary, little-endian, of a line with so many vertices.
_LINE_HEADER = struct.Struct("<BII")


@dataclass(frozen=True)
class _Edge:
    start: Any
    end: Any
    attributes: dict[str, Any]


def _edges(graph: Any) -> list[_Edge]:
    return [_Edge(*edge) for edge in graph.edges(data=True)]


def _attributes(edges: list[_Edge]) -> dict[str, Reals]:
    """Those that are numbers, which are NaN where an edge lacks them."""
    names = dict.fromkeys(name for edge in edges for name in edge.attributes if name != "osmid")
    found = {name: [edge.attributes.get(name) for edge in edges] for name in names}
    return {
        text_of(name): np.array(values, dtype=np.float64)
        for name, values in found.items()
        if all(value is None or isinstance(value, Real | np.bool_) for value in values)
    }


def _vertices(graph: Any, edge: _Edge, keyword: str) -> Reals:
    """From its start to its end."""
    try:
        ends = reals([[graph.nodes[node][axis] for axis in "xy"] for node in (edge.start, edge.end)], keyword)
    except KeyError:
        raise InputError(
            f"{keyword}= needs an x and a y on each node, which {edge.start!r} or {edge.end!r} lacks; select takes "
            "a graph without them as graph="
        ) from None
    geometry: Any = edge.attributes.get("geometry")
    if getattr(geometry, "geom_type", None) != "LineString" or geometry.is_empty:
        return ends
    vertices = np.array(geometry.coords)[:, :2]
    # An undirected graph gives its edges either way round.
    if np.hypot(*(vertices[0] - ends[0])) > np.hypot(*(vertices[0] - ends[1])):
        vertices = vertices[::-1]
    return np.concatenate([ends[:1], vertices[1:-1], ends[1:]])


def _lines(graph: Any, edges: list[_Edge], lines: list[Reals], columns: dict[str, Reals], keyword: str) -> Table:
    renamed = _WITH_UNITS if "crs" in graph.graph else {}
    return Table(
        len(edges),
        tuple(Column(renamed.get(name, name), values) for name, values in columns.items()),
        index=Column("", [f"{text_of(edge.start)} to {text_of(edge.end)}" for edge in edges]),
        shapes=[_LINE_HEADER.pack(1, 2, len(line)) + line.astype("<f8").tobytes() for line in lines],
        crs=Crs.of(graph.graph.get("crs"), keyword),
        renamed={name: heading for name, heading in renamed.items() if name in columns},
    )


def _cost(columns: dict[str, Reals]) -> dict[str, str]:
    """The keyword that names the edges' cost, if they have one."""
    return next(({"distance": name} for name in _COSTS if name in columns), {})


def as_roads(graph: Any, keyword: str) -> Table:
    """A line for each edge, which is one-way if the graph is directed."""
    edges = _edges(graph)
    columns = _attributes(edges) | {"oneway": np.full(len(edges), float(graph.is_directed()))}
    table = _lines(graph, edges, [_vertices(graph, edge, keyword) for edge in edges], columns, keyword)
    return replace(table, implied=_cost(columns) | {"oneway": "oneway"})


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
    agreed = {
        name: values[kept]
        for name, values in _attributes(edges).items()
        if np.allclose(values, values[first], atol=0, equal_nan=True)
    }
    return _lines(graph, [edges[row] for row in kept], [lines[row] for row in kept], agreed, keyword)


def is_network_problem(graph: Any) -> bool:
    """Whether its nodes have demand or lack positions, which a layer of lines cannot say."""
    return any("demand" in node or "x" not in node for _, node in graph.nodes(data=True))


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


def as_links(graph: Any, keyword: str) -> Table:
    """Rows of from and to. Without an attribute for its cost, an edge has a length of 1."""
    edges = _edges(graph)
    columns = _attributes(edges)
    if not _cost(columns):
        columns["length"] = np.ones(len(edges))
    columns["oneway"] = np.array([float(not graph.has_edge(edge.end, edge.start)) for edge in edges])
    # A link from each node to itself keeps the nodes' order, and those that have no edge.
    nodes = list(graph.nodes)
    ends = {"from": nodes + [edge.start for edge in edges], "to": nodes + [edge.end for edge in edges]}
    renamed = _WITH_UNITS if "crs" in graph.graph else {}
    return Table(
        len(nodes) + len(edges),
        (
            *(column_of(name, np.fromiter(ids, dtype=object), keyword) for name, ids in ends.items()),
            *(Column(renamed.get(name, name), np.r_[np.zeros(len(nodes)), all]) for name, all in columns.items()),
        ),
        implied=_cost(columns) | {"from_": "from", "to": "to"},
        renamed={name: heading for name, heading in renamed.items() if name in columns},
    )
