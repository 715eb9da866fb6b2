//! Totals and subtotals among a table's rows, or among the columns of a grid.
//!
//! A line is a total if the user names it, if the workbook declares it one or sums the others for it, or if it
//! is called one and adds up. It is then left out. A line that only adds up is never left out on a guess.
//! It is refused if that can hardly be chance, gets a notice if it may be, and is otherwise passed.

mod blocks;
mod lines;
mod sums;
mod unmarked;

use std::collections::BTreeMap;

use self::blocks::Blocks;
pub use self::lines::is_called_total;
use self::lines::{Lines, MOST_FIGURES, Sign};
use self::sums::{Series, Sum};
use super::footer::{Footer, is_total_label};
use super::header::Header;
use crate::calc::{Field, KeyRole, Kind, Style};
use crate::error::Problem;
use crate::reader::request::{KeySource, Request};
use crate::sheets::grid::Grid;
use crate::sheets::numbers::Mark;

/// The totals that were found.
#[derive(Default)]
pub struct Totals {
    /// The rows or the columns of the grid that are left out, in order.
    pub left_out: Vec<usize>,
    /// Whether the footer's total is over some of the rows only, or the user has named it. It is then not checked.
    pub is_last_partial: bool,
    /// Whether some lines have been named for their arithmetic alone, which need not be said twice.
    has_doubts: bool,
    pub problems: Vec<Problem>,
    pub notices: Vec<Problem>,
}

/// The totals among the rows above the footer's own.
pub fn among_rows(
    request: &Request,
    grid: &Grid,
    header: &Header,
    footer: &Footer<'_>,
    mark: Mark,
) -> Totals {
    let are_listed =
        header.down.iter().any(|(key, _)| matches!(request.keys[*key], KeySource::Listed(_)));
    let keys: Vec<_> = header.columns[..request.keys.len()].iter().flatten().copied().collect();
    // A user who gives each row its key has said that it is one.
    if are_listed || (keys.is_empty() && header.down.is_empty()) {
        return Totals::default();
    }
    let crossing = addable(footer.numeric_columns().collect());
    let lines = |at, keys, blocks| Lines {
        request,
        grid,
        header,
        are_rows: true,
        at,
        crossing: crossing.clone(),
        keys,
        mark,
        blocks,
    };
    let mut rows: Vec<_> = (header.first..footer.end).chain(footer.total).collect();
    let mut totals = Totals::default();
    let is_list = keys.len() > 1 && rows.len() <= MOST_FIGURES && !request.fills_down;
    for (field, &column) in request.spec.keys.iter().zip(&header.columns) {
        let Some(key) = column.filter(|_| is_list && can_have_total(field)) else { continue };
        let Some(blocks) = Blocks::of(grid, &rows, &keys, key) else { continue };
        let firsts = blocks.rows.iter().map(|block| block[0]).collect();
        lines(firsts, vec![key], Some(blocks)).add_totals(false, &mut totals);
        rows.retain(|row| totals.left_out.binary_search(row).is_err());
    }
    let has_last = footer.total.is_some_and(|total| rows.last() == Some(&total));
    totals.is_last_partial = footer.total.is_some() && !has_last;
    lines(rows, keys, None).add_totals(has_last, &mut totals);
    totals
}

/// Whether the values of `key` name parts that could have a total. Measures are different things, such as
/// paid, case and incurred, and one may well be the sum of others.
fn can_have_total(key: &Field) -> bool {
    key.unit.kind() == Kind::Text && !key.is(KeyRole::Measure)
}

/// The totals among the columns of a grid, such as `Statewide` beside `North` and `South`.
pub fn among_columns(
    request: &Request,
    grid: &Grid,
    header: &Header,
    footer: &Footer<'_>,
    mark: Mark,
) -> Totals {
    let Some(across) = &header.across else { return Totals::default() };
    let is_said = !request.columns.is_empty() || request.keys[across.key].is_series();
    if !can_have_total(request.field(across.key)) || is_said {
        return Totals::default();
    }
    let style = request.field(across.field).unit.style;
    let crossing = addable((header.first..footer.end).map(|row| (row, style)).collect());
    let at = across.columns.iter().map(|(_, column)| *column).collect();
    let lines = Lines {
        request,
        grid,
        header,
        are_rows: false,
        at,
        crossing,
        keys: Vec::new(),
        mark,
        blocks: None,
    };
    let mut totals = Totals::default();
    lines.add_totals(false, &mut totals);
    totals
}

/// Nobody adds prices, and a factor is added only where there is nothing better to add.
fn addable(mut crossing: Vec<(usize, Style)>) -> Vec<(usize, Style)> {
    let rank = |style| {
        [Style::Amount, Style::Whole, Style::Percent, Style::Factor]
            .iter()
            .position(|known| *known == style)
    };
    crossing.retain(|(_, style)| rank(*style).is_some());
    crossing.sort_by_key(|(_, style)| rank(*style));
    if crossing.first().is_some_and(|(_, style)| *style != Style::Factor) {
        crossing.retain(|(_, style)| *style != Style::Factor);
    }
    crossing
}

impl Lines<'_> {
    /// `has_last` says that the last line is the footer's total, which the footer leaves out and checks.
    fn add_totals(&self, has_last: bool, totals: &mut Totals) {
        let request = self.request;
        // An export has its one total, and a list of printed figures has totals on purpose.
        let is_exempt = self.header.marks.is_some() || request.spec.lists_totals;
        if is_exempt || request.has_total == Some(false) || self.at.len() < 2 {
            return;
        }
        let last = has_last.then(|| self.at.len() - 1);
        let series = self.series();
        let mut signs = self.signs();
        let is_own_row = |line: &usize, sign: &mut Sign| {
            *sign == Sign::Declared && self.is_dated(*line) && Some(*line) != last
        };
        let dated: Vec<_> = signs.extract_if(.., is_own_row).map(|(line, _)| line).collect();
        self.doubt_dated(&dated, totals);
        if let Some(last) = last {
            signs.entry(last).or_insert(Sign::Called);
        }
        let mut adding = self.adding_up(&series, &signs);
        // The footer would have taken a lone last row with no name, had it added up exactly.
        if adding.len() == 1 {
            adding.retain(|&line, sum| {
                !(sum.is_of_all && line + 1 == self.at.len() && signs[&line] == Sign::Unnamed)
            });
        }
        let last_sum = last.and_then(|last| adding.get(&last));
        let is_last_named = last.is_some_and(|last| signs[&last] == Sign::Named);
        let is_last_subtotal =
            adding.len() > 1 && last_sum.is_some_and(|sum| !sum.is_of_all && sum.is_anchored);
        totals.is_last_partial |= is_last_named || is_last_subtotal;
        signs.retain(|line, _| Some(*line) != last);

        let is_total = |line: &usize| {
            matches!(signs[line], Sign::Named | Sign::Declared) || adding.contains_key(line)
        };
        let (found, unexplained): (Vec<_>, Vec<_>) = signs.keys().copied().partition(is_total);
        self.leave_out(&found, &signs, totals);
        if !self.could_count_twice() {
            return;
        }
        let called: Vec<_> =
            unexplained.into_iter().filter(|line| signs[line] == Sign::Called).collect();
        let has_others = found.iter().any(|line| signs[line] == Sign::Called);
        // A block that is called a total and does not add up may be rows that each do.
        if self.blocks.is_none() {
            self.doubt_called(&called, &series, has_others, totals);
        }
        let is_checked = last_sum.is_some_and(|sum| sum.is_of_all);
        if !is_checked && !totals.has_doubts {
            let others = (0..self.at.len())
                .filter(|line| found.binary_search(line).is_err() && Some(*line) != last);
            totals.has_doubts = self.doubt_unmarked(
                &others.collect::<Vec<_>>(),
                &series,
                &mut totals.problems,
                &mut totals.notices,
            );
        }
    }

    /// Those of the lines with `signs` that equal the sum of a run before them, or else of one after them.
    fn adding_up(&self, series: &[Series], signs: &BTreeMap<usize, Sign>) -> BTreeMap<usize, Sum> {
        let mut found = BTreeMap::new();
        let may_be = |line| signs.contains_key(&line);
        if !signs.is_empty() {
            let before = sums::find(series, 0..self.at.len(), true, may_be, |_| true);
            found.extend(before.into_iter().map(|sum| (sum.line, sum)));
        }
        if found.len() < signs.len() {
            let others = (0..self.at.len()).rev().filter(|line| !found.contains_key(line));
            let after = sums::find(series, others, true, may_be, |_| true);
            found.extend(after.into_iter().map(|sum| (sum.line, sum)));
        }
        // A group can have one row. But two rows that are alike show nothing, unless a longer group bears them out.
        if found.values().all(|sum| sum.terms == 1 && !is_total_label(self.name(sum.line))) {
            found.clear();
        }
        found
    }

    fn leave_out(&self, lines: &[usize], signs: &BTreeMap<usize, Sign>, totals: &mut Totals) {
        totals.left_out.extend(lines.iter().flat_map(|&line| self.members(line)));
        totals.left_out.sort_unstable();
        let is_counted = self.are_rows && !self.header.down.is_empty();
        if is_counted
            && let Some(&line) = lines.iter().find(|&&line| line + lines.len() < self.at.len())
        {
            let message = "this row is a total, so the rows after it cannot be counted";
            totals.problems.push(
                Problem::new(message, "give each run of rows a block of its own")
                    .at(self.place(line)),
            );
        }
        let unsaid: Vec<_> =
            lines.iter().copied().filter(|line| signs[line] != Sign::Named).collect();
        if let Some(&first) = unsaid.first() {
            let [confirm, deny] = self.settling(&unsaid);
            let verbs = if unsaid.len() == 1 {
                "is taken for a total, and is"
            } else {
                "are taken for totals, and are"
            };
            let message = format!("{} {verbs} not read", self.listed(&unsaid));
            totals.notices.push(
                Problem::new(message, format!("if that is right, {confirm}; if not, {deny}"))
                    .at(self.place(first)),
            );
        }
    }

    /// Rows whose formulas sum others, but which have years of their own.
    fn doubt_dated(&self, lines: &[usize], totals: &mut Totals) {
        let Some(&first) = lines.first() else { return };
        let [confirm, deny] = self.settling(lines);
        let message = format!(
            "{} has a formula that adds up other rows, and is read like them",
            self.listed(lines)
        );
        let remedy = format!("if it is a total, {confirm}; if not, {deny}");
        totals.notices.push(Problem::new(message, remedy).at(self.place(first)));
        totals.has_doubts = true;
    }

    /// Lines that are called totals and do not add up. `has_others` says that other such lines do.
    fn doubt_called(
        &self,
        lines: &[usize],
        series: &[Series],
        has_others: bool,
        totals: &mut Totals,
    ) {
        let has_names = self
            .request
            .spec
            .keys
            .iter()
            .any(|key| !matches!(key.unit.style, Style::Code | Style::Whole | Style::Date));
        let is_refused = has_others || !has_names;
        // A total is no smaller than a part of it.
        let could_be = |&line: &usize| {
            let is_larger = |figures: &[f64]| {
                let mut neighbours = [line.checked_sub(1), Some(line + 1)].into_iter().flatten();
                neighbours.any(|other| {
                    figures.get(other).is_some_and(|other| other.abs() <= figures[line].abs())
                })
            };
            is_refused
                || is_total_label(self.name(line))
                || series.first().is_some_and(|first| !first.is_ratio && is_larger(&first.figures))
        };
        let lines: Vec<_> = lines.iter().copied().filter(could_be).collect();
        let Some(&first) = lines.first() else { return };
        let [confirm, deny] = self.settling(&lines);
        let what = if self.are_rows { "rows" } else { "columns" };
        let message = format!(
            "{} looks like a total among the {what}, and is not the sum of those beside it",
            self.listed(&lines)
        );
        let remedy = format!(
            "look for a missing or changed figure; if it is a total, {confirm}; if not, {deny}"
        );
        if is_refused {
            totals.problems.push(Problem::new(message, remedy).at(self.place(first)))
        } else {
            totals.notices.push(
                Problem::new(message + ", so it is read like them", remedy).at(self.place(first)),
            )
        }
    }
}
