"""A command with its keywords and a copy of its data."""

import copy
import functools
from collections.abc import Callable
from typing import Any, Literal, Self, TypeAlias, get_args

from catchment import _columns, _ids, _keywords, _native
from catchment._arrays import column_of
from catchment._capture import INPUTS, capture, is_empty_list
from catchment._data import Band, Column, Contents, Crs, Data, DenseMatrix, SparseMatrix, Table
from catchment._errors import InputError, KeywordError
from catchment._labels import Labels
from catchment._rasters import Raster
from catchment._result import Result
from catchment._running import Progress, wait_for

Command: TypeAlias = Literal["solve", "select", "evaluate", "estimate", "line", "network"]

# The keyword that may come first without its name, where that is not `demand`.
_FIRST = {"line": "density", "network": "problem"}


def _dataset(data: Data) -> _native.Dataset:
    match data:
        case Table():
            return _native.Dataset.of_table(data)
        case Band():
            return _native.Dataset.of_raster(data)
        case DenseMatrix():
            return _native.Dataset.of_dense(data.values)
        case SparseMatrix():
            return _native.Dataset.of_sparse(data)
        case Contents():
            return _native.Dataset.of_bytes(data.data)


class Request:
    """A command with its keywords, to run later, many times over, or in another process.

    It holds a copy of any data in memory, so it pickles even if that was an open dataset. A path stays a path,
    and is read by the process that runs it.

    Args:
        command: The name of the function whose keywords it takes.
        first: That function's first argument.

    >>> import catchment
    >>> base = catchment.Request("solve", density="1", region=(0, 0, 4, 1), metric="squared")
    >>> [round(base.replace(n=n).run().travel, 3) for n in (1, 2, 4)]
    [5.667, 1.667, 0.667]
    """

    __module__ = "catchment"
    _outlives_call = True

    def __init__(
        self,
        command: Command,
        first: Any = None,
        /,
        **keywords: Any,
    ) -> None:
        if not isinstance(command, str) or command not in get_args(Command):
            raise KeywordError(f"a Request starts with the name of its command: {', '.join(get_args(Command))}")
        self.command = command
        self._given: dict[str, Any] = {}
        name = _FIRST.get(command, "demand")
        if first is not None and keywords.get(name) is not None:
            raise KeywordError(f"{name}= is given twice")
        self._set(keywords if first is None else keywords | {name: first})

    def _set(self, keywords: dict[str, Any]) -> None:
        if "progress" in keywords:
            raise KeywordError("progress= is no part of a Request; give it to run()")
        spellings: dict[str, str] = {}
        for spelling, value in keywords.items():
            value = None if is_empty_list(value, spelling) else value
            name = _keywords.resolve(self.command, spelling)
            if value is None and name not in spellings:
                self._given.pop(name, None)
            elif value is not None and spellings.setdefault(name, spelling) != spelling:
                raise KeywordError(f"{spellings[name]}= and {spelling}= are the same; give one of them")
        values = {name: keywords[spelling] for name, spelling in spellings.items()}
        if "transform" in values:
            if "demand" not in values or isinstance(values["demand"], str):
                raise InputError("transform= goes with an array of pixels as the demand")
            values["demand"] = Raster(values["demand"], values.pop("transform"))
        band = values.get("band", self._given.get("band"))
        for name, value in values.items():
            self._given[name] = self._stored(name, spellings[name], value, band)
        demand = self._given.get("demand")
        if isinstance(demand, Band) and band not in (None, demand.number):
            raise InputError(f"only band {demand.number} of the demand was kept; give demand= again with band=")

    def _stored(self, name: str, spelling: str, value: Any, band: Any) -> Any:
        """A keyword's value as the request keeps it."""
        if name in INPUTS:
            data = capture(value, self.command, name, band)
            may_share_memory = isinstance(data, Band | DenseMatrix)
            return copy.deepcopy(data) if self._outlives_call and may_share_memory else data
        if name == "details":
            return _keywords.truth(name, value)
        if _columns.takes_values(self.command, name, value) and _keywords.is_list(value):
            return column_of(spelling, value, spelling)
        if name == "crs":
            return str(Crs.of(value, name))
        # This refuses a value of the wrong type at once.
        _keywords.arguments(self.command, name, value)
        return copy.copy(value)

    def replace(self, **keywords: Any) -> Self:
        """A request with these keywords changed, which shares the data of the others. None takes one away."""
        changed = copy.copy(self)
        changed._given = dict(self._given)
        changed._set(keywords)
        return changed

    def run(self, progress: bool | Callable[[Progress], object] = False) -> Result:
        """Run it, as the function of its command does."""
        return self._run(progress, areas=self._given.get("details", True))

    def _run(self, progress: bool | Callable[[Progress], object], *, areas: bool) -> Result:
        given = dict(self._given)
        assignments = given.pop("details", True)
        _columns.attach(self.command, given)
        _ids.settle(given)
        _columns.name_implied(given)
        arguments, datasets, names = [], {}, {}
        for keyword, value in given.items():
            if isinstance(value, Data):
                # Messages call it by its keyword, unless a file has that name.
                is_taken = any(isinstance(other, str) and other == keyword for other in map(given.get, INPUTS))
                names[keyword] = f"{keyword}=" if is_taken else keyword
                datasets[names[keyword]] = _dataset(value)
            arguments += _keywords.arguments(self.command, keyword, names.get(keyword, value))
        start = functools.partial(_native.Run, self.command, arguments, datasets, areas=areas, assignments=assignments)

        def result(outcome: _native.Outcome, warnings: list[str]) -> Result:
            return Result(self.command, outcome, Labels.of(self.command, given, names, outcome), warnings)

        return wait_for(start, result, progress)

    def __repr__(self) -> str:
        def shown(value: object) -> str:
            return "..." if isinstance(value, Data | Column) else repr(value)

        keywords = "".join(f", {name}={shown(value)}" for name, value in self._given.items())
        return f"catchment.Request({self.command!r}{keywords})"


class ImmediateRequest(Request):
    """One that runs at once, and so needs no copy of a large raster or matrix."""

    _outlives_call = False
