//! Capacities and fixed costs against HiGHS on the strong formulation.

use std::fmt::Write;

use anyhow::Result;

use super::Comparison;
use super::runner::{Run, number};
use crate::instances::{Family, Instance};

/// HiGHS gets this long for each instance. Those that it does not solve are left out of the mean.
const PEER_SECONDS: f64 = 20.0;
/// It has no useful bound on the instances of this many customers.
const TOO_MANY_CUSTOMERS: usize = 1000;
const MIN_RATIO: f64 = 10.0;

/// A table of ids with a letter, and of these columns.
fn table(
    letter: char,
    names: &str,
    count: usize,
    row: impl Fn(usize) -> Vec<f64>,
) -> Result<String> {
    let mut text = format!("id,{names}\n");
    for index in 0..count {
        write!(text, "{letter}{index}")?;
        row(index).iter().try_for_each(|value| write!(text, ",{value}"))?;
        text.push('\n');
    }
    Ok(text)
}

fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

impl Comparison<'_> {
    pub(super) fn highs(&mut self) -> Result<()> {
        let mut all = Vec::new();
        for family in [Family::OrLibrary, Family::Holmberg, Family::Pmedcap] {
            let (mut ratios, mut unsolved) = (Vec::new(), 0);
            for instance in family.instances(self.data)? {
                let instance = instance?;
                if instance.customers() < TOO_MANY_CUSTOMERS {
                    match self.speedup_on_highs(&instance)? {
                        Some(ratio) => ratios.push(ratio),
                        None => unsolved += 1,
                    }
                }
            }
            self.card.note(format!(
                "{family:?}: {:.1} times as fast on the {} that HiGHS solves; it leaves {unsolved}",
                geometric_mean(&ratios),
                ratios.len()
            ));
            all.extend(ratios);
        }
        let mean = geometric_mean(&all);
        let line = format!(
            "{mean:.1} times as fast as HiGHS in the geometric mean of {}, at least {MIN_RATIO}",
            all.len()
        );
        self.card.check(mean >= MIN_RATIO, line);
        Ok(())
    }

    /// How many times as fast we are, if HiGHS solves the instance.
    fn speedup_on_highs(&mut self, instance: &Instance) -> Result<Option<f64>> {
        let Instance { name, sites, costs, loads, capacities, fixed_costs, n, .. } = instance;
        let [customers, candidates, matrix] =
            ["customers.csv", "sites.csv", "costs.csv"].map(|file| self.runner.path(file));
        std::fs::write(
            &customers,
            table('c', "weight,load", loads.len(), |row| vec![1.0, loads[row]])?,
        )?;
        let site =
            |site: usize| vec![capacities[site], fixed_costs.get(site).copied().unwrap_or(0.0)];
        std::fs::write(&candidates, table('s', "capacity,fixed", *sites, site)?)?;
        let ids = Vec::from_iter((0..*sites).map(|site| format!("s{site}"))).join(",");
        std::fs::write(
            &matrix,
            table('c', &ids, loads.len(), |row| costs[row * sites..][..*sites].to_vec())?,
        )?;

        let mut words =
            "select --weight weight --load load --capacity capacity --fixed-cost fixed".to_owned();
        n.iter().try_for_each(|n| write!(words, " -n {n}"))?;
        let service = if instance.is_single_source { "single" } else { "split" };
        if instance.is_single_source {
            words.push_str(" --single-source");
        }
        let files = [("--matrix", &*matrix), ("--candidates", &*candidates)];
        let Run { report, seconds, .. } = self.runner.ours_with(&words, &customers, &files)?;
        let [count, limit] = [n.unwrap_or(0).to_string(), PEER_SECONDS.to_string()];
        let peer = self
            .runner
            .peer("location.py", &[&customers, &candidates, &matrix, &service, &count, &limit])?;
        let [is_solved, value, peer_seconds] = peer[..] else {
            anyhow::bail!("location.py printed {peer:?}")
        };
        let ours = number(&report["objective"])?;
        let proof = if is_solved > 0.0 { "" } else { " without proof" };
        let line = format!(
            "{name}: {ours:.2} in {seconds:.3} s; HiGHS {value:.2}{proof} in {peer_seconds:.3} s"
        );
        self.card.check(
            instance.is_met_by(ours) && (report["optimal"] == true || is_solved == 0.0),
            line,
        );
        Ok((is_solved > 0.0).then_some(peer_seconds / seconds))
    }
}
