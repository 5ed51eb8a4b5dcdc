"""Solve a p-median with spopt and HiGHS, or with FasterPAM.

Prints the objective, or inf if no solution was found; the seconds taken; and 1 if HiGHS was stopped at its
time limit, or else 0.

Usage: median.py spopt ORLIB_FILE SECONDS
       median.py FasterPAM ORLIB_FILE
"""

import sys
import time

import numpy as np
from scipy.sparse.csgraph import shortest_path


def read(path: str) -> tuple[np.ndarray, int]:
    """The distances between the graph's nodes, and p."""
    rows = np.loadtxt(path, dtype=int)
    nodes, _, p = rows[0]
    lengths = np.zeros((nodes, nodes))
    for a, b, length in rows[1:]:
        lengths[a - 1, b - 1] = lengths[b - 1, a - 1] = length
    return shortest_path(lengths, directed=False), int(p)


def run_spopt(distances: np.ndarray, p: int, limit: float) -> None:
    # Each peer is imported only for its own run, since that takes seconds.
    import highspy
    import pulp
    from spopt.locate import PMedian

    start = time.perf_counter()
    model = PMedian.from_cost_matrix(distances, np.ones(len(distances)), p_facilities=p)
    # All that spopt's own `solve` adds is to raise if HiGHS has no solution yet.
    model.problem.solve(pulp.HiGHS(msg=False, timeLimit=limit))
    seconds = time.perf_counter() - start
    highs = model.problem.solverModel
    status = highs.getModelStatus()
    if status not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
        sys.exit(f"HiGHS ended with {status}")
    print(highs.getObjectiveValue(), seconds, int(status == highspy.HighsModelStatus.kTimeLimit))


def run_fasterpam(distances: np.ndarray, p: int) -> None:
    import kmedoids

    start = time.perf_counter()
    objective = kmedoids.fasterpam(distances, p, random_state=0).loss
    print(objective, time.perf_counter() - start, 0)


match sys.argv[1:]:
    case ["spopt", file, cap]:
        run_spopt(*read(file), float(cap))
    case ["FasterPAM", file]:
        run_fasterpam(*read(file))
    case _:
        sys.exit(__doc__)
