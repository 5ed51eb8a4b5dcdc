"""Points and polygons in memory."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow
import pyproj
import pytest
import shapely
from conftest import LAMBERT

import catchment

# Whole numbers that every type holds. The best site is the heaviest point.
POINTS = np.array([[100, 120], [103, 124], [100, 127], [112, 125]])
WEIGHTS = np.array([9, 2, 1, 3])
TRAVEL = 2 * 5 + 1 * 7 + 3 * 13


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), dtype=array.dtype, offset=1).reshape(array.shape)


LAYOUTS = {
    "fortran": np.asfortranarray,
    "strided": lambda array: np.repeat(array, 3, axis=0)[::3],
    "reversed": lambda array: array[::-1].copy()[::-1],
    "unaligned": unaligned,
    "masked": np.ma.masked_array,
    "list": np.ndarray.tolist,
}


@pytest.mark.parametrize("dtype", ["u1", "i1", ">i2", "u4", "i8", "u8", "f2", "f4", ">f8", "longdouble", "O"])
def test_any_type_order_and_stride(dtype):
    for name, layout in LAYOUTS.items():
        if (dtype, name) != ("O", "unaligned"):
            points, weights = layout(POINTS.astype(dtype)), layout(WEIGHTS.astype(dtype))
            assert catchment.solve(points, n=1, weights=weights).travel == pytest.approx(TRAVEL), name


@pytest.mark.parametrize("dtype", ["Int16", "UInt64", "Float32", "category", "string", "object", "Sparse[int]"])
def test_the_types_of_pandas(dtype):
    frame = pd.DataFrame({"x": POINTS[:, 0], "y": POINTS[:, 1], "demand": WEIGHTS}).astype(dtype)
    frame["when"], frame["tags"], frame[7] = pd.Timestamp("2020-01-01"), [[1], {}, None, "a"], b"\xff"
    assert catchment.solve(frame, n=1).travel == pytest.approx(TRAVEL)


def test_other_forms_of_points():
    columns = {"x": POINTS[:, 0], "y": POINTS[:, 1], "weight": WEIGHTS}
    text = pd.DataFrame(columns).to_csv(index=False)
    for points in [columns, pd.DataFrame(columns).to_records(index=False), io.StringIO(text), text.encode()]:
        assert catchment.solve(points, n=1).travel == pytest.approx(TRAVEL)
    shuffled = {name: pd.Series(values)[:: -1 if name == "y" else 1] for name, values in columns.items()}
    for points in [shuffled, pyarrow.table(dict(reversed(columns.items())))]:
        assert catchment.solve(points, n=1).travel == pytest.approx(TRAVEL)
    shapes = shapely.points(POINTS)
    for points in [shapes, list(shapes), shapely.multipoints(POINTS), pd.Series(shapes), shapely.force_3d(shapes)]:
        assert catchment.solve(points, n=1, weights=WEIGHTS).travel == pytest.approx(TRAVEL)


def test_geodata_in_each_form(homes, binary):
    travel = binary("solve homes.gpkg -n 3")["travel"]
    for demand in [homes.geometry, homes.geometry.array, homes.rename_geometry("place"), pd.DataFrame(homes)]:
        plan = catchment.solve(demand, n=3, weights=homes.people.to_numpy())
        assert (plan.travel, plan.sites.crs) == (travel, homes.crs)
    assert catchment.solve(Path("homes.gpkg").read_bytes(), n=3).travel == travel
    in_degrees = homes.to_crs(4326)
    assert catchment.solve(in_degrees.__geo_interface__, n=3).travel == catchment.solve(in_degrees, n=3).travel


def test_a_shape_alone_has_even_demand():
    plan = catchment.solve(shapely.box(0, 0, 600, 600), n=1, metric="squared")
    assert plan.travel == pytest.approx(600**2 / 6)
    plan = catchment.solve(density="1", region=shapely.box(0, 0, 600, 600), n=1, forbid=shapely.box(-1, -1, 400, 601))
    assert plan.positions[0] == pytest.approx([400, 300], abs=1e-3)


@pytest.mark.parametrize("crs", [4326, 3035, 32631, "ESRI:102014", "+proj=laea +lat_0=51 +lon_0=4 +ellps=GRS80"])
@pytest.mark.filterwarnings("ignore:.*distances in its projection")
def test_systems_come_along(crs, homes, plots):
    """The sites are in another system than the demand, and pyproj says where both are."""
    demand, sites = homes.to_crs(crs), plots.to_crs(4326)
    plan = catchment.evaluate(demand, sites)
    assert plan.sites.crs == plan.areas.crs == demand.crs
    assert shapely.distance(plan.sites.to_crs(4326).geometry.array, sites.geometry.array).max() < 1e-6
    assert plan.areas.contains(plan.sites).all()


def test_a_system_is_given_in_any_form(homes):
    points = shapely.get_coordinates(homes.geometry)
    for crs in [31370, np.int64(31370), LAMBERT, homes.crs, homes.crs.to_wkt(), pyproj.CRS(31370)]:
        plan = catchment.solve(points, n=2, crs=crs)
        assert (plan.sites.crs.to_epsg(), plan.unit) == (31370, "m")


def test_weights_are_aligned_by_their_index(homes):
    expected = catchment.solve(homes, n=3).travel
    assert catchment.solve(homes[["geometry"]], n=3, weights=homes.people.sort_values()).travel == expected
    with pytest.raises(catchment.InputError, match="weights= has another index"):
        catchment.solve(homes, n=3, weights=homes.people.reset_index(drop=True))


def test_capacities_are_aligned_too(homes, plots):
    limits = pd.Series(np.arange(8) * 100 + 10, plots.index)
    assert catchment.evaluate(homes, plots, capacity=limits[::-1]).sites.capacity.tolist() == limits.tolist()


def test_values_spare_a_column_that_another_keyword_names(homes):
    choice = catchment.select(homes.rename(columns={"people": "load"}), 2, weight="load", load=[1] * 60, capacity=30)
    assert (choice.total_demand, choice.sites.load.tolist()) == (homes.people.sum(), [30, 30])


def test_no_existing_sites_may_be_an_empty_list(homes):
    for existing in [[], homes[:0], np.empty((0, 2))]:
        assert len(catchment.solve(homes, 2, existing=existing).sites) == 2


def test_missing_values_are_named_by_the_index(homes):
    homes["people"] = homes.people.astype("Int64")
    homes.loc["h7", "people"] = pd.NA
    with pytest.raises(catchment.InputError, match='"h7".*skip_missing=True'):
        catchment.solve(homes, n=2)
    with pytest.warns(catchment.CatchmentWarning, match="left out: 1"):
        plan = catchment.solve(homes, n=2, skip_missing=True)
    assert plan.total_demand == homes.people.sum()
    assert list(homes.index[plan.assignments.site.isna()]) == ["h7"]


def test_a_result_serves_as_sites(homes):
    plan = catchment.solve(homes, n=3)
    for sites in [plan, plan.sites, plan.positions]:
        assert catchment.evaluate(homes, sites).travel == pytest.approx(plan.travel)
    assert catchment.solve(homes, n=1, existing=plan).sites.existing.tolist() == [True, True, True, False]


def test_a_file_may_have_the_name_of_a_keyword(homes, plots):
    Path("demand").write_bytes(Path("plots.gpkg").read_bytes())
    assert catchment.evaluate(homes, "demand").travel == catchment.evaluate(homes, plots).travel
