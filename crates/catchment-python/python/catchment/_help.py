"""The keywords in each function's docstring and signature, from the help of the binary's flags."""

import inspect
import re
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from catchment import _columns, _keywords, _native
from catchment._capture import INPUTS

F = TypeVar("F", bound=Callable[..., Any])

# For the keywords that are no flags, and those whose flag's help is of no use here.
_OWN = {
    "demand": "A raster, polygons or points",
    "problem": "Nodes, links and supplies; or lines",
    "n": "The number of new facilities. A range, as in range(2, 11), gives the curve too",
    "out": "A file to write, or a list of them; see Result.save",
    "region": "Where a formula holds, or the part of the demand to keep",
    "within": "Where new sites must stand",
    "forbid": "Where new sites may not stand",
    "span": "Where the line starts and ends, as two numbers",
    "weights": "The same as weight",
    "transform": "Where the pixels are, if the demand is an array of them; see Raster",
    "details": "False saves the time for service areas and assignments, unless a file needs them",
    "progress": "True shows a bar on standard error, and a function gets each Progress",
    "time_limit": "Stop with the best solution so far after so many seconds",
}
_LINE_WIDTH = 116
_FLAG = re.compile(r"(?<![\w-])(?:--([a-z][a-z-]*)|-(n)\b)")


def _described(command: str, keyword: _native.Keyword) -> str:
    own = None if (command, keyword.name) == ("estimate", "n") else _OWN.get(keyword.name)
    text = own or _FLAG.sub(lambda flag: f"`{flag[1] or flag[2]}`".replace("-", "_"), keyword.help)
    if keyword.name in INPUTS and command != "line":
        text += f". Give {INPUTS[keyword.name]}"
    elif _columns.takes_values(command, keyword.name):
        text += ". Or give a value for each row"
    elif keyword.value_name == "PERCENT":
        text += ". In per cent"
    elif keyword.choices and keyword.takes_value:
        text += f". One of {', '.join(keyword.choices)}"
    return text + (f" [default: {keyword.default}]" if keyword.default else "")


def with_keywords(function: F) -> F:
    """Lists them, so that `help` shows them and a notebook completes them."""
    command = function.__name__
    described = {name: _described(command, keyword) for name, keyword in _keywords.of_command(command).items()}
    if "weight" in described:
        described["weights"] = _OWN["weights"]
    described |= {name: _OWN[name] for name in [*_keywords.beside_flags(command), "progress"]}
    lines = (
        textwrap.fill(f"{name}: {text}", _LINE_WIDTH, initial_indent=" " * 4, subsequent_indent=" " * 8)
        for name, text in described.items()
    )
    function.__doc__ = f"{inspect.cleandoc(function.__doc__ or '')}\n\nArgs:\n" + "\n".join(lines)
    signature = inspect.signature(function)
    first = [parameter for parameter in signature.parameters.values() if parameter.kind != parameter.VAR_KEYWORD]
    rest = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None)
        for name in described
        if name not in signature.parameters
    ]
    vars(function)["__signature__"] = signature.replace(parameters=first + rest)
    return function
