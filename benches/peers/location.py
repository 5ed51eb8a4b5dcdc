"""Solve a capacitated location problem with HiGHS, in the strong formulation.

Prints 1 if it is solved to HiGHS's default gap or else 0, the objective, and the seconds that the solve alone took.

Usage: location.py CUSTOMERS SITES COSTS split|single N SECONDS, with N = 0 for any number of sites
"""

import os
import sys
import time

import highspy
import numpy as np
from scipy import sparse


def read(path: str) -> np.ndarray:
    """The columns after the ids."""
    return np.genfromtxt(path, delimiter=",", skip_header=1)[:, 1:]


loads = read(sys.argv[1])[:, 1]
capacities, fixed = read(sys.argv[2]).T
costs = read(sys.argv[3])
customers, sites = costs.shape
pairs, n = costs.size, int(sys.argv[5])

# The variables are the shares, customer after customer, and then the sites.
each_site = sparse.eye(sites)
served_once = [sparse.kron(sparse.eye(customers), np.ones((1, sites))), None]
within_capacity = [sparse.kron(loads[None, :], each_site), -sparse.diags(capacities)]
only_if_open = [sparse.eye(pairs), -sparse.kron(np.ones((customers, 1)), each_site)]
enough_capacity = [None, sparse.csr_matrix(capacities)]
count = [None, sparse.csr_matrix(np.ones(sites))]
matrix = sparse.bmat([served_once, within_capacity, only_if_open, enough_capacity, count], format="csr")
lower = np.r_[np.ones(customers), np.full(sites + pairs, -np.inf), loads.sum(), n]
upper = np.r_[np.ones(customers), np.zeros(sites + pairs), np.inf, n or sites]

solver = highspy.Highs()
solver.silent()
solver.setOptionValue("threads", int(os.environ.get("OMP_NUM_THREADS", "0")))
solver.setOptionValue("time_limit", float(sys.argv[6]))
variables = np.arange(pairs + sites, dtype=np.int32)
solver.addVars(len(variables), np.zeros(len(variables)), np.ones(len(variables)))
solver.changeColsCost(len(variables), variables, np.r_[costs.ravel(), fixed])
whole = variables if sys.argv[4] == "single" else variables[pairs:]
solver.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))
solver.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)

start = time.perf_counter()
solver.run()
seconds = time.perf_counter() - start
is_solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
print(int(is_solved), solver.getInfo().objective_function_value, seconds)
