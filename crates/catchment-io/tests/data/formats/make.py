"""Writes the small files in this folder, with GDAL, GeoPandas and PyArrow.

Run it in this folder, with ogr2ogr on the path. The zones are those of ../zones.geojson.
"""

import datetime
import json
import os
import sqlite3
import subprocess
import tarfile
import tempfile
import zipfile
from decimal import Decimal
from pathlib import Path
from typing import Any

import geopandas
import pyarrow as pa
import pyarrow.parquet as pq
import shapely

UTM = "EPSG:32631"
# The same projection with its origin 1,000 m further south, which has no code.
OWN_SYSTEM = "+proj=tmerc +lon_0=3 +k=0.9996 +x_0=500000 +y_0=1000 +datum=WGS84"
ZONES = "../zones.geojson"


def ogr2ogr(target: str, source: str, options: str = "") -> None:
    subprocess.run(["ogr2ogr", *options.split(), target, source], check=True)


def layer(wkts: list[str], **columns: list[Any]) -> geopandas.GeoDataFrame:
    """Shapes that are given in metres from (500000, 5600000)."""
    shapes = geopandas.GeoSeries(shapely.from_wkt(wkts), crs=UTM).translate(500_000, 5_600_000)
    return geopandas.GeoDataFrame(columns, geometry=shapes)


def shrink(name: str) -> None:
    sqlite3.connect(name).executescript("PRAGMA page_size=512; VACUUM")


for old in Path().iterdir():
    if old.is_file() and old.suffix != ".py":
        old.unlink()

zones = geopandas.read_file(ZONES)
towns = layer(
    ["POINT (0 0)", "POINT (400 0)", "POINT (400 800)"],
    name=["Liège", "Łódź", "東京"],
    pop=[10, 20, 10],
    share=[0.5, 1.0, 0.5],
    note=["a", None, "c"],
)
hamlets = layer(["MULTIPOINT (0 0, 400 0)", "MULTIPOINT EMPTY", "MULTIPOINT (400 0, 400 800)"], pop=[20, 0, 20])
streets = layer(["MULTILINESTRING ((0 0, 300 0), (300 0, 300 400))", "MULTILINESTRING ((0 0, 0 100, 0 200))"])

with tempfile.TemporaryDirectory() as folder:
    TOWNS, STREETS, TIMES = (os.path.join(folder, name) for name in ["towns.json", "streets.json", "times.csv"])
    towns.to_file(TOWNS, driver="GeoJSON")
    streets.to_file(STREETS, driver="GeoJSON")
    Path(TIMES).write_text("id,A,B\np,1,4\nq,5,1\n")

    # An index cannot hold a null shape.
    ogr2ogr("zones.fgb", ZONES, "-dim XYZM -lco SPATIAL_INDEX=NO")
    ogr2ogr("zones-curves.fgb", ZONES, "-nlt MULTISURFACE -lco SPATIAL_INDEX=NO")
    ogr2ogr("towns.fgb", TOWNS, "-mapFieldType Integer=Integer64")
    ogr2ogr("streets.fgb", STREETS)
    ogr2ogr("zones.geojsonl", ZONES, "-lco COORDINATE_PRECISION=12")
    ogr2ogr("zones.geojsons", ZONES, "-lco COORDINATE_PRECISION=12 -lco RS=YES")
    ogr2ogr("zones.kml", ZONES, "-f KML")
    ogr2ogr("project.gpkg", ZONES, "-lco SPATIAL_INDEX=NO")
    ogr2ogr("project.gpkg", TOWNS, "-update -nln towns -lco SPATIAL_INDEX=NO")
    ogr2ogr("project.kmz", "project.gpkg", "-f LIBKML")
    ogr2ogr("project.kml", "project.gpkg", "-f LIBKML")
    ogr2ogr("project.gpkg", TIMES, "-update -oo AUTODETECT_TYPE=YES")
    shrink("project.gpkg")

    # Laid out as a result of `select` is.
    for name, rows in [("demand", towns), ("sites", towns[1:2])]:
        rows.assign(kind=name.removesuffix("s")).to_file(TOWNS, driver="GeoJSON")
        update = "-update" if name == "sites" else ""
        ogr2ogr("result.gpkg", TOWNS, f"{update} -nln {name} -lco SPATIAL_INDEX=NO")
    shrink("result.gpkg")

zones.to_parquet("zones.parquet", compression="snappy", write_covering_bbox=True)
# Pages so small that some are empty.
SMALL_PAGES = {"data_page_size": 1, "write_batch_size": 2}
zones.to_parquet("zones-native.parquet", compression="zstd", geometry_encoding="geoarrow", **SMALL_PAGES)
zones.to_crs(OWN_SYSTEM).to_parquet("zones-own-system.parquet", compression="brotli")
towns.to_parquet("towns-native.parquet", compression="gzip", geometry_encoding="geoarrow", row_group_size=2)
hamlets.to_parquet("hamlets-native.parquet", compression="lz4", geometry_encoding="geoarrow")
streets.to_parquet("streets-native.parquet", compression=None, geometry_encoding="geoarrow")

# Each column of numbers is in the proportions 1, 2, 1.
table = {
    "name": pa.array(towns["name"].tolist()),
    "code": pa.array(["t1", "t2", "t3"]),
    "x": towns.geometry.x.tolist(),
    "y": towns.geometry.y.tolist(),
    "int8": pa.array([10, 20, 10], pa.int8()),
    "uint32": pa.array([2_000_000_000, 4_000_000_000, 2_000_000_000], pa.uint32()),
    "half": pa.array([0.25, 0.5, 0.25], pa.float16()),
    "single": pa.array([1.5, 3, 1.5], pa.float32()),
    "decimal": pa.array([Decimal("1.125"), Decimal("2.250"), Decimal("1.125")], pa.decimal128(20, 3)),
    "gaps": pa.array([1, None, 1]),
    "day": pa.array([datetime.date(2020, 1, day) for day in [1, 2, 3]]),
    "list": pa.array([[1], [], [2, 3]]),
    "census": pa.array([{"total": total} for total in [3, 6, 3]]),
}
pq.write_table(
    pa.table(table),
    "table.parquet",
    compression="none",
    data_page_version="2.0",
    use_dictionary=False,
    write_statistics=False,
    store_schema=False,
    column_encoding={"name": "DELTA_BYTE_ARRAY", "code": "DELTA_LENGTH_BYTE_ARRAY", "int8": "DELTA_BINARY_PACKED"},
)

parts = [f"zones-zm.{extension}" for extension in ["shp", "shx", "dbf", "prj", "cpg"]]
with zipfile.ZipFile("zones.zip", "w", zipfile.ZIP_DEFLATED) as archive:
    for part in parts:
        archive.write(f"../{part}", f"data/{part}")
    archive.writestr("about.json", json.dumps({"title": "Zones"}))


def anonymous(member: tarfile.TarInfo) -> tarfile.TarInfo:
    return member.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)


with tarfile.open("zones.tar.gz", "w:gz") as bundle:
    for part in parts:
        bundle.add(f"../{part}", f"./data/{part}", filter=anonymous)
