"""Writes the small files that the tests read, with GDAL and openpyxl.

Run it in this folder, with rasterio and openpyxl installed and ogr2ogr on the path.
"""

import json
import os
import sqlite3
import subprocess

import numpy as np
import openpyxl
import rasterio
from rasterio.transform import Affine

rows, columns = np.mgrid[:18, :20]
COUNTS = (7 * columns + 3 * rows * rows) % 23
PLACE = Affine(100, 0, 500000, 0, -50, 5600000)
TILES = dict(tiled=True, blockxsize=16, blockysize=16)


def raster(name, dtype, values=COUNTS, gaps=None, finish=lambda file: None, **options):
    values = np.array(values, dtype, ndmin=3)
    if gaps is not None:
        values[values == 0] = gaps
    options = dict(crs="EPSG:32631", transform=PLACE) | options
    with rasterio.open(f"{name}.tif", "w", "GTiff", 20, 18, len(values), dtype=dtype, **options) as file:
        file.write(values)
        finish(file)


def scaled(file):
    file.scales, file.offsets = [0.5], [3]


raster("u8-packbits", "uint8", compress="packbits", blockysize=5)
raster("u16-lzw-65535", "uint16", gaps=65535, nodata=65535, compress="lzw", predictor=2)
raster("i16-deflate-9999", "int16", gaps=-9999, nodata=-9999, compress="deflate", predictor=2, **TILES)
raster("u32-big-endian", "uint32", compress="lzw", predictor=2, endianness="big")
raster("i32-bigtiff-zstd", "int32", compress="zstd", bigtiff="yes", **TILES)
raster("f32-nan", "float32", gaps=np.nan, compress="zstd", predictor=3, **TILES)
raster("f32-lowest", "float32", gaps=-3.4028235e38, nodata=-3.4e38)
raster("f64-lzw", "float64", compress="lzw", predictor=3)
raster("scaled", "int16", 2 * (COUNTS - 3), finish=scaled)
raster("sidecar", "int16", 2 * (COUNTS - 3), finish=scaled, profile="baseline")
raster("pixel-is-point", "uint8", finish=lambda file: file.update_tags(AREA_OR_POINT="Point"))
raster("south-up", "uint8", COUNTS[::-1], transform=Affine(100, 0, 500000, 0, 50, 5599100))
raster("bands-by-pixel", "uint8", [COUNTS + 1, COUNTS], compress="lzw", predictor=2)
raster("bands-apart", "uint8", [COUNTS + 1, COUNTS], interleave="band", **TILES)
raster("undeclared-9999", "int16", gaps=-9999)
raster("undeclared-65535", "uint16", gaps=65535)
with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True):
    raster("masked", "uint8", finish=lambda file: file.write_mask(COUNTS > 0))
raster("degrees", "uint8", np.ones_like(COUNTS), crs="EPSG:4326", transform=Affine(0.1, 0, 179, 0, -0.1, 1.8))
raster("own-projection", "uint8", crs="+proj=tmerc +lon_0=3 +k=0.9996 +x_0=500000 +y_0=1000 +ellps=WGS84")


def square(x, y, side):
    return [[500000 + x + a * side, 5600000 + y + b * side] for a, b in [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]]


shapes = [
    ("Liége", 800, [[square(0, 0, 300), square(100, 100, 100)]]),
    ("Łódź", 200, [[square(400, 0, 100)], [square(600, 0, 100)]]),
    ("nowhere", 0, None),
]
features = [
    dict(type="Feature", properties=dict(name=name, pop=pop), geometry=rings and dict(type="MultiPolygon", coordinates=rings))
    for name, pop, rings in shapes
]
with open("zones.geojson", "w") as file:
    json.dump(dict(type="FeatureCollection", crs=dict(type="name", properties=dict(name="EPSG:32631")), features=features), file)
for name, options in [
    ("zones-zm.shp", "-dim XYZM -lco ENCODING=UTF-8"),
    ("zones-text.shp", "-fieldTypeToString All -lco ENCODING=CP1250 -lco RESIZE=YES"),
    ("zones-mercator.shp", "-t_srs EPSG:3857 -lco ENCODING=UTF-8"),
    ("zones.gpkg", "-dim XYZ -lco SPATIAL_INDEX=NO"),
    ("zones.gpkg", "-update -nln curves -nlt MULTISURFACE -lco SPATIAL_INDEX=NO"),
]:
    subprocess.run(["ogr2ogr", *options.split(), name, "zones.geojson"], check=True)
sqlite3.connect("zones.gpkg").executescript("PRAGMA page_size=512; VACUUM")
for part in ["shp", "shx", "dbf", "prj", "cpg"]:
    os.rename(f"zones-text.{part}", f"ZONES-TEXT.{part.upper()}")

book = openpyxl.Workbook()
for row in [["Towns of 2020"], [], ["Name", "Easting", "Northing", "Population"], ["Liège", 1000.5, 2000, 1200], [], ["Gent", 3000, "4000.25", 30]]:
    book.active.append(row)
book.save("towns.xlsx")
