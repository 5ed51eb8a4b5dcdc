//! The published instances with capacities and fixed costs, in their several formats.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use catchment::discrete::{Effort, Matrix, Selection, Selector, SideConstraints, Siting};

use crate::rows;

/// Customers, sites and the cost of serving all of each customer from each site.
#[derive(Clone, Debug, Default)]
pub(crate) struct Instance {
    pub name: String,
    /// The optimum, or the best value known.
    pub value: f64,
    pub sites: usize,
    /// Customer after customer.
    pub costs: Vec<f64>,
    /// Each of these three is empty if the problem has none.
    pub loads: Vec<f64>,
    pub capacities: Vec<f64>,
    pub fixed_costs: Vec<f64>,
    pub n: Option<usize>,
    pub is_single_source: bool,
}

#[derive(serde::Deserialize)]
struct Published {
    instance: String,
    value: f64,
    capacity: Option<f64>,
    model: Option<String>,
}

/// The words of a file as numbers. Any other word is NaN.
fn numbers(path: &Path) -> Result<Vec<f64>> {
    let text = std::fs::read_to_string(path).with_context(|| path.display().to_string())?;
    Ok(text.split_whitespace().map(|word| word.parse().unwrap_or(f64::NAN)).collect())
}

/// So many rows of this width from the front of `rest`.
fn take<'a>(rest: &mut &'a [f64], count: usize, width: usize) -> Result<Vec<&'a [f64]>> {
    ensure!(width > 0, "a file has no sites");
    Ok(rest.split_off(..count * width).context("a file ends early")?.chunks(width).collect())
}

fn column(rows: &[&[f64]], index: usize) -> Vec<f64> {
    rows.iter().map(|row| row[index]).collect()
}

/// The two counts that a file starts with.
fn counts(rest: &mut &[f64]) -> Result<[usize; 2]> {
    let first = take(rest, 1, 2)?[0];
    Ok([first[0] as usize, first[1] as usize])
}

fn transposed(rows: &[&[f64]], skipped: usize) -> Vec<f64> {
    let width = rows.first().map_or(0, |row| row.len());
    (skipped..width).flat_map(|index| column(rows, index)).collect()
}

/// Every point is a site, with the distance as the cost.
fn on_points(points: &[&[f64]], x: usize, round: fn(f64) -> f64) -> Instance {
    let distance = |a: &[f64], b: &[f64]| round((a[x] - b[x]).hypot(a[x + 1] - b[x + 1]));
    Instance {
        sites: points.len(),
        costs: points.iter().flat_map(|a| points.iter().map(move |b| distance(a, b))).collect(),
        loads: column(points, 3),
        is_single_source: true,
        ..Instance::default()
    }
}

fn beasley(mut rest: &[f64]) -> Result<Instance> {
    let [sites, customers] = counts(&mut rest)?;
    let of_sites = take(&mut rest, sites, 2)?;
    let of_customers = take(&mut rest, customers, sites + 1)?;
    Ok(Instance {
        sites,
        costs: of_customers.iter().flat_map(|row| &row[1..]).copied().collect(),
        loads: column(&of_customers, 0),
        capacities: column(&of_sites, 0),
        fixed_costs: column(&of_sites, 1),
        ..Instance::default()
    })
}

/// A family of instances, which has a folder of its own.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Family {
    OrLibrary,
    UflLib,
    Holmberg,
    Pmedcap,
    Sjc,
}

impl Family {
    fn folder(self) -> &'static str {
        match self {
            Family::OrLibrary => "orlib-cap",
            Family::UflLib => "ufllib",
            Family::Holmberg => "holmberg",
            Family::Pmedcap => "pmedcap",
            Family::Sjc => "sjc",
        }
    }

    /// Its instances, each read when it is reached.
    pub fn instances(self, data: &Path) -> Result<impl Iterator<Item = Result<Instance>>> {
        let folder = data.join(self.folder());
        let (list, extension) =
            if self == Family::Sjc { ("values.csv", "dat") } else { ("optima.csv", "txt") };
        let read = rows::<Published>(&folder.join(list))?.into_iter().map(move |row| {
            let file = folder.join(format!("{}.{extension}", row.instance));
            let instance =
                self.parse(&numbers(&file)?, &row).with_context(|| file.display().to_string())?;
            let name = row
                .capacity
                .map_or(row.instance.clone(), |size| format!("{} at {size}", row.instance));
            Ok(Instance { name, value: row.value, ..instance })
        });
        Ok(read)
    }

    fn parse(self, mut rest: &[f64], row: &Published) -> Result<Instance> {
        let uncapacitated =
            |instance| Instance { capacities: Vec::new(), loads: Vec::new(), ..instance };
        Ok(match self {
            Family::OrLibrary => {
                let mut instance = beasley(rest)?;
                row.capacity.into_iter().for_each(|capacity| instance.capacities.fill(capacity));
                match row.model.as_deref() {
                    Some("uncapacitated") => uncapacitated(instance),
                    model => Instance { is_single_source: model == Some("single"), ..instance },
                }
            }
            // The other format starts with a name.
            Family::UflLib if rest.first().is_some_and(|first| !first.is_nan()) => {
                uncapacitated(beasley(rest)?)
            }
            Family::UflLib => {
                let header = take(&mut rest, 1, 5)?[0];
                let (sites, customers) = (header[2] as usize, header[3] as usize);
                let of_sites = take(&mut rest, sites, customers + 2)?;
                Instance {
                    sites,
                    costs: transposed(&of_sites, 2),
                    fixed_costs: column(&of_sites, 1),
                    ..Instance::default()
                }
            }
            Family::Holmberg => {
                let [sites, customers] = counts(&mut rest)?;
                let of_sites = take(&mut rest, sites, 2)?;
                Instance {
                    sites,
                    loads: column(&take(&mut rest, customers, 1)?, 0),
                    costs: transposed(&take(&mut rest, sites, customers)?, 0),
                    capacities: column(&of_sites, 0),
                    fixed_costs: column(&of_sites, 1),
                    is_single_source: true,
                    ..Instance::default()
                }
            }
            Family::Pmedcap => {
                let header = take(&mut rest, 1, 5)?[0];
                let points = take(&mut rest, header[2] as usize, 4)?;
                Instance {
                    n: Some(header[3] as usize),
                    capacities: vec![header[4]; points.len()],
                    ..on_points(&points, 1, f64::floor)
                }
            }
            Family::Sjc => {
                let [count, n] = counts(&mut rest)?;
                let points = take(&mut rest, count, 4)?;
                Instance {
                    n: Some(n),
                    capacities: column(&points, 2),
                    ..on_points(&points, 0, |exact| exact)
                }
            }
        })
    }
}

impl Instance {
    pub fn customers(&self) -> usize {
        self.costs.len() / self.sites
    }

    /// Whether a value is the published one, which is rounded to two decimals or more.
    pub fn is_met_by(&self, value: f64) -> bool {
        (value - self.value).abs() <= 0.011
    }

    pub fn solve(&self, effort: Effort) -> Result<Selection> {
        let costs = Matrix::new(self.sites, self.costs.clone())?;
        let constraints = SideConstraints::new()
            .with_loads(&self.loads[..])
            .with_capacities(&self.capacities[..])
            .with_fixed_costs(&self.fixed_costs[..])
            .with_single_source(self.is_single_source);
        let siting = Siting::new(&costs).with_constraints(constraints);
        let selector = Selector::new().with_effort(effort);
        Ok(match self.n {
            Some(n) => selector.select(&siting, n)?,
            None => selector.select_any_number(&siting)?,
        })
    }
}
