"""Time our estimator and KMeans in one process, on the same array.

Usage: estimator.py POINTS N SEED, where POINTS holds rows of x, y and weight as raw doubles. Prints the seconds
and the travel of each, ours first.
"""

import sys
import time

import numpy as np
from sklearn.cluster import KMeans

import catchment

rows = np.fromfile(sys.argv[1]).reshape(-1, 3)
places, weights, n, seed = rows[:, :2], rows[:, 2], int(sys.argv[2]), int(sys.argv[3])

for model in [catchment.FacilityLocation(n, random_state=seed), KMeans(n, n_init=1, random_state=seed)]:
    start = time.perf_counter()
    model.fit(places, sample_weight=weights)
    seconds = time.perf_counter() - start
    # By the labels, so that those are checked too.
    print(seconds, ((places - model.cluster_centers_[model.labels_]) ** 2).sum(axis=1) @ weights)
