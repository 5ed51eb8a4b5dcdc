"""Place sites on weighted points with a k-means peer. Prints the seconds of the fit, then each x and y.

Usage: place.py PEER POINTS N SEED, where POINTS holds rows of x, y and weight as raw doubles.
"""

import sys
import time

import numpy as np

peer, n, seed = sys.argv[1], int(sys.argv[3]), int(sys.argv[4])
rows = np.fromfile(sys.argv[2]).reshape(-1, 3)
centre = rows[:, :2].mean(axis=0)
places, weights = np.ascontiguousarray(rows[:, :2] - centre), rows[:, 2].copy()

if peer == "faiss":
    import faiss

    places, weights = places.astype("float32"), weights.astype("float32")
    model = faiss.Kmeans(2, n, seed=seed)
    start = time.perf_counter()
    model.train(places, weights=weights)
    sites = model.centroids
else:
    from bkmeans import BKMeans
    from sklearn.cluster import KMeans

    if peer == "bkmeans":
        model = BKMeans(n_clusters=n, random_state=seed)
    else:
        model = KMeans(n, n_init={"KMeans": 1, "KMeans×10": 10}[peer], random_state=seed)
    start = time.perf_counter()
    model.fit(places, sample_weight=weights)
    sites = model.cluster_centers_
print(time.perf_counter() - start, *(sites + centre).ravel())
