//! Nordai (1985), and further cases with atoms, gaps and forks.

use anyhow::Result;
use catchment::network::{Chain, Density, Depot, Envelope, Link, Method, Network, Planner, Spot};

use super::Ledger;

/// Each stretch is a start, an end, and the density at each.
fn chain(stretches: &[[f64; 4]], atoms: &[(f64, f64)]) -> Result<Chain> {
    Ok(Chain::new(
        stretches
            .iter()
            .map(|&[start, end, first, last]| (start, end, Density::linear(first, last))),
        atoms.iter().copied(),
    )?)
}

impl Ledger<'_> {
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
        let branched = Planner::new().with_method(Method::BranchAndBound).place_on_chain(
            chain,
            supplies,
            &[],
        )?;
        let plan = Planner::new().place_on_chain(chain, supplies, &[])?;
        self.exact(&format!("{name}, by {}", plan.method), printed, truth, plan.travel);
        self.exact(&format!("{name}, by {}", branched.method), printed, truth, branched.travel);
        for (site, &truth) in plan.sites.iter().zip(sites) {
            self.exact(&format!("       the site of {}", site.supply), "", truth, site.position);
        }
        Ok(())
    }

    fn order(&mut self, chain: &Chain, order: &[f64], printed: &str, truth: f64) -> Result<()> {
        let label: Vec<_> = order.iter().map(f64::to_string).collect();
        self.exact(
            &format!("       in the order {}", label.join(", ")),
            printed,
            truth,
            chain.in_order(order)?.travel,
        );
        Ok(())
    }
}

pub fn chains(ledger: &mut Ledger) -> Result<()> {
    ledger.heading("Capacitated medians on a chain");
    let first = chain(&[[0.0, 10.0, 0.0, 10.0], [10.0, 20.0, 10.0, 9.999]], &[])?;
    ledger.optimum("I", &first, &[10.0, 50.0, 89.995], "288.91000", 288.927_270_02, &[])?;
    ledger.order(&first, &[10.0, 89.995, 50.0], "290.20633", 290.197_561_97)?;

    let second = chain(
        &[
            [0.0, 3.0, 10.0, 10.0],
            [3.0, 3.5, 10.0, 100.0],
            [3.5, 4.0, 100.0, 10.0],
            [4.0, 7.0, 10.0, 10.0],
        ],
        &[],
    )?;
    ledger.optimum("II", &second, &[10.0, 20.0, 30.0, 55.0], "32.50000", 45.0, &[])?;
    ledger.order(&second, &[10.0, 30.0, 55.0, 20.0], "34.92939", 47.429_263_65)?;

    let alpha = chain(&[[0.0, 12.0, 0.0, 12.0], [12.0, 24.0, 12.0, 0.0]], &[])?;
    ledger.optimum(
        "Alpha",
        &alpha,
        &[10.0, 12.0, 22.0, 24.0, 28.0, 48.0],
        "",
        134.392_416_69,
        &[],
    )?;

    let bravo = chain(&[[0.0, 10.0, 0.0, 10.0], [10.0, 15.0, 10.0, 0.0]], &[])?;
    let sites = [2.236_067_98, 4.472_135_95, 7.071_067_81, 9.746_794_34, 12.261_387_21];
    ledger.optimum(
        "Bravo",
        &bravo,
        &[5.0, 10.0, 15.0, 20.0, 25.0],
        "missed",
        51.059_972_44,
        &sites,
    )?;
    ledger.order(&bravo, &[5.0, 15.0, 25.0, 20.0, 10.0], "51.79526", 51.794_866_24)?;
    ledger.order(&bravo, &[5.0, 15.0, 20.0, 25.0, 10.0], "51.09342", 51.093_021_43)?;
    let bound = bravo.lower_bound(&[5.0, 10.0], &[15.0, 20.0, 25.0], &[], Envelope::FromRight)?;
    ledger.exact("       the bound for 5, 10, …", "51.13777", 46.137_273_21, bound);
    let bound = bravo.lower_bound(&[10.0], &[20.0, 25.0], &[15.0, 5.0], Envelope::FromLeft)?;
    ledger.exact("       the bound for 10, …, 15, 5", "52.21267", 52.212_539_62, bound);

    let peaks = chain(
        &[[0.0, 2.0, 6.0, 2.0], [2.0, 5.0, 1.0, 1.0], [5.0, 7.0, 1.0, 7.0], [7.0, 10.0, 4.0, 0.0]],
        &[],
    )?;
    let sites = [0.763_932_02, 3.0, 5.720_759_22, 6.927_443_33, 8.5];
    ledger.optimum("Two peaks", &peaks, &[2.0, 3.0, 5.0, 7.0, 8.0], "", 10.958_905_54, &sites)?;

    let gap = chain(&[[0.0, 3.0, 2.0, 2.0], [5.0, 8.0, 1.0, 3.0]], &[(3.0, 9.0), (8.0, 2.0)])?;
    ledger.optimum("Atoms and a gap", &gap, &[2.0, 4.0, 7.0, 10.0], "", 9.065_949_54, &[])?;
    for (site, truth) in
        gap.in_order(&[2.0, 4.0, 10.0, 7.0])?.sites.iter().zip([0.5, 2.0, 3.0, 7.468_626_97])
    {
        ledger.exact(&format!("       the site of {}", site.supply), "", truth, site.position);
    }
    Ok(())
}

pub fn periods(ledger: &mut Ledger) -> Result<()> {
    ledger.heading("One new facility");
    let steps = chain(&[[0.0, 5.0, 2.0, 2.0], [5.0, 10.0, 1.0, 1.0], [10.0, 15.0, 3.0, 3.0]], &[])?;
    let existing = [Depot::new(3.0, 8.0), Depot::new(8.0, 4.0), Depot::new(13.0, 6.0)];
    for (slot, (median, travel)) in
        steps.slots(&existing)?.iter().zip([(3.0, 98.0), (9.0, 61.0), (11.0, 42.0), (13.0, 54.0)])
    {
        ledger.exact("§2.9, a slot's median", &median.to_string(), median, slot.median);
        ledger.exact("       the travel of all", "", travel, slot.travel);
    }
    ledger.exact(
        "       the answer",
        "11",
        11.0,
        Planner::new().place_on_chain(&steps, &[], &existing)?.sites[2].position,
    );

    let slots = chain(&[[0.0, 6.0, 0.0, 6.0], [6.0, 10.0, 2.0, 1.0]], &[])?
        .slots(&[Depot::new(1.0, 4.0), Depot::new(5.0, 4.0)])?;
    for (slot, (site, travel)) in slots.iter().zip([
        (1.0, 79.0),
        (4.898_979_49, 31.701_272_90),
        (5.656_854_25, 29.405_387_34),
    ]) {
        ledger.exact("A ramp, a slot's site", "", site, slot.position);
        ledger.exact("       the travel of all", "", travel, slot.travel);
    }
    ledger.exact("       the newcomer's own in slot 2", "", 14.204_946_82, slots[1].own_travel);
    ledger.exact("       the newcomer's own in slot 3", "", 19.320_442_68, slots[2].own_travel);
    Ok(())
}

pub fn trees(ledger: &mut Ledger) -> Result<()> {
    ledger.heading("Two medians on a tree");
    let tree = |demands: &[f64], links: &[(usize, f64, f64, f64)]| {
        Network::new(
            demands,
            links.iter().zip(1..).map(|(&(from, length, a, b), to)| {
                (Link::new(from, to, length), Density::linear(a, b))
            }),
        )
    };
    let three =
        tree(&[0.0, 1.0, 0.0, 2.0], &[(0, 4.0, 2.0, 2.0), (0, 5.0, 1.0, 3.0), (0, 3.0, 3.0, 1.0)])?;
    let two = tree(
        &[2.0, 0.0, 1.0, 0.0, 3.0, 0.0],
        &[
            (0, 4.0, 1.0, 3.0),
            (0, 6.0, 1.0, 1.0),
            (0, 2.0, 2.0, 0.0),
            (1, 2.0, 1.0, 1.0),
            (1, 5.0, 2.0, 0.0),
        ],
    )?;
    let cases = [
        (
            "Three ends",
            &three,
            [12.0, 15.0],
            [0.0, 62.666_666_67, 49.844_005_65],
            [2.623_475_38, 0.75],
        ),
        (
            "Two ends",
            &two,
            [7.0, 22.0],
            [2.242_640_69, 91.544_155_88, 58.410_221_34],
            [3.5, 3.656_854_25],
        ),
    ];
    for (name, network, supplies, [median, alone, together], offsets) in cases {
        let (one, pair) = (
            Planner::new().place(network, &[network.total()], &[])?,
            Planner::new().place(network, &supplies, &[])?,
        );
        ledger.exact(name, "", together, pair.travel);
        for ((site, offset), link) in pair.sites.iter().zip(offsets).zip([1, 0]) {
            ledger.exact(
                &format!("       the site of {}", site.supply),
                "",
                offset,
                if site.link == link { site.offset } else { f64::NAN },
            );
        }
        ledger.exact("       the 1-median", "", median, one.sites[0].offset);
        ledger.exact("       its travel", "", alone, one.travel);
    }
    for (theta, truths) in
        [(6.0, [1.5, 2.623_475_38, 0.725_082_78]), (7.5, [0.75, 1.830_127_02, 0.169_872_98])]
    {
        for (end, truth) in three.trimmed(theta)?.ends.into_iter().zip(truths) {
            ledger.exact(
                &format!("Three ends, an end of T({theta})"),
                "",
                truth,
                if let Spot::OnLink { offset, .. } = end { offset } else { f64::NAN },
            );
        }
    }
    Ok(())
}
