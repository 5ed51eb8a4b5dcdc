//! The progress bar and Ctrl-C.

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

fn is_interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

/// Runs `work` under a monitor, with a bar if standard error is a terminal. The first Ctrl-C from now
/// on cancels the run, and the second quits.
pub fn watching<T>(work: impl FnOnce(Monitor) -> T) -> T {
    // Without a handler, Ctrl-C just ends the program, which is safe too.
    _ = ctrlc::set_handler(|| {
        if INTERRUPTED.swap(true, Ordering::Relaxed) {
            std::process::exit(INTERRUPTED_EXIT_CODE);
        }
    });
    let started = Instant::now();
    let template = "{msg:11} {bar:40} {percent:>3}%  {elapsed}  Ctrl-C keeps the best so far";
    let bar = ProgressBar::new(BAR_STEPS as u64)
        .with_style(ProgressStyle::with_template(template).expect("a fixed template"))
        .with_finish(ProgressFinish::AndClear);
    let show = |Progress { phase, done, gap, .. }| {
        if !bar.is_hidden() && started.elapsed() > BAR_DELAY {
            bar.set_message(match (phase, gap.filter(|&gap| gap < 1.0)) {
                (_, Some(gap)) => format!("gap {:.3}%", 100.0 * gap),
                (Phase::Proof, None) => "proving".to_owned(),
                (Phase::Descent, None) => "descending".to_owned(),
                _ => "searching".to_owned(),
            });
            bar.set_position((done * BAR_STEPS) as u64);
        }
    };
    work(Monitor::new().with_interrupt(&is_interrupted).with_progress(&show))
}
