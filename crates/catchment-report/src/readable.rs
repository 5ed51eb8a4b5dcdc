//! A table as people read it: in their units, with its columns' digits aligned.

use crate::draw::text::{columns, printable, shortened};
use crate::numbers::{readable, with_decimals};
use crate::table::{Cell, Table};
use crate::units::{Quantity, Ruler, Scale};

/// Columns of a name that text shows.
const MAX_NAME: usize = 24;
// Significant digits of a column's largest number. In degrees, those of a position are about a metre.
const DIGITS: usize = 6;
const POSITION_DIGITS: usize = 7;
const DISTANCE_DIGITS: usize = 4;
const PERCENT_DIGITS: usize = 3;
/// Numbers from this size, or with more decimals than this, are written with an exponent.
const LARGEST_PLAIN: f64 = 1e15;
const MAX_DECIMALS: f64 = 12.0;
/// The columns that lead, in this order, and those that come last.
const FIRST: [&str; 10] =
    ["site", "id", "name", "label", "near", "district", "n", "demand", "share", "mean_distance"];
const LAST: [&str; 4] = ["x", "y", "lon", "lat"];

/// One column, with each cell as text.
pub struct Column {
    /// Its heading in the table that it came from.
    key: String,
    pub heading: String,
    pub is_numeric: bool,
    pub cells: Vec<String>,
}

/// How a column's numbers are shown.
struct Format {
    heading: String,
    factor: f64,
    digits: usize,
    is_grouped: bool,
}

impl Format {
    fn plain(key: &str) -> Self {
        let is_position = LAST.contains(&key);
        let digits = if is_position { POSITION_DIGITS } else { DIGITS };
        let is_label =
            matches!(key, "site" | "link" | "from" | "to" | "node" | "district" | "iteration");
        Format {
            heading: key.replace('_', " "),
            factor: 1.0,
            digits,
            is_grouped: !is_position && !is_label,
        }
    }

    /// For a column whose numbers reach the `largest`, in a table whose objective is this quantity.
    fn for_people(key: &str, largest: f64, ruler: &Ruler, objective: Quantity) -> Self {
        let scaled = |subject: &str, scale: Scale, digits| Format {
            heading: scale.heading(subject),
            factor: scale.factor,
            digits,
            is_grouped: true,
        };
        let percent = |subject, factor| scaled(subject, Scale::new(factor, "%"), PERCENT_DIGITS);
        let subject = key.trim_end_matches("_distance").replace('_', " ");
        match key {
            "mean_distance" | "max_distance" | "mean" | "p90" | "offset" => {
                scaled(&subject, ruler.scale_for(largest), DISTANCE_DIGITS)
            }
            "price" if objective == Quantity::Travel => {
                scaled(key, ruler.scale_of(Quantity::Distance, largest), DISTANCE_DIGITS)
            }
            "travel" | "francis_bound" => scaled(&subject, ruler.travel_scale(), DIGITS),
            "objective" | "bound" | "next_worth" => {
                scaled(&subject, ruler.scale_of(objective, largest), DIGITS)
            }
            "share" | "gap" | "utilisation" => percent(key, 100.0),
            "percent" | "percent_within" => percent("within", 1.0),
            _ => Format::plain(key),
        }
    }

    /// All with as many decimals.
    fn column(self, key: &str, values: &[&Cell]) -> Column {
        let numbers = || values.iter().filter_map(|cell| Some(cell.number()? * self.factor));
        let largest = numbers().fold(0.0, |most, value| value.abs().max(most));
        let decimals = if numbers().all(|value| value.fract() == 0.0) {
            0.0
        } else {
            self.digits as f64 - 1.0 - largest.log10().floor()
        };
        let needs_exponent = largest >= LARGEST_PLAIN || decimals > MAX_DECIMALS;
        let number = |value: f64| {
            let text = with_decimals(value, decimals.max(0.0) as usize);
            if self.is_grouped { text } else { text.replace(',', "") }
        };
        let cell = |value: &&Cell| match (value, value.number()) {
            (_, Some(value)) if needs_exponent => readable(value * self.factor, DIGITS),
            (_, Some(value)) => number(value * self.factor),
            (Cell::Text(text), _) => printable(text),
            (Cell::Boolean(true), _) => "yes".to_owned(),
            _ => String::new(),
        };
        let is_numeric =
            !values.iter().any(|cell| matches!(cell, Cell::Text(_) | Cell::Boolean(_)));
        Column {
            key: key.to_owned(),
            cells: values.iter().map(cell).collect(),
            heading: self.heading,
            is_numeric,
        }
    }
}

/// Columns of equal length.
pub struct Readable {
    /// What a page calls it.
    pub caption: &'static str,
    pub columns: Vec<Column>,
}

fn largest(values: &[&Cell]) -> f64 {
    values.iter().filter_map(|cell| cell.number()).fold(0.0, |most, value| value.abs().max(most))
}

impl Readable {
    /// Without the columns that are empty.
    fn of(table: &Table, format: impl Fn(&str, f64) -> Format) -> Self {
        let keys = table.headings();
        let cells =
            |column| Vec::from_iter((0..table.row_count()).map(|row| table.cell(row, column)));
        let travel = keys.iter().position(|&key| key == "travel").map(cells);
        let column = |(index, key): (usize, &&str)| {
            let values = cells(index);
            let is_just_travel =
                matches!(*key, "cost" | "objective") && travel.as_ref() == Some(&values);
            let column = format(key, largest(&values)).column(key, &values);
            (!is_just_travel && column.cells.iter().any(|cell| !cell.is_empty())).then_some(column)
        };
        Readable { caption: "", columns: keys.iter().enumerate().filter_map(column).collect() }
    }

    /// With the numbers as they are.
    pub fn plain(table: &Table) -> Self {
        Readable::of(table, |key, _| Format { heading: key.to_owned(), ..Format::plain(key) })
    }

    /// In a ruler's units, and with what says most first.
    pub fn new(caption: &'static str, table: &Table, ruler: &Ruler, objective: Quantity) -> Self {
        let mut readable =
            Readable::of(table, |key, largest| Format::for_people(key, largest, ruler, objective));
        readable.columns.sort_by_key(|column| {
            let first = FIRST.iter().position(|&key| key == column.key);
            (LAST.contains(&&*column.key), first.unwrap_or(FIRST.len()))
        });
        // Beside what people call a site, its name is just an id.
        if readable.columns.iter().any(|column| column.key == "label") {
            for column in &mut readable.columns {
                match &*column.key {
                    "name" => column.heading = "id".to_owned(),
                    "label" => column.heading = "name".to_owned(),
                    _ => {}
                }
            }
        }
        Readable { caption, ..readable }
    }

    /// Puts each site's number first, and its largest distance after its mean, where those are lacking.
    pub fn complete_sites(&mut self, max_by_site: Option<&[f64]>, ruler: &Ruler) {
        let has = |own: &Self, key: &str| own.columns.iter().position(|column| column.key == key);
        if has(self, "site").is_none() {
            let numbers: Vec<_> = (1..=self.row_count() as i64).map(Cell::Integer).collect();
            self.columns.insert(0, Format::plain("site").column("site", &Vec::from_iter(&numbers)));
        }
        if let (Some(all), Some(mean), None) =
            (max_by_site, has(self, "mean_distance"), has(self, "max_distance"))
        {
            let cells: Vec<_> = all.iter().copied().map(Cell::Real).collect();
            let cells = Vec::from_iter(&cells);
            let format =
                Format::for_people("max_distance", largest(&cells), ruler, Quantity::Other);
            self.columns.insert(mean + 1, format.column("max_distance", &cells));
        }
    }

    /// Gives the column with this key another heading.
    pub fn with_heading(mut self, key: &str, heading: &str) -> Self {
        if let Some(column) = self.columns.iter_mut().find(|column| column.key == key) {
            column.heading = heading.to_owned();
        }
        self
    }

    pub fn row_count(&self) -> usize {
        self.columns.first().map_or(0, |column| column.cells.len())
    }

    /// In aligned columns, after an empty line. Without rows there is no text.
    pub fn text(&self, max_rows: Option<usize>) -> String {
        let rows = self.row_count();
        if rows == 0 {
            return String::new();
        }
        let shown = max_rows.map_or(rows, |most| rows.min(most));
        let mut lines = vec![String::new(); shown + 1];
        for Column { heading, is_numeric, cells, .. } in &self.columns {
            let cut =
                |cell: &String| if *is_numeric { cell.clone() } else { shortened(cell, MAX_NAME) };
            let cells: Vec<_> =
                [printable(heading)].into_iter().chain(cells[..shown].iter().map(cut)).collect();
            let width = cells.iter().map(|cell| columns(cell)).max().unwrap_or(0);
            for (line, cell) in lines.iter_mut().zip(cells) {
                let padding = " ".repeat(width - columns(&cell));
                *line += &if *is_numeric { padding + &cell } else { cell + &padding };
                *line += "  ";
            }
        }
        let mut text =
            String::from_iter(lines.iter().map(|line| format!("\n{}", line.trim_end()))) + "\n";
        if rows > shown {
            text += &format!("and {} more; the JSON has them all\n", rows - shown);
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use catchment_model::Unit;
    use serde_json::json;

    use super::*;
    use crate::Style;

    #[test]
    fn text_is_aligned_printable_in_kilometres_and_cut_short() {
        let rows = [
            json!({ "x": 1234.5, "travel": 2.5e9, "cost": 2.5e9, "id": "北京", "share": 0.75 }),
            json!({ "x": -2, "travel": 1e3, "cost": 1e3, "id": "b\u{1b}", "share": 0.125, "open": true }),
            json!({ "x": 0, "travel": 0.0, "cost": 0.0 }),
        ];
        let ruler = Ruler::new(Unit::Metres(1.0), &Style::default(), &[]);
        let table = Readable::new("", &Table::of(rows).unwrap(), &ruler, Quantity::Other);
        let lines = [
            "",
            "id    share, %  travel, person-km  open         x",
            "北京      75.0          2,500,000        1234.500",
            "b         12.5                  1  yes     -2.000",
            "and 1 more; the JSON has them all",
        ];
        assert_eq!(Vec::from_iter(table.text(Some(2)).lines()), lines);
    }
}
