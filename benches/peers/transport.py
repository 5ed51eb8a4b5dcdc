"""Solve a transportation problem with HiGHS. Prints the least travel.

Usage: transport.py POINTS SITES POWER, where both files hold rows of x, y and an amount as raw doubles.
"""

import sys

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import eye, kron
from scipy.spatial.distance import cdist

points, sites = (np.fromfile(path).reshape(-1, 3) for path in sys.argv[1:3])
costs, unit = cdist(points[:, :2], sites[:, :2]) ** int(sys.argv[3]), points[:, 2].mean()
result = linprog(
    costs.ravel() / costs.mean(),
    A_ub=kron(np.ones((1, len(points))), eye(len(sites))),
    b_ub=sites[:, 2] / unit,
    A_eq=kron(eye(len(points)), np.ones((1, len(sites)))),
    b_eq=points[:, 2] / unit,
)
print(result.fun * costs.mean() * unit)
