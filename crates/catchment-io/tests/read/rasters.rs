use catchment_geometry::{Point, point};
use catchment_io::{Reader, Values};

use crate::{Folder, assert_reads, assert_refused, data};

fn count(row: u32, column: u32) -> f64 {
    f64::from((7 * column + 3 * row * row) % 23)
}

/// Of the first so many columns.
fn truth(columns: u32) -> (f64, Point) {
    let pixels = (0..18 * columns).map(|k| {
        (
            count(k / columns, k % columns),
            point(
                500_050.0 + 100.0 * f64::from(k % columns),
                5_599_975.0 - 50.0 * f64::from(k / columns),
            ),
        )
    });
    let (total, moment) = pixels.fold((0.0, Point::zero()), |(total, moment), (count, place)| {
        (total + count, moment + place * count)
    });
    (total, moment / total)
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
    assert!(assert_reads(Reader::new(), &data("masked.tif"), truth(20), 1e-6).contains("mask"));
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
