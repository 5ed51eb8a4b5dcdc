"""Writes the tables beside this file from PROJ's database. Run it with pyproj and no grid files.

The facts are those of the EPSG Dataset (IOGP) and of Esri's projection engine, as PROJ holds them.
`mod.rs` describes the columns.
"""

import math
import re
import sqlite3
import warnings
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import pyproj
from pyproj import CRS, Geod, Transformer
from pyproj.crs import Ellipsoid, PrimeMeridian
from pyproj.exceptions import CRSError, ProjError
from pyproj.transformer import AreaOfInterest

HERE = Path(__file__).parent
DB = sqlite3.connect(Path(pyproj.datadir.get_data_dir()) / "proj.db")
ARC_SECOND = math.radians(1 / 3600)
# Where in an area, along each side, PROJ is asked which transformation it would use.
PROBES = (0.02, 0.25, 0.5, 0.75, 0.98)
# Seven parameters must give what PROJ gives to within so many metres.
TOLERANCE = 0.2
HELMERT_TERMS = ("x", "y", "z", "rx", "ry", "rz", "s")
# Terms of a PROJ string that say nothing of the projection.
OTHER_TERMS = {"proj", "datum", "ellps", "a", "b", "rf", "f", "R", "R_A", "pm", "towgs84"}
OTHER_TERMS |= {"nadgrids", "units", "to_meter", "vunits", "no_defs", "type", "wktext", "axis"}
DEFAULTS = {"lat_0": 0, "lon_0": 0, "x_0": 0, "y_0": 0, "k": 1, "k_0": 1}

Place = tuple[float, float]


@dataclass(frozen=True)
class Area:
    west: float
    south: float
    east: float
    north: float

    def width(self) -> float:
        return self.east - self.west + (360 if self.east < self.west else 0)

    def place(self, across: float, up: float) -> Place:
        lon = (self.west + across * self.width() + 180) % 360 - 180
        return lon, self.south + up * (self.north - self.south)

    def holds(self, place: Place) -> bool:
        return (place[0] - self.west) % 360 <= self.width() and self.south <= place[1] <= self.north


@dataclass(frozen=True)
class Shift:
    area: Area
    parameters: tuple[float, ...]


def number(value: float, decimals: int = 11) -> str:
    return f"{round(value, decimals) + 0.0:.15g}"


def simplified(name: str) -> str:
    """As `datum_key` in `mod.rs`."""
    return re.sub("[^a-z0-9]", "", name.lower().removeprefix("d_")).removesuffix("ensemble")


def areas_of(table: str, authority: str, code: str) -> list[Area]:
    query = """SELECT west_lon, south_lat, east_lon, north_lat FROM usage JOIN extent
        ON extent_auth_name = extent.auth_name AND extent_code = extent.code
        WHERE object_table_name = ? AND object_auth_name = ? AND object_code = ?"""
    return [Area(*row) for row in DB.execute(query, (table, authority, code)) if None not in row]


def terms_of(text: str) -> dict[str, str]:
    words = (word.removeprefix("+").partition("=") for word in text.split())
    return {key: value for key, _, value in words}


def helmert(pipeline: str) -> list[float]:
    """The sum of a pipeline's Helmert steps, in the position vector convention."""
    total = [0.0] * 7
    for step in map(terms_of, re.split(r"\+?step", pipeline)):
        if step.get("proj") not in ("helmert", "molobadekas"):
            continue
        x, y, z, rx, ry, rz, s, px, py, pz = (float(step.get(key, 0)) for key in (*HELMERT_TERMS, "px", "py", "pz"))
        if step.get("convention") == "coordinate_frame":
            rx, ry, rz = -rx, -ry, -rz
        # Molodensky-Badekas turns and scales about a point other than the Earth's centre.
        x -= s * 1e-6 * px + ARC_SECOND * (ry * pz - rz * py)
        y -= s * 1e-6 * py + ARC_SECOND * (rz * px - rx * pz)
        z -= s * 1e-6 * pz + ARC_SECOND * (rx * py - ry * px)
        sign = -1 if "inv" in step else 1
        total = [old + sign * new for old, new in zip(total, (x, y, z, rx, ry, rz, s), strict=True)]
    return total


def meridian(prime: PrimeMeridian | None) -> float:
    assert prime is not None
    return math.degrees(prime.longitude * float(prime.unit_conversion_factor))


def degrees_in_unit(crs: CRS) -> float:
    return math.degrees(crs.axis_info[0].unit_conversion_factor)


def in_own_terms(crs: CRS, place: Place) -> Place:
    lon = (place[0] - meridian(crs.prime_meridian) + 180) % 360 - 180
    return lon / degrees_in_unit(crs), place[1] / degrees_in_unit(crs)


def shift_of(crs: CRS, operation: Transformer, place: Place) -> Shift | None:
    """An operation as seven parameters, if they give what it gives at this place."""
    assert crs.ellipsoid is not None and operation.area_of_use is not None
    parameters = helmert(operation.definition)
    axes = f"+a={crs.ellipsoid.semi_major_metre} +b={crs.ellipsoid.semi_minor_metre}"
    values = " ".join(f"+{k}={v}" for k, v in zip(HELMERT_TERMS, parameters, strict=True))
    ours = Transformer.from_pipeline(
        f"+proj=pipeline +step +proj=cart {axes} +step +proj=helmert {values} "
        "+convention=position_vector +step +inv +proj=cart +ellps=WGS84"
    )
    expected = operation.transform(*in_own_terms(crs, place))
    if not Geod(ellps="WGS84").inv(*ours.transform(*place), *expected)[2] < TOLERANCE:
        print(f"left out, as it is no Helmert transformation: {operation.description}")
        return None
    rounded = [round(v, 3) for v in parameters[:3]] + [round(v, 5) for v in parameters[3:]]
    while rounded and rounded[-1] == 0:
        rounded.pop()
    return Shift(Area(*operation.area_of_use.bounds), tuple(rounded))


def choices(crs: CRS, areas: list[Area], focus: Area | None) -> dict[Place, Shift]:
    """What PROJ uses at places in these areas, where that is more than a guess."""
    box = AreaOfInterest(focus.west, focus.south, focus.east, focus.north) if focus else None
    try:
        transformer = Transformer.from_crs(crs, 4326, always_xy=True, area_of_interest=box)
    except ProjError:
        return {}
    known: dict[str, Shift | None] = {}
    chosen = {}
    for place in (area.place(x, y) for area in areas for x in PROBES for y in PROBES):
        transformer.transform(*in_own_terms(crs, place))
        try:
            used = transformer.get_last_used_operation()
        except ProjError:
            used = transformer
        if "allpark" in used.description or used.area_of_use is None:
            continue
        if used.description not in known:
            known[used.description] = shift_of(crs, used, place)
        shift = known[used.description]
        if shift and shift.area.holds(place):
            chosen[place] = shift
    return chosen


def ranked(chosen: dict[Place, Shift]) -> list[Shift]:
    """The shifts in such an order that the first whose area holds a place is PROJ's choice."""
    order = []
    while chosen:
        losses = {
            shift: sum(shift.area.holds(p) for p, other in chosen.items() if other != shift)
            for shift in dict.fromkeys(chosen.values())
        }
        order.append(min(losses, key=lambda shift: losses[shift]))
        chosen = {place: shift for place, shift in chosen.items() if shift != order[-1]}
    return order


def shifts(crs: CRS, systems: list[tuple[str, str]]) -> list[Shift]:
    """The shifts to WGS 84 of the datum that these geodetic systems share."""
    of_operations, of_systems = [], []
    for system in systems:
        query = """SELECT table_name, auth_name, code FROM coordinate_operation_view
            WHERE source_crs_auth_name = ?1 AND source_crs_code = ?2
            OR target_crs_auth_name = ?1 AND target_crs_code = ?2"""
        of_operations += [a for row in DB.execute(query, system).fetchall() for a in areas_of(*row)]
        query = """SELECT 'projected_crs', auth_name, code FROM projected_crs
            WHERE geodetic_crs_auth_name = ? AND geodetic_crs_code = ?"""
        of_systems += areas_of("geodetic_crs", *system)
        of_systems += [a for row in DB.execute(query, system).fetchall() for a in areas_of(*row)]
    chosen = choices(crs, list(dict.fromkeys(of_operations + of_systems)), None)
    # For a small area, PROJ also looks for a way through a third datum.
    for area in dict.fromkeys(of_systems):
        if chosen and not any(s.area.holds(area.place(0.5, 0.5)) for s in set(chosen.values())):
            chosen = choices(crs, [area], area) | chosen
    return ranked(chosen)


def datum_lines() -> list[str]:
    query = """SELECT d.auth_name, d.code, d.name FROM geodetic_datum d JOIN ellipsoid e
        ON ellipsoid_auth_name = e.auth_name AND ellipsoid_code = e.code
        WHERE d.auth_name IN ('EPSG', 'ESRI') AND celestial_body_code = 'EARTH'
        ORDER BY d.auth_name, d.deprecated, d.code"""
    lines = []
    for authority, code, name in DB.execute(query).fetchall():
        query = """SELECT auth_name, code, type FROM geodetic_crs
            WHERE datum_auth_name = ? AND datum_code = ? AND type LIKE 'geographic%'
            AND auth_name IN ('EPSG', 'ESRI') ORDER BY type, deprecated, auth_name, code"""
        systems = [(row[0], row[1]) for row in DB.execute(query, (authority, code))]
        if not systems:
            continue
        crs = CRS.from_authority(*systems[0])
        assert crs.ellipsoid is not None
        query = """SELECT alt_name FROM alias_name
            WHERE table_name = 'geodetic_datum' AND auth_name = ? AND code = ?"""
        aliases = {simplified(row[0]) for row in DB.execute(query, (authority, code))}
        is_wgs84 = (authority, code) == ("EPSG", "6326")
        found = [Shift(Area(-180, -90, 180, 90), ())] if is_wgs84 else shifts(crs, systems)
        cells = [
            str(code),
            name.removesuffix(" ensemble"),
            " ".join(sorted(aliases - {simplified(name), ""})),
            number(crs.ellipsoid.semi_major_metre, 6),
            number(crs.ellipsoid.inverse_flattening, 9),
            number(meridian(crs.prime_meridian)),
            ";".join(" ".join(map(number, [*vars(shift.area).values(), *shift.parameters])) for shift in found),
        ]
        lines.append("\t".join(cells))
    return lines


def definition(crs: CRS) -> str:
    """The size of a system's unit, a tab, and its projection."""
    if crs.is_geographic:
        return f"{number(degrees_in_unit(crs))}\tlonglat"
    unit = number(crs.axis_info[0].unit_conversion_factor, 15)
    try:
        terms = terms_of(crs.to_proj4() or "")
    except CRSError:
        terms = {}
    if terms.get("proj") in (None, "geocent"):
        return f"{unit}\tunsupported"
    assert crs.ellipsoid is not None
    words = ["webmerc" if terms.get("nadgrids") == "@null" else terms["proj"]]
    for key, value in terms.items():
        if key in OTHER_TERMS:
            continue
        if not re.fullmatch(r"-?[\d.]+(e-?\d+)?", value):
            words.append(f"{key}={value}" if value else key)
        elif float(value) != DEFAULTS.get(key):
            words.append(f"{key}={number(float(value), 4 if key in ('x_0', 'y_0') else 10)}")
    # A polar system names both of its axes north or south, after the meridians that they follow.
    axes = "".join(axis.direction[0] for axis in crs.axis_info[:2])
    if axes not in ("en", "ne", "nn", "ss"):
        words.append(f"axis={axes}u")
    if crs.ellipsoid.inverse_flattening != 0:
        if "R_A" in terms:
            words.append("R_A")
        elif "R" in terms or terms.get("f") == "0":
            words.append(f"R={terms.get('R', number(crs.ellipsoid.semi_major_metre))}")
    return f"{unit}\t{' '.join(words)}"


def system_lines(datums: set[str]) -> list[str]:
    query = """SELECT auth_name, code, datum_code FROM geodetic_crs UNION ALL
        SELECT p.auth_name, p.code, datum_code FROM projected_crs p LEFT JOIN geodetic_crs g
        ON geodetic_crs_auth_name = g.auth_name AND geodetic_crs_code = g.code"""
    users = defaultdict(list)
    for authority, code, datum in DB.execute(query).fetchall():
        # Esri's own codes are above those of EPSG, so one list holds both.
        is_own = authority == "EPSG" or authority == "ESRI" and str(code).isdigit()
        if is_own and str(datum) in datums and (authority == "EPSG") == (int(code) < 32768):
            users[definition(CRS.from_authority(authority, code))].append(f"{code}:{datum}")
    return [f"{text}\t{' '.join(codes)}" for text, codes in sorted(users.items())]


def code_lines() -> list[str]:
    """Small facts that a file may give by a code."""
    query = "SELECT code, horiz_crs_code FROM compound_crs WHERE auth_name = 'EPSG'"
    lines = [f"compound {code}\t{horizontal}" for code, horizontal in DB.execute(query)]
    query = """SELECT code, type, conv_factor FROM unit_of_measure
        WHERE auth_name = 'EPSG' AND type IN ('length', 'angle') AND conv_factor AND code > 9000"""
    lines += [f"unit {code}\t{size:.15g}" for code, _, size in DB.execute(query)]
    for (code,) in DB.execute("SELECT code FROM ellipsoid WHERE auth_name = 'EPSG'"):
        shape = Ellipsoid.from_epsg(code)
        axes = f"{number(shape.semi_major_metre, 6)} {number(shape.inverse_flattening, 9)}"
        lines.append(f"ellipsoid {code}\t{axes}")
    for (code,) in DB.execute("SELECT code FROM prime_meridian WHERE auth_name = 'EPSG'"):
        lines.append(f"meridian {code}\t{number(meridian(PrimeMeridian.from_epsg(code)))}")
    query = """SELECT alt_name, code FROM alias_name WHERE table_name = 'projected_crs'
        UNION ALL SELECT name, code FROM projected_crs WHERE auth_name = 'ESRI'"""
    zones: dict[str, str] = {}
    for name, code in DB.execute(query):
        if match := re.fullmatch(r"NAD_19(27|83)_StatePlane_\w+_FIPS_(\d+)", name):
            zones.setdefault(f"nad{match[1]} {int(match[2])}", code)
    return lines + [f"{zone}\t{code}" for zone, code in sorted(zones.items())]


def write(name: str, lines: list[str]) -> None:
    facts = dict(DB.execute("SELECT key, value FROM metadata"))
    credit = (
        f"# Derived by make.py from PROJ {facts['PROJ.VERSION']}: the EPSG Dataset "
        f"{facts['EPSG.VERSION']} (IOGP) and Esri's {facts['ESRI.VERSION']}. See NOTICE."
    )
    (HERE / name).write_text("\n".join([credit, *lines, ""]), encoding="utf-8")


def main() -> None:
    warnings.simplefilter("ignore")
    write("codes.tsv", code_lines())
    datums = datum_lines()
    write("datums.tsv", datums)
    write("systems.tsv", system_lines({line.split("\t")[0] for line in datums}))


if __name__ == "__main__":
    main()
