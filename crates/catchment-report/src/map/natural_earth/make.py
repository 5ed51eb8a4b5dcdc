"""Writes the files beside this one from Natural Earth's 1:10m shapefiles. Run it with pyshp and shapely.

    make.py FOLDER

The folder has `physical` and `cultural` in it, as cartopy lays them out. `mod.rs` describes the format.
"""

import sys
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path

import shapefile
import shapely

HERE = Path(__file__).parent
STEPS_PER_DEGREE = 500
# In degrees: about 400 m, which is less than the source's own error.
TOLERANCE = 0.004


def varints(numbers: Iterable[int]) -> bytes:
    """Each number zigzagged, in groups of seven bits from the lowest."""
    encoded = bytearray()
    for number in numbers:
        rest = 2 * number if number >= 0 else -2 * number - 1
        while rest > 0x7F:
            encoded.append(0x80 | rest & 0x7F)
            rest >>= 7
        encoded.append(rest)
    return bytes(encoded)


def lines(path: Path, left_out: set[str]) -> Iterator[list[tuple[int, int]]]:
    """The rings or lines of the features, in whole steps. A class is left out by its first word."""
    for feature in shapefile.Reader(path, encodingErrors="replace").iterShapeRecords():
        if feature.record[0].split(" ")[0] in left_out or not feature.shape.points:
            continue
        for start, end in pairwise([*feature.shape.parts, len(feature.shape.points)]):
            simple = shapely.LineString(feature.shape.points[start:end]).simplify(TOLERANCE)
            yield [(round(x * STEPS_PER_DEGREE), round(y * STEPS_PER_DEGREE)) for x, y in simple.coords]


def write(name: str, source: Path, left_out: set[str]) -> None:
    with (HERE / name).open("wb") as file:
        for line in lines(source, left_out):
            xs, ys = zip(*line, strict=True)
            corner = (min(xs), min(ys))
            steps = varints(step for a, b in pairwise([corner, *line]) for step in (b[0] - a[0], b[1] - a[1]))
            file.write(varints([*corner, max(xs) - min(xs), max(ys) - min(ys), len(steps)]) + steps)


def main() -> None:
    folder = Path(sys.argv[1])
    write("land.bin", folder / "physical/ne_10m_land", {"Null"})
    write("lakes.bin", folder / "physical/ne_10m_lakes", set())
    unsettled = {"Disputed", "Indefinite", "Indeterminant", "Lease", "Line", "Overlay", "Unrecognized"}
    write("borders.bin", folder / "cultural/ne_10m_admin_0_boundary_lines_land", unsettled)


if __name__ == "__main__":
    main()
