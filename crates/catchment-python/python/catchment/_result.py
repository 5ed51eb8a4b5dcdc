"""What a command found."""

import functools
import json
import os
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from catchment import _frames, _keywords, _native
from catchment._errors import InputError, UnavailableError
from catchment._labels import Labels

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pandas import DataFrame


class Result:
    """What a command found. Each field of its JSON is an attribute, and `dir` lists those that it has.

    `print` gives the binary's report, and a notebook shows the map. It pickles, without its demand.

    >>> import catchment
    >>> plan = catchment.solve([[0, 0], [4, 0], [1000, 0]], n=2, weights=[3, 1, 1], crs="plane")
    >>> plan.travel, plan.stop
    (4.0, 'converged')
    >>> plan.assignments.distance.tolist()
    [0.0, 4.0, 0.0]
    """

    __module__ = "catchment"

    command: str
    """The name of the function that gave it."""
    warnings: list[str]
    """All that the run warned of."""

    # The commonest fields. Which of them there are depends on the command and its keywords.
    travel: float
    cost: float
    total_demand: float
    objective: float
    bound: float | None
    gap: float | None
    optimal: bool
    n: int
    stop: str
    unit: str | None
    mean_distance: float
    max_distance: float
    curve: list[dict[str, Any]]

    def __init__(self, command: str, outcome: _native.Outcome, labels: Labels, warnings: list[str]) -> None:
        self.command = command
        self.warnings = warnings
        self._outcome = outcome
        self._labels = labels

    def __reduce__(self) -> tuple[Any, ...]:
        return Result, (self.command, self._outcome, self._labels, self.warnings)

    def to_json(self) -> str:
        """The text that the binary prints as JSON."""
        return self._outcome.json()

    def to_dict(self) -> dict[str, Any]:
        """The same as a new dictionary."""
        fields: dict[str, Any] = json.loads(self.to_json())
        return fields

    @functools.cached_property
    def _fields(self) -> dict[str, Any]:
        return self.to_dict()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or hasattr(Result, name):
            # This raises again whatever made Python ask here.
            return object.__getattribute__(self, name)
        if name not in self._fields:
            raise UnavailableError(f"this result has no field {name!r}; it has {', '.join(self._fields)}")
        return self._fields[name]

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._fields})

    def _site_rows(self) -> list[dict[str, Any]]:
        if "sites" not in self._fields:
            raise UnavailableError("an estimate has no sites; solve() finds them")
        rows: list[dict[str, Any]] = self._fields["sites"]
        return rows

    def _crs(self) -> str | None:
        own = self._labels.crs
        return own.definition if own and "crs" in self._fields else self._fields.get("crs")

    @functools.cached_property
    def sites(self) -> "GeoDataFrame":
        """A row for each site, in the demand's system. Without coordinates it is a plain DataFrame.

        The index is each site's number from 1 or, in `select`, its id.
        """
        return _frames.sites(self._site_rows(), self._crs(), self._labels)

    @property
    def positions(self) -> NDArray[np.float64]:
        """The sites' x and y, in the shape (n, 2). On a line, their x in the shape (n,)."""
        rows = self._site_rows()
        if any(row.get("x") is None for row in rows):
            raise UnavailableError("the sites have no positions, since the input gave none")
        if self.command == "line":
            return np.array([row["x"] for row in rows], dtype=np.float64)
        return np.array([[row["x"], row["y"]] for row in rows], dtype=np.float64).reshape(-1, 2)

    def layer(self, kind: str) -> "GeoDataFrame":
        """The features of one kind: "site", "area", "isochrone", "demand", "stretch" or "district"."""
        try:
            features = json.loads(self._outcome.geojson())["features"]
        except InputError as error:
            raise UnavailableError(str(error)) from None
        found = [feature for feature in features if feature["properties"]["kind"] == kind]
        if not found:
            kinds = ", ".join(dict.fromkeys(repr(feature["properties"]["kind"]) for feature in features))
            raise UnavailableError(f"this result has no features of the kind {kind!r}; layer() gives {kinds}")
        return _frames.layer(found, self._crs(), self._labels)

    @functools.cached_property
    def areas(self) -> "GeoDataFrame":
        """Each site's service area, with the rows of `sites`. `select` has them by travel time."""
        return self.layer("area")

    def _shares(self) -> _frames.Shares:
        shares = self._outcome.shares()
        if shares is None:
            raise UnavailableError(
                "this result has no assignments: those are for demand at points, or for zones with "
                "single_source=True, and not with details=False; areas has the service areas"
            )
        return _frames.Shares(shares)

    def _site_names(self) -> list[Any]:
        ids = self._labels.site_ids
        return [ids.get(row["id"], row["id"]) if "id" in row else row["site"] for row in self._site_rows()]

    @functools.cached_property
    def assignments(self) -> "DataFrame":
        """Each row of the demand, on its index, with its `site` as in the index of `sites`, and its `distance`.

        A row that sites share has its largest part. One that is left out or not served has no site.
        """
        return self._shares().frame(self._site_names(), self._labels, one_per_row=True)

    @functools.cached_property
    def shares(self) -> "DataFrame":
        """As `assignments`, with a row for each part of one that sites share, and none for one that is left out."""
        return self._shares().frame(self._site_names(), self._labels, one_per_row=False)

    @property
    def labels(self) -> NDArray[np.intp]:
        """For each row of `assignments`, the position from 0 of its site in `sites` and `positions`, or -1."""
        return self._shares().labels()

    def save(self, *paths: str | os.PathLike[str]) -> None:
        """Write .geojson, .gpkg, .csv, .xlsx, .json, .html, .svg, .png or .tif: all or none, and never an input."""
        if not paths:
            raise InputError("save() needs the path of a file to write")
        self._outcome.save([path for given in paths for path in _keywords.paths("out", given)])

    def __str__(self) -> str:
        return self._outcome.text()

    def __repr__(self) -> str:
        shown = [name for name in ("n", "objective", "travel", "gap", "stop") if self._fields.get(name) is not None]
        return f"<catchment.Result of {self.command}: {', '.join(f'{name}={self._fields[name]}' for name in shown)}>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_svg_(self) -> str | None:
        try:
            return self._outcome.svg()
        except InputError:
            # A notebook then shows the report.
            return None
