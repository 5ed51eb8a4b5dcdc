"""The types of the keywords, in the groups that the commands share. None always means the default."""

import datetime
import os
from collections.abc import Callable, Sequence
from typing import Any, Literal, SupportsIndex, TypeAlias, TypedDict

from numpy.typing import ArrayLike

from catchment._running import Progress

Path: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = Any
"""A path, or an object in memory from a library that may not be installed."""
Count: TypeAlias = SupportsIndex | range | str
Length: TypeAlias = float | str | datetime.timedelta
"""A number in the result's unit, or one with its own, such as "15km" or "45min"."""
Values: TypeAlias = ArrayLike
"""The name of a column, or a value for each row; for a limit or a cost, also one number for all."""
Metric: TypeAlias = Literal["euclidean", "squared", "manhattan", "geodesic"]
Effort: TypeAlias = Literal["quick", "normal", "thorough"]


class _Running(TypedDict, total=False):
    out: Path | Sequence[Path] | None
    seed: int | None
    threads: int | None
    time_limit: float | datetime.timedelta | None
    units: Literal["km", "mi"] | None
    title: str | None
    background: Source
    no_basemap: bool | None
    progress: bool | Callable[[Progress], object] | None
    details: bool | None


class _Reading(TypedDict, total=False):
    weight: Values | None
    weights: Values | None
    unweighted: bool | None
    values: Literal["counts", "density"] | None
    x: str | None
    y: str | None
    id: str | None
    sites_x: str | None
    sites_y: str | None
    sites_id: str | None
    skip_missing: bool | None
    crs: Any
    projection: Literal["auto", "local", "own"] | None
    layer: str | None
    sheet: str | None
    decimal: Literal["point", "comma"] | None
    encoding: str | None


class _Demand(_Reading, total=False):
    density: str | None
    example: Literal["lakeland", "tracts", "customers", "slope"] | None
    region: Source
    band: int | None
    nodata: float | None
    transform: Any


class _Prices(TypedDict, total=False):
    metric: Metric | None
    fixed_cost: Values | None
    rate: float | None


class _Costs(_Prices, total=False):
    unit_cost: float | None


class _Joining(TypedDict, total=False):
    join_crossings: bool | None
    largest_part: bool | None


class _Travel(_Joining, total=False):
    friction: Source
    neighbours: Literal[8, 16] | None
    neighbors: Literal[8, 16] | None
    network: Source
    mode: Literal["drive", "walk", "cycle"] | None
    ignore_maxspeed: bool | None
    speeds: Source
    distance: str | None
    speed: str | None
    oneway: str | None
    snap: Length | None
    off_road: float | Literal["free"] | None
    direction: Literal["to-site", "from-site"] | None
    isochrones: Length | Sequence[Length] | None


class _Siting(_Running, _Demand, _Travel, total=False):
    effort: Effort | None
    radius: Length | None
    existing: Source
    assignments: Path | None
    capacity: Values | None
    min_load: Values | None
    budget: float | None
    single_source: bool | None
    load: Values | None
    required: Values | None
    max_distance: Length | None
    unmet_cost: float | None


class _Following(TypedDict, total=False):
    trace: Path | Sequence[Path] | None
    evolution: Path | None
    max_iterations: int | None


class EvaluateOptions(_Siting, _Costs, total=False):
    objective: Literal["median", "cover", "center"] | None
    within: Source
    forbid: Source
    on_land: bool | None
    ignore_capacities: bool | None
    balanced: bool | None
    districts: Source
    scale_exponent: float | None
    report_by: Source
    prove: bool | float | None
    certificate: Path | None


class SolveOptions(EvaluateOptions, _Following, total=False):
    share: float | None
    method: (
        Literal[
            "auto", "lbfgs", "sla", "vertex-descent", "vertex-cg", "hybrid", "shooting", "boundary-descent", "newton"
        ]
        | None
    )
    start: Source


class SelectOptions(_Siting, _Prices, total=False):
    objective: str | None
    share: float | None
    candidates: Source
    district: Values | None
    skip_unreachable: bool | None
    matrix: Source
    graph: Source
    from_: str | None
    to: str | None


class EstimateOptions(_Running, _Demand, _Costs, total=False):
    districts: Source


class LineOptions(_Running, _Costs, _Following, total=False):
    method: Literal["auto", "shooting", "pairwise", "descent", "location-pairwise", "hybrid"] | None
    start: Source
    radius: Length | None


class NetworkOptions(_Running, _Reading, _Joining, total=False):
    shares: bool | None
    method: Literal["auto", "given", "sorted", "unimodal", "dynamic", "branch-and-bound", "heuristic", "search"] | None
    memory: int | None
    stretches: Path | None
