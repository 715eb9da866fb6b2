//! A method narrowed to the exhibits that a filing `uses`, so that every other name is the filing's to take.

use std::sync::Arc;

use super::method::Method;
use super::rollover;
use super::rule::{Action, CheckKind, NodeId, Precondition};
use super::source::{ALWAYS, Chapter, Source};
use crate::calc::walks;
use crate::error::{Problem, quoted, suggest};

/// The dates and the approval, for a filing that uses no exhibit which declares them.
const DATES: &str = include_str!("dates.toml");

impl Method {
    /// This method with only the exhibits `names` and all that they need. With `None` it is whole.
    pub fn using(self: &Arc<Self>, names: Option<&[String]>) -> Result<Arc<Self>, Problem> {
        let Some(names) = names else { return Ok(self.clone()) };
        let position = |name: &String| {
            self.exhibit(name).ok_or_else(|| {
                let known = self.exhibits.iter().map(|exhibit| &exhibit.source.name);
                let remedy = suggest(
                    name,
                    known,
                    "`rateledger method` lists them, and your own are used without being named",
                );
                Problem::new(format!("there is no built-in exhibit {}", quoted(name)), remedy)
            })
        };
        let named: Vec<_> = names.iter().map(position).collect::<Result<_, _>>()?;
        let used = walks::reachable(named, |exhibit, found| found.extend(self.needed_by(exhibit)));

        let mut sources = Vec::new();
        for (at, exhibit) in self.exhibits.iter().enumerate() {
            let source = &exhibit.source;
            if source.is_conventions() {
                sources.push(Source { name: format!("{ALWAYS}{}", source.name), ..source.clone() });
            } else if used.contains(&at) {
                sources.push(source.clone());
            }
        }
        if !self
            .position("filing")
            .is_some_and(|table| used.contains(&self.table_metadata[table].exhibit))
        {
            let name = format!("{ALWAYS}dates");
            let chapter = Chapter::BuiltIn(0);
            sources.insert(
                0,
                Source {
                    file: name.clone(),
                    name,
                    text: DATES.into(),
                    chapter,
                    is_custom: false,
                    is_recorded: false,
                },
            );
        }
        let programs = self
            .programs
            .iter()
            .filter(|program| sources.iter().any(|source| source.name == program.exhibit));
        let start =
            Self { programs: programs.copied().collect(), is_narrowed: true, ..Self::default() };
        let mut problems = Vec::new();
        let narrowed = start.read_into(&sources, &mut problems);
        problems.into_iter().next().map_or(Ok(Arc::new(narrowed)), Err)
    }

    /// The exhibits that declare what `exhibit` mentions, or that have any say in what it reads.
    fn needed_by(&self, exhibit: usize) -> Vec<usize> {
        let own = &self.exhibits[exhibit];
        let mut read = self.read_by(exhibit);
        read.extend(own.columns.iter().chain(&own.models).filter_map(|name| self.node_named(name)));
        let specs = own.tables.iter().filter_map(|table| self.spec(table));
        let mut tables: Vec<_> = specs
            .flat_map(|spec| {
                spec.fields()
                    .filter_map(|field| field.refers_to.as_deref())
                    .chain(spec.headers_go_to.as_deref())
            })
            .collect();
        tables.extend(own.tables.iter().map(String::as_str));
        read.extend(tables.into_iter().filter_map(|table| self.node_named(table)));

        let mut needed = Vec::new();
        for node in read {
            let name = self.qualified_name(node);
            needed.push(self.table_metadata[node.table].exhibit);
            needed.extend(self.rules(node).map(|(_, rule)| self.exhibit_of(rule)));
            needed.extend(
                (0..self.exhibits.len())
                    .filter(|&other| self.exhibits[other].columns.contains(&name)),
            );
        }
        needed
    }

    fn read_for_next_year(&self, exhibit: usize) -> Vec<NodeId> {
        let mut read = Vec::new();
        let dates = self.position(rollover::DATES).unwrap_or_default();
        for (table, (_, rollover)) in self.rollovers().enumerate() {
            for rolled in rollover.columns.iter().filter(|rolled| rolled.exhibit == exhibit) {
                read.extend(self.reads(table, &rolled.formula));
            }
            for row in rollover.rows.iter().filter(|row| row.exhibit == exhibit) {
                let values = row.values.iter().map(|rolled| &rolled.formula);
                let formulas = row.condition.iter().chain(&row.keys).chain(values);
                read.extend(formulas.flat_map(|formula| self.reads(dates, formula)));
            }
        }
        read
    }

    fn read_by(&self, exhibit: usize) -> Vec<NodeId> {
        let mut read = Vec::new();
        for stage in self.stages.iter().filter(|stage| stage.exhibit == exhibit) {
            read.extend(stage.starts.nodes().chain(stage.needs.iter().copied()));
        }
        for rule in self.rules.iter().filter(|rule| self.exhibit_of(rule) == exhibit) {
            read.extend(
                rule.reads
                    .iter()
                    .copied()
                    .chain(rule.guard.when.iter().flat_map(Precondition::nodes)),
            );
            if let Action::Rows(source) = &rule.action {
                read.extend(source.tables.iter().map(|&(table, _)| NodeId::rows_of(table)));
            }
        }
        for check in self.checks.iter().filter(|check| self.stages[check.stage].exhibit == exhibit)
        {
            read.extend(&check.reads);
            if let CheckKind::Declared { guard, .. } = &check.kind {
                read.extend(guard.when.iter().flat_map(Precondition::nodes));
            }
        }
        read.extend(self.read_for_next_year(exhibit));
        for (table, _) in self
            .table_metadata
            .iter()
            .enumerate()
            .filter(|(_, metadata)| metadata.exhibit == exhibit)
        {
            let presentation = &self.catalog[table].presentation;
            let shown = presentation.beneath.values().flatten().chain(&presentation.valid_if);
            read.extend(shown.filter_map(|name| self.node_named(name)));
        }
        let own = &self.exhibits[exhibit];
        for (at, _) in self
            .programs
            .iter()
            .enumerate()
            .filter(|(_, program)| program.exhibit == own.source.name)
        {
            read.extend(self.program_reads(at));
            // A program writes its formulas from the definitions.
            let scope = self.scope(exhibit, 0);
            let mut words =
                walks::reachable(own.definitions.keys().map(String::as_str), |name, found| {
                    found.extend(scope.words_of(name))
                });
            words.retain(|word| self.position(word).is_some());
            read.extend(words.into_iter().filter_map(|table| self.node_named(table)));
        }
        read
    }
}
