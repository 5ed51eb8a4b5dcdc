//! The labelled lines at the head of a readable report.

use catchment_model::Input;

use crate::draw::text::printable;
use crate::numbers::{counted, percent_up, readable};
use crate::units::{Quantity, Ruler};

/// The width of the column of labels.
const LABEL_WIDTH: usize = 10;

/// One statement about a result.
pub struct Line {
    pub label: &'static str,
    pub text: String,
}

/// Labelled lines.
#[derive(Default)]
pub struct Summary {
    pub lines: Vec<Line>,
}

/// Such as `weight = "pop", id = "name"`.
pub fn columns_read(input: &Input) -> String {
    let used = input.columns.iter().map(|(role, name)| format!("{role} = {name:?}"));
    Vec::from_iter(used).join(", ")
}

impl Summary {
    pub fn line(&mut self, label: &'static str, text: impl Into<String>) {
        self.lines.push(Line { label, text: text.into() });
    }

    /// States a bound on either side of an objective's value, if it is of any use.
    pub fn bound(&mut self, value: f64, bound: f64, quantity: Quantity, ruler: &Ruler) {
        if bound > value {
            self.line(
                "Bound",
                format!("no plan does better than {}", ruler.at_most(quantity, bound)),
            );
        } else if bound > 0.0 {
            self.line(
                "Bound",
                format!("no plan does better than {}", ruler.at_least(quantity, bound)),
            );
        }
    }

    /// The text, with the columns that were read at the end.
    pub fn text(mut self, inputs: &[Input]) -> String {
        for input in inputs.iter().filter(|input| !input.columns.is_empty()) {
            let file = input.path.file_name().unwrap_or_default().to_string_lossy();
            self.line("Columns", format!("{} in {file}", columns_read(input)));
        }
        let line = |Line { label, text }| format!("{label:<LABEL_WIDTH$}{}\n", printable(&text));
        self.lines.into_iter().map(line).collect()
    }
}

/// What stands in brackets after a claim, if the run was cut short.
pub fn cut_short(stop: Option<catchment_algorithms::Stop>) -> String {
    stop.map(|stop| format!(" ({stop})")).unwrap_or_default()
}

/// What can be said of a result that is not proven to be the best, given its gap if it has one.
pub fn unproven(gap: Option<f64>, stop: Option<catchment_algorithms::Stop>) -> String {
    let within = gap.map(|gap| format!(", but within {}% of the best", percent_up(gap)));
    format!("not proven{}{}", within.unwrap_or_default(), cut_short(stop))
}

/// What can be said of the fewest sites that were found to cover a share of the demand, or all.
pub fn fewest(
    share: Option<f64>,
    has_unreachable: bool,
    least: usize,
    is_proven: bool,
    stop: Option<catchment_algorithms::Stop>,
) -> String {
    let share = share.filter(|&share| share < 1.0);
    let all = if has_unreachable { "all that can be reached" } else { "all" };
    let covered = share.map_or(all.to_owned(), |share| format!("{}%", readable(100.0 * share, 6)));
    if is_proven {
        return format!("covering {covered} with the fewest sites, proven");
    }
    format!(
        "covering {covered}; it takes at least {}{}",
        counted(least, "site", "sites"),
        cut_short(stop)
    )
}
