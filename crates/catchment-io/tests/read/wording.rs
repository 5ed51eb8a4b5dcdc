//! Front ends word errors and warnings for themselves.

use catchment_io::{ReadProblem, Reader};
use catchment_model::{CoordinateError, ModelError, Wording};

use super::Folder;

fn reader_for_keywords() -> Reader {
    let keywords = |setting: catchment_model::Setting, value: Option<&str>| {
        format!("{}={}", setting.key(), value.unwrap_or_default())
    };
    Reader::new().with_wording(Wording::new(keywords))
}

#[test]
fn an_error_has_its_numbers_its_place_and_the_front_ends_words() {
    let folder = Folder::new();
    let path = folder.file("a.csv", "x,y,demand\n1000,2000,\"1,200\"\n");
    let error = reader_for_keywords().demand(&path).unwrap_err();
    let problem =
        ReadProblem::AmbiguousNumber { text: "1,200".into(), with_point: 1200.0, with_comma: 1.2 };
    assert_eq!(error.typed(), Some(&problem));
    let message = error.to_string();
    assert!(message.contains("row 2") && message.ends_with("decimal=point or decimal=comma"));
}

#[test]
fn the_models_errors_come_through_typed() {
    let folder = Folder::new();
    let error =
        reader_for_keywords().demand(folder.file("a.csv", "lon,lat\n50,120\n")).unwrap_err();
    let cause = ModelError::Coordinates(CoordinateError::SwappedDegrees);
    assert_eq!(error.typed(), Some(&ReadProblem::Model(cause)));
    assert!(error.to_string().ends_with("use x= and y="), "{error}");
}

#[test]
fn warnings_are_in_the_same_words() {
    let folder = Folder::new();
    let mut reader = reader_for_keywords();
    reader.demand(folder.file("a.csv", b"name,x,y,size\n\xe9,1000,2000,5\n")).unwrap();
    let warnings = &reader.inputs()[0].warnings;
    assert!(warnings[0].ends_with("give encoding=") && warnings[1].contains("give weight= "));
}

#[test]
fn a_missing_file_keeps_the_systems_reason() {
    let error = Reader::new().demand(Folder::new().0.path().join("none.csv")).unwrap_err();
    let not_found = std::io::ErrorKind::NotFound;
    assert!(matches!(error.typed(), Some(ReadProblem::System { kind, .. }) if *kind == not_found));
}
