"""Writes `places.tsv` and the GeoTIFFs beside it, with pyproj and rasterio and no grid files.

Each row has a definition or a file's name; a longitude and latitude on WGS 84; the x and y that
PROJ gives them; and whether PROJ knew a datum shift or only guessed.
"""

import random
import re
import tempfile
import warnings
from pathlib import Path

import numpy as np
import rasterio
from pyproj import CRS, Transformer
from pyproj.database import query_crs_info
from pyproj.enums import PJType
from pyproj.exceptions import CRSError, ProjError
from rasterio.transform import from_origin

HERE = Path(__file__).parent
RANDOM_SYSTEMS = 300
# Between them they have each method, and units, meridians and axes of each kind.
IN_TEXT = """2100 21897 23030 5514 2065 23700 5174 4301 4807 27572 31251 2263 2314 2053 3035 3031
    5041 3395 3857 28992 7415 2056 3375 29873 3577 5880 27200 6247 6933 4087 8857 9377 26714 3295
    ESRI:54009 ESRI:54012 ESRI:54042 ESRI:54030 ESRI:54008 ESRI:102005 ESRI:102016"""
IN_KEYS = """23030 4301 4807 27572 31251 2263 2314 2053 3035 3031 5041 3395 3994 28992 2056 3375
    29873 3577 5880 27200 6933 4087 ESRI:54009 29702"""
# At sea, PROJ's choice among a datum's shifts also depends on the projected system.
ON_LAND = {"EPSG:23029": (-8.0, 40.0), "EPSG:23030": (-3.7, 40.4)}
PROJ_STRINGS = [
    "+proj=tmerc +lat_0=49 +ellps=airy +towgs84=446.448,-125.157,542.06,0.15,0.247,0.842,-20.489",
    "+proj=longlat +ellps=intl +pm=rome +towgs84=-104.1,-49.1,-9.9",
    "+proj=laea +lat_0=52 +lon_0=1 +ellps=bessel +units=km",
    "+proj=sinu +R=6371007.181",
]
CONE = "Parameters\n29 30 0 /* 1st\n45 30 0\n-96 0 0.0\n23 0 0\n1000.0\n2000.0"
ARCINFO = {
    "Projection UTM\nZone 30\nDatum EUR\nUnits METERS\nParameters": (-3.7, 40.4),
    "Projection UTM\nZone 19\nDatum WGS84\nUnits METERS\nYshift 10000000\nParameters": (-70, -33),
    "Projection GEOGRAPHIC\nDatum NAD27\nUnits DD\nParameters": (-100, 40),
    "Projection STATEPLANE\nFipszone 3104\nDatum NAD83\nUnits FEET\nParameters": (-73.9, 40.7),
    "Projection STATEPLANE\nFipszone 101\nDatum NAD27\nUnits FEET\nParameters": (-85.8, 33),
    f"Projection ALBERS\nDatum NAD83\nUnits METERS\n{CONE}": (-100, 40),
    f"Projection LAMBERT\nSpheroid CLARKE1866\nUnits METERS\n{CONE}": (-100, 40),
    "Projection TRANSVERSE\nDatum WGS84\nUnits METERS\nParameters\n0.9999\n-1 30 0\n49 0 0\n400000\n0": (-1, 52),
}

Place = tuple[float, float]
dice = random.Random(1)


def place_in(crs: CRS) -> Place:
    if crs.srs in ON_LAND:
        return ON_LAND[crs.srs]
    area = crs.area_of_use
    assert area is not None
    lon = area.west + ((area.east - area.west) % 360 or 360) * dice.uniform(0.3, 0.7)
    lat = area.south + (area.north - area.south) * dice.uniform(0.3, 0.7)
    return round((lon + 180) % 360 - 180, 3), round(lat, 3)


def row(text: str, crs: CRS, place: Place) -> str:
    transformer = Transformer.from_crs(4326, crs, always_xy=True)
    x, y = transformer.transform(*place)
    try:
        used = transformer.get_last_used_operation()
    except ProjError:
        used = transformer
    shift = "guessed" if "allpark" in used.description else "known"
    return f"{text}\t{place[0]}\t{place[1]}\t{x:.10g}\t{y:.10g}\t{shift}".replace("\n", "\\n")


def without_codes(wkt: str) -> str:
    """Leaves a reader nothing but the parameters and the name of the datum."""
    wkt = re.sub(r',(AUTHORITY|ID)\["\w+","?\w+"?\]', "", wkt)
    wkt = re.sub(r',(SCOPE|AREA|REMARK)\["[^"]*"\]|,BBOX\[[^]]*\]', "", wkt)
    return re.sub(r'^(\w+)\["[^"]*"', r'\1["own"', wkt)


def write_pixel(path: Path, driver: str, crs: str | None) -> None:
    shape = {"width": 1, "height": 1, "count": 1, "dtype": "uint8"}
    with rasterio.open(path, "w", driver, crs=crs, transform=from_origin(9, 9, 1, 1), **shape) as f:
        f.write(np.ones((1, 1, 1), "uint8"))


def as_gdal_reads(prj: str) -> CRS:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "grid.asc"
        write_pixel(path, "AAIGrid", None)
        path.with_suffix(".prj").write_text(prj)
        with rasterio.open(path) as file:
            return CRS(file.crs.to_wkt(version="WKT2_2019"))


def registered(code: str) -> CRS:
    return CRS(code if ":" in code else f"EPSG:{code}")


def main() -> None:
    warnings.simplefilter("ignore")
    rows = []
    kinds = [PJType.PROJECTED_CRS, PJType.GEOGRAPHIC_2D_CRS, PJType.COMPOUND_CRS]
    for info in dice.sample(query_crs_info("EPSG", kinds), RANDOM_SYSTEMS):
        crs = registered(info.code).to_2d()
        try:
            rows.append(row(f"EPSG:{info.code}", crs, place_in(registered(info.code))))
        except ProjError:
            print(f"PROJ cannot convert EPSG:{info.code}")
    for crs in map(registered, IN_TEXT.split()):
        texts, place = [crs.srs], place_in(crs)
        for dialect in ("WKT1_ESRI", "WKT1_GDAL", "WKT2_2015_SIMPLIFIED"):
            try:
                texts.append(without_codes(crs.to_wkt(dialect)))
            except CRSError:
                print(f"{crs.srs} has no {dialect}")
        rows += [row(text, crs, place) for text in texts]
    keyed = {code[-5:]: registered(code) for code in IN_KEYS.split()}
    for number, text in enumerate(PROJ_STRINGS):
        for spelling in (text, without_codes(CRS(text).to_wkt("WKT2_2015_SIMPLIFIED"))):
            rows.append(row(spelling, CRS(text), (1, 52)))
        keyed[f"own-{number}"] = CRS(text)
    for name, crs in keyed.items():
        write_pixel(HERE / f"{name}.tif", "GTiff", without_codes(crs.to_wkt("WKT1_GDAL")))
        rows.append(row(f"{name}.tif", crs, place_in(crs) if crs.area_of_use else (1, 52)))
    rows += [row(text, as_gdal_reads(text), place) for text, place in ARCINFO.items()]
    (HERE / "places.tsv").write_text("\n".join([*rows, ""]), encoding="utf-8")


if __name__ == "__main__":
    main()
