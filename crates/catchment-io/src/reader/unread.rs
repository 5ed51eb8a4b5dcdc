//! Warnings about columns that were not read, but look as if they should bear on the result.

use catchment_model::Setting;

use super::file::OpenFile;
use crate::error::excerpt;
use crate::table::columns::{EXISTING, Topic, is_among, is_fixed_cost_name};
use crate::table::content::{has_leading_zero, truth};
use crate::table::{Table, is_number};

/// What a column of directions says of a link that is open both ways, besides "no".
pub(super) const BOTH_WAYS: &[&str] = &["b", "both", "bothways", "twoway", "tw", "2"];

/// What a table's rows are, which settles the columns that would matter.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Subject {
    /// Sites to solve with or to evaluate, whose `capacity` and `existing` are read.
    Sites,
    /// Points of demand.
    Points,
    /// Points of demand that are the candidates too.
    PointsAndCandidates,
    Candidates,
    /// Sites that are open already, among candidates.
    OpenSites,
    /// Rows of a matrix.
    Pairs,
    /// Links of a graph.
    Links,
    /// Lines of a layer that demand is along.
    Streets,
    /// Lines of a layer that are travelled, which may have costs from another column already.
    Roads {
        has_costs: bool,
    },
}

impl Subject {
    fn topics(self) -> &'static [Topic] {
        match self {
            Subject::Points => &[Topic::Load],
            Subject::PointsAndCandidates | Subject::Pairs => {
                &[Topic::Load, Topic::MinLoad, Topic::Capacity, Topic::Cost, Topic::Existing]
            }
            Subject::Sites | Subject::Candidates => {
                &[Topic::MinLoad, Topic::Capacity, Topic::Cost, Topic::Existing]
            }
            Subject::OpenSites => &[Topic::MinLoad, Topic::Capacity, Topic::Cost],
            Subject::Links => &[Topic::OneWay, Topic::Travel, Topic::Capacity, Topic::Demand],
            Subject::Streets | Subject::Roads { has_costs: false } => {
                &[Topic::OneWay, Topic::Travel, Topic::Capacity]
            }
            Subject::Roads { has_costs: true } => &[Topic::OneWay, Topic::Capacity],
        }
    }
}

/// Whether a table of sites is a result that this project wrote.
pub(super) fn is_stored(table: &Table, subject: Subject) -> bool {
    let has_all = |names: [&str; 2]| names.iter().all(|name| table.first_called(name).is_some());
    let are_open = matches!(subject, Subject::Sites | Subject::OpenSites);
    has_all(["site", "travel"]) || are_open && has_all(["demand", "load"])
}

/// Whether a column's name and values both suit a topic.
fn is_about(table: &Table, column: usize, topic: Topic, subject: Subject) -> bool {
    let name = &table.names[column];
    // A column called fixed holds costs, unless it says only yes and no.
    let is_fixed_cost = topic == Topic::Cost
        && is_among(name, &["fixed"])
        && table.cells(column).any(|cell| truth(cell).is_none());
    if !topic.fits(name) && !is_fixed_cost {
        return false;
    }
    // A stored result's prices, supplies and loads are no user's wishes.
    if is_stored(table, subject) && is_among(name, &["price", "supply", "load", "fixedcost"]) {
        return false;
    }
    // A unit may follow, as in "30 mph" or "€ 1200".
    let has_numbers = || table.cells(column).flat_map(words_of_amount).any(is_number);
    match topic {
        // Where leading zeros show a postcode, there is nothing to doubt.
        Topic::Capacity if table.holds_postcodes(column) => {
            name != "CAP" && !table.cells(column).any(has_leading_zero)
        }
        // Beside distances, a plain cost is that of travel.
        Topic::Cost if subject == Subject::Pairs => {
            (is_fixed_cost || is_fixed_cost_name(name)) && has_numbers()
        }
        Topic::Existing => table.cells(column).any(|cell| {
            truth(cell) == Some(true) || is_among(cell, &["existing", "required", "open"])
        }),
        Topic::OneWay => {
            // F is for false, but for forward where B stands for both ways.
            let has = |letter| table.cells(column).any(|cell| cell == letter);
            let is_one_way = |cell| truth(cell) != Some(false) && !is_among(cell, BOTH_WAYS);
            table.cells(column).any(is_one_way) || (has("F") && has("B"))
        }
        _ => has_numbers(),
    }
}

fn words_of_amount(cell: &str) -> impl Iterator<Item = &str> {
    cell.split([' ', '$', '€', '£']).filter(|word| !word.is_empty()).take(2)
}

impl OpenFile<'_> {
    /// Warns of the columns that would matter for such rows, and are not among those `read`.
    pub fn warn_of_unread(&mut self, table: &Table, subject: Subject, read: &[Option<usize>]) {
        let unread = (0..table.names.len()).filter(|&column| !read.contains(&Some(column)));
        self.warn_of_columns(table, subject, unread.collect());
        if subject == Subject::OpenSites {
            self.warn_of_unopened(table);
        }
    }

    /// Warns of those of these unread columns that would matter for such rows.
    pub fn warn_of_columns(&mut self, table: &Table, subject: Subject, mut unread: Vec<usize>) {
        for &topic in subject.topics() {
            let found: Vec<_> = unread
                .extract_if(.., |&mut column| is_about(table, column, topic, subject))
                .collect();
            let columns = match found[..] {
                [] => continue,
                [only] => format!("the column {} was", excerpt(&table.names[only])),
                _ => format!("the columns {} were", table.list(&found)),
            };
            self.warnings.push(format!("{columns} not read: {}", self.consequence(topic, subject)));
        }
    }

    /// Warns if a file of existing sites marks some of them as not existing.
    pub fn warn_of_unopened(&mut self, table: &Table) {
        // A stored result's new sites are given as existing in order to add to them.
        let is_stored = table.first_called("demand").is_some();
        let Some(&column) = table.matching(EXISTING).first().filter(|_| !is_stored) else { return };
        let says_no = |cell: &str| !cell.is_empty() && truth(cell) == Some(false);
        if let Some(row) = table.cells(column).position(says_no) {
            self.warnings.push(format!(
                "all its sites were taken as existing, though {} says {}; remove those that are not",
                table.place(row),
                excerpt(table.cell(row, column))
            ));
        }
    }

    /// What holds in place of such a column, and what the user can do.
    fn consequence(&self, topic: Topic, subject: Subject) -> String {
        let name = |setting| self.warnings.name(setting);
        match (topic, subject) {
            (Topic::Capacity, Subject::Links | Subject::Streets | Subject::Roads { .. }) => {
                "every link carries any amount; remove those that must not be used".to_owned()
            }
            (Topic::Capacity, _) => format!(
                "it does not limit the sites; name it with {} if it should",
                name(Setting::Capacity)
            ),
            (Topic::MinLoad, _) => format!(
                "a site may serve any less; name it with {} if it should not",
                name(Setting::MinLoad)
            ),
            (Topic::Load, _) => format!(
                "a point takes as much of a capacity as its demand; name it with {} if it takes this",
                name(Setting::Load)
            ),
            (Topic::Cost, Subject::Sites) => {
                format!("every new site costs the same, which {} sets", name(Setting::FixedCost))
            }
            (Topic::Cost, Subject::OpenSites) => format!(
                "existing sites cost nothing, and {} is for new ones",
                name(Setting::FixedCost)
            ),
            (Topic::Cost, _) => format!(
                "all sites are taken to cost the same; name it with {} if they do not",
                name(Setting::FixedCost)
            ),
            (Topic::Existing, Subject::Sites) => format!(
                "only a column called existing marks sites as there already; name it with {}, or \
                 list them with {}",
                name(Setting::Required),
                name(Setting::Existing)
            ),
            (Topic::Existing, _) => format!(
                "any candidate may be left closed; name it with {}, or list those that must stay \
                 open with {}",
                name(Setting::Required),
                name(Setting::Existing)
            ),
            (Topic::OneWay, Subject::Roads { .. }) => {
                format!("every line is travelled both ways; name it with {}", name(Setting::Oneway))
            }
            (Topic::Travel, Subject::Roads { .. }) => format!(
                "distance is the length of the lines; name a time or a cost with {}, or a speed with {}",
                name(Setting::Distance),
                name(Setting::Speed)
            ),
            (Topic::OneWay, _) => format!(
                "every link is travelled both ways; select takes a router's distances with {}",
                name(Setting::Matrix)
            ),
            (Topic::Travel, Subject::Links) => format!(
                "only the column of distances counts; name another with {}",
                name(Setting::Distance)
            ),
            (Topic::Travel, _) => format!(
                "distance is the length of the lines, not a time or a cost; select takes a \
                 router's times with {}",
                name(Setting::Matrix)
            ),
            (Topic::Demand, _) => format!(
                "each node has a demand of 1; for weights, give the distances with {}",
                name(Setting::Matrix)
            ),
        }
    }
}
