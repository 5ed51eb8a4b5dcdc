//! Travel over friction and along roads, against SciPy, scikit-image and greedy choice.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Comparison;
use super::runner::{Run, median, number};
use crate::gap;

/// How many times as fast as the peers we should be.
const MIN_SPEEDUP_ON_SCIPY: f64 = 10.0;
const MIN_SPEEDUP_ON_SCIKIT_IMAGE: f64 = 5.0;

/// For ten more sites in Malawi: the most people within an hour, and the least person-minutes known.
const MALAWI_COVERED: f64 = 1_878_972.273;
const MALAWI_TRAVEL: f64 = 516_978_009.0;
/// The median may be so far above that, in per cent, and so far above its bound, as a share.
const MAX_ABOVE_KNOWN: f64 = 0.01;
const MAX_GAP: f64 = 0.01;
const MAX_MEGABYTES_FOR_MALAWI: f64 = 1000.0;

/// The cells along a side of the invented raster.
const SIDE: &str = "4000";

const SITES_IN_SENEGAL: usize = 100;
const MAX_SECONDS_FOR_SENEGAL: f64 = 60.0;
const MAX_MEGABYTES_FOR_SENEGAL: f64 = 2000.0;
/// How much more time ten times the cells may take.
const MAX_GROWTH: f64 = 15.0;

/// Rasters that `generate.py` wrote.
struct Rasters {
    friction: PathBuf,
    demand: PathBuf,
}

impl Comparison<'_> {
    pub(super) fn malawi(&mut self) -> Result<()> {
        let [demand, friction, existing] = ["population.tif", "friction.tif", "facilities.csv"]
            .map(|name| self.data.join("malawi").join(name));
        // Just once, since it takes minutes.
        let matrix = self.runner.peer("friction.py", &[&"matrix", &friction])?[0];
        let files = [("--friction", &*friction), ("--existing", &*existing)];
        let solve = |words: &str| {
            let words = format!("solve -n 10 --ignore-capacities {words}");
            self.runner.ours_with(&words, &demand, &files)
        };
        let (cover, least) =
            (solve("--objective cover --radius 60min")?, solve("--objective median")?);

        let covered = number(&cover.report["objective"])?;
        self.card.close("people within an hour", covered, MALAWI_COVERED, 1e-6);
        self.card.check(cover.report["optimal"] == true, "that is proven to be the most");
        let (travel, proven) = (number(&least.report["objective"])?, number(&least.report["gap"])?);
        let above = gap(travel, MALAWI_TRAVEL);
        let line = format!(
            "the median is {travel:.1} person-minutes, {above:+.6}% from the best known, with a \
             gap of {proven:.1e}, under {MAX_GAP}"
        );
        self.card.check(above <= MAX_ABOVE_KNOWN && proven < MAX_GAP, line);
        for (name, Run { seconds, megabytes, .. }) in [("cover", cover), ("median", least)] {
            let speedup = matrix / seconds;
            let line = format!(
                "{name}: {speedup:.0} times as fast as SciPy's matrix ({seconds:.2} s against \
                 {matrix:.0} s), at least {MIN_SPEEDUP_ON_SCIPY}; {megabytes:.0} MB, under \
                 {MAX_MEGABYTES_FOR_MALAWI}"
            );
            let is_small = megabytes < MAX_MEGABYTES_FOR_MALAWI;
            self.card.check(speedup >= MIN_SPEEDUP_ON_SCIPY && is_small, line);
        }
        Ok(())
    }

    pub(super) fn surface(&mut self) -> Result<()> {
        let Rasters { friction, demand } = self.rasters("invented");
        self.runner.peer("generate.py", &[&"invent", &SIDE, &friction, &demand])?;
        let (sites, times) = (self.runner.path("sites.csv"), self.runner.path("times.tif"));
        std::fs::write(&sites, "x,y\n400050,4900050\n610050,4850050\n480050,4690050\n")?;
        let run = |_| self.runner.peer("friction.py", &[&"surface", &friction, &demand, &sites]);
        let peer = median((0..self.runner.runs).map(run), |numbers| numbers[1])?;
        let files = [("--friction", &*friction), ("--sites", &*sites), ("--out", &*times)];
        let ours = self.runner.ours_with("evaluate", &demand, &files)?;
        let mean = number(&ours.report["mean_distance"])?;
        self.card.close("the mean time, against MCP_Geometric's", mean, peer[0], 1e-6);
        let what = format!("{SIDE}² cells to a GeoTIFF, against MCP_Geometric");
        self.check_speedup(&what, &ours, peer[1], MIN_SPEEDUP_ON_SCIKIT_IMAGE);
        Ok(())
    }

    pub(super) fn roads(&mut self) -> Result<()> {
        let [extract, places] = ["poa.osm.pbf", "poa_hexgrid.csv"]
            .map(|name| self.data.join("porto-alegre").join(name));
        let run = |_| Ok(self.runner.peer("roads.py", &[&extract, &places])?[0]);
        let peer = median((0..self.runner.runs).map(run), |&seconds| seconds)?;
        // The best single site needs the time between every pair.
        let words = "select -n 1 --ignore-maxspeed --unweighted";
        let ours = self.runner.ours_with(words, &places, &[("--network", &extract)])?;
        let what = "Porto Alegre's 1,227² times from the extract, against SciPy's Dijkstra";
        self.check_speedup(what, &ours, peer, MIN_SPEEDUP_ON_SCIPY);
        Ok(())
    }

    pub(super) fn senegal(&mut self) -> Result<()> {
        let source = self.data.join("senegal/SEN_friction_surface.tif");
        let (coarse, fine) = (self.rasters("senegal"), self.rasters("senegal-10"));
        let (small, large) =
            (self.solve_on(&source, "1", &coarse)?, self.solve_on(&source, "10", &fine)?);
        let Run { seconds, megabytes, .. } = small;
        let line = format!(
            "{SITES_IN_SENEGAL} sites in {seconds:.1} s and {megabytes:.0} MB, under \
             {MAX_SECONDS_FOR_SENEGAL} and {MAX_MEGABYTES_FOR_SENEGAL}"
        );
        self.card.check(
            seconds < MAX_SECONDS_FOR_SENEGAL && megabytes < MAX_MEGABYTES_FOR_SENEGAL,
            line,
        );
        let growth = large.seconds / seconds;
        let line = format!(
            "ten times the cells: {growth:.1} times the time ({:.0} s, {:.0} MB), at most {MAX_GROWTH}",
            large.seconds, large.megabytes
        );
        self.card.check(growth <= MAX_GROWTH, line);

        let n = SITES_IN_SENEGAL.to_string();
        let greedy =
            self.runner.peer("friction.py", &[&"greedy", &coarse.friction, &coarse.demand, &n])?[0];
        let saving = -gap(number(&small.report["travel"])?, greedy);
        self.card.check(saving > 0.0, format!("{saving:.1}% less travel than greedy choice"));
        Ok(())
    }

    /// Solves once, on so many times the cells of a raster.
    fn solve_on(&self, source: &Path, factor: &str, rasters: &Rasters) -> Result<Run> {
        let Rasters { friction, demand } = rasters;
        self.runner.peer("generate.py", &[&"refine", &source, &factor, friction, demand])?;
        let words = format!("solve -n {SITES_IN_SENEGAL}");
        self.runner.once_with(&words, demand, &[("--friction", friction)])
    }

    fn rasters(&self, name: &str) -> Rasters {
        let path = |kind: &str| self.runner.path(&format!("{name}-{kind}.tif"));
        Rasters { friction: path("friction"), demand: path("demand") }
    }

    fn check_speedup(&mut self, what: &str, ours: &Run, peer_seconds: f64, least: f64) {
        let speedup = peer_seconds / ours.seconds;
        let line = format!(
            "{what}: {speedup:.1} times as fast ({:.2} s and {:.0} MB against {peer_seconds:.1} s), \
             at least {least}",
            ours.seconds, ours.megabytes
        );
        self.card.check(speedup >= least, line);
    }
}
