//! Totals and subtotals among a table's rows, or among the columns of a grid.
//!
//! A line is a total if the user names it, if the workbook declares it one or sums the others for it, or if it
//! is called one and adds up. It is then left out. A line that only adds up is never left out on a guess.
//! It is refused if that can hardly be chance, gets a notice if it may be, and is otherwise passed.

use std::collections::{BTreeMap, BTreeSet};

use super::footer::{Footer, is_total_label};
use super::header::Header;
use super::request::{KeySource, Request, Syntax};
use super::sums::{self, Series, Sum};
use super::words::words;
use crate::calc::{Kind, Number, Style};
use crate::error::{Problem, quoted, some_of};
use crate::filing::folded;
use crate::filing::grids::grid::{Grid, Typed};
use crate::filing::inputs::published;
use crate::filing::values::numbers::{self, Mark};

/// A longer table is searched by its first columns of amounts alone.
const MOST_FIGURES: usize = 10_000;
/// The evidence from which the sum of all other lines gets a notice. Any other sum needs more.
const LIKELY: u32 = 2;
/// How much more evidence makes it a refusal.
const SURE: u32 = 2;

/// The totals that were found.
#[derive(Default)]
pub struct Totals {
    /// The rows or the columns of the grid that are left out, in order.
    pub left_out: Vec<usize>,
    /// Whether the footer's total is over some of the rows only.
    pub is_last_partial: bool,
    pub problems: Vec<Problem>,
    pub notices: Vec<Problem>,
}

/// What sets a line apart, before any arithmetic.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Sign {
    /// The user's `total` names it.
    Named,
    /// It is a table's totals row, or has a formula that sums the others.
    Declared,
    /// Its name has a word such as "total".
    Called,
    /// It has no name.
    Unnamed,
}

/// The rows of a table, or the columns of a grid whose key across is a name.
struct Lines<'a> {
    request: &'a Request,
    grid: &'a Grid,
    header: &'a Header,
    are_rows: bool,
    /// The row or column of the grid that each line is.
    at: Vec<usize>,
    /// The columns or rows that cross them and can be added up, with amounts first.
    crossing: Vec<(usize, Style)>,
    /// The columns of the rows' keys.
    keys: Vec<usize>,
    mark: Mark,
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
    let keys = Vec::from_iter(header.columns[..request.keys.len()].iter().flatten().copied());
    // A user who gives each row its key has said that it is one.
    if are_listed || (keys.is_empty() && header.down.is_empty()) {
        return Totals::default();
    }
    let mut crossing = Vec::new();
    for (column, at, field) in header.read(request) {
        if at >= request.keys.len() && field.unit.kind() == Kind::Number {
            crossing.push((column, field.unit.style));
        }
    }
    let at = Vec::from_iter((header.first..footer.end).chain(footer.total));
    let lines = Lines {
        request,
        grid,
        header,
        are_rows: true,
        at,
        crossing: addable(crossing),
        keys,
        mark,
    };
    lines.totals(footer.total.is_some())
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
    let key = request.field(across.key);
    // Measures are different things, such as paid, case and incurred, and one may well be the sum of others.
    let is_said = !request.columns.is_empty() || request.keys[across.key].is_series();
    if key.unit.kind() != Kind::Text || key.name == "measure" || is_said {
        return Totals::default();
    }
    let style = request.field(across.field).unit.style;
    let crossing = addable((header.first..footer.end).map(|row| (row, style)).collect());
    let at = across.columns.iter().map(|(_, column)| *column).collect();
    Lines { request, grid, header, are_rows: false, at, crossing, keys: Vec::new(), mark }
        .totals(false)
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

/// Whether `name` has a word for a total. A total disability or a total loss is a kind of claim.
pub fn is_called_total(name: &str) -> bool {
    // This spares nearly every key of a long table the splitting into words.
    let has = |part: &[u8]| {
        name.as_bytes().windows(part.len()).any(|some| some.eq_ignore_ascii_case(part))
    };
    if !has(b"total") && !has(b"sum") {
        return false;
    }
    let words = words(name);
    let any = |list: &[&str]| words.iter().any(|word| list.contains(&word.as_str()));
    any(&["total", "totals", "subtotal", "subtotals", "sum"])
        && !any(&["permanent", "perm", "temporary", "temp", "disability", "lump", "insured"])
}

impl Lines<'_> {
    fn cell(&self, line: usize, crossing: usize) -> Typed<'_> {
        match self.are_rows {
            true => self.grid.cell(self.at[line], crossing),
            false => self.grid.cell(crossing, self.at[line]),
        }
    }

    /// The texts that name a line.
    fn names(&self, line: usize) -> impl Iterator<Item = &str> + Clone {
        let keys = self.keys.iter().map(move |&column| self.cell(line, column).text);
        keys.chain((!self.are_rows).then(|| self.cell(line, self.header.row).text))
    }

    /// What a message and the user's `total` call it.
    fn name(&self, line: usize) -> &str {
        let mut names = self.names(line).filter(|name| !name.is_empty());
        let first_cell = || {
            self.grid.filled(self.at[line]).next().filter(|_| self.are_rows).map(|(_, text)| text)
        };
        let called = names.clone().find(|name| is_called_total(name));
        called.or_else(|| names.by_ref().last()).or_else(first_cell).unwrap_or_default()
    }

    fn place(&self, line: usize) -> String {
        match self.are_rows {
            true => self.grid.place(self.at[line], self.keys.first().copied().unwrap_or_default()),
            false => self.grid.place(self.header.row, self.at[line]),
        }
    }

    /// Such as `` `Upstate` (line 4), `Downstate` (line 7) ``.
    fn listed(&self, lines: &[usize]) -> String {
        let frame = &self.grid.frame;
        let named = |&line: &usize| match self.are_rows {
            true => format!(
                "{} ({})",
                quoted(self.name(line)),
                frame.line_name(self.grid.line(self.at[line]))
            ),
            false => {
                format!("{} (column {})", quoted(self.name(line)), frame.column_name(self.at[line]))
            }
        };
        some_of(&Vec::from_iter(lines.iter().map(named)))
    }

    /// How to say that `lines` are totals, and how to say that they are not.
    fn settling(&self, lines: &[usize]) -> [String; 2] {
        let names = indexmap::IndexSet::<_>::from_iter(
            lines.iter().map(|&line| crate::filing::toml_string(self.name(line))),
        );
        let list = some_of(&Vec::from_iter(names));
        match self.request.syntax {
            Syntax::Options => ["remove it from the file".into(), "rename it".into()],
            Syntax::Block => [format!("say total = [{list}]"), "say total = false".into()],
            Syntax::FileName => [
                format!("take it out, or say total = [{list}] in a [[read]] block for this file"),
                "say total = false there".into(),
            ],
        }
    }

    /// Whether its name is a further sign that a line which adds up is a total, though it is too common to leave it out by.
    fn is_called_all(&self, line: usize) -> bool {
        const FOR_ALL: &str = "all both overall combined aggregate statewide countrywide";
        let words = words(self.name(line));
        words.iter().any(|word| FOR_ALL.split(' ').any(|known| known == word))
            && !words.iter().any(|word| word.starts_with("other"))
    }

    /// Whether a formula of the filing's own names this line by its key, and so means it to be there.
    fn is_wanted(&self, line: usize) -> bool {
        let wanted = &self.request.spec.named_in_formulas;
        !wanted.is_empty() && self.names(line).any(|name| wanted.contains(&folded(name)))
    }

    /// The lines that the workbook declares to be totals of others among them.
    fn declared(&self) -> BTreeSet<usize> {
        let grid = self.grid;
        let declared = &grid.declared;
        let mut lines = BTreeSet::new();
        let (Some(&first), Some(&last)) = (self.at.first(), self.at.last()) else { return lines };
        let line_of = |at: usize| self.at.binary_search(&at).ok();
        for &(cell, summed) in &declared.sums {
            let Some(row) =
                grid.rows_on(cell.line, cell.line).next().filter(|&row| row >= self.header.first)
            else {
                continue;
            };
            if self.are_rows && summed.width() == 1 && self.header.is_read(cell.column) {
                let rows = grid.rows_on(summed.top, summed.bottom);
                let is_within =
                    rows.start >= self.header.row && rows.end <= last + 1 && rows.len() > 1;
                lines.extend(line_of(row).filter(|_| is_within));
            } else if !self.are_rows
                && summed.height() == 1
                && summed.left >= first
                && summed.right <= last
            {
                lines.extend(line_of(cell.column));
            }
        }
        if self.are_rows {
            lines.extend((0..self.at.len()).filter(|&line| {
                !declared.totals_rows.is_empty()
                    && super::footer::is_totals_row(grid, self.header, self.at[line])
            }));
        }
        lines
    }

    fn signs(&self) -> BTreeMap<usize, Sign> {
        let named = BTreeSet::from_iter(self.request.totals.iter().map(|name| folded(name)));
        let declared = self.declared();
        let mut signs = BTreeMap::new();
        for line in 0..self.at.len() {
            let mut names = self.names(line);
            let is_unnamed = || match self.request.fills_down {
                true => self.names(line).all(str::is_empty),
                false => self.names(line).any(str::is_empty),
            };
            let sign = if !named.is_empty() && named.contains(&folded(self.name(line))) {
                Sign::Named
            } else if declared.contains(&line) {
                Sign::Declared
            } else if names.any(is_called_total) {
                Sign::Called
            } else if self.are_rows && !self.keys.is_empty() && is_unnamed() {
                Sign::Unnamed
            } else {
                continue;
            };
            // Among the filer's results, a total may be a row of ours, and is then compared like any other.
            if sign == Sign::Named || !(self.is_wanted(line) || self.request.is_published) {
                signs.insert(line, sign);
            }
        }
        signs
    }

    fn series(&self) -> Vec<Series> {
        let mut all = Vec::new();
        for &(crossing, style) in self.crossing.iter().take((MOST_FIGURES / self.at.len()).max(1)) {
            let mut places = 0;
            let mut figure = |line: usize| {
                let cell = self.cell(line, crossing);
                let number = numbers::read(
                    cell.text,
                    if cell.style.is_number { Mark::Point } else { self.mark },
                );
                let number = number.unwrap_or(Number::ZERO);
                places = places.max(number.places());
                number.approximately()
            };
            let figures = (0..self.at.len()).map(&mut figure).collect();
            let is_ratio = matches!(style, Style::Percent | Style::Factor);
            all.push(Series { figures, is_ratio, unit: 0.1_f64.powi(places as i32) });
        }
        all
    }

    /// `has_last` says that the last line is the footer's total, which the footer leaves out and checks.
    fn totals(&self, has_last: bool) -> Totals {
        let request = self.request;
        let mut totals = Totals::default();
        // An export has its one total, and a list of printed figures has totals on purpose.
        let is_exempt = self.header.marks.is_some() || request.spec.name == published::SPEC.name;
        if is_exempt || request.has_total == Some(false) || self.at.len() < 2 {
            return totals;
        }
        let last = has_last.then(|| self.at.len() - 1);
        let series = self.series();
        let mut signs = self.signs();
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
        totals.is_last_partial = last
            .and_then(|last| adding.get(&last))
            .is_some_and(|sum| !sum.is_of_all && adding.len() > 1);
        signs.retain(|line, _| Some(*line) != last);

        let is_total = |line: &usize| {
            matches!(signs[line], Sign::Named | Sign::Declared) || adding.contains_key(line)
        };
        let (found, unexplained): (Vec<_>, Vec<_>) = signs.keys().copied().partition(is_total);
        self.leave_out(&found, &signs, &mut totals);
        // The filer's results are only compared, so no total among them is ever added in.
        if request.is_published {
            return totals;
        }
        let called =
            Vec::from_iter(unexplained.into_iter().filter(|line| signs[line] == Sign::Called));
        let has_others = found.iter().any(|line| signs[line] == Sign::Called);
        self.doubt_called(&called, &series, has_others, &mut totals);
        let is_checked = last.is_some_and(|last| adding.contains_key(&last));
        if request.totals.is_empty() && !is_checked {
            let others = (0..self.at.len())
                .filter(|line| found.binary_search(line).is_err() && Some(*line) != last);
            self.doubt_unmarked(&Vec::from_iter(others), &series, &mut totals);
        }
        totals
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
        totals.left_out.extend(lines.iter().map(|&line| self.at[line]));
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
        let unsaid =
            Vec::from_iter(lines.iter().copied().filter(|line| signs[line] != Sign::Named));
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
        let lines = Vec::from_iter(lines.iter().copied().filter(could_be));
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
        match is_refused {
            true => totals.problems.push(Problem::new(message, remedy).at(self.place(first))),
            false => totals.notices.push(
                Problem::new(message + ", so it is read like them", remedy).at(self.place(first)),
            ),
        }
    }

    /// Those of `lines` that nothing but their arithmetic shows to be totals.
    fn doubt_unmarked(&self, lines: &[usize], series: &[Series], totals: &mut Totals) {
        // A row that has a year or a date of its own is seldom a total.
        let mut keys = self.request.spec.keys.iter().zip(&self.header.columns);
        let is_dated = self.are_rows
            && (self.keys.is_empty()
                || keys.any(|(key, column)| column.is_some() && key.unit.kind() != Kind::Text));
        let needed = LIKELY + if is_dated { 3 } else { 0 };
        let reversed = Vec::from_iter(lines.iter().rev().copied());
        let mut best = (Vec::new(), 0);
        for order in [lines, &reversed] {
            for (found, excess) in readings(order, series, needed, |line| self.is_called_all(line))
            {
                if (found.len(), excess) > (best.0.len(), best.1) {
                    best = (found, excess);
                }
            }
        }
        let (mut found, excess) = best;
        found.retain(|&line| !self.is_wanted(line));
        found.sort_unstable();
        let Some(&first) = found.first() else { return };
        let [confirm, deny] = self.settling(&found);
        let message = match found.len() {
            1 => format!("{} equals the sum of the others beside it", self.listed(&found)),
            _ => format!("each of {} equals the sum of the others beside it", self.listed(&found)),
        };
        let remedy = format!("if it is a total, {confirm}; if not, {deny}");
        // A command's options have no way to say that it is none.
        if excess >= SURE && self.request.syntax != Syntax::Options {
            totals.problems.push(
                Problem::new(message + ", and would be counted twice if it is their total", remedy)
                    .at(self.place(first)),
            );
        } else {
            let remedy = if self.request.syntax == Syntax::Options {
                format!("if it is a total, {confirm}")
            } else {
                remedy
            };
            totals.notices.push(
                Problem::new(message + ", and is read like any other", remedy)
                    .at(self.place(first)),
            );
        }
    }
}

/// Each way to take some of `lines` for totals of the lines before them, with its evidence beyond what is `needed`.
fn readings(
    lines: &[usize],
    series: &[Series],
    needed: u32,
    is_called_all: impl Fn(usize) -> bool,
) -> Vec<(Vec<usize>, u32)> {
    let (Some(&last), Some(lead)) = (lines.last(), series.first()) else { return Vec::new() };
    let mut readings = Vec::new();
    let mut add = |sums: Vec<Sum>, evidence: u32, needed: u32| {
        if !sums.is_empty() && evidence >= needed {
            readings.push((sums.iter().map(|sum| sum.line).collect(), evidence - needed));
        }
    };
    let find = |may_be: &dyn Fn(usize) -> bool, accept: &dyn Fn(&Sum) -> bool| {
        sums::find(series, lines.iter().copied(), false, may_be, |sum| sum.terms > 1 && accept(sum))
    };
    let evidence = |sums: &[Sum]| {
        sums.iter().map(|sum| sum.evidence + u32::from(is_called_all(sum.line))).sum()
    };

    // One total of all the others. Among shares that make 100%, a half is always that.
    if !(lead.is_ratio && lead.figures[last] == 0.5) {
        let whole = find(&|line| line == last, &|sum| sum.is_of_all);
        add(whole.clone(), evidence(&whole), needed);
    }
    if lead.is_ratio {
        return readings;
    }
    // Subtotals that between them take in every line.
    if lines.len() <= MOST_FIGURES {
        let parts = find(&|_| true, &|sum| sum.is_anchored);
        if parts.len() > 1 && parts.last().is_some_and(|sum| sum.line == last) {
            add(parts.clone(), evidence(&parts), needed);
        }
    }
    // Any others. The more lines there are, the more chances they have to add up by accident.
    let needed = needed + 2 + lines.len().ilog10();
    let single = find(&|_| true, &|sum| sum.evidence >= needed);
    let strongest = single.iter().map(|sum| sum.evidence).max();
    add(single, strongest.unwrap_or(0), needed);
    readings
}
