"""Balance sites on the unit square with pysdot. Prints the seconds taken, then each site's price.

Usage: balance.py SITES, a CSV of x and y.
"""

import sys
import time

import numpy as np
from pysdot import OptimalTransport
from pysdot.domain_types import ConvexPolyhedraAssembly

sites = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1)
square = ConvexPolyhedraAssembly()
square.add_box([0, 0], [1, 1], 1.0, 2**64 - 1)

start = time.perf_counter()
transport = OptimalTransport(positions=sites, masses=np.full(len(sites), 1 / len(sites)), domain=square)
transport.adjust_weights()
weights = transport.get_weights()
print(time.perf_counter() - start, *(weights.max() - weights))
