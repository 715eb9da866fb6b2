//! Lines that nothing but their arithmetic shows to be totals. None is left out on that alone.

use super::lines::{Lines, MOST_FIGURES};
use super::sums::{self, Series, Sum};
use crate::calc::Kind;
use crate::error::Problem;
use crate::reader::request::Syntax;

/// The evidence from which the sum of all other lines gets a notice. Any other sum needs more.
const LIKELY: u32 = 2;
/// How much more evidence makes it a refusal.
const SURE: u32 = 2;

impl Lines<'_> {
    /// Those of `lines` that nothing but their arithmetic shows to be totals. Gives whether there are any.
    pub fn doubt_unmarked(
        &self,
        lines: &[usize],
        series: &[Series],
        problems: &mut Vec<Problem>,
        notices: &mut Vec<Problem>,
    ) -> bool {
        // A row that has a year or a date of its own is seldom a total.
        let mut keys = self.request.spec.keys.iter().zip(&self.header.columns);
        let is_dated = self.are_rows
            && self.blocks.is_none()
            && (self.keys.is_empty()
                || keys.any(|(key, column)| column.is_some() && key.unit.kind() != Kind::Text));
        let needed = LIKELY + if is_dated { 3 } else { 0 };
        let reversed: Vec<_> = lines.iter().rev().copied().collect();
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
        // A row that a formula names is meant to be there, though a sum of every row would still count it twice.
        let is_meant = found.iter().all(|&line| self.is_wanted(line));
        let is_summed_whole =
            self.request.spec.usage.as_ref().is_some_and(|usage| usage.is_summed_whole);
        found.retain(|&line| is_summed_whole || !self.is_wanted(line));
        found.sort_unstable();
        let Some(&first) = found.first() else { return false };
        let [confirm, deny] = self.settling(&found);
        let message = match found.len() {
            1 => format!("{} equals the sum of the others beside it", self.listed(&found)),
            _ => format!("each of {} equals the sum of the others beside it", self.listed(&found)),
        };
        let remedy = format!("if it is a total, {confirm}; if not, {deny}");
        // A command's options have no way to say that it is none.
        if excess >= SURE && !is_meant && self.request.syntax != Syntax::Options {
            problems.push(
                Problem::new(message + ", and would be counted twice if it is their total", remedy)
                    .at(self.place(first)),
            );
        } else {
            let remedy = if self.request.syntax == Syntax::Options {
                format!("if it is a total, {confirm}")
            } else {
                remedy
            };
            notices.push(
                Problem::new(message + ", and is read like any other", remedy)
                    .at(self.place(first)),
            );
        }
        true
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
        if !lines.iter().any(|&line| may_be(line)) {
            return Vec::new();
        }
        sums::find(series, lines.iter().copied(), false, may_be, |sum| sum.terms > 1 && accept(sum))
    };
    let evidence = |sums: &[Sum]| {
        sums.iter().map(|sum| sum.evidence + u32::from(is_called_all(sum.line))).sum()
    };

    // One total of all the others. Among shares that make 100%, a half is always that.
    let could_be_all = lines.len() <= MOST_FIGURES
        || lines.iter().take(200).all(|&line| lead.figures[line].abs() < lead.figures[last].abs());
    if could_be_all && !(lead.is_ratio && lead.figures[last] == 0.5) {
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
    // Subtotals that are gathered at the foot, and between them equal all the rest.
    let gathered = sums::gathered(series, lines);
    let strongest = gathered.first().map_or(0, |sum| sum.evidence);
    add(gathered, strongest, needed + 2);
    // Any others. The more lines there are, the more chances they have to add up by accident.
    let needed = needed + 2 + lines.len().ilog10();
    // In a long list few figures have the digits for that, and the rest need no search.
    let digits = needed.saturating_sub(2 * series.len() as u32 - 1);
    let least = if digits > 4 { lead.unit * 10_f64.powi(digits as i32) } else { 0.0 };
    let single = find(&|line| lead.figures[line].abs() >= least, &|sum| sum.evidence >= needed);
    let strongest = single.iter().map(|sum| sum.evidence).max();
    // So much is needed for a notice that one more digit settles it.
    add(single, strongest.unwrap_or(0) + 1, needed);
    readings
}
