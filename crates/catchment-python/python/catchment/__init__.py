"""Where should n facilities go, and which area should each serve?

Each command of `catchment` is a function here, with its flags as keywords. Wherever a file goes, so does an object
in memory.

>>> import catchment
>>> plan = catchment.solve(density="1", region=(0, 0, 2, 1), n=2, metric="squared")
>>> sorted(plan.positions.round(3).tolist())
[[0.5, 0.5], [1.5, 0.5]]
"""

from typing import TYPE_CHECKING, Any

from catchment._commands import estimate, evaluate, line, network, select, solve
from catchment._errors import CatchmentWarning, InputError, KeywordError, UnavailableError
from catchment._native import VERSION
from catchment._rasters import Raster
from catchment._request import Request
from catchment._result import Result
from catchment._running import Progress

if TYPE_CHECKING:
    from catchment.estimator import FacilityLocation as FacilityLocation

__version__: str = VERSION
__all__ = [
    "CatchmentWarning",
    "InputError",
    "KeywordError",
    "Progress",
    "Raster",
    "Request",
    "Result",
    "UnavailableError",
    "estimate",
    "evaluate",
    "line",
    "network",
    "select",
    "solve",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        # The estimator needs scikit-learn, which is optional and slow to import.
        if name == "FacilityLocation":
            from catchment.estimator import FacilityLocation

            return FacilityLocation
        raise AttributeError(f"module 'catchment' has no attribute {name!r}")
