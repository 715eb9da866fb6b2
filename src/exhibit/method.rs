//! A set of exhibit files, as read: every table, and the rules that give its rows and columns.
//!
//! Tables, exhibits, stages and rules refer to each other by their positions in a [`Method`].

use std::sync::Arc;

use super::rollover::Rollover;
use super::rule::{Action, Check, NodeId, Rule, Stage};
use super::{Program, Source};
use crate::calc::typed::{Ambiguity, Definitions, Scope};
use crate::calc::{Catalog, Expr, Field, Spec, Value, Wording};
use crate::error::{Error, Result, quoted, suggest};
use crate::place::Place;

/// One exhibit file.
#[derive(Debug, Clone)]
pub(crate) struct Exhibit {
    pub source: Source,
    pub title: String,
    /// Its numbers in a filing's index.
    pub numbers: Vec<String>,
    /// The tables that it declares or computes in, in its own order.
    pub tables: Vec<String>,
    /// Each number in the index with a table that is shown under it.
    pub indexed: Vec<(String, String)>,
    /// The columns that it mentions, each as `table.column`.
    pub(super) columns: Vec<String>,
    /// The columns that those are `like`.
    pub(super) models: Vec<String>,
    pub(super) reason: String,
    pub(super) definitions: Definitions,
    /// Its text with every formula in the stored syntax. Empty for one that is built in.
    pub(super) canonical: String,
}

/// Where a report puts a table.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Placing {
    #[default]
    Exhibit,
    /// A step that a reader needs only to trace a figure.
    Appendix,
    /// It is met class by class, in the worksheets.
    Worksheet,
}

/// What an exhibit says of a table beyond its columns.
#[derive(Debug, Clone, Default)]
pub(super) struct TableMetadata {
    pub exhibit: usize,
    pub placing: Placing,
    /// Whether it may have no rows, so that a sum over it is 0.
    pub is_optional: bool,
    /// Whether it is worth giving even if no formula reads it.
    pub stands_alone: bool,
    pub next_year: Rollover,
    /// Its formulas, each as its author wrote it.
    pub wordings: Vec<(Expr, Wording)>,
    /// The [`Method::index`] of its rows. Those of its columns follow.
    pub first_index: usize,
}

/// Exhibit files, read and checked.
#[derive(Debug, Clone, Default)]
pub(crate) struct Method {
    pub(super) exhibits: Vec<Exhibit>,
    pub(super) catalog: Catalog,
    pub(super) table_metadata: Vec<TableMetadata>,
    pub(super) stages: Vec<Stage>,
    pub(super) rules: Vec<Rule>,
    /// The rules of each node, first case first.
    pub(super) rules_of: Vec<Vec<usize>>,
    pub(super) checks: Vec<Check>,
    pub(super) programs: Vec<Program>,
    /// Whether it has only the built-in exhibits that a filing `uses`.
    pub(super) is_narrowed: bool,
    /// The exhibits in the order in which people meet them.
    pub(super) shown: Vec<usize>,
    /// Where the filing's own exhibits differ from the method's.
    pub(super) departures: Vec<crate::calc::Departure>,
    /// The names in added exhibits that could be read from either of two rows, each with its exhibit and place.
    pub(super) ambiguities: Vec<(usize, Ambiguity, Place)>,
    /// Whether its files were read with problems, so that some rules may be missing.
    pub(super) is_flawed: bool,
}

impl Method {
    pub fn catalog(&self) -> &Catalog {
        &self.catalog
    }

    pub fn spec(&self, table: &str) -> Option<&Arc<Spec>> {
        self.catalog.spec(table)
    }

    /// Each exhibit, in the order in which people meet them.
    pub fn exhibits(&self) -> impl Iterator<Item = &Exhibit> + Clone {
        self.shown.iter().map(|&at| &self.exhibits[at])
    }

    /// The exhibit with this name or number, and any others that share the number.
    pub fn exhibit_called(&self, name: &str) -> Result<(&Exhibit, Vec<&Exhibit>)> {
        let is_called = |exhibit: &&Exhibit| {
            exhibit.source.name == name || exhibit.numbers.iter().any(|number| number == name)
        };
        let mut called: Vec<_> = self.exhibits().filter(is_called).collect();
        if called.is_empty() {
            // A table can have a number that the rest of its file has not.
            let has_table =
                |exhibit: &&Exhibit| exhibit.indexed.iter().any(|(number, _)| number == name);
            called.extend(self.exhibits().filter(has_table));
        }
        // Of several with one number, the longest has the steps.
        called.sort_by_key(|exhibit| exhibit.source.text.len());
        if let Some(longest) = called.pop() {
            return Ok((longest, called));
        }
        let remedy = match self.home_of(name) {
            Some((exhibit, _)) => format!("that table is in `{}`", exhibit.source.name),
            None => {
                let names = self.exhibits().map(|exhibit| &exhibit.source.name);
                suggest(name, names, "`rateledger method` lists them")
            }
        };
        Err(Error::new(format!("there is no exhibit {}", quoted(name)), remedy))
    }

    /// The tables that `exhibit` declares.
    pub fn declared_by<'m>(&'m self, exhibit: &'m Exhibit) -> impl Iterator<Item = &'m Arc<Spec>> {
        let is_custom = |(_, table_metadata): &(_, &TableMetadata)| {
            self.exhibits[table_metadata.exhibit].source.name == exhibit.source.name
        };
        self.catalog.iter().zip(&self.table_metadata).filter(is_custom).map(|(spec, _)| spec)
    }

    /// Every number of the index that has a table, in order.
    pub fn numbers(&self) -> Vec<&str> {
        let mut numbers: Vec<_> = self
            .exhibits
            .iter()
            .flat_map(|exhibit| &exhibit.indexed)
            .map(|(number, _)| number.as_str())
            .collect();
        numbers.sort_by_key(|number| super::number_order(number));
        numbers.dedup();
        numbers
    }

    /// The exhibit that declares `table`, and where a report puts it.
    pub fn home_of(&self, table: &str) -> Option<(&Exhibit, Placing)> {
        let table_metadata = &self.table_metadata[self.position(table)?];
        Some((&self.exhibits[table_metadata.exhibit], table_metadata.placing))
    }

    /// The names in the exhibit `name` that could be read from either of two rows, each with its place.
    pub fn ambiguities_in(&self, name: &str) -> impl Iterator<Item = (Ambiguity, Place)> {
        let exhibit = self.exhibit(name);
        let here = self.ambiguities.iter().filter(move |(at, ..)| Some(*at) == exhibit);
        here.map(|(_, ambiguity, place)| (ambiguity.clone(), place.clone()))
    }

    /// Whether each table and column of `other` has as many cases here.
    pub fn adds_no_case_to(&self, other: &Self) -> bool {
        other.nodes().all(|theirs| {
            self.node_named(&other.qualified_name(theirs))
                .is_some_and(|node| self.rules(node).count() == other.rules(theirs).count())
        })
    }

    /// The values that an exhibit lists for the keys of `table`.
    pub fn listed_keys(&self, table: &str) -> impl Iterator<Item = &Value> {
        let sources =
            self.node_named(table).into_iter().flat_map(|node| self.rules(node)).filter_map(
                |(_, rule)| match &rule.action {
                    Action::Rows(source) => Some(&source.lists),
                    _ => None,
                },
            );
        sources.flatten().flat_map(|(_, values)| values)
    }

    pub(super) fn node_count(&self) -> usize {
        self.rules_of.len()
    }

    /// Whether `table` has no keys, and so one row.
    pub(super) fn is_section(&self, table: usize) -> bool {
        self.catalog[table].keys.is_empty()
    }

    pub(super) fn exhibit_of(&self, rule: &Rule) -> usize {
        self.stages[rule.stage].exhibit
    }

    /// The main stages come first, in the order of their exhibits.
    pub(super) fn main_stage(&self, exhibit: &str) -> Option<usize> {
        self.exhibit(exhibit)
    }

    /// Where the exhibit that declares `table` comes among those that people see.
    pub(super) fn display_position(&self, table: usize) -> Option<usize> {
        self.shown.iter().position(|&exhibit| exhibit == self.table_metadata[table].exhibit)
    }

    /// The position of `node` in any list that is "by node".
    pub(super) fn index(&self, node: NodeId) -> usize {
        self.table_metadata[node.table].first_index + node.column.map_or(0, |column| column + 1)
    }

    /// The rows of every table, and each of its columns.
    pub(super) fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.catalog.iter().enumerate().flat_map(|(table, spec)| {
            let columns = (spec.keys.len()..spec.keys.len() + spec.columns.len()).map(Some);
            [None].into_iter().chain(columns).map(move |column| NodeId { table, column })
        })
    }

    pub(super) fn position(&self, table: &str) -> Option<usize> {
        self.catalog.position(table)
    }

    pub(super) fn node_in(&self, table: usize, column: &str) -> Option<NodeId> {
        let spec = &self.catalog[table];
        Some(NodeId {
            table,
            column: Some(spec.position(column)?).filter(|&at| at >= spec.keys.len()),
        })
    }

    /// Reads `table` or `table.column`.
    pub(super) fn node_named(&self, text: &str) -> Option<NodeId> {
        match text.split_once(['.', '/']) {
            Some((table, column)) => self.node_in(self.position(table)?, column),
            None => Some(NodeId { table: self.position(text)?, column: None }),
        }
    }

    pub(super) fn field(&self, node: NodeId) -> Option<&Field> {
        let spec = &self.catalog[node.table];
        spec.columns.get(node.column? - spec.keys.len())
    }

    /// `table` or `table.column`.
    pub(super) fn qualified_name(&self, node: NodeId) -> String {
        let table = &self.catalog[node.table].name;
        self.field(node).map_or(table.clone(), |field| format!("{table}.{}", field.name))
    }

    /// The addresses of `node`, with `*` for each key.
    pub(super) fn pattern(&self, node: NodeId) -> String {
        let spec = &self.catalog[node.table];
        let column = |field: &Field| {
            format!("{}/{}{}", spec.head(), "*/".repeat(spec.keys.len()), field.name)
        };
        self.field(node).map_or(spec.name.clone(), column)
    }

    pub(super) fn rules(&self, node: NodeId) -> impl Iterator<Item = (usize, &Rule)> + Clone {
        self.rules_of[self.index(node)].iter().map(|&at| (at, &self.rules[at]))
    }

    pub(super) fn exhibit(&self, name: &str) -> Option<usize> {
        self.exhibits.iter().position(|exhibit| exhibit.source.name == name)
    }

    /// The names that a formula of `table` in `exhibit` can use.
    pub(super) fn scope(&self, exhibit: usize, table: usize) -> Scope<'_> {
        let conventions = self
            .exhibits
            .iter()
            .position(|exhibit| exhibit.source.is_conventions())
            .unwrap_or(exhibit);
        Scope {
            catalog: &self.catalog,
            home: &self.catalog[table],
            definitions: [exhibit, conventions].map(|at| &self.exhibits[at].definitions),
            is_built_in: false,
        }
    }
}
