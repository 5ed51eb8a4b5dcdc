"""The six commands as functions."""

from typing import Any, SupportsIndex, Unpack

from numpy.typing import ArrayLike

from catchment._help import with_keywords
from catchment._options import (
    Count,
    EstimateOptions,
    EvaluateOptions,
    LineOptions,
    NetworkOptions,
    SelectOptions,
    SolveOptions,
    Source,
)
from catchment._request import Command, ImmediateRequest
from catchment._result import Result


def _run(command: Command, **keywords: Any) -> Result:
    progress = keywords.pop("progress", False)
    return ImmediateRequest(command, **keywords).run(progress)


@with_keywords
def solve(demand: Source = None, n: Count | None = None, **keywords: Unpack[SolveOptions]) -> Result:
    """Place facilities anywhere: in the plane, by travel time or on the globe.

    >>> import catchment
    >>> plan = catchment.solve(example="lakeland", n=12, metric="squared", prove=1)
    >>> len(plan.sites), plan.gap <= 0.01
    (12, True)
    """
    return _run("solve", demand=demand, n=n, **keywords)


@with_keywords
def select(demand: Source = None, n: Count | None = None, **keywords: Unpack[SelectOptions]) -> Result:
    """Choose among candidate sites, with proof.

    >>> import catchment
    >>> minutes = [[2, 9, 7], [8, 1, 7], [9, 9, 3], [3, 8, 7]]
    >>> choice = catchment.select(matrix=minutes, weights=[1, 1, 5, 1], n=2)
    >>> choice.sites.id.tolist(), choice.objective, choice.optimal
    ([0, 2], 27.0, True)
    """
    return _run("select", demand=demand, n=n, **keywords)


@with_keywords
def evaluate(demand: Source = None, sites: Source = None, **keywords: Unpack[EvaluateOptions]) -> Result:
    """Report on sites that you chose.

    >>> import catchment
    >>> catchment.evaluate([[300, 400], [0, 100]], sites=[[0, 0]]).mean_distance
    300.0
    """
    return _run("evaluate", demand=demand, sites=sites, **keywords)


@with_keywords
def estimate(demand: Source = None, n: SupportsIndex | None = None, **keywords: Unpack[EstimateOptions]) -> Result:
    """Say from theory how many facilities are needed, and roughly where.

    >>> import catchment
    >>> catchment.estimate(density="1", region=(0, 0, 100, 100), fixed_cost=188.6).n
    100
    """
    return _run("estimate", demand=demand, n=n, **keywords)


@with_keywords
def line(
    density: str | None = None, span: ArrayLike | None = None, n: Count | None = None, **keywords: Unpack[LineOptions]
) -> Result:
    """Place facilities along a line.

    >>> import catchment
    >>> catchment.line("1", span=(0, 60), n=3).positions.round(6).tolist()
    [10.0, 30.0, 50.0]
    """
    return _run("line", density=density, span=span, n=n, **keywords)


@with_keywords
def network(problem: Source = None, supplies: ArrayLike | None = None, **keywords: Unpack[NetworkOptions]) -> Result:
    """Place facilities with fixed supplies on a network with demand along its links.

    >>> import catchment
    >>> road = {"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"from": "a", "to": "b", "length": 8, "density": 1}]}
    >>> plan = catchment.network(road, supplies=[4, 4])
    >>> plan.sites.offset.tolist(), plan.optimal
    ([2.0, 6.0], True)
    """
    return _run("network", problem=problem, supplies=supplies, **keywords)
