//! The scales that a user has declared, for the tables and columns that are typed in thousands or the like.

use std::cell::Cell;

use super::folded;
use super::request::Request;
use super::values::scale::Scale;
use crate::calc::{Field, Spec};
use crate::error::{Problem, quoted};
use crate::place::Place;

/// One scale, as it is declared for some table.
#[derive(Debug, Clone)]
pub struct ScaleEntry {
    /// A column, or a triangle's measure. Empty for the whole table.
    pub part: String,
    pub scale: Scale,
    pub place: Place,
}

#[derive(Debug)]
struct Rule {
    table: String,
    entry: ScaleEntry,
    is_used: Cell<bool>,
}

/// Every scale that a filing declares.
#[derive(Debug, Default)]
pub struct Scales(Vec<Rule>);

impl Scales {
    pub fn declare(&mut self, table: &str, entry: ScaleEntry) {
        self.0.push(Rule { table: table.into(), entry, is_used: false.into() });
    }

    /// The scales of one `[[read]]` block.
    pub fn of_block(request: &Request, entries: &[ScaleEntry]) -> Self {
        // A scale for a block that gives one column or one measure is surely said of that.
        let measure = if request.is_triangles() { request.keys[0].constant() } else { None };
        let only = request.column.map(|at| request.field(at).name.as_str()).or(measure);
        let rule = |entry: &ScaleEntry| {
            let part = match only {
                Some(only) if entry.part.is_empty() => only.to_owned(),
                _ => entry.part.clone(),
            };
            Rule {
                table: request.spec.name.clone(),
                entry: ScaleEntry { part, ..entry.clone() },
                is_used: false.into(),
            }
        };
        Self(entries.iter().map(rule).collect())
    }

    /// The scale declared for `field`, in the rows of `measure` if the table has measures.
    pub fn of(&self, spec: &Spec, field: &Field, measure: &str) -> Option<Scale> {
        // The most particular word wins.
        let rule =
            self.named(spec, measure).or_else(|| self.named(spec, &field.name)).or_else(|| {
                self.rules_of(spec).find(|rule| {
                    rule.entry.part.is_empty() && reaches(rule.entry.scale, field, measure)
                })
            })?;
        rule.is_used.set(true);
        Some(rule.entry.scale)
    }

    fn rules_of(&self, spec: &Spec) -> impl Iterator<Item = &Rule> {
        self.0.iter().filter(|rule| rule.table == spec.name)
    }

    /// The rule for one column or measure of `spec`.
    fn named(&self, spec: &Spec, part: &str) -> Option<&Rule> {
        if part.is_empty() {
            return None;
        }
        self.rules_of(spec).find(|rule| folded(&rule.entry.part) == folded(part))
    }

    /// A scale that reached no number would leave its table a thousand times too small.
    pub fn unused(&self, unread: &[String]) -> Vec<Problem> {
        let mut problems = Vec::new();
        for Rule { table, entry, is_used } in &self.0 {
            if is_used.get() || unread.contains(table) {
                continue;
            }
            let name = quoted(format!("{table}.{}", entry.part).trim_end_matches('.'));
            let remedy = "name a table that is read from a file, or one of its columns of numbers or its measures";
            problems.push(
                Problem::new(format!("the scale of {name} reaches no number"), remedy)
                    .at(&entry.place),
            );
        }
        problems
    }
}

/// Whether a scale that is said of a whole table is said of this column and measure.
pub fn reaches(scale: Scale, field: &Field, measure: &str) -> bool {
    let is_count = ["claims", "count"].iter().any(|word| measure.to_lowercase().contains(word));
    scale.reaches(field) && (!is_count || scale == Scale::Units)
}
