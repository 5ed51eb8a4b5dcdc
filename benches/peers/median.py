"""Solve a p-median with spopt and HiGHS, or with FasterPAM. Prints the objective and the seconds taken.

Usage: median.py PEER ORLIB_FILE
"""

import sys
import time

import kmedoids
import numpy as np
import pulp
from scipy.sparse.csgraph import shortest_path
from spopt.locate import PMedian

rows = np.loadtxt(sys.argv[2], dtype=int)
nodes, _, p = rows[0]
lengths = np.zeros((nodes, nodes))
for a, b, length in rows[1:]:
    lengths[a - 1, b - 1] = lengths[b - 1, a - 1] = length
distances = shortest_path(lengths, directed=False)

start = time.perf_counter()
if sys.argv[1] == "spopt":
    model = PMedian.from_cost_matrix(distances, np.ones(nodes), p_facilities=int(p))
    model.solve(pulp.HiGHS(msg=False), results=False)
    objective = model.problem.objective.value()
else:
    objective = kmedoids.fasterpam(distances, int(p), random_state=0).loss
print(objective, time.perf_counter() - start)
