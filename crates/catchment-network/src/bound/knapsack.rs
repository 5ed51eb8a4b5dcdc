//! The continuous knapsack problem of a facility at one site.

/// The facilities that have one supply.
#[derive(Clone, Copy)]
pub(super) struct Class {
    pub supply: f64,
    pub count: f64,
}

/// The demand at a vertex, as seen from a site.
#[derive(Clone, Copy)]
pub(super) struct Item {
    pub vertex: usize,
    pub distance: f64,
    /// The distance less the vertex's multiplier.
    pub reduced_cost: f64,
}

/// A site, with the demand that it may well choose. That is at least the largest supply.
pub(super) struct Knapsack {
    pub site: usize,
    /// By rising reduced cost, once solved.
    pub items: Vec<Item>,
    /// For each class, the least mean reduced cost of its supply.
    pub values: Vec<f64>,
}

/// Facilities that choose among the same sites: all the new ones, or one that exists.
pub(super) struct Group {
    /// By rising supply.
    pub classes: Vec<Class>,
    pub knapsacks: Vec<Knapsack>,
}

impl Knapsack {
    /// Finds the values, taking no reduced cost for more than `ceiling`.
    pub fn solve(&mut self, classes: &[Class], demands: &[f64], multipliers: &[f64], ceiling: f64) {
        for item in &mut self.items {
            item.reduced_cost = item.distance - multipliers[item.vertex];
        }
        self.items.sort_unstable_by(|a, b| a.reduced_cost.total_cmp(&b.reduced_cost));
        self.values.clear();
        let (mut taken, mut cost) = (0.0, 0.0);
        for (index, item) in self.items.iter().enumerate() {
            let (demand, unit_cost) = (demands[item.vertex], item.reduced_cost.min(ceiling));
            // The last item makes up for any rounding in the sum of the demands.
            let is_last = index + 1 == self.items.len();
            while let Some(class) = classes.get(self.values.len())
                && (taken + demand >= class.supply || is_last)
            {
                self.values.push(unit_cost + (cost - taken * unit_cost) / class.supply);
            }
            if self.values.len() == classes.len() {
                break;
            }
            taken += demand;
            cost += demand * unit_cost;
        }
    }

    /// Adds to each vertex's `coverage` the share of its demand that is taken, if so many facilities
    /// of each class stand here.
    pub fn cover(&self, classes: &[Class], counts: &[f64], demands: &[f64], coverage: &mut [f64]) {
        let mut unfilled: f64 = counts.iter().sum();
        let (mut class, mut taken) = (0, 0.0);
        for item in &self.items {
            let demand = demands[item.vertex];
            while class < classes.len() && taken + demand >= classes[class].supply {
                coverage[item.vertex] += counts[class] * (classes[class].supply - taken) / demand;
                unfilled -= counts[class];
                class += 1;
            }
            if class == classes.len() {
                break;
            }
            coverage[item.vertex] += unfilled;
            taken += demand;
        }
    }
}

impl Group {
    /// For each class, the least value of any site.
    pub fn least_values(&self) -> Vec<f64> {
        let mut least = vec![f64::INFINITY; self.classes.len()];
        for knapsack in &self.knapsacks {
            for (least, &value) in least.iter_mut().zip(&knapsack.values) {
                *least = least.min(value);
            }
        }
        least
    }

    /// The sites that are the best for some class.
    pub fn best_sites(&self) -> Vec<usize> {
        let best = |class: usize| {
            self.knapsacks.iter().min_by(|a, b| a.values[class].total_cmp(&b.values[class]))
        };
        (0..self.classes.len()).filter_map(best).map(|knapsack| knapsack.site).collect()
    }
}
