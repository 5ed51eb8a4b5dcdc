//! The progress bar, the time limit and Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use catchment::algorithms::{Deadline, Observer, Phase, Step, Stop, Trace};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Runs shorter than this show no bar.
const PATIENCE: Duration = Duration::from_millis(200);
const TICKS: f64 = 1000.0;

pub struct Watch {
    started: Instant,
    deadline: Option<Deadline>,
    /// It hides itself unless standard error is a terminal.
    bar: ProgressBar,
    pub trace: Option<Trace>,
}

impl Watch {
    pub fn start(time_limit: Option<f64>, tracing: bool) -> Self {
        // Without a handler, Ctrl-C just ends the program, which is safe too.
        _ = ctrlc::set_handler(|| {
            if INTERRUPTED.swap(true, Ordering::Relaxed) {
                std::process::exit(130);
            }
        });
        let style = ProgressStyle::with_template(
            "{msg:10} {bar:40} {percent:>3}%  {elapsed}  Ctrl-C keeps the best so far",
        );
        Watch {
            started: Instant::now(),
            trace: tracing.then(Trace::new),
            deadline: time_limit
                .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
                .map(Deadline::after),
            bar: ProgressBar::new(TICKS as u64)
                .with_style(style.expect("a fixed template"))
                .with_finish(ProgressFinish::AndClear),
        }
    }

    pub fn clear(&self) {
        self.bar.finish_and_clear();
    }
}

impl Observer for Watch {
    fn step(&self, step: &Step) {
        self.trace.iter().for_each(|trace| trace.step(step));
    }

    fn progress(&self, phase: Phase, done: f64) {
        if !self.bar.is_hidden() && self.started.elapsed() > PATIENCE {
            self.bar.set_message(if phase == Phase::Descent { "descending" } else { "searching" });
            self.bar.set_position((done * TICKS) as u64);
        }
    }

    fn stop(&self) -> Option<Stop> {
        INTERRUPTED
            .load(Ordering::Relaxed)
            .then_some(Stop::Interrupted)
            .or_else(|| self.deadline?.stop())
    }
}
