"""Solve one of spopt's models for San Francisco with it and with our Python package, on the same matrix.

Usage: side_by_side.py MODEL DISTANCES, where MODEL is PMedian, PCenter, MCLP or LSCP. Prints the seconds and the
objective of each side, ours first.
"""

import sys
import time

import pandas as pd
import pulp
from spopt import locate

import catchment

SITES, RADIUS = 4, 5000

model, pairs = sys.argv[1], pd.read_csv(sys.argv[2])
distances = pairs.pivot(index="DestinationName", columns="name", values="distance").to_numpy()
weights = pairs.groupby("DestinationName").demand.first().to_numpy()
ours, theirs = {
    "PMedian": ({"n": SITES, "weights": weights}, (weights, SITES)),
    "PCenter": ({"n": SITES, "objective": "center"}, (SITES,)),
    "MCLP": ({"n": SITES, "weights": weights, "objective": "cover", "radius": RADIUS}, (weights, RADIUS, SITES)),
    "LSCP": ({"objective": "cover", "radius": RADIUS}, (RADIUS,)),
}[model]

start = time.perf_counter()
objective = getattr(catchment.select(matrix=distances, **ours), "n" if model == "LSCP" else "objective")
print(time.perf_counter() - start, objective)

start = time.perf_counter()
solved = getattr(locate, model).from_cost_matrix(distances, *theirs).solve(pulp.HiGHS(msg=False), results=False)
print(time.perf_counter() - start, solved.problem.objective.value())
