//! The ways in which people head a triangle: reports or ages across, and years of any kind down.

use crate::calc::{Spec, Value};
use crate::error::{Problem, quoted};
use crate::filing::grids::grid::Grid;

/// The table whose headers can say what its measures' years and ages are.
pub const TRIANGLES: &str = "triangles";

/// Whether `spec` can be laid out with its reports across.
pub fn may_be_wide(spec: &Spec) -> bool {
    spec.keys.last().is_some_and(|key| key.name == "report") && spec.inputs().count() == 1
}

/// The number in a header such as `3`, `3rd`, `Report 3` or `24 months`, and whether it says months.
pub fn age(text: &str) -> Option<(i32, bool)> {
    let text = text.to_lowercase().replace('^', "");
    let start = text.find(|c: char| c.is_ascii_digit())?;
    let end = text[start..]
        .find(|c: char| !c.is_ascii_digit())
        .map_or(text.len(), |length| start + length);
    let trim = |word: &str| word.replace("report", "").trim_matches([' ', '\n', '_']).to_owned();
    let (before, after) = (trim(&text[..start]), trim(&text[end..]));
    let is_months = [&before, &after].iter().any(|word| {
        ["m", "mo", "mo.", "mos", "mos.", "mths", "month", "months"].contains(&word.as_str())
    });
    let is_plain = |word: &String| {
        ["", "st", "nd", "rd", "th", ".0", "age", "lag", "dev", "year"].contains(&word.as_str())
    };
    let number = text[start..end].parse().ok().filter(|number| (1..=1200).contains(number))?;
    ([&before, &after].into_iter().filter(|word| !is_plain(word)).count() == usize::from(is_months))
        .then_some((number, is_months))
}

/// A year without the letters before it, as in `AY2020`, and whether they say accident year.
pub fn year(text: &str) -> (&str, bool) {
    match text.split_at_checked(2) {
        Some((kind, year)) if ["ay", "py"].contains(&kind.to_lowercase().as_str()) => {
            (year.trim_start_matches([' ', '-', '_']), kind.eq_ignore_ascii_case("ay"))
        }
        _ => (text, false),
    }
}

pub fn is_year(text: &str) -> bool {
    year(text).0.parse::<f32>().is_ok_and(|year| (1900.0..=2200.0).contains(&year))
}

/// How many reports `row` heads, if it counts up as a row of them does and holds no other figure.
pub fn reports_headed(grid: &Grid, row: usize) -> usize {
    let ages: Vec<_> = grid.filled(row).filter_map(|(_, text)| Some(age(text)?.0)).collect();
    let is_figure = |text: &str| {
        is_year(text)
            || (text != "0"
                && age(text).is_none()
                && text.starts_with(|c: char| c.is_ascii_digit()))
    };
    let counts_up =
        [1, 12].iter().any(|step| ages.windows(2).all(|pair| pair[1] - pair[0] == *step));
    if ages.len() >= 2 && counts_up && !grid.filled(row).any(|(_, text)| is_figure(text)) {
        ages.len()
    } else {
        0
    }
}

/// The ages of a triangle whose reports are given in months.
#[derive(Debug, Clone, Copy)]
pub struct Months {
    first: i32,
}

impl Months {
    /// From every age that a table has. `None` if they are the numbers of reports.
    pub fn of(spec: &Spec, ages: &[(i32, bool)], is_wide: bool) -> Result<Option<Self>, Problem> {
        let Some(first) = ages.iter().map(|age| age.0).min() else { return Ok(None) };
        let is_yearly = ages.iter().all(|age| (age.0 - first) % 12 == 0);
        let is_several = ages.iter().any(|age| age.0 != first);
        let is_months = ages.iter().any(|age| age.1)
            || (is_yearly && (is_several || (is_wide && first % 12 == 0)));
        match (is_months, spec.name == TRIANGLES) {
            (false, _) => Ok(None),
            (true, true) if is_yearly => Ok(Some(Self { first })),
            (true, true) => {
                Err(Problem::new("these ages are not a year apart", "give one valuation a year"))
            }
            (true, false) => {
                Err(Problem::new("these headers look like months", "number the reports 1, 2, 3"))
            }
        }
    }

    pub fn report(self, age: i32) -> i32 {
        (age - self.first) / 12 + 1
    }

    pub fn setting(self) -> (&'static str, Value) {
        ("first_age", self.first.into())
    }

    pub fn notice(self) -> Problem {
        let message = format!(
            "ages of {}, {} and so on are taken as months, and read as reports 1, 2 and so on",
            self.first,
            self.first + 12
        );
        Problem::new(message, "")
    }
}

/// In a wide triangle, a report whose header cannot be read would drop out unseen.
pub fn misnumbered(
    grid: &Grid,
    row: usize,
    across: &[(i32, usize)],
    is_stray: impl Fn(usize) -> bool,
) -> Option<Problem> {
    let (first, last) = (across.first()?.1, across.last()?.1);
    let refusal = |message: String, remedy, column| {
        Some(Problem::new(message, remedy).at(grid.place(row, column)))
    };
    if let Some((zero, _)) = grid.filled(row).find(|(_, text)| ["0", "0.0"].contains(text)) {
        return refusal("the reports start at 0".into(), "number the reports 1, 2, 3", zero);
    }
    let is_repeated = |(at, (report, _)): &(usize, &(i32, usize))| {
        across[..*at].iter().any(|(own, _)| own == report)
    };
    if let Some((_, &(report, column))) = across.iter().enumerate().find(is_repeated) {
        return refusal(
            format!("this is a second header for report {report}"),
            "renumber or remove one of them",
            column,
        );
    }
    let start = if across[0].0 == 1 { first } else { first.saturating_sub(1) };
    let stray = (start..last).find(|&column| is_stray(column))?;
    let message = format!(
        "{} stands among the reports, and is not the number of one",
        quoted(grid.cell(row, stray).text)
    );
    refusal(message, "number it, or move the column to the right", stray)
}
