"""Writes the small tables that the tests read.

Run it in this folder, with xlwt installed and ogr2ogr on the path.
"""

import pathlib
import struct
import subprocess
import tempfile
import zipfile

import xlwt

Row = list[str | float]
TOWNS: list[Row] = [
    ["name", "x", "y", "demand"],
    ["Liège", 1000.5, 2000, 1200],
    ["Gent", 3000, 4000.25, 30],
]


def convert(text: str, target: str, *options: str) -> None:
    """Has GDAL save a CSV in another format."""
    pathlib.Path(target).unlink(missing_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        source = pathlib.Path(folder, "towns.csv")
        source.write_text(text, encoding="utf-8")
        subprocess.run(["ogr2ogr", target, source, *options], check=True)


def write_xls() -> None:
    book = xlwt.Workbook()
    book.add_sheet("Notes").write(0, 0, "Invented towns")
    sheet = book.add_sheet("Towns")
    for row, cells in enumerate(TOWNS):
        for column, value in enumerate(cells):
            sheet.write(row + 2, column + 1, value)
    book.save("towns.xls")


def record(kind: int, body: bytes = b"") -> bytes:
    """A record of MS-XLSB 2.1.4, whose body is shorter than 128 bytes."""
    start = bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])
    return start + bytes([len(body)]) + body


def wide(text: str) -> bytes:
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def write_xlsb() -> None:
    """No free library writes this format."""
    cells = b""
    texts: list[str] = []
    for row, values in enumerate(TOWNS):
        cells += record(0, struct.pack("<IIHHBI", row, 0, 300, 0, 0, 0))
        for column, value in enumerate(values):
            place = struct.pack("<II", column, 0)
            if isinstance(value, str):
                cells += record(7, place + struct.pack("<I", len(texts)))
                texts.append(value)
            else:
                cells += record(5, place + struct.pack("<d", value))
    size = record(148, struct.pack("<4I", 0, 2, 0, 3))
    sheet = record(129) + size + record(145) + cells + record(146) + record(130)
    entry = record(156, struct.pack("<II", 0, 1) + wide("rId1") + wide("Towns"))
    book = record(131) + record(143) + entry + record(144) + record(157, bytes(26)) + record(132)
    items = b"".join(record(19, bytes(1) + wide(text)) for text in texts)
    strings = record(159, struct.pack("<II", len(texts), len(texts))) + items + record(160)
    schemas = "http://schemas.openxmlformats.org"

    def link(kind: str, target: str) -> str:
        return (
            f'<Relationships xmlns="{schemas}/package/2006/relationships"><Relationship Id="rId1" '
            f'Type="{schemas}/officeDocument/2006/relationships/{kind}" Target="{target}"/>'
            "</Relationships>"
        )

    with zipfile.ZipFile("towns.xlsb", "w") as archive:
        archive.writestr("_rels/.rels", link("officeDocument", "xl/workbook.bin"))
        archive.writestr("xl/workbook.bin", book)
        archive.writestr("xl/sharedStrings.bin", strings)
        archive.writestr("xl/_rels/workbook.bin.rels", link("worksheet", "worksheets/sheet1.bin"))
        archive.writestr("xl/worksheets/sheet1.bin", sheet)


def write_shapefiles() -> None:
    shapes = ["-oo", "KEEP_GEOM_COLUMNS=NO"]
    squares = [f'"POLYGON (({x} 0,{x} 500,{x + 500} 500,{x + 500} 0,{x} 0))"' for x in (0, 500)]
    convert(f"WKT,KREIS\n{squares[0]},11001\n{squares[1]},11002\n", "codes.shp", *shapes)
    points = "WKT,existing\nPOINT (1000 2000),T\nPOINT (3000 4000),F\n"
    convert(points, "sites.shp", *shapes, "-lco", "RESIZE=YES")
    # GDAL 3.6 writes no logical fields, so the type of a text field is changed.
    table = bytearray(pathlib.Path("sites.dbf").read_bytes())
    table[32 + 11] = ord("L")
    pathlib.Path("sites.dbf").write_bytes(table)


write_xls()
write_xlsb()
write_shapefiles()
convert("".join(",".join(map(str, row)) + "\n" for row in TOWNS), "towns.ods", "-oo", "AUTODETECT_TYPE=YES")
pathlib.Path("zones.csv").unlink(missing_ok=True)
subprocess.run(["ogr2ogr", "zones.csv", "../zones.geojson", "-lco", "GEOMETRY=AS_WKT"], check=True)
