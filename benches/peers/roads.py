"""Driving times between places with SciPy's Dijkstra. Prints the seconds for the searches alone.

Usage: roads.py OSM_PBF PLACES_CSV

Speed limits are ignored, and each place is at the nearest node of the largest strongly connected part.
"""

import csv
import sys
import time
from itertools import pairwise

import numpy as np
import osmium
from pyproj import Geod
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

CLASSES = ["motorway", "trunk", "primary", "secondary", "tertiary"]
SPEEDS = dict(zip(CLASSES, [90, 85, 65, 55, 40], strict=True))
SPEEDS |= {f"{name}_link": speed for name, speed in zip(CLASSES, [45, 40, 30, 25, 20], strict=True)}
SPEEDS |= {"unclassified": 25, "residential": 25, "service": 15, "living_street": 10}

ellipsoid = Geod(ellps="WGS84")
numbers: dict[tuple[float, float], int] = {}
arcs: dict[tuple[int, int], float] = {}
for way in osmium.FileProcessor(sys.argv[1]).with_locations():
    tags = way.tags
    access = [tags[key] for key in ["motorcar", "motor_vehicle", "vehicle", "access"] if key in tags]
    is_closed = tags.get("area") == "yes" or access[:1] in (["no"], ["private"])
    if not way.is_way() or tags.get("highway") not in SPEEDS or is_closed:
        continue
    is_implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    oneway = tags.get("oneway", "yes" if is_implied else "no")
    for a, b in pairwise(way.nodes):
        if a.location.valid() and b.location.valid():
            minutes = 0.06 * ellipsoid.inv(a.lon, a.lat, b.lon, b.lat)[2] / SPEEDS[tags["highway"]]
            start, end = (numbers.setdefault((node.lon, node.lat), len(numbers)) for node in (a, b))
            if oneway != "-1":
                arcs[start, end] = minutes
            if oneway not in ("yes", "1", "true"):
                arcs[end, start] = minutes

roads = coo_array((list(arcs.values()), tuple(zip(*arcs, strict=True))), (len(numbers),) * 2).tocsr()
parts = connected_components(roads, connection="strong")[1]
kept = np.flatnonzero(parts == np.bincount(parts).argmax())
roads = roads[kept][:, kept]
with open(sys.argv[2]) as table:
    places = [(float(row["lon"]), float(row["lat"])) for row in csv.DictReader(table)]
nodes = KDTree(np.array(list(numbers))[kept]).query(places)[1]

began = time.perf_counter()
dijkstra(roads, indices=nodes)
print(time.perf_counter() - began)
