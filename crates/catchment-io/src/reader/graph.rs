//! A list of links, in a table or in the OR-Library's format.

use std::collections::BTreeMap;

use catchment_model::{Shortlist, Unit};
use catchment_network::Link;

use super::ShortlistFiles;
use super::file::OpenFile;
use super::pairs::{Numbering, PairTable};
use super::unread::Subject;
use crate::error::Result;
use crate::problem::ReadProblem;
use crate::table::Table;

impl OpenFile<'_> {
    pub fn graph(&mut self, files: &ShortlistFiles) -> Result<Shortlist> {
        if files.district.is_some() || self.options.weight.is_some() {
            return Err(ReadProblem::ColumnOfGraph.into());
        }
        let PairTable { table, from, to, distance } = self.pair_table(files)?;
        let Some([from, to, distance]) = link_columns(&table, [from, to, distance]) else {
            return Err(ReadProblem::NoLinkColumns { columns: table.names }.into());
        };
        self.note_decimal(&table, distance);
        self.warn_of_unread(&table, Subject::Links, &[from, to, distance].map(Some));
        let lengths = table.not_negative(distance, table.numbers(distance)?)?;
        let is_or_library = self.is_or_library(&table);
        let mut nodes = Numbering::default();
        let mut links = BTreeMap::new();
        let mut repeated = 0;
        for (row, &length) in lengths.iter().enumerate().skip(usize::from(is_or_library)) {
            let first = nodes.number(table.label(row, from)?);
            let second = nodes.number(table.label(row, to)?);
            let known = links.entry((first.min(second), first.max(second))).or_insert(length);
            if is_or_library {
                // Its published optima take the last of a repeated link.
                *known = length;
            } else if *known != length {
                repeated += 1;
                *known = length.min(*known);
            }
        }
        if repeated > 0 {
            self.warnings.push(format!(
                "{repeated} links repeat an earlier one with another length; the shortest of each \
                 was used"
            ));
        }
        self.warn_of_similar_ids("ids", nodes.ids.iter().copied());
        let links: Vec<_> =
            links.into_iter().map(|((from, to), length)| Link::new(from, to, length)).collect();
        let unit = Unit::of_heading(&table.names[distance]);
        Ok(Shortlist::of_graph(nodes.ids, links)?.with_title(self.title()).with_unit(unit))
    }

    /// Such a file starts with its counts of nodes, links and sites.
    fn is_or_library(&self, table: &Table) -> bool {
        table.headless
            && table.cell(0, 1).parse() == Ok(table.len() - 1)
            && self.path.extension().is_some_and(|extension| extension == "txt")
    }
}

/// The columns of the two ends and of the length. In a table of three columns, those that were not
/// `found` by name are the ones that are left, in order.
fn link_columns(table: &Table, found: [Option<usize>; 3]) -> Option<[usize; 3]> {
    let width = if table.names.len() == found.len() { found.len() } else { 0 };
    let mut left = (0..width).filter(|&column| !found.contains(&Some(column)));
    let [from, to, distance] = found.map(|column| column.or_else(|| left.next()));
    Some([from?, to?, distance?])
}
