"""Bad input is an InputError that names its keyword, whatever it is."""

import datetime
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from conftest import TRANSFORM
from scipy import sparse

import catchment
from catchment import _keywords

POINTS = np.array([[0.0, 0.0], [400.0, 0.0], [0.0, 300.0], [500.0, 500.0]])
FLAG = re.compile(r"(^|[\s(])(--[a-z]|-n\b)")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        (dict(n=None), "with n=, or give fixed_cost="),
        (dict(n=-1), 'n= cannot be "-1"'),
        (dict(n=(2, 4)), "n= takes one number, or a range"),
        (dict(metirc="squared"), "no keyword metirc=; is it metric="),
        (dict(metric="taxi"), 'metric= cannot be "taxi": it is one of "euclidean"'),
        (dict(balanced="yes"), "balanced= is True or False"),
        (dict(radius=True), "radius= takes a number or a text"),
        (dict(radius=datetime.timedelta(minutes=5)), "radius="),
        (dict(density="1"), "de(mand|nsity)= cannot be given with de(mand|nsity)="),
        (dict(weights=[1, 2]), "weights= has 2 values for 4 rows"),
        (dict(weights=[1, 2, -3, 4]), 'demand: row 2, column "weights": -3 is negative'),
        (dict(weight="a", weights=[1] * 4), "weight= and weights= are the same"),
        (dict(demand=POINTS / 100), 'crs="plane"'),
        (dict(demand=POINTS.T), r"demand= needs points in the shape \(m, 2\), not \(2, 4\)"),
        (dict(demand=POINTS * 1j), "demand= needs real numbers"),
        (dict(existing="absent.csv"), "existing=: absent.csv"),
        (dict(n=5), "n=: 5 facilities were asked for"),
        (dict(capacity=1), "capacity=: the capacities add up to 2"),
        (dict(demand="absent.csv", weights=[1]), "name the column with weight="),
        (dict(crs="EPSG:1"), "crs= cannot be"),
        (dict(existing=object()), "existing= takes a path"),
        (dict(report_by=shapely.box(0, 0, 9, 9)), 'report_by= needs friction=, network= or metric="geodesic"'),
    ],
)
def test_messages_name_keywords(keywords, message):
    with pytest.raises(catchment.InputError, match=message) as caught:
        catchment.solve(**(dict(demand=POINTS, n=2) | keywords))
    assert isinstance(caught.value, ValueError) and not FLAG.search(str(caught.value))


ODD_VALUES = [
    *(True, 0, -1, 2.5, 1e300, 10**30, 10**400, np.nan, np.inf, 1j, np.float32(2), np.array(3), range(0), range(3)),
    *("", "\0", "\ud800", "-x", "é" * 300, b"", b"PK\3\4", b"{", object(), len, {}, {"type": "Point"}, {1: object()}),
    *([], [[]], [None], ["a"], [1, 2], [[1, 2], [3]], [[np.nan] * 2], [[1e308, -1e308]] * 4, [np.inf] * 4, {1, 2}),
    *(np.zeros((0, 2)), np.zeros((2, 2, 2)), np.eye(4), -np.eye(4), np.ma.masked_all((4, 2)), np.zeros(4, "M8[s]")),
    *(pd.DataFrame(), pd.DataFrame(index=range(4)), pd.DataFrame([[1, 2]], columns=["x", "x"]), pd.Series([pd.NA] * 4)),
    *(shapely.Point(), shapely.Polygon(), shapely.Point(np.nan, 0), shapely.LineString([(0, 0), (0, 0)])),
    *([shapely.Point(0, 0), 3], shapely.GeometryCollection([shapely.Point(1, 1), shapely.box(0, 0, 1, 1)])),
    *((np.zeros((0, 0)), TRANSFORM), catchment.Raster(np.ones((2, 2)), [np.nan] * 6), catchment.Raster("a", None)),
    *(catchment.Raster(np.ones((2, 2)), [0] * 6), catchment.Raster(np.ones((2, 2)), TRANSFORM, 1.5, [])),
    *(np.timedelta64(1, "Y"), np.timedelta64("NaT"), rasterio.CRS(), pd.Index([]), pd.Series({"geometry": 1})),
    *(
        catchment.Raster(np.ones((2, 2)), TRANSFORM, None, []),
        sparse.dok_array((4, 3)),
        {"x": pd.Series([1]), "y": [1, 2]},
    ),
    *(nx.Graph(), nx.DiGraph([(1, 2)]), sparse.coo_array((10**9, 10**9)), sparse.coo_array((4, 4))),
]
BASES = [
    ("solve", dict(demand=POINTS, n=2)),
    ("select", dict(matrix=np.arange(12).reshape(4, 3), n=2)),
    ("select", dict(demand=POINTS, n=2)),
    ("evaluate", dict(demand=POINTS, sites=POINTS[:2])),
    ("estimate", dict(demand=shapely.box(0, 0, 900, 900), n=2)),
    ("line", dict(density="1", span=(0, 1), n=2)),
    ("network", dict(problem=shapely.LineString(POINTS))),
]


@pytest.mark.parametrize(("command", "base"), BASES)
def test_any_value_of_any_keyword_gives_a_result_or_a_clear_error(command, base, recwarn):
    function, failures = getattr(catchment, command), []
    for keyword in [*_keywords.of_command(command), *_keywords.beside_flags(command), "progress"]:
        for number, value in enumerate(ODD_VALUES):
            try:
                if not (keyword == "progress" and callable(value)):
                    function(**(base | {keyword: value}))
            except catchment.InputError as error:
                failures += [(keyword, number, str(error))] * bool(FLAG.search(str(error)))
            except Exception as error:
                failures.append((keyword, number, repr(error)))
    assert not failures
    assert not [warning.message for warning in recwarn if FLAG.search(str(warning.message))]
