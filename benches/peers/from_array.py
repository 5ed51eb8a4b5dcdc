"""Time our Python package on an array, in turns with our binary on the same points as CSV.

Usage: from_array.py POINTS CSV BINARY N RUNS, where POINTS holds rows of x, y and weight as raw doubles. Prints the
median seconds and the travel of each side, the package's first.
"""

import json
import statistics
import subprocess
import sys
import time

import numpy as np

import catchment

rows, (table, binary, n, runs) = np.fromfile(sys.argv[1]).reshape(-1, 3), sys.argv[2:]


def by_package() -> float:
    return catchment.solve(rows[:, :2], int(n), weights=rows[:, 2], metric="squared").travel


def by_binary() -> float:
    report = subprocess.check_output([binary, "solve", table, "-n", n, "--metric", "squared", "--json"])
    return json.loads(report)["travel"]


seconds: dict[object, list[float]] = {by_package: [], by_binary: []}
travel = {}
for side in [by_package, by_binary] * int(runs):
    start = time.perf_counter()
    travel[side] = side()
    seconds[side].append(time.perf_counter() - start)
for side in [by_package, by_binary]:
    print(statistics.median(seconds[side]), travel[side])
