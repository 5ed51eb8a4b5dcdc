"""Each function against the binary: equal JSON from a path, and the same objective from memory."""

import inspect
import json
import subprocess
import sys
import typing
from pathlib import Path

import osmnx
import pandas as pd
import pytest
import rasterio
from conftest import write_raster

import catchment
from catchment import _capture, _keywords, _options

COMMANDS = ["solve", "select", "evaluate", "estimate", "line", "network"]
ROAD = {
    "nodes": [{"id": "a", "demand": 2}, {"id": "b"}, {"id": "c"}],
    "links": [{"from": "a", "to": "b", "length": 4, "density": [1, 3]}, {"from": "b", "to": "c", "length": 5}],
}


@pytest.fixture
def in_memory(homes, plots, zones, pixels, distances, streets):
    """Writes more files, and gives each one's data."""
    write_raster("friction.tif", (pixels + 20).astype("float32") / 5000)
    long = pd.DataFrame(distances).stack().rename_axis(["a", "b"]).rename("far").reset_index()
    long.to_csv("long.csv", index=False)
    lines = osmnx.convert.graph_to_gdfs(streets.to_undirected(), nodes=False)[["geometry"]]
    lines.to_file("lines.gpkg", index=False)
    Path("road.json").write_text(json.dumps(ROAD))
    pd.DataFrame({"x": [10.0, 70.0]}).to_csv("start.csv", index=False)
    with rasterio.open("pixels.tif") as demand, rasterio.open("friction.tif") as friction:
        yield {
            "homes.gpkg": homes,
            "plots.gpkg": plots,
            "zones.gpkg": zones,
            "pixels.tif": demand,
            "friction.tif": friction,
            "long.csv": long,
            "lines.gpkg": lines,
            "road.json": ROAD,
            "start.csv": pd.DataFrame({"x": [10.0, 70.0]}),
        }


CASES = [
    ("solve pixels.tif -n 4 --metric squared --prove 1", dict(demand="pixels.tif", n=4, metric="squared", prove=1)),
    ("solve zones.gpkg -n 2..4 --fixed-cost 2e4", dict(demand="zones.gpkg", n=range(2, 5), fixed_cost=2e4)),
    (
        "solve homes.gpkg -n 2 --capacity 700,990 --forbid 150000,170000,153000,173000 --seed 3",
        dict(demand="homes.gpkg", n=2, capacity=[700, 990], forbid=(150e3, 170e3, 153e3, 173e3), seed=3),
    ),
    (
        "solve homes.gpkg -n 2 --objective cover --radius 2km --existing plots.gpkg --within zones.gpkg",
        dict(demand="homes.gpkg", n=2, objective="cover", radius="2km", existing="plots.gpkg", within="zones.gpkg"),
    ),
    ("solve pixels.tif -n 2 --friction friction.tif", dict(demand="pixels.tif", n=2, friction="friction.tif")),
    ("solve homes.gpkg -n 2 --network lines.gpkg", dict(demand="homes.gpkg", n=2, network="lines.gpkg")),
    (
        "select homes.gpkg --candidates plots.gpkg -n 3 --capacity 600 --single-source",
        dict(demand="homes.gpkg", candidates="plots.gpkg", n=3, capacity=600, single_source=True),
    ),
    (
        "select --matrix long.csv --from a --to b --distance far -n 2 --objective center",
        dict(matrix="long.csv", from_="a", to="b", distance="far", n=2, objective="center"),
    ),
    ("evaluate pixels.tif --sites plots.gpkg --prove", dict(demand="pixels.tif", sites="plots.gpkg", prove=True)),
    ("estimate pixels.tif -n 9 --districts zones.gpkg", dict(demand="pixels.tif", n=9, districts="zones.gpkg")),
    (
        "line --density 10+x --span=-5,100 --start start.csv -n 2",
        dict(density="10+x", span=(-5, 100), start="start.csv", n=2),
    ),
    ("network road.json --supplies 1,2 --shares", dict(problem="road.json", supplies=[1, 2], shares=True)),
    ("network lines.gpkg --supplies 1 --shares", dict(problem="lines.gpkg", supplies=[1], shares=True)),
]


@pytest.mark.filterwarnings("ignore::catchment.CatchmentWarning")
@pytest.mark.parametrize(("line", "keywords"), CASES, ids=[line for line, _ in CASES])
def test_python_and_the_binary_agree(line, keywords, binary, in_memory):
    function, expected = getattr(catchment, line.split()[0]), binary(line)
    assert function(**keywords).to_dict() == expected

    given = {name: in_memory.get(value, value) if isinstance(value, str) else value for name, value in keywords.items()}
    assert given.keys() == keywords.keys() and any(given[name] is not keywords[name] for name in given)
    found = function(**given).to_dict()
    objective = "objective" if "objective" in expected else "travel"
    assert found[objective] == expected[objective]


def test_files_are_those_of_the_binary(binary, homes):
    names = ["out.geojson", "out.png", "table.csv", "trace.csv"]
    binary("solve homes.gpkg -n 3 --out out.geojson --out out.png --assignments table.csv --trace trace.csv")
    expected = [Path(name).read_bytes() for name in names]
    Path("python").mkdir()
    paths = [Path("python", name) for name in names]
    catchment.solve("homes.gpkg", 3, out=paths[:2], assignments=paths[2], trace=paths[3])
    assert [path.read_bytes() for path in paths] == expected


def test_the_package_installs_the_command():
    command = Path(sys.executable).parent / "catchment"
    line = ["solve", "--example", "slope", "-n", "3"]
    done = subprocess.run([command, *line], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, str(catchment.solve(example="slope", n=3)))
    refused = subprocess.run([command, *line[:3]], capture_output=True, text=True)
    assert refused.returncode == 2 and "-n" in refused.stderr


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_has_a_type_and_is_documented(command):
    function, flags = getattr(catchment, command), _keywords.of_command(command)
    hints = typing.get_type_hints(getattr(_options, f"{command.title()}Options"))
    parameters = inspect.signature(function).parameters
    first = {name for name, parameter in parameters.items() if parameter.kind == parameter.POSITIONAL_OR_KEYWORD}
    aliases = {alias for flag in flags.values() for alias in flag.aliases}
    assert first | hints.keys() == parameters.keys() | aliases
    assert all(f"\n    {name}: " in function.__doc__ for name in flags) and "--" not in function.__doc__
    for name, flag in flags.items():
        if flag.takes_value and flag.choices:
            literal = typing.get_args(hints[name])[0]
            assert [str(choice) for choice in typing.get_args(literal)] == flag.choices
        if flag.value_name in ("FILE", "RASTER", "TABLE"):
            assert name in _capture.INPUTS or name in _keywords.OUTPUTS
