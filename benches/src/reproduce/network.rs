//! Nordai (1985), and further cases with atoms, gaps and forks.

use anyhow::Result;
use catchment::network::{Chain, Density, Depot, Envelope, Link, Method, Network, Planner, Spot};

use super::Table;

/// Each stretch is a start, an end, and the density at each.
fn chain(stretches: &[[f64; 4]], atoms: &[(f64, f64)]) -> Result<Chain> {
    let linear = |&[start, end, first, last]: &[f64; 4]| (start, end, Density::linear(first, last));
    Ok(Chain::new(stretches.iter().map(linear), atoms.iter().copied())?)
}

/// A link to the next node from the node `from`, with the density at each of its ends.
struct Branch {
    from: usize,
    length: f64,
    density: [f64; 2],
}

/// The demands are at the nodes, and the branches lead to the nodes from 1 on.
fn tree(demands: &[f64], branches: &[Branch]) -> Result<Network> {
    let link = |(branch, to): (&Branch, usize)| {
        let [first, last] = branch.density;
        (Link::new(branch.from, to, branch.length), Density::linear(first, last))
    };
    Ok(Network::new(demands, branches.iter().zip(1..).map(link))?)
}

impl Table<'_> {
    /// A value to eight decimals.
    fn exact(&mut self, label: &str, printed: &str, truth: f64, ours: f64) {
        self.row(label, printed, &format!("{truth:.8}"), ours, 1e-8 / truth.abs().max(1.0));
    }

    /// The optimum by each exact method, and its sites if they are known.
    fn optimum(
        &mut self,
        name: &str,
        chain: &Chain,
        supplies: &[f64],
        printed: &str,
        truth: f64,
        sites: &[f64],
    ) -> Result<()> {
        let branching = Planner::new().with_method(Method::BranchAndBound);
        let branched = branching.place_on_chain(chain, supplies, &[])?;
        let plan = Planner::new().place_on_chain(chain, supplies, &[])?;
        self.exact(&format!("{name}, by {}", plan.method), printed, truth, plan.travel);
        self.exact(&format!("{name}, by {}", branched.method), printed, truth, branched.travel);
        for (site, &truth) in plan.sites.iter().zip(sites) {
            self.exact(&format!("       the site of {}", site.supply), "", truth, site.position);
        }
        Ok(())
    }

    /// The travel when the supplies are placed from left to right.
    fn order(&mut self, chain: &Chain, order: &[f64], printed: &str, truth: f64) -> Result<()> {
        let supplies: Vec<_> = order.iter().map(f64::to_string).collect();
        let label = format!("       in the order {}", supplies.join(", "));
        self.exact(&label, printed, truth, chain.in_order(order)?.travel);
        Ok(())
    }
}

pub fn chains(table: &mut Table) -> Result<()> {
    table.heading("Capacitated medians on a chain");
    nordai_chains(table)?;
    further_chains(table)
}

fn nordai_chains(table: &mut Table) -> Result<()> {
    let first = chain(&[[0.0, 10.0, 0.0, 10.0], [10.0, 20.0, 10.0, 9.999]], &[])?;
    table.optimum("I", &first, &[10.0, 50.0, 89.995], "288.91000", 288.927_270_02, &[])?;
    table.order(&first, &[10.0, 89.995, 50.0], "290.20633", 290.197_561_97)?;

    let second = chain(
        &[
            [0.0, 3.0, 10.0, 10.0],
            [3.0, 3.5, 10.0, 100.0],
            [3.5, 4.0, 100.0, 10.0],
            [4.0, 7.0, 10.0, 10.0],
        ],
        &[],
    )?;
    table.optimum("II", &second, &[10.0, 20.0, 30.0, 55.0], "32.50000", 45.0, &[])?;
    table.order(&second, &[10.0, 30.0, 55.0, 20.0], "34.92939", 47.429_263_65)?;

    let alpha = chain(&[[0.0, 12.0, 0.0, 12.0], [12.0, 24.0, 12.0, 0.0]], &[])?;
    let supplies = [10.0, 12.0, 22.0, 24.0, 28.0, 48.0];
    table.optimum("Alpha", &alpha, &supplies, "", 134.392_416_69, &[])?;

    let bravo = chain(&[[0.0, 10.0, 0.0, 10.0], [10.0, 15.0, 10.0, 0.0]], &[])?;
    let supplies = [5.0, 10.0, 15.0, 20.0, 25.0];
    let sites = [2.236_067_98, 4.472_135_95, 7.071_067_81, 9.746_794_34, 12.261_387_21];
    table.optimum("Bravo", &bravo, &supplies, "missed", 51.059_972_44, &sites)?;
    table.order(&bravo, &[5.0, 15.0, 25.0, 20.0, 10.0], "51.79526", 51.794_866_24)?;
    table.order(&bravo, &[5.0, 15.0, 20.0, 25.0, 10.0], "51.09342", 51.093_021_43)?;
    let bound = bravo.lower_bound(&[5.0, 10.0], &[15.0, 20.0, 25.0], &[], Envelope::FromRight)?;
    table.exact("       the bound for 5, 10, …", "51.13777", 46.137_273_21, bound);
    let bound = bravo.lower_bound(&[10.0], &[20.0, 25.0], &[15.0, 5.0], Envelope::FromLeft)?;
    table.exact("       the bound for 10, …, 15, 5", "52.21267", 52.212_539_62, bound);
    Ok(())
}

fn further_chains(table: &mut Table) -> Result<()> {
    let peaks = chain(
        &[[0.0, 2.0, 6.0, 2.0], [2.0, 5.0, 1.0, 1.0], [5.0, 7.0, 1.0, 7.0], [7.0, 10.0, 4.0, 0.0]],
        &[],
    )?;
    let sites = [0.763_932_02, 3.0, 5.720_759_22, 6.927_443_33, 8.5];
    table.optimum("Two peaks", &peaks, &[2.0, 3.0, 5.0, 7.0, 8.0], "", 10.958_905_54, &sites)?;

    let gap = chain(&[[0.0, 3.0, 2.0, 2.0], [5.0, 8.0, 1.0, 3.0]], &[(3.0, 9.0), (8.0, 2.0)])?;
    table.optimum("Atoms and a gap", &gap, &[2.0, 4.0, 7.0, 10.0], "", 9.065_949_54, &[])?;
    let plan = gap.in_order(&[2.0, 4.0, 10.0, 7.0])?;
    for (site, truth) in plan.sites.iter().zip([0.5, 2.0, 3.0, 7.468_626_97]) {
        table.exact(&format!("       the site of {}", site.supply), "", truth, site.position);
    }
    Ok(())
}

pub fn one_new_facility(table: &mut Table) -> Result<()> {
    table.heading("One new facility");
    let steps = chain(&[[0.0, 5.0, 2.0, 2.0], [5.0, 10.0, 1.0, 1.0], [10.0, 15.0, 3.0, 3.0]], &[])?;
    let existing = [Depot::new(3.0, 8.0), Depot::new(8.0, 4.0), Depot::new(13.0, 6.0)];
    let truths = [(3.0, 98.0), (9.0, 61.0), (11.0, 42.0), (13.0, 54.0)];
    for (slot, (median, travel)) in steps.slots(&existing)?.iter().zip(truths) {
        table.exact("§2.9, a slot's median", &median.to_string(), median, slot.median);
        table.exact("       the travel of all", "", travel, slot.travel);
    }
    let plan = Planner::new().place_on_chain(&steps, &[], &existing)?;
    table.exact("       the answer", "11", 11.0, plan.sites[2].position);

    let ramp = chain(&[[0.0, 6.0, 0.0, 6.0], [6.0, 10.0, 2.0, 1.0]], &[])?;
    let slots = ramp.slots(&[Depot::new(1.0, 4.0), Depot::new(5.0, 4.0)])?;
    let truths = [(1.0, 79.0), (4.898_979_49, 31.701_272_90), (5.656_854_25, 29.405_387_34)];
    for (slot, (site, travel)) in slots.iter().zip(truths) {
        table.exact("A ramp, a slot's site", "", site, slot.position);
        table.exact("       the travel of all", "", travel, slot.travel);
    }
    table.exact("       the newcomer's own in slot 2", "", 14.204_946_82, slots[1].own_travel);
    table.exact("       the newcomer's own in slot 3", "", 19.320_442_68, slots[2].own_travel);
    Ok(())
}

/// A tree's true medians: the two for these supplies, and the one for all demand.
struct TreeCase<'a> {
    name: &'a str,
    tree: &'a Network,
    supplies: [f64; 2],
    travel: f64,
    /// Along the second link and the first.
    offsets: [f64; 2],
    one_median_offset: f64,
    one_median_travel: f64,
}

impl TreeCase<'_> {
    fn check(&self, table: &mut Table) -> Result<()> {
        let one = Planner::new().place(self.tree, &[self.tree.total()], &[])?;
        let pair = Planner::new().place(self.tree, &self.supplies, &[])?;
        table.exact(self.name, "", self.travel, pair.travel);
        for ((site, offset), link) in pair.sites.iter().zip(self.offsets).zip([1, 0]) {
            let ours = if site.link == link { site.offset } else { f64::NAN };
            table.exact(&format!("       the site of {}", site.supply), "", offset, ours);
        }
        table.exact("       the 1-median", "", self.one_median_offset, one.sites[0].offset);
        table.exact("       its travel", "", self.one_median_travel, one.travel);
        Ok(())
    }
}

pub fn trees(table: &mut Table) -> Result<()> {
    table.heading("Two medians on a tree");
    let three_ends = three_ends(table)?;
    two_ends(table)?;
    for (theta, truths) in
        [(6.0, [1.5, 2.623_475_38, 0.725_082_78]), (7.5, [0.75, 1.830_127_02, 0.169_872_98])]
    {
        for (end, truth) in three_ends.trimmed(theta)?.ends.into_iter().zip(truths) {
            let ours = if let Spot::OnLink { offset, .. } = end { offset } else { f64::NAN };
            table.exact(&format!("Three ends, an end of T({theta})"), "", truth, ours);
        }
    }
    Ok(())
}

/// Checks the tree's medians, and gives the tree.
fn three_ends(table: &mut Table) -> Result<Network> {
    let branches = [
        Branch { from: 0, length: 4.0, density: [2.0, 2.0] },
        Branch { from: 0, length: 5.0, density: [1.0, 3.0] },
        Branch { from: 0, length: 3.0, density: [3.0, 1.0] },
    ];
    let tree = tree(&[0.0, 1.0, 0.0, 2.0], &branches)?;
    let case = TreeCase {
        name: "Three ends",
        tree: &tree,
        supplies: [12.0, 15.0],
        travel: 49.844_005_65,
        offsets: [2.623_475_38, 0.75],
        one_median_offset: 0.0,
        one_median_travel: 62.666_666_67,
    };
    case.check(table)?;
    Ok(tree)
}

fn two_ends(table: &mut Table) -> Result<()> {
    let branches = [
        Branch { from: 0, length: 4.0, density: [1.0, 3.0] },
        Branch { from: 0, length: 6.0, density: [1.0, 1.0] },
        Branch { from: 0, length: 2.0, density: [2.0, 0.0] },
        Branch { from: 1, length: 2.0, density: [1.0, 1.0] },
        Branch { from: 1, length: 5.0, density: [2.0, 0.0] },
    ];
    let case = TreeCase {
        name: "Two ends",
        tree: &tree(&[2.0, 0.0, 1.0, 0.0, 3.0, 0.0], &branches)?,
        supplies: [7.0, 22.0],
        travel: 58.410_221_34,
        offsets: [3.5, 3.656_854_25],
        one_median_offset: 2.242_640_69,
        one_median_travel: 91.544_155_88,
    };
    case.check(table)
}
