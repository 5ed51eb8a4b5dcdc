"""Writes the invented town in this folder, with pyosmium. Run it in this folder.

4 --- 5 --- 6     The bottom is a one-way primary road, and the rest of the ring is residential.
|     :     |     The dots are a footway. Neighbours are 0.01 degrees apart, and 1 is at (0, 0).
1 --> 2 --> 3     Beside 1 is a driveway that joins nothing. From 3 a way leaves the extract.
"""

import osmium
from osmium.osm.mutable import Node, Way

NODES = [(0, 0), (0.01, 0), (0.02, 0), (0, 0.01), (0.01, 0.01), (0.02, 0.01), (-0.001, 0), (-0.001, -0.0005)]
WAYS = [
    ([1, 2, 3], {"highway": "primary", "oneway": "yes", "maxspeed": "50"}),
    ([3, 6, 5, 4, 1], {"highway": "residential"}),
    ([2, 5], {"highway": "footway"}),
    ([7, 8], {"highway": "service"}),
    ([3, 99], {"highway": "residential"}),
    ([1, 6], {"railway": "rail"}),
]

for name, options, ways in [
    ("town", "pbf", WAYS),
    ("town-uncompressed", "pbf,pbf_compression=none,pbf_dense_nodes=false", WAYS),
    ("railway", "pbf", WAYS[-1:]),
]:
    with osmium.SimpleWriter(osmium.io.File(f"{name}.osm.pbf", options), overwrite=True) as writer:
        for number, location in enumerate(NODES, 1):
            writer.add_node(Node(id=number, location=location))
        for number, (nodes, tags) in enumerate(ways, 1):
            writer.add_way(Way(id=number, nodes=nodes, tags=tags))
