//! `[scale]`: the tables and columns that are typed in thousands or the like.

use std::cell::Cell;

use super::Reader;
use crate::calc::{Field, Spec};
use crate::document::{Item, scalar};
use crate::error::{Problem, quoted};
use crate::filing::folded;
use crate::filing::values::scale::Scale;

#[derive(Debug)]
struct Rule {
    table: String,
    /// A column, or a triangle's measure. Empty for the whole table.
    part: String,
    scale: Scale,
    place: String,
    is_used: Cell<bool>,
}

/// Every scale that a filing declares.
#[derive(Debug, Default)]
pub struct Scales(Vec<Rule>);

impl Scales {
    /// The scale declared for `field`, in the rows of `measure` if the table has measures.
    pub fn of(&self, spec: &Spec, field: &Field, measure: &str) -> Option<Scale> {
        let rules = || self.0.iter().filter(|rule| rule.table == spec.name);
        let named = |name: &str| {
            rules().find(|rule| !name.is_empty() && folded(&rule.part) == folded(name))
        };
        let whole =
            || rules().find(|rule| rule.part.is_empty() && reaches(rule.scale, field, measure));
        let rule = named(measure).or_else(|| named(&field.name)).or_else(whole)?;
        rule.is_used.set(true);
        Some(rule.scale)
    }

    /// A scale that reached no number would leave its table a thousand times too small.
    pub fn unused(&self, unread: &[String]) -> Vec<Problem> {
        let idle =
            self.0.iter().filter(|rule| !rule.is_used.get() && !unread.contains(&rule.table));
        let problem = |rule: &Rule| {
            let name = quoted([rule.table.as_str(), &rule.part].join(".").trim_end_matches('.'));
            let remedy = "name a table that has a file in this folder, or one of its columns of numbers or its measures";
            Problem::new(format!("the scale of {name} reaches no number"), remedy).at(&rule.place)
        };
        idle.map(problem).collect()
    }
}

/// Whether a scale that is said of a whole table is said of this column and measure.
pub fn reaches(scale: Scale, field: &Field, measure: &str) -> bool {
    let is_count = ["claims", "count"].iter().any(|word| measure.to_lowercase().contains(word));
    scale.reaches(field) && (!is_count || scale == Scale::Units)
}

impl Reader<'_> {
    pub(super) fn scales(&mut self, item: &Item<'_>) {
        let Some(tables) = item.get_ref().as_table() else {
            return self
                .refuse_found(item, "[scale], then lines such as triangles = \"thousands\"");
        };
        for (table, item) in tables {
            let parts = item.get_ref().as_table().map(|parts| {
                parts.iter().map(|(part, item)| (part.get_ref().as_ref(), item)).collect()
            });
            for (part, item) in parts.unwrap_or(vec![("", item)]) {
                match scalar(item).and_then(|word| Scale::parse(&word.to_lowercase())) {
                    Some(scale) => {
                        let (table, place) =
                            (table.get_ref().to_string(), self.place(item.span().start));
                        self.manifest.scales.0.push(Rule {
                            table,
                            part: part.into(),
                            scale,
                            place,
                            is_used: false.into(),
                        })
                    }
                    None => self.refuse_found(
                        item,
                        &format!("one of {}, in quotes", Scale::names().join(", ")),
                    ),
                }
            }
        }
    }
}
