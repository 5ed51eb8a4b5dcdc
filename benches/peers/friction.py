"""Travel times over a raster of minutes per metre, with SciPy and scikit-image.

Usage: friction.py matrix FRICTION               prints the seconds for the times between all cells
       friction.py surface FRICTION DEMAND SITES prints the mean time, and the seconds for one search
       friction.py greedy FRICTION DEMAND N      prints the travel of N sites that are chosen one by one
"""

import heapq
import sys
import time

import numpy as np
import rasterio
from pyproj import Geod
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import dijkstra
from skimage.graph import MCP_Geometric

# Greedy choice has one candidate in each block of this side, and judges it by one cell in so many.
BLOCK = 16
SAMPLING = 3


def read(path: str) -> np.ndarray:
    """The values, with NaN for no data."""
    with rasterio.open(path) as raster:
        return raster.read(1, masked=True).astype(float).filled(np.nan)


def graph(path: str) -> csr_array:
    """The steps to each passable cell's eight neighbours. Cells are numbered row by row."""
    friction = read(path)
    with rasterio.open(path) as raster:
        place, in_degrees = raster.transform, raster.crs.is_geographic
    rows, columns = np.nonzero(np.isfinite(friction))
    padded = np.pad(friction, 1, constant_values=np.nan)
    steps = []
    for down, across in [(0, 1), (1, -1), (1, 0), (1, 1)]:
        x, y = place * (columns + 0.5, rows + 0.5)
        u, v = place * (columns + across + 0.5, rows + down + 0.5)
        metres = Geod(ellps="WGS84").inv(x, y, u, v)[2] if in_degrees else np.hypot(u - x, v - y)
        cost = metres * (friction[rows, columns] + padded[rows + down + 1, columns + across + 1]) / 2
        start = (rows * friction.shape[1] + columns)[np.isfinite(cost)]
        steps.append((cost[np.isfinite(cost)], start, start + down * friction.shape[1] + across))
    costs, starts, ends = (np.concatenate(part) for part in zip(*steps, strict=True))
    one_way = coo_array((costs, (starts, ends)), shape=(friction.size, friction.size))
    return (one_way + one_way.T).tocsr()


def matrix(path: str) -> None:
    passable = np.flatnonzero(np.isfinite(read(path)))
    steps = graph(path)[passable][:, passable]
    start = time.perf_counter()
    # In blocks that are thrown away, which spares the memory and costs no time.
    for block in np.array_split(np.arange(len(passable)), 100):
        dijkstra(steps, indices=block)
    print(time.perf_counter() - start)


def surface(path: str, demand_path: str, sites_path: str) -> None:
    friction, demand = read(path), read(demand_path)
    with rasterio.open(path) as raster:
        sites = [raster.index(x, y) for x, y in np.loadtxt(sites_path, delimiter=",", skiprows=1)]
        side = raster.res[0]
    start = time.perf_counter()
    times, _ = MCP_Geometric(friction, sampling=(side, side)).find_costs(sites)
    seconds = time.perf_counter() - start
    print(np.average(times, weights=demand), seconds)


def greedy(path: str, demand_path: str, n: int) -> None:
    steps, demand = graph(path), np.nan_to_num(read(demand_path))
    promise = np.nan_to_num(demand / read(path))
    candidates = []
    for top in range(0, demand.shape[0], BLOCK):
        for left in range(0, demand.shape[1], BLOCK):
            block = promise[top : top + BLOCK, left : left + BLOCK]
            row, column = np.unravel_index(block.argmax(), block.shape)
            if block.max() > 0:
                candidates.append((top + row) * demand.shape[1] + left + column)
    weights = demand.ravel()
    sample = np.flatnonzero(weights)[::SAMPLING]
    times = [dijkstra(steps, indices=cell)[sample].astype(np.float32) for cell in candidates]

    # Savings only shrink, so a stale one that is not the largest need not be worked out again.
    nearest = np.full(len(sample), max(row[np.isfinite(row)].max() for row in times))
    queue = [(-np.inf, index) for index in range(len(candidates))]
    chosen: list[int] = []
    while len(chosen) < n:
        _, index = heapq.heappop(queue)
        saving = weights[sample] @ np.maximum(nearest - times[index], 0)
        if saving >= -queue[0][0]:
            chosen.append(candidates[index])
            nearest = np.minimum(nearest, times[index])
        else:
            heapq.heappush(queue, (-saving, index))
    final = dijkstra(steps, indices=chosen, min_only=True)
    print(weights @ np.where(np.isfinite(final), final, 0))


match sys.argv[1:]:
    case ["matrix", file]:
        matrix(file)
    case ["surface", file, people, places]:
        surface(file, people, places)
    case ["greedy", file, people, count]:
        greedy(file, people, int(count))
    case _:
        sys.exit(__doc__)
