//! Tables on a page.

use super::{element, with_text};
use crate::draw::text::escaped;
use crate::readable::{Column, Readable};

/// In a box that scrolls. The rows of a table `of_sites` are tied to the map.
pub fn table(table: &Readable, of_sites: bool) -> String {
    let class = |column: &Column| if column.is_numeric { "" } else { r#" class="text""# };
    let heading = |column: &Column| {
        let button = with_text("button", r#"type="button""#, &column.heading);
        element("th", &format!(r#"scope="col"{}"#, class(column)), &button)
    };
    let head = element("tr", "", &String::from_iter(table.columns.iter().map(heading)));
    let row = |row: usize| {
        let site = if of_sites { format!(r#" data-site="{}""#, row + 1) } else { String::new() };
        // HTML needs no end tags here, which saves a third of a large table.
        let cell =
            |column: &Column| format!("<td{}>{}", class(column), escaped(&column.cells[row]));
        format!("<tr{site}>{}</tr>", String::from_iter(table.columns.iter().map(cell)))
    };
    let body = element("tbody", "", &String::from_iter((0..table.row_count()).map(row)));
    let attributes = format!(r#"class="sortable" aria-label="{}""#, table.caption);
    element(
        "div",
        r#"class="scroll""#,
        &element("table", &attributes, &(element("thead", "", &head) + &body)),
    )
}

/// With its caption, unless it is empty.
pub fn section_of(rows: &Readable) -> String {
    match rows.row_count() {
        0 => String::new(),
        _ => element("section", "", &(with_text("h2", "", rows.caption) + &table(rows, false))),
    }
}
