"""The parts of a result as data frames."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from catchment import _native
from catchment._data import Reals
from catchment._labels import Labels
from catchment._optional import require

_WITHOUT = "positions, labels and to_dict() need only NumPy"


def _pandas() -> Any:
    return require("pandas", f"data frames need pandas, so install that; {_WITHOUT}")


def _geopandas() -> Any:
    return require("geopandas", f"shapes need geopandas, so install that; {_WITHOUT}")


def _by_site(frame: Any, labels: Labels) -> Any:
    """With each site's id as it was given, or else its number, as the index."""
    if "id" in frame:
        frame["id"] = _pandas().Index([labels.site_ids.get(id, id) for id in frame["id"]], tupleize_cols=False)
    name = next((name for name in ("id", "site") if name in frame), None)
    # An index with a column's name would be ambiguous.
    return frame if name is None else frame.set_axis(_pandas().Index(frame[name]).rename(None))


def sites(rows: list[dict[str, Any]], crs: str | None, labels: Labels) -> Any:
    if not all(row.get("y") is not None for row in rows):
        return _by_site(_pandas().DataFrame(rows), labels)
    geopandas = _geopandas()
    points = geopandas.points_from_xy([row["x"] for row in rows], [row["y"] for row in rows])
    return _by_site(geopandas.GeoDataFrame(rows, geometry=points, crs=crs), labels)


def layer(features: list[dict[str, Any]], crs: str | None, labels: Labels) -> Any:
    frame = _geopandas().GeoDataFrame.from_features(features, crs=crs)
    frame = frame[[*frame.columns.drop(["kind", "geometry"]), "geometry"]]
    return _by_site(frame, labels) if features[0]["properties"]["kind"] in ("site", "area") else frame


@dataclass(frozen=True)
class Shares:
    """Who goes where."""

    native: _native.Shares

    def column(self, name: str) -> Reals:
        return np.frombuffer(self.native.column(name), dtype=np.float64)

    def _rows(self) -> NDArray[np.intp]:
        return self.column("row").astype(np.intp)

    def _largest(self) -> NDArray[np.intp]:
        """For each row of demand, the position of its largest share, or -1."""
        rows = self._rows()
        largest = np.full(self.native.rows, -1, dtype=np.intp)
        largest[rows] = np.arange(len(rows))
        split = np.flatnonzero(np.bincount(rows, minlength=len(largest))[rows] > 1)
        if len(split):
            order = split[np.lexsort((-self._fractions()[split], rows[split]))]
            distinct, first = np.unique(rows[order], return_index=True)
            largest[distinct] = order[first]
        return largest

    def _fractions(self) -> Reals:
        rows, demand, stated = self._rows(), self.column("demand"), self.column("share")
        totals = np.bincount(rows, demand)[rows]
        return np.divide(demand, totals, out=np.where(np.isnan(stated), 1.0, stated), where=totals > 0)

    def labels(self) -> NDArray[np.intp]:
        """For each row of demand, the position of its site, or -1."""
        sites = np.append(self.column("site"), np.nan)[self._largest()]
        return np.where(np.isnan(sites), -1, sites).astype(np.intp)

    def frame(self, site_names: list[Any], labels: Labels, *, one_per_row: bool) -> Any:
        pandas = _pandas()
        if one_per_row:
            chosen, rows = self._largest(), np.arange(self.native.rows)
        else:
            unordered = self._rows()
            chosen = np.argsort(unordered, kind="stable")
            rows = unordered[chosen]

        def picked(values: Reals) -> Reals:
            # A row without a share has the position -1, and so gets the NaN.
            return np.append(values, np.nan)[chosen]

        sites = np.nan_to_num(picked(self.column("site")), nan=-1).astype(np.intp)
        names = pandas.Series(pandas.Index(site_names, tupleize_cols=False))
        # Whole numbers stay whole beside a missing site.
        names = names.convert_dtypes() if (sites < 0).any() else names
        columns = {"site": names.array.take(sites, allow_fill=True)}
        columns |= {name: picked(self.column(name)) for name in ("distance", "demand")}
        columns["share"] = picked(self._fractions())
        covered = self.column("covered")
        if not np.isnan(covered).all():
            columns["covered"] = picked(covered) == 1
        index = pandas.RangeIndex(self.native.rows) if labels.index is None else labels.index
        if not labels.is_in_memory:
            ids = self.native.ids
            if ids is not None and not self.native.are_rows_given:
                index = pandas.Index([labels.point_ids.get(id, id) for id in ids], tupleize_cols=False)
            elif ids is not None:
                columns["id"] = np.array([id or None for id in ids], dtype=object)[rows]
            if not np.isnan(self.column("x")).all():
                columns |= {name: picked(self.column(name)) for name in "xy"}
        return pandas.DataFrame(columns, index=index if one_per_row else index.take(rows))
