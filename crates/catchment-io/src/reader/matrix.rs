//! Tables of distances, and lists of links.

use std::collections::HashMap;

use catchment_discrete::Matrix;
use catchment_network::{Graph, Link, Spot};

use super::Reader;
use super::shortlist::positions;
use crate::error::{Result, excerpt, fail, listing};
use crate::shortlist::Roster;
use crate::table::{Table, columns};
use crate::{Shortlist, ShortlistFiles};

const FROM: &[&str] =
    &["from", "origin", "source", "fromid", "originid", "sourceid", "demandid", "inputid", "u"];
const TO: &[&str] = &[
    "to",
    "destination",
    "target",
    "toid",
    "destinationid",
    "targetid",
    "candidate",
    "facility",
    "candidateid",
    "facilityid",
    "v",
];
const DISTANCE: &[&str] =
    &["distance", "length", "dist", "cost", "time", "totalcost", "totallength", "traveltime"];
/// What people write in a matrix where there is no way.
const NO_WAY: &[&str] = &["", "inf", "infinity", "na", "n/a", "nan", "null", "-"];

/// Refuses a matrix that would be too large to hold.
pub(super) fn check_size(points: usize, candidates: usize) -> Result<()> {
    if points.saturating_mul(candidates) > Matrix::MAX_ENTRIES {
        fail!(
            "{points} points and {candidates} candidates need more distances than the limit of {}",
            Matrix::MAX_ENTRIES
        );
    }
    Ok(())
}

/// Numbers ids in the order in which they first appear.
#[derive(Default)]
struct Register<'a> {
    numbers: HashMap<&'a str, usize>,
    ids: Vec<String>,
}

impl<'a> Register<'a> {
    fn number(&mut self, id: &'a str) -> usize {
        *self.numbers.entry(id).or_insert_with(|| {
            self.ids.push(id.to_owned());
            self.ids.len() - 1
        })
    }

    fn column(&mut self, table: &'a Table, column: usize) -> Result<Vec<usize>> {
        (0..table.len()).map(|row| Ok(self.number(table.label(row, column)?))).collect()
    }
}

fn distances(table: &Table, column: usize) -> Result<Vec<f64>> {
    table.not_negative(
        column,
        table.numbers_or(column, |cell, _| {
            NO_WAY.contains(&cell.to_lowercase().as_str()).then_some(f64::INFINITY)
        })?,
    )
}

/// One value for each of `count` things, from rows that must agree on it.
fn agreed<T: Clone + PartialEq>(
    table: &Table,
    column: usize,
    owners: &[usize],
    count: usize,
    values: Vec<T>,
) -> Result<Vec<T>> {
    let mut found: Vec<Option<(usize, T)>> = vec![None; count];
    for (row, (&owner, value)) in owners.iter().zip(values).enumerate() {
        let (first, known) = found[owner].get_or_insert((row, value.clone()));
        if *known != value {
            return Err(table.fault(
                row,
                column,
                format!(
                    "it differs from {}, which is for the same id; make them agree",
                    table.place(*first)
                ),
            ));
        }
    }
    Ok(found.into_iter().flatten().map(|(_, value)| value).collect())
}

fn labels(table: &Table, column: usize) -> Result<Vec<String>> {
    (0..table.len()).map(|row| table.label(row, column).map(str::to_owned)).collect()
}

impl Reader {
    /// The current file as a table, with its columns of first ids, second ids and distances.
    fn pairs(&mut self, files: &ShortlistFiles) -> Result<(Table, [Option<usize>; 3])> {
        let roles = [
            (&files.from, FROM, "from"),
            (&files.to, TO, "to"),
            (&files.distance, DISTANCE, "distance"),
        ];
        let table = self.table(&|names| {
            let has = |(given, usual, _): &(&Option<String>, &[&str], &str)| {
                given.as_ref().map_or(!columns::matching(names, usual).is_empty(), |given| {
                    names.iter().any(|name| columns::same(name, given))
                })
            };
            roles.iter().all(has)
        })?;
        let [from, to, distance] = roles
            .map(|(given, usual, role)| table.find(given.as_deref(), usual, &format!("--{role}")));
        let found = [from?, to?, distance?];
        if found.iter().all(Option::is_some) {
            self.current.columns.extend(
                roles
                    .iter()
                    .zip(found.iter().flatten())
                    .map(|(role, &column)| (role.2, table.names[column].clone())),
            );
        }
        Ok((table, found))
    }

    fn without_coordinates(
        &self,
        matrix: Matrix,
        weights: Vec<f64>,
        points: Roster,
        candidates: Roster,
    ) -> Shortlist {
        let (distances, title) = (Box::new(matrix), super::title(&self.current.path));
        Shortlist {
            distances,
            weights,
            points,
            candidates,
            existing: Vec::new(),
            frame: None,
            metric: None,
            streets: Vec::new(),
            title,
        }
    }

    pub(super) fn matrix(&mut self, files: &ShortlistFiles) -> Result<Shortlist> {
        let (table, found) = self.pairs(files)?;
        let weight = table
            .find(self.weight.as_deref(), &["weight", "demand", "population"], "--weight")?
            .filter(|&column| !found.contains(&Some(column)));
        let district =
            files.district.as_deref().map(|name| table.named(name, "--district")).transpose()?;
        let (mut points, mut candidates) = (Register::default(), Register::default());
        let (owners, values, mut targets) = match found {
            [Some(from), Some(to), Some(distance)] => {
                let (owners, targets) =
                    (points.column(&table, from)?, candidates.column(&table, to)?);
                check_size(points.ids.len(), candidates.ids.len())?;
                let mut values = vec![f64::NAN; points.ids.len() * candidates.ids.len()];
                for (row, value) in distances(&table, distance)?.into_iter().enumerate() {
                    let known = std::mem::replace(
                        &mut values[owners[row] * candidates.ids.len() + targets[row]],
                        value,
                    );
                    if !known.is_nan() && known != value {
                        return Err(table.fault(row, distance, format!("an earlier row gives this pair the distance {known}; keep one of them")));
                    }
                }
                (
                    owners,
                    values.into_iter().map(|value| value.min(f64::INFINITY)).collect(),
                    targets,
                )
            }
            [_, None, None] if files.from.is_none() && table.names.len() > 1 && !table.headless => {
                let named = self.id.as_deref().map(|name| table.named(name, "--id")).transpose()?;
                let ids = named
                    .or_else(|| {
                        columns::preferred(&table.names, &["id"]).filter(|_| table.is_numeric(0))
                    })
                    .unwrap_or(0);
                let columns: Vec<_> = (0..table.names.len())
                    .filter(|&column| ![Some(ids), weight, district].contains(&Some(column)))
                    .collect();
                self.current.columns.push(("id", table.names[ids].clone()));
                let owners = points.column(&table, ids)?;
                if let Some(row) = (0..owners.len()).find(|&row| owners[row] != row) {
                    return Err(table.fault(row, ids, "this id is on an earlier row too; if the table is long, name its columns with --from, --to and --distance"));
                }
                if let Some(&column) = columns
                    .iter()
                    .enumerate()
                    .find(|&(k, &column)| {
                        table.names[column].is_empty()
                            || candidates.number(&table.names[column]) != k
                    })
                    .map(|found| found.1)
                {
                    fail!(
                        "column {} is headed {}, but each candidate needs an id of its own",
                        column + 1,
                        excerpt(&table.names[column])
                    );
                }
                let by_column = columns
                    .iter()
                    .map(|&column| distances(&table, column))
                    .collect::<Result<Vec<_>>>()?;
                (
                    owners,
                    (0..table.len())
                        .flat_map(|row| by_column.iter().map(move |column| column[row]))
                        .collect::<Vec<_>>(),
                    Vec::new(),
                )
            }
            _ => fail!(
                "name the columns of a long table with --from, --to and --distance (the columns are {})",
                listing(&table.names)
            ),
        };
        let (count, weight) = (
            points.ids.len(),
            weight.filter(|&column| !self.unweighted && (column > 0 || !targets.is_empty())),
        );
        self.current.columns.extend(weight.map(|column| ("weight", table.names[column].clone())));
        let weights = weight.map(|column| {
            agreed(
                &table,
                column,
                &owners,
                count,
                table.not_negative(column, table.numbers(column)?)?,
            )
        });
        let (mut points, mut candidates) = (
            Roster { ids: points.ids, ..Roster::default() },
            Roster { ids: candidates.ids, ..Roster::default() },
        );
        if let Some(column) = district {
            points.districts = agreed(&table, column, &owners, count, labels(&table, column)?)?;
            // A candidate is in the district of the point with its id, or else of all the rows that name it.
            let known = positions(&points.ids);
            let by_id = candidates
                .ids
                .iter()
                .map(|id| Some(points.districts[*known.get(id.as_str())?].clone()))
                .collect::<Option<Vec<_>>>();
            targets.truncate(if by_id.is_some() { 0 } else { targets.len() });
            candidates.districts = by_id
                .or(agreed(&table, column, &targets, candidates.ids.len(), labels(&table, column)?)
                    .ok())
                .unwrap_or_default();
        }
        Ok(self.without_coordinates(
            Matrix::new(candidates.ids.len(), values)?,
            weights.transpose()?.unwrap_or_else(|| vec![1.0; count]),
            points,
            candidates,
        ))
    }

    pub(super) fn graph(&mut self, files: &ShortlistFiles) -> Result<Shortlist> {
        if files.district.is_some() || self.weight.is_some() {
            fail!(
                "a list of links has no column for --district or --weight: each node has a demand of 1; use --matrix for those"
            );
        }
        let (table, found) = self.pairs(files)?;
        let [from, to, length] = match found {
            [Some(from), Some(to), Some(length)] => [from, to, length],
            _ if table.names.len() == 3 => [0, 1, 2],
            _ => fail!(
                "name the columns with --from, --to and --distance (the columns are {})",
                listing(&table.names)
            ),
        };
        let (mut nodes, lengths) =
            (Register::default(), table.not_negative(length, table.numbers(length)?)?);
        // An OR-Library file starts with its counts, and of a repeated link its last counts.
        let library = table.headless
            && table.cell(0, 1).parse() == Ok(table.len() - 1)
            && self.current.path.extension().is_some_and(|extension| extension == "txt");
        let (mut links, mut repeated) = (std::collections::BTreeMap::new(), 0);
        for (row, &length) in lengths.iter().enumerate().skip(usize::from(library)) {
            let ends = [nodes.number(table.label(row, from)?), nodes.number(table.label(row, to)?)];
            let known = links.entry((ends[0].min(ends[1]), ends[0].max(ends[1]))).or_insert(length);
            repeated += usize::from(*known != length && !library);
            *known = if library { length } else { length.min(*known) };
        }
        if repeated > 0 {
            self.warn(format!("{repeated} links repeat an earlier one with another length; the shortest of each was used"));
        }
        let count = nodes.ids.len();
        check_size(count, count)?;
        let graph = Graph::new(
            count,
            links
                .into_iter()
                .map(|((from, to), length)| Link::new(from, to, length))
                .collect::<Vec<_>>(),
        )?;
        let (spots, roster): (Vec<_>, _) =
            ((0..count).map(Spot::Node).collect(), Roster { ids: nodes.ids, ..Roster::default() });
        Ok(self.without_coordinates(
            Matrix::new(count, graph.distances(&spots, &spots)?)?,
            vec![1.0; count],
            roster.clone(),
            roster,
        ))
    }
}
