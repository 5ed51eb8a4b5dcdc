"""Small generated data, in memory and in files, and the binary to compare with."""

import json
import os
import subprocess
import sys

import geopandas as gpd
import networkx as nx
import numpy as np
import pytest
import rasterio
import shapely
from affine import Affine

LAMBERT = "EPSG:31370"
ORIGIN = np.array([150_000.0, 170_000.0])
TRANSFORM = Affine(500, 0, ORIGIN[0], 0, -500, ORIGIN[1] + 10_000)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def binary():
    """Runs a command line, and gives its JSON. `cargo xtask test` names the binary that cargo built."""
    program = (
        [os.environ["CATCHMENT_BINARY"]] if "CATCHMENT_BINARY" in os.environ else [sys.executable, "-m", "catchment"]
    )

    def run(line):
        done = subprocess.run([*program, *line.split(), "--json"], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run


@pytest.fixture
def homes():
    """Sixty weighted points in a square of 10 km, with an index that is not their positions."""
    random = np.random.default_rng(1)
    places = shapely.points(ORIGIN + random.uniform(100, 9_900, (60, 2)))
    index = [f"h{number}" for number in random.permutation(60)]
    frame = gpd.GeoDataFrame({"people": random.integers(1, 50, 60)}, geometry=places, crs=LAMBERT, index=index)
    frame.to_file("homes.gpkg", index=False)
    return frame


@pytest.fixture
def plots():
    """Eight candidates."""
    places = shapely.points(ORIGIN + np.random.default_rng(2).uniform(100, 9_900, (8, 2)))
    frame = gpd.GeoDataFrame(geometry=places, crs=LAMBERT, index=range(100, 180, 10))
    frame.to_file("plots.gpkg", index=False)
    return frame


@pytest.fixture
def distances(homes, plots):
    return shapely.distance(homes.geometry.to_numpy()[:, None], plots.geometry.to_numpy())


@pytest.fixture
def zones():
    """The square in sixteen parts."""
    corners = [ORIGIN + 2500 * np.array([across, up]) for across in range(4) for up in range(4)]
    boxes = [shapely.box(*corner, *(corner + 2500)) for corner in corners]
    frame = gpd.GeoDataFrame(
        {"people": np.arange(16) * 7 % 11 + 1}, geometry=boxes, crs=LAMBERT, index=range(16, 0, -1)
    )
    frame.to_file("zones.gpkg", index=False)
    return frame


def write_raster(path, values, nodata=None):
    bands = values.reshape(-1, *values.shape[-2:])
    count, height, width = bands.shape
    with rasterio.open(path, "w", "GTiff", width, height, count, LAMBERT, TRANSFORM, values.dtype, nodata) as file:
        file.write(bands)


@pytest.fixture
def pixels():
    """The square and 2 km east of it, with a corner of no data."""
    values = np.random.default_rng(3).integers(0, 90, (20, 24)).astype("int16")
    values[:4, :5] = -1
    write_raster("pixels.tif", values, nodata=-1)
    return values


@pytest.fixture
def streets():
    """A grid as osmnx gives it, in which every third edge eastwards has no way back, and some bend."""
    random = np.random.default_rng(4)
    graph = nx.MultiDiGraph(crs=LAMBERT)
    for node in range(25):
        graph.add_node(node, x=ORIGIN[0] + 2500 * (node % 5), y=ORIGIN[1] + 2500 * (node // 5))
    pairs = [(node, node + 1) for node in range(25) if node % 5 < 4] + [(node, node + 5) for node in range(20)]
    for number, (start, end) in enumerate(pairs):
        ends = np.array([[graph.nodes[node][axis] for axis in "xy"] for node in (start, end)])
        is_one_way = number < 20 and number % 3 == 1
        for step in (1,) if is_one_way else (1, -1):
            line = shapely.LineString([ends[0], ends.mean(axis=0) + 200 * (number % 2), ends[1]][::step])
            attributes = {"length": line.length, "travel_time": random.uniform(100, 400), "highway": ["a", "b"]}
            graph.add_edge(*(start, end)[::step], **attributes, **({"geometry": line} if number % 2 else {}))
    return graph
