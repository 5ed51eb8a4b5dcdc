"""Write rasters of friction and of demand for the race.

Usage: generate.py invent SIDE FRICTION DEMAND           invents both, with so many cells a side
       generate.py refine SOURCE FACTOR FRICTION DEMAND  has FACTOR times the cells, and invents the demand
"""

import sys

import numpy as np
import rasterio
from rasterio.transform import Affine
from scipy.ndimage import gaussian_filter, zoom

CELL = 100.0
# Minutes per metre, from walking in the hills to driving on a road.
SLOWEST, ROAD = 0.04, 0.001
ROADS = 40


def hills(shape: tuple[int, int], seed: int) -> np.ndarray:
    """A smooth field with a mean of 0 and a deviation of 1, the same at any resolution."""
    coarse = gaussian_filter(np.random.default_rng(seed).normal(size=(200, 200)), 2)
    return zoom(coarse / coarse.std(), np.divide(shape, 200), order=1)


def write(paths: list[str], friction: np.ndarray, crs: object, transform: Affine) -> None:
    """The friction, and a million people who live in every passable cell, most of them in towns."""
    demand = np.where(np.isfinite(friction), np.exp(1.5 * hills(friction.shape, 1)), np.nan)
    height, width = friction.shape
    layout = {"driver": "GTiff", "height": height, "width": width, "count": 1, "dtype": "float32"}
    for path, values in zip(paths, [friction, 1e6 * demand / np.nansum(demand)], strict=True):
        with rasterio.open(path, "w", crs=crs, transform=transform, nodata=np.nan, **layout) as raster:
            raster.write(values.astype(np.float32), 1)


def invent(side: int, paths: list[str]) -> None:
    random = np.random.default_rng(0)
    friction = np.minimum(0.012 * np.exp(0.4 * hills((side, side), 0)), SLOWEST)
    friction *= random.uniform(0.8, 1.2, friction.shape)
    friction[random.integers(side, size=ROADS), :] = ROAD
    friction[:, random.integers(side, size=ROADS)] = ROAD
    write(paths, friction, "EPSG:32633", Affine(CELL, 0, 300e3, 0, -CELL, 5000e3))


def refine(source: str, factor: float, paths: list[str]) -> None:
    with rasterio.open(source) as raster:
        height, width = (round(count * factor**0.5) for count in raster.shape)
        friction = raster.read(1, out_shape=(height, width), masked=True).astype(float).filled(np.nan)
        transform = raster.transform * Affine.scale(raster.width / width, raster.height / height)
        write(paths, friction, raster.crs, transform)


match sys.argv[1:]:
    case ["invent", cells, *files]:
        invent(int(cells), files)
    case ["refine", file, times, *files]:
        refine(file, float(times), files)
    case _:
        sys.exit(__doc__)
