//! The progress bar, the time limit and Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use catchment::geometry::{Monitor, Phase, Progress};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Runs shorter than this show no bar.
const BAR_DELAY: Duration = Duration::from_millis(200);
const BAR_STEPS: f64 = 1000.0;
/// What shells give for a program that Ctrl-C ended.
const INTERRUPTED_EXIT_CODE: i32 = 130;

pub struct Watch {
    started: Instant,
    monitor: Monitor<'static>,
}

fn is_interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

impl Watch {
    /// Starts the clock. The first Ctrl-C from now on cancels the run, and the second quits.
    pub fn start(time_limit: Option<f64>) -> Self {
        // Without a handler, Ctrl-C just ends the program, which is safe too.
        _ = ctrlc::set_handler(|| {
            if INTERRUPTED.swap(true, Ordering::Relaxed) {
                std::process::exit(INTERRUPTED_EXIT_CODE);
            }
        });
        let mut monitor = Monitor::new().with_interrupt(&is_interrupted);
        if let Some(seconds) = time_limit {
            let limit = Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX);
            monitor = monitor.with_time_limit(limit);
        }
        Watch { started: Instant::now(), monitor }
    }

    /// Runs `work` under the monitor, with a bar if standard error is a terminal.
    pub fn over<T>(&self, work: impl FnOnce(Monitor) -> T) -> T {
        let template = "{msg:11} {bar:40} {percent:>3}%  {elapsed}  Ctrl-C keeps the best so far";
        let bar = ProgressBar::new(BAR_STEPS as u64)
            .with_style(ProgressStyle::with_template(template).expect("a fixed template"))
            .with_elapsed(self.started.elapsed())
            .with_finish(ProgressFinish::AndClear);
        let show = |Progress { phase, done, gap, .. }| {
            if !bar.is_hidden() && self.started.elapsed() > BAR_DELAY {
                bar.set_message(match (phase, gap.filter(|&gap| gap < 1.0)) {
                    (_, Some(gap)) => format!("gap {:.3}%", 100.0 * gap),
                    (Phase::Proof, None) => "proving".to_owned(),
                    (Phase::Descent, None) => "descending".to_owned(),
                    _ => "searching".to_owned(),
                });
                bar.set_position((done * BAR_STEPS) as u64);
            }
        };
        work(self.monitor.with_progress(&show))
    }
}
