use catchment_geometry::Monitor;

/// How hard to search, and to try for a proof where there can be one. A proof ends a run sooner.
#[derive(Clone, Copy, Debug, Default, Eq, Ord, PartialEq, PartialOrd)]
#[non_exhaustive]
pub enum Effort {
    /// For a first look.
    Quick,
    /// For most work.
    #[default]
    Normal,
    /// For the last fraction of a per cent.
    Thorough,
}

/// Asked often. Once it says yes, the best choice so far is returned.
pub type Interrupt<'a> = &'a (dyn Fn() -> bool + Sync);

/// Work, counted in distances looked at, so that a result never depends on the clock.
#[derive(Clone, Copy)]
pub(crate) struct Budget<'a> {
    left: f64,
    monitor: Monitor<'a>,
}

impl<'a> Budget<'a> {
    pub fn new(effort: Effort, monitor: Monitor<'a>) -> Self {
        let left = match effort {
            Effort::Quick => 1e8,
            Effort::Normal => 1.2e9,
            Effort::Thorough => 2.5e9,
        };
        Budget { left, monitor }
    }

    pub fn spend(&mut self, work: usize) {
        self.left -= work as f64;
    }

    pub fn is_spent(&self) -> bool {
        self.left <= 0.0 || self.is_interrupted()
    }

    pub fn is_interrupted(&self) -> bool {
        self.monitor.is_cancelled()
    }

    /// The same budget, topped up to this much work.
    pub fn or_at_least(self, work: usize) -> Self {
        Budget { left: self.left.max(work as f64), ..self }
    }

    /// The same budget times a factor.
    pub fn scaled(self, factor: f64) -> Self {
        Budget { left: self.left * factor, ..self }
    }

    /// Runs `work` on a share of what is left, and charges what it used.
    pub fn share<T>(&mut self, share: f64, work: impl FnOnce(&mut Budget<'a>) -> T) -> T {
        let mut part = self.scaled(share);
        let (given, result) = (part.left, work(&mut part));
        self.left -= given - part.left;
        result
    }
}
