//! Lines that nothing but their arithmetic shows to be totals. None is left out on that alone.

use super::lines::{Lines, MOST_FIGURES};
use super::sums::{self, Series, Sum};
use crate::calc::Kind;
use crate::error::Problem;
use crate::filing::tables::request::Syntax;

/// The evidence from which the sum of all other lines gets a notice. Any other sum needs more.
const LIKELY: u32 = 2;
/// How much more evidence makes it a refusal.
const SURE: u32 = 2;

impl Lines<'_> {
    /// Those of `lines` that nothing but their arithmetic shows to be totals.
    pub fn doubt_unmarked(
        &self,
        lines: &[usize],
        series: &[Series],
        problems: &mut Vec<Problem>,
        notices: &mut Vec<Problem>,
    ) {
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
