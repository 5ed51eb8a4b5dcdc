"""A result's fields, frames, files and pickles."""

import copy
import os
import pickle
import select
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from conftest import LAMBERT, TRANSFORM

import catchment


def test_fields_are_attributes(homes):
    plan = catchment.solve(homes, n=3, prove=True)
    fields = plan.to_dict()
    assert all(getattr(plan, name) == value for name, value in fields.items() if name != "sites")
    assert set(fields) <= set(dir(plan))
    assert plan.sites.drop(columns="geometry").to_dict("records") == fields["sites"]
    assert not hasattr(plan, "splits")
    with pytest.raises(AttributeError, match="no assignments"):
        _ = catchment.solve(example="slope", n=2).assignments


@pytest.mark.parametrize("command", [catchment.solve, catchment.select])
@pytest.mark.parametrize("index", ["text", "repeated", "levels", "times"])
def test_assignments_are_on_the_index(command, index, homes):
    homes.index = {
        "text": homes.index,
        "repeated": np.arange(60) // 2,
        "levels": pd.MultiIndex.from_product([range(6), list("abcdefghij")]),
        "times": pd.date_range("2020", periods=60),
    }[index]
    region = shapely.box(150e3, 170e3, 157e3, 180e3)
    plan = command(homes, n=3, region=region.bounds)
    found, inside = plan.assignments, homes.within(region).to_numpy()
    assert found.index.equals(homes.index) and (found.site.notna() == inside).all()
    apart = shapely.distance(homes.geometry.to_numpy()[:, None], plan.sites.geometry.to_numpy())
    assert (plan.labels == np.where(inside, apart.argmin(axis=1), -1)).all()
    assert found.distance[inside].to_numpy() == pytest.approx(apart.min(axis=1)[inside], abs=1e-5)
    assert found.site[inside].tolist() == plan.sites.index[plan.labels[inside]].tolist()


@pytest.mark.parametrize(
    "keywords",
    [
        dict(metric="manhattan"),
        dict(capacity=600),
        dict(capacity=100, unmet_cost=9e3),
        dict(unmet_cost=2e3, capacity=1e6),
    ],
)
def test_shares_are_the_table_of_the_binary(keywords, homes, plots):
    catchment.evaluate("homes.gpkg", plots[:3], assignments="table.csv", **keywords)
    expected = pd.read_csv("table.csv", float_precision="round_trip")
    found = catchment.evaluate("homes.gpkg", plots[:3], **keywords).shares
    assert (found.index + 1).tolist() == expected.point.tolist()
    for name in ["site", "x", "y", "demand", "distance"]:
        assert found[name].astype(float).to_numpy() == pytest.approx(expected[name].to_numpy(), nan_ok=True)


def test_shares_have_every_part(homes):
    plan = catchment.solve(homes, n=4, balanced=True)
    assert len(plan.shares) > len(plan.assignments) == len(homes)
    assert plan.shares.groupby("site").demand.sum().tolist() == pytest.approx([homes.people.sum() / 4] * 4)
    assert plan.assignments.share.equals(plan.shares.share.groupby(level=0).max()[homes.index])


def test_whole_zones_have_assignments(zones):
    plan = catchment.solve(zones, n=2, single_source=True, capacity=55)
    assert plan.assignments.index.equals(zones.index)
    territories = zones.dissolve(plan.assignments.site)
    assert territories.symmetric_difference(plan.areas).area.max() < 1


def test_areas_divide_the_demand(zones):
    plan = catchment.solve(zones, n=5)
    assert plan.areas.index.equals(plan.sites.index) and plan.areas.crs == zones.crs
    assert plan.areas.area.sum() == pytest.approx(zones.area.sum())
    assert not hasattr(catchment.solve(zones, n=5, details=False), "areas")


def test_saving_writes_all_or_nothing_and_spares_the_inputs(homes, binary):
    plan = catchment.solve("homes.gpkg", n=3)
    plan.save("plan.gpkg", Path("plan.png"))
    assert binary("evaluate homes.gpkg --sites plan.gpkg")["travel"] == pytest.approx(plan.travel)
    copy = pickle.loads(pickle.dumps(plan))
    for result in [plan, copy]:
        for path, problem in [("homes.gpkg", "input of this run"), ("a.txt", "extension")]:
            with pytest.raises(catchment.InputError, match=problem):
                result.save("first.json", path)
    with pytest.raises(catchment.InputError, match="raster"):
        copy.save("first.json", "a.tif")
    assert not Path("first.json").exists()


def test_a_notebook_shows_the_map_with_text_as_text(homes, plots):
    plots["name"] = "<script>&"
    picture = ElementTree.fromstring(catchment.evaluate(homes, plots)._repr_svg_())
    assert picture.tag.endswith("svg") and "<script>&" in "".join(picture.itertext())
    assert catchment.select(matrix=[[1, 2], [3, 1], [1, 1]], n=1)._repr_svg_() is None


RESULTS = {
    "plane": lambda homes: catchment.solve(homes.to_crs(4326), n=3, capacity=600),
    "travel": lambda homes: catchment.solve(
        homes, n=2, friction=catchment.Raster(np.eye(20) / 99 + 0.01, TRANSFORM, LAMBERT)
    ),
    "select": lambda homes: catchment.select(homes, n=3),
    "line": lambda homes: catchment.line("1+x", (0, 9), 2),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_a_pickled_result_has_every_form(kind, homes):
    plan = RESULTS[kind](homes)
    twice = pickle.loads(pickle.dumps(copy.deepcopy(plan)))
    assert (twice.to_dict(), str(twice)) == (plan.to_dict(), str(plan))
    for part in ["sites", "areas", "assignments", "shares"]:
        assert hasattr(twice, part) == hasattr(plan, part)
        assert not hasattr(plan, part) or getattr(twice, part).equals(getattr(plan, part))
    for extension in ["csv", "xlsx", "svg"] + ["geojson", "gpkg"] * (kind != "line") + ["tif"] * (kind == "travel"):
        plan.save(f"a.{extension}")
        twice.save(f"b.{extension}")
        assert Path(f"a.{extension}").read_bytes() == Path(f"b.{extension}").read_bytes()


def test_a_page_has_its_keywords_and_survives_a_pickle(homes, folder):
    with pytest.warns(catchment.CatchmentWarning):
        plan = catchment.solve(homes, n=range(2, 4), units="mi", title="Depots", background=homes.buffer(300), band=2)
    pickle.loads(pickle.dumps(plan)).save("plan.html")
    page = (folder / "plan.html").read_text(encoding="utf-8")
    assert "person-mi" in str(plan) and "<title>Depots</title>" in page and 'id="slider"' in page
    assert "catchment.solve(demand=demand" in page and "band=" in page and "Background" in page


def test_gdal_reads_each_pixels_straight_distance_and_site(pixels):
    plan = catchment.solve("pixels.tif", n=3)
    plan.save("distances.tif")
    with rasterio.open("distances.tif") as written, rasterio.open("pixels.tif") as demand:
        assert (written.crs, written.transform) == (demand.crs, demand.transform)
        distances, sites = written.read(masked=True)
        assert (sites.mask == demand.read(1, masked=True).mask).all()
        rows, columns = np.indices(sites.shape)
        x, y = written.transform * (columns + 0.5, rows + 0.5)
    to_each = np.array([np.hypot(x - own[0], y - own[1]) for own in plan.positions])
    assert (sites == to_each.argmin(0) + 1).all() and np.ma.allclose(distances, to_each.min(0), rtol=1e-6)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_only_the_first_rows():
    ours, theirs = os.openpty()
    words = "solve --example customers -n 30 --effort quick".split()
    subprocess.run([sys.executable, "-m", "catchment", *words], stdout=theirs, check=True)
    shown = b""
    while select.select([ours], [], [], 0.2)[0]:
        shown += os.read(ours, 1 << 16)
    assert b"and 10 more" in shown
