"""The keywords of each command, which are the flags of the binary, and their values as it would have them."""

import datetime
import difflib
import functools
import itertools
import os
from collections.abc import Mapping, Set
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from catchment import _native
from catchment._arrays import EXACT_LIMIT, text_of
from catchment._errors import InputError, KeywordError

# The keywords that name files to write.
OUTPUTS = ("out", "assignments", "stretches", "trace", "evolution", "certificate")
# Those of them that may name several.
_REPEATED = ("out", "trace")
# The keywords whose value may be a list.
_LISTS = ("capacity", "supplies", "isochrones", "span", "start", "region", "within", "forbid")
_LONGEST_LIST = 1_000_000


@dataclass(frozen=True)
class Argument:
    """A keyword with its value as text, or with none if it stands alone."""

    keyword: str
    value: str | None

    def __post_init__(self) -> None:
        try:
            os.fsencode(self.value or "")
        except UnicodeError:
            raise InputError(f"{self.keyword}= is no valid text") from None


@functools.cache
def of_command(command: str) -> dict[str, _native.Keyword]:
    """Its keywords that are flags too, by name."""
    return {keyword.name: keyword for keyword in _native.keywords(command)}


def beside_flags(command: str) -> list[str]:
    """Its keywords that are no flags."""
    return ["transform", "details"] if "demand" in of_command(command) else ["details"]


def resolve(command: str, name: str) -> str:
    """The keyword that a name stands for."""
    keywords = of_command(command)
    aliases = {alias: keyword.name for keyword in keywords.values() for alias in keyword.aliases}
    aliases["from"] = "from_"
    if "weight" in keywords:
        aliases["weights"] = "weight"
    name = aliases.get(name, name)
    known = [*keywords, *beside_flags(command)]
    if name not in known:
        close = difflib.get_close_matches(name, known, n=1)
        raise KeywordError(f"{command}() has no keyword {name}=" + (f"; is it {close[0]}=?" if close else ""))
    return name


def is_list(value: object) -> bool:
    """Whether it has several values, as an array has and a text has not."""
    return (
        not isinstance(value, str | bytes | Mapping | Set)
        and hasattr(value, "__len__")
        and getattr(value, "ndim", 1) > 0
    )


def _text(keyword: str, value: Any) -> str:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, np.timedelta64):
        # Months, years and NaT have no length, and are refused below.
        value = value.astype("m8[us]").item() if np.datetime_data(value.dtype)[0] not in "YM" else None
    if isinstance(value, datetime.timedelta):
        # The time limit is a bare number of seconds.
        seconds = str(value.total_seconds())
        return seconds if keyword == "time_limit" else f"{seconds}s"
    if isinstance(value, str):
        return value
    if isinstance(value, bool) or not (isinstance(value, Real) or hasattr(value, "as_integer_ratio")):
        raise KeywordError(f"{keyword}= takes a number or a text, not {type(value).__name__}")
    try:
        number = float(value)
    except OverflowError:
        raise InputError(f"{keyword}= is too large") from None
    if isinstance(value, int | np.integer):
        return str(value)
    return text_of(number) if abs(number) < EXACT_LIMIT else repr(number)


def _count(value: Any) -> str:
    if not isinstance(value, range):
        if is_list(value):
            raise KeywordError("n= takes one number, or a range such as range(2, 11)")
        return _text("n", value)
    if value.step != 1 or not value:
        raise InputError(f"n= cannot be {value}: a range must have some numbers, in steps of 1")
    return f"{value[0]}..{value[-1]}"


def _numbers(keyword: str, values: Any) -> str:
    if getattr(values, "ndim", 1) != 1:
        raise InputError(f"{keyword}= takes a flat list, not one of the shape {values.shape}")
    items = list(itertools.islice(values, _LONGEST_LIST + 1))
    if not 0 < len(items) <= _LONGEST_LIST:
        raise InputError(f"{keyword}= needs from 1 to {_LONGEST_LIST} values")
    if keyword != "isochrones" and any(isinstance(item, str) for item in items):
        raise KeywordError(f"{keyword}= takes a list of numbers, not of texts")
    return ",".join(_text(keyword, item) for item in items)


def paths(keyword: str, value: Any) -> list[str]:
    """The files to write."""
    listed = value if keyword in _REPEATED and isinstance(value, list | tuple) else [value]
    if not all(isinstance(path, str | os.PathLike) for path in listed):
        raise KeywordError(f"{keyword}= takes the path of a file to write, not {type(value).__name__}")
    return [path_of(keyword, path) for path in listed]


def path_of(keyword: str, path: str | os.PathLike[str]) -> str:
    try:
        return os.path.expanduser(os.fsdecode(os.fsencode(path)))
    except ValueError:
        raise InputError(f"{keyword}= is no valid path") from None


def truth(keyword: str, value: Any) -> bool:
    if not isinstance(value, int | np.bool_ | np.integer) or value not in (0, 1):
        raise KeywordError(f"{keyword}= is True or False, not {value!r:.40}")
    return bool(value)


def arguments(command: str, name: str, value: Any) -> list[Argument]:
    """What a keyword with this value comes to."""
    keyword = of_command(command)[name]
    if not keyword.takes_value or (keyword.may_stand_alone and isinstance(value, bool | np.bool_)):
        return [Argument(name, None)] if truth(name, value) else []
    if name in OUTPUTS:
        return [Argument(name, path) for path in paths(name, value)]
    if name == "n":
        text = _count(value)
    elif name in _LISTS and is_list(value):
        text = _numbers(name, value)
    else:
        text = _text(name, value)
    return [Argument(name, text)]
