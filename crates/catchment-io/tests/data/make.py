"""Writes the small files that the tests read, with GDAL and openpyxl.

Run it in this folder, with rasterio and openpyxl installed and ogr2ogr on the path. The files in rasters/
whose names start with "case" have other contents, and are not remade.
"""

import json
import os
import sqlite3
import subprocess
from collections.abc import Callable
from typing import Any

import numpy as np
import openpyxl
import rasterio
from rasterio.transform import Affine

rows, columns = np.mgrid[:18, :20]
COUNTS = (7 * columns + 3 * rows * rows) % 23
PLACE = Affine(100, 0, 500000, 0, -50, 5600000)
TILES: dict[str, Any] = {"tiled": True, "blockxsize": 16, "blockysize": 16}


def raster(
    name: str,
    dtype: str,
    values: Any = COUNTS,
    gaps: float | None = None,
    finish: Callable[[Any], None] = lambda file: None,
    **options: Any,
) -> None:
    values = np.array(values, dtype, ndmin=3)
    if gaps is not None:
        values[values == 0] = gaps
    options = {"crs": "EPSG:32631", "transform": PLACE} | options
    with rasterio.open(f"{name}.tif", "w", "GTiff", 20, 18, len(values), dtype=dtype, **options) as file:
        file.write(values)
        finish(file)


def scaled(file: Any) -> None:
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

# These hold COUNTS in their last band.
raster("rasters/bits-5", "uint8", [31 - COUNTS, COUNTS], nbits=5, **TILES)
raster("rasters/bits-13", "uint16", nbits=13, compress="lzw", endianness="big")
raster("rasters/bits-24", "uint32", nbits=24, compress="deflate")
raster("rasters/f16", "float32", nbits=16, compress="deflate", predictor=3)
raster("rasters/f32-bands", "float32", [COUNTS / 7, COUNTS], compress="lzw", predictor=3, **TILES)
raster("rasters/i8", "int8", gaps=-128, nodata=-128)
raster("rasters/i64", "int64", gaps=-1, nodata=-1, compress="zstd", predictor=2, endianness="big")
raster("rasters/white-is-zero", "uint8", photometric="miniswhite")
raster("rasters/lerc-nan", "float32", gaps=np.nan, compress="lerc", blockysize=5)
raster("rasters/lerc-deflate", "int16", [COUNTS + 1, COUNTS], compress="lerc_deflate", **TILES)
raster("rasters/lerc-zstd", "float64", compress="lerc_zstd", **TILES)
raster(
    "rasters/palette",
    "uint8",
    photometric="palette",
    nbits=5,
    finish=lambda file: file.write_colormap(1, {0: (0, 0, 255)}),
)
raster("rasters/pages", "uint8")
raster("rasters/pages", "uint8", COUNTS + 1, append_subdataset="yes")
raster("rasters/sparse", "uint8", 2 * (columns >= 16), finish=scaled, sparse_ok=True, **TILES)
raster("rasters/jpeg", "uint8", compress="jpeg")
raster("rasters/lzma", "uint8", compress="lzma")
raster("rasters/complex", "complex64", compress="deflate")

# These hold it in their first, and hide all but 17 columns.
SHOWN = columns < 17
NEGATIVE_BENEATH = np.where(SHOWN, COUNTS, -5)


def mask_then_overviews(file: Any) -> None:
    file.write_mask(SHOWN)
    file.build_overviews([2, 4])


with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True):
    raster("rasters/mask-inside", "int16", NEGATIVE_BENEATH, finish=mask_then_overviews, compress="lzw", **TILES)
with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False):
    raster("rasters/mask-beside", "int16", NEGATIVE_BENEATH, finish=lambda file: file.write_mask(SHOWN))
raster("rasters/alpha-grey", "uint8", [COUNTS, SHOWN * (1 + 10 * rows)], alpha="yes")
raster(
    "rasters/alpha-float",
    "float32",
    [NEGATIVE_BENEATH, SHOWN * 255],
    alpha="yes",
    interleave="band",
    compress="deflate",
)
raster("rasters/alpha-lerc", "uint8", [COUNTS, SHOWN * 255], alpha="yes", compress="lerc")
raster("rasters/alpha-colour", "uint8", [COUNTS, rows, rows, SHOWN * 255], compress="deflate")
raster("rasters/four-bands", "uint8", [COUNTS, rows, rows, SHOWN * 255], nodata=99, compress="deflate")
raster(
    "rasters/nodata-values",
    "uint8",
    [np.where(SHOWN, COUNTS, 7), np.where(SHOWN, 9 * (COUNTS != 7), 9)],
    finish=lambda file: file.update_tags(NODATA_VALUES="7 9"),
)


def square(x: int, y: int, side: int) -> list[list[int]]:
    return [[500000 + x + a * side, 5600000 + y + b * side] for a, b in [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]]


shapes = [
    ("Liége", 800, [[square(0, 0, 300), square(100, 100, 100)]]),
    ("Łódź", 200, [[square(400, 0, 100)], [square(600, 0, 100)]]),
    ("nowhere", 0, None),
]
features = [
    {
        "type": "Feature",
        "properties": {"name": name, "pop": pop},
        "geometry": rings and {"type": "MultiPolygon", "coordinates": rings},
    }
    for name, pop, rings in shapes
]
with open("zones.geojson", "w") as file:
    json.dump(
        {
            "type": "FeatureCollection",
            "crs": {"type": "name", "properties": {"name": "EPSG:32631"}},
            "features": features,
        },
        file,
    )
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
for row in [
    ["Towns of 2020"],
    [],
    ["Name", "Easting", "Northing", "Population"],
    ["Liège", 1000.5, 2000, 1200],
    [],
    ["Gent", 3000, "4000.25", 30],
]:
    book.active.append(row)
book.save("towns.xlsx")
