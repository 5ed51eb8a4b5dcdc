//! The node list of a TSPLIB file (Reinelt 1991).

use super::{Dialect, RowKind, Rows, Table};
use crate::error::{Result, fail};

const COLUMNS: [&str; 3] = ["id", "x", "y"];

pub fn parse(text: &str) -> Result<Table> {
    let mut lines = text.lines().zip(1..);
    let stated_count = read_preamble(lines.by_ref().map(|(line, _)| line));
    let mut rows = Rows::default();
    for (line, number) in lines {
        match line.trim() {
            "EOF" => break,
            "" => {}
            node => rows.push(number, COLUMNS.len(), node.split_whitespace()),
        }
    }
    let names = COLUMNS.map(String::from).into();
    let table = Table::new(names, vec![rows], RowKind::Row, Dialect::Typed)?;
    if let Some(count) = stated_count
        && count != table.len()
    {
        fail!("it has {} of its {count} nodes; it seems to be cut short", table.len());
    }
    Ok(table)
}

/// Takes the lines before the nodes, and gives the number of nodes if they state it.
fn read_preamble<'a>(lines: impl Iterator<Item = &'a str>) -> Option<usize> {
    let preamble: Vec<_> = lines.take_while(|line| line.trim() != "NODE_COORD_SECTION").collect();
    let count = |line: &str| line.strip_prefix("DIMENSION")?.trim_matches([' ', ':']).parse().ok();
    preamble.into_iter().find_map(count)
}
