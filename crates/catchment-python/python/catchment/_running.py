"""Waiting for a run: its warnings, its progress, and Ctrl-C."""

import contextlib
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from types import FrameType
from typing import Literal, TypeVar

import numpy as np

from catchment import _native
from catchment._errors import CatchmentWarning, InputError, KeywordError

# How often signals, warnings and progress are seen to.
_POLL_MILLISECONDS = 50
# How long Ctrl-C waits for the best result so far. Reading a file cannot be cut short.
_GRACE_MILLISECONDS = 2000
_BAR_WIDTH = 30

T = TypeVar("T")


@dataclass(frozen=True)
class Progress:
    """How far a run has come. A function that is given as `progress` gets it, on the thread that made the call.

    Attributes:
        phase: What the solver is doing. In "counts" it solves for one number of facilities after another.
        done: The share of that phase that is done, from 0 to 1.
        gap: In a proof, how far the result is from the bound so far, as a share of the bound.
    """

    phase: Literal["search", "descent", "counts", "proof"]
    done: float
    gap: float | None


class _Bar:
    """One line on standard error, which terminals and notebooks both draw over."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._width = 0

    def __call__(self, progress: Progress) -> None:
        label = f"gap {progress.gap:.3%}" if progress.gap is not None and progress.gap < 1 else progress.phase
        filled = "#" * round(_BAR_WIDTH * progress.done)
        line = f"{label:11} [{filled:{_BAR_WIDTH}}] {progress.done:4.0%}  {time.monotonic() - self._started:.0f} s"
        self._width = max(self._width, len(line))
        print(f"\r{line:{self._width}}", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)


def _warn(message: str) -> None:
    """Warns at the line that called this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, CatchmentWarning, stacklevel=level)


def wait_for(
    start: Callable[[], _native.Run],
    result: Callable[[_native.Outcome, list[str]], T],
    progress: bool | Callable[[Progress], object] | None,
) -> T:
    """Starts a run, and gives the `result` of its outcome and its warnings."""
    if not (progress is None or isinstance(progress, bool | np.bool_) or callable(progress)):
        raise KeywordError(f"progress= is True, False or a function, not {type(progress).__name__}")
    bar = _Bar()
    show = progress if callable(progress) else bar if progress else None
    heard: list[str] = []
    run = start()
    try:
        has_ended = False
        while not has_ended:
            has_ended = run.wait(_POLL_MILLISECONDS)
            for message in run.take_warnings():
                heard.append(message)
                bar.clear()
                _warn(message)
            if show is not None and (fields := run.take_progress()) is not None:
                show(Progress(**fields))
    except KeyboardInterrupt as interrupt:
        run.interrupt()
        vars(interrupt)["result"] = None
        with contextlib.suppress(InputError):
            if run.wait(_GRACE_MILLISECONDS):
                vars(interrupt)["result"] = result(run.finish(), heard + run.take_warnings())
        raise
    except BaseException:
        run.interrupt()
        raise
    finally:
        bar.clear()
    return result(run.finish(), heard)
