//! A list of links, in a table or in the OR-Library's format.

use std::collections::BTreeMap;

use catchment_model::Shortlist;
use catchment_network::Link;

use super::ShortlistFiles;
use super::file::OpenFile;
use super::pairs::{Numbering, PairTable};
use crate::error::Result;
use crate::problem::ReadProblem;
use crate::table::Table;

impl OpenFile<'_> {
    pub fn graph(&mut self, files: &ShortlistFiles) -> Result<Shortlist> {
        if files.district.is_some() || self.options.weight.is_some() {
            return Err(ReadProblem::ColumnOfGraph.into());
        }
        let PairTable { table, from, to, distance } = self.pair_table(files)?;
        let (from, to, distance) = match (from, to, distance) {
            (Some(from), Some(to), Some(distance)) => (from, to, distance),
            _ if table.names.len() == 3 => (0, 1, 2),
            _ => return Err(ReadProblem::NoLinkColumns { columns: table.names }.into()),
        };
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
        let links: Vec<_> =
            links.into_iter().map(|((from, to), length)| Link::new(from, to, length)).collect();
        Ok(Shortlist::of_graph(nodes.ids, links)?.with_title(self.title()))
    }

    /// Such a file starts with its counts of nodes, links and sites.
    fn is_or_library(&self, table: &Table) -> bool {
        table.headless
            && table.cell(0, 1).parse() == Ok(table.len() - 1)
            && self.path.extension().is_some_and(|extension| extension == "txt")
    }
}
