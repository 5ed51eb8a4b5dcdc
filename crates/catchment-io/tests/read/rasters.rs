use std::ops::Range;
use std::path::{Path, PathBuf};

use catchment_geometry::{Point, point};
use catchment_io::{Reader, Values};

use crate::fuzz::fuzz;
use crate::{Folder, assert_reads, assert_refused, data};

fn stored(name: &str) -> PathBuf {
    data(&format!("rasters/{name}.tif"))
}

fn count(row: u32, column: u32) -> f64 {
    f64::from((7 * column + 3 * row * row) % 23)
}

/// Of the first so many columns.
fn truth(columns: u32) -> (f64, Point) {
    truth_within(0..18, 0..columns)
}

fn truth_within(rows: Range<u32>, columns: Range<u32>) -> (f64, Point) {
    let (mut total, mut moment) = (0.0, Point::zero());
    for row in rows {
        for column in columns.clone() {
            let x = 500_050.0 + 100.0 * f64::from(column);
            total += count(row, column);
            moment = moment + point(x, 5_599_975.0 - 50.0 * f64::from(row)) * count(row, column);
        }
    }
    (total, moment / total)
}

/// Checks the whole of a file whose first so many columns count, and a window that starts inside
/// a strip or tile.
#[track_caller]
fn assert_whole_and_window(reader: Reader, name: &str, columns: u32) {
    assert_eq!(assert_reads(reader.clone(), &stored(name), truth(columns), 1e-6), "", "{name}");
    let window = reader.with_region("500500,5e6,6e5,5599650".parse().unwrap());
    assert_reads(window, &stored(name), truth_within(7..18, 5..columns), 1e-6);
}

fn total(path: &Path, band: usize) -> Option<f64> {
    Reader::new().with_band(band).demand(path).ok().map(|demand| demand.field().total())
}

#[test]
fn every_way_of_storing_pixels_gives_the_same_demand() {
    let names = "u8-packbits u16-lzw-65535 i16-deflate-9999 u32-big-endian i32-bigtiff-zstd f32-nan f32-lowest f64-lzw scaled sidecar pixel-is-point own-projection bands-by-pixel bands-apart";
    for name in names.split(' ') {
        let (path, reader) = (
            data(&format!("{name}.tif")),
            Reader::new().with_band(if name.starts_with("bands") { 2 } else { 1 }),
        );
        assert_eq!(assert_reads(reader.clone(), &path, truth(20), 1e-6), "", "{name}");
        assert_reads(
            reader.with_region("4e5,5e6,501700,6e6".parse().unwrap()),
            &path,
            truth(17),
            1e-6,
        );
    }
    assert_reads(Reader::new(), &data("south-up.tif"), truth(20), 1e-3);
}

#[test]
fn an_ascii_grid_is_the_same_too() {
    let cell = |k: u32| {
        Some(count(k / 20, k % 20))
            .filter(|&count| count > 0.0)
            .map_or("-1".to_owned(), |count| format!("{count},0"))
    };
    let (folder, body) = (Folder::new(), (0..360).map(cell).collect::<Vec<_>>().join(" "));
    let grid = format!(
        "NCOLS 20\r\nnrows 18\nxllcenter 500050\nyllcorner 5599100\ndx 100\ndy 50\nNODATA_value -1\n{body}\n"
    );
    assert_reads(Reader::new(), &folder.file("GRID.ASC", &grid), truth(20), 1e-6);
    assert_refused(
        Reader::new(),
        &folder.file("short.asc", &grid[..grid.len() - 40]),
        &["row 18", "cut short"],
    );
    assert_refused(
        Reader::new(),
        &folder.file("huge.asc", grid.replace("nrows 18", "nrows 4000000000")),
        &["claims"],
    );
}

#[test]
fn a_density_is_multiplied_by_each_pixels_area() {
    let (total, centre) = truth(20);
    assert_reads(
        Reader::new().with_values(Values::Density),
        &data("f64-lzw.tif"),
        (total * 0.005, centre),
        1e-6,
    );
    // Two degrees by 1.8 from the equator, where they are 111.319 km and 110.574 km.
    let area = Reader::new()
        .with_values(Values::Density)
        .demand(data("degrees.tif"))
        .unwrap()
        .field()
        .total();
    assert!((area / (2.0 * 111.319 * 1.8 * 110.574) - 1.0).abs() < 3e-4, "{area}");
}

#[test]
fn what_the_file_leaves_open_is_said() {
    assert!(
        assert_reads(Reader::new(), &data("undeclared-9999.tif"), truth(20), 1e-6)
            .contains("-9999")
    );
    let warnings = |name| assert_reads(Reader::new(), &stored(name), truth(20), 1e-6);
    assert!(warnings("palette").contains("colour table"));
    assert!(warnings("pages").contains("only the first of its 2 images"));
    assert_refused(
        Reader::new(),
        &data("undeclared-65535.tif"),
        &["row 1, column 1", "--nodata 65535"],
    );
    assert_reads(
        Reader::new().with_no_data(65535.0),
        &data("undeclared-65535.tif"),
        truth(20),
        1e-6,
    );
    assert_refused(Reader::new(), &data("bands-apart.tif"), &["2 bands", "--band"]);
}

#[test]
fn an_absurd_header_is_refused() {
    let mut bytes = std::fs::read(data("f32-lowest.tif")).unwrap();
    // The first two entries of the directory are the width and the height.
    let directory = u32::from_le_bytes(bytes[4..8].try_into().unwrap()) as usize;
    for entry in [directory + 2, directory + 14] {
        bytes[entry + 2] = 4;
        bytes[entry + 8..entry + 12].copy_from_slice(&2_000_000_000_u32.to_le_bytes());
    }
    assert_refused(Reader::new(), &Folder::new().file("huge.tif", bytes), &["huge.tif"]);
}

#[test]
fn odd_numbers_and_lerc_give_the_same_demand() {
    for name in "bits-13 bits-24 f16 i8 i64 white-is-zero lerc-nan lerc-zstd".split(' ') {
        assert_whole_and_window(Reader::new(), name, 20);
    }
    for name in ["bits-5", "f32-bands", "lerc-deflate"] {
        assert_whole_and_window(Reader::new().with_band(2), name, 20);
    }
}

#[test]
fn totals_agree_with_gdals() {
    assert_eq!(total(&stored("case-late-mask"), 1), Some(512.0));
    assert_eq!(total(&stored("case-lzw-tiled"), 1), Some(3125.0));
    assert_eq!(total(&stored("case-extra-band"), 2), Some(78.0));
    assert_eq!(total(&stored("case-lerc"), 1), Some(78.0));
}

#[test]
fn what_a_sparse_file_leaves_out_gets_the_offset() {
    assert_eq!(total(&stored("sparse"), 1), Some(18.0 * (16.0 * 3.0 + 4.0 * 4.0)));
}

#[test]
fn masks_and_alpha_bands_hide_whatever_is_beneath() {
    for name in ["mask-inside", "mask-beside", "alpha-grey", "alpha-float", "alpha-lerc"] {
        assert_whole_and_window(Reader::new(), name, 17);
    }
    for name in ["alpha-colour", "nodata-values"] {
        assert_whole_and_window(Reader::new().with_band(1), name, 17);
        assert_refused(Reader::new(), &stored(name), &["--band"]);
    }
    assert_eq!(assert_reads(Reader::new(), &data("masked.tif"), truth(20), 1e-6), "");
    // As in GDAL, the fourth band is no mask where there is a no-data value.
    assert_whole_and_window(Reader::new().with_band(1), "four-bands", 20);
    assert_eq!(total(&stored("alpha-colour"), 4), Some(18.0 * 17.0 * 255.0));
}

#[test]
fn a_mask_that_cannot_be_used_gets_a_warning() {
    let folder = Folder::new();
    let path = folder.file("a.tif", std::fs::read(data("f64-lzw.tif")).unwrap());
    folder.file("a.tif.msk", std::fs::read(stored("case-lerc")).unwrap());
    let warnings = assert_reads(Reader::new(), &path, truth(20), 1e-6);
    assert!(warnings.contains("masked pixels count: it has 4 × 3 pixels, not 20 × 18"));

    // The first directory ends in the position of the next.
    let mut bytes = std::fs::read(data("masked.tif")).unwrap();
    let directory = u32::from_le_bytes(bytes[4..8].try_into().unwrap()) as usize;
    let link = directory + 2 + 12 * usize::from(bytes[directory]);
    bytes[link..link + 4].fill(0xff);
    let warnings = assert_reads(Reader::new(), &folder.file("b.tif", bytes), truth(20), 1e-6);
    assert!(warnings.contains("any mask there was not read"), "{warnings}");
}

#[test]
fn what_is_not_read_is_named_with_its_remedy() {
    for (name, how, options) in [
        ("jpeg", "JPEG compression", "-co COMPRESS=DEFLATE"),
        ("lzma", "LZMA compression", "-co COMPRESS=DEFLATE"),
        ("complex", "complex numbers", "-ot Float64"),
    ] {
        let expected = [how, &format!("gdal_translate {options} "), " converted.tif"];
        assert_refused(Reader::new(), &stored(name), &expected);
    }
}

#[test]
fn a_wrong_checksum_is_noticed() {
    // The file ends with the checksum of its last tile, after the rows that pad that.
    let mut bytes = std::fs::read(data("i16-deflate-9999.tif")).unwrap();
    *bytes.last_mut().unwrap() ^= 1;
    let folder = Folder::new();
    assert_refused(Reader::new(), &folder.file("a.tif", bytes), &["damaged", "row 17, column 17"]);
}

#[test]
fn fuzz_every_codec_and_mask() {
    let folder = Folder::new();
    let names = "bits-5 bits-13 f16 f32-bands i64 lerc-nan lerc-deflate lerc-zstd sparse pages \
                 mask-inside alpha-float alpha-lerc nodata-values";
    for name in names.split(' ') {
        let good = std::fs::read(stored(name)).unwrap();
        fuzz(&folder, &format!("{name}.tif"), &good, |path| total(path, 1));
    }
    let masked = folder.file("a.tif", std::fs::read(stored("mask-beside")).unwrap());
    let mask = std::fs::read(data("rasters/mask-beside.tif.msk")).unwrap();
    fuzz(&folder, "a.tif.msk", &mask, |_| total(&masked, 1));
}
