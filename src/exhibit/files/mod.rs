//! Reads exhibit files into a method: first every table's columns, and then the formulas that name them.

mod canonical;
mod charts;
mod columns;
mod next_year;
mod presentation;
mod reader;
mod roles;
mod rows;
mod rule_parts;
mod rules;
mod tables;
mod totals;

use std::sync::Arc;

use toml::de::DeTable;

use self::reader::{Block, Reader};
use super::method::{Exhibit, Method};
use super::rule::{Action, Check, CheckKind, Rule};
use super::source::CONVENTIONS;
use super::{Program, Task};
use super::{Source, is_name, number_order, recorded_sources};
use crate::calc::CustomMethod;
use crate::calc::Departure;
use crate::document::Document;
use crate::error::{Error, Result};
use crate::error::{MOST_PROBLEMS, Problem};

/// Limits on what a filing brings. Each is far above real use.
const MOST_EXHIBITS: usize = 100;
const MOST_BYTES: usize = 1 << 20;
const MOST_TABLES: usize = 200;
const MOST_COLUMNS: usize = 100;
const MOST_RULES: usize = 3_000;

impl Method {
    /// Reads `sources` as far as they can be read, and adds what is wrong with them to `problems`.
    pub fn read(sources: &[Source], programs: &[Program], problems: &mut Vec<Problem>) -> Self {
        Self { programs: programs.to_vec(), ..Self::default() }.read_into(sources, problems)
    }

    /// As [`Method::read`], with the programs of this method, which is otherwise empty.
    pub(super) fn read_into(self, sources: &[Source], problems: &mut Vec<Problem>) -> Self {
        let known = problems.len();
        let documents: Vec<_> =
            sources.iter().map(|source| Document::new(&source.file, &source.text)).collect();
        let parsed = documents.iter().map(Document::parse);
        let tops: Vec<DeTable<'_>> = parsed
            .map(|top| {
                top.map_err(|error| problems.extend_from_slice(error.problems()))
                    .unwrap_or_default()
            })
            .collect();
        let files = sources.iter().zip(&documents).zip(&tops).enumerate();
        let readers: Vec<_> = files
            .map(|(at, ((source, document), top))| Reader::new(at, source, document, top))
            .collect();

        let mut method = Self { exhibits: readers.iter().map(Reader::heading).collect(), ..self };
        let blocks: Vec<Block<'_>> = readers.iter().flat_map(Reader::blocks).collect();
        let declared = tables::declare(&mut method, &readers, &blocks, problems);
        let causes = problems.len();
        rules::read(&mut method, &readers, &declared);
        totals::read(&mut method, &declared);
        presentation::read_references(&mut method, &declared);
        next_year::read(&mut method, &declared);
        for reader in readers.iter() {
            charts::read(&mut method, reader);
        }
        method.link_programs(problems);
        method.note_usage();
        for (reader, exhibit) in readers.iter().zip(&mut method.exhibits) {
            problems.extend(reader.take_problems());
            for (table, formula, wording) in reader.wordings.take() {
                method.table_metadata[table].wordings.push((formula, wording));
            }
            let ambiguities = reader.ambiguities.take().into_iter();
            method.ambiguities.extend(ambiguities.map(|(name, place)| (reader.at, name, place)));
            if reader.source.is_custom {
                let is_driven =
                    method.programs.iter().any(|program| program.exhibit == exhibit.source.name);
                exhibit.canonical = reader.canonical(is_driven.then_some(&exhibit.definitions));
            }
        }
        let is_plain = |rule: &&Rule| {
            rule.is_custom
                && !rule.is_default
                && !rule.guard.picks_rows()
                && method.rules(rule.target).count() == 1
        };
        let plain = method.rules.iter().filter(is_plain).filter_map(|rule| match &rule.action {
            Action::Formula(formula) => Some((rule.target, formula, &rule.place)),
            _ => None,
        });
        problems.extend(method.sure_cycles(&plain.collect::<Vec<_>>()));
        // Every formula that names a lost table or file would only bury the cause.
        if causes > known {
            problems.truncate(causes);
        }
        problems.truncate(known + 2 * MOST_PROBLEMS);
        method.is_flawed = problems.len() > known;
        method.shown = method.order();
        method
    }

    /// This method with a filing's `custom` exhibits. One that has the name of an exhibit here replaces it.
    pub fn with(self: &Arc<Self>, custom: &[Source], problems: &mut Vec<Problem>) -> Arc<Self> {
        let known = problems.len();
        if custom.len() > MOST_EXHIBITS
            || custom.iter().map(|source| source.text.len()).sum::<usize>() > MOST_BYTES
        {
            let message = format!(
                "the filing's exhibits pass the limit of {MOST_EXHIBITS} files, or of 1 MB in all"
            );
            problems.push(Problem::new(message, "move data to CSV files").in_file(&custom[0].file));
        }
        if let Some(source) =
            custom.iter().find(|source| source.name == CONVENTIONS && !self.is_narrowed)
        {
            let problem = Problem::new(
                format!("`{CONVENTIONS}` cannot be replaced, since every exhibit rests on it"),
                "put a [define] of the same name in the exhibit that is to differ",
            );
            problems.push(problem.in_file(&source.file));
        }
        if custom.is_empty() || problems.len() > known {
            return self.clone();
        }
        let replaced = |exhibit: &Exhibit| {
            let copy = custom.iter().find(|source| source.name == exhibit.source.name);
            Source { chapter: exhibit.source.chapter, ..copy.unwrap_or(&exhibit.source).clone() }
        };
        let added = custom.iter().filter(|source| self.exhibit(&source.name).is_none());
        let sources: Vec<_> = self.exhibits.iter().map(replaced).chain(added.cloned()).collect();
        let start = Self {
            programs: self.programs.clone(),
            is_narrowed: self.is_narrowed,
            ..Self::default()
        };
        let mut method = start.read_into(&sources, problems);
        method.fill_copies(self);
        if method.is_flawed {
            method.blame_copies(self, problems)
        } else {
            method.depart_from(self, problems)
        }
        method.is_flawed = problems.len() > known;
        if method.is_flawed
            && let namesakes @ [_, ..] = &method.namesakes(self)[..]
        {
            problems.splice(known.., namesakes.iter().cloned());
        }
        Arc::new(method)
    }

    /// This method with the exhibits that a record holds.
    pub fn with_recorded(self: &Arc<Self>, custom: &CustomMethod) -> Result<Arc<Self>> {
        let mut problems = Vec::new();
        let method = self
            .using(custom.uses.as_deref())?
            .with(&recorded_sources(custom).collect::<Vec<_>>(), &mut problems);
        Error::unless_empty(problems).map(|()| method)
    }

    /// The filing's own exhibits, each by name and in a form that does not depend on its spelling.
    pub fn custom_exhibits(&self) -> std::collections::BTreeMap<String, String> {
        let custom = self.exhibits.iter().filter(|exhibit| exhibit.source.is_custom);
        custom.map(|exhibit| (exhibit.source.name.clone(), exhibit.canonical.clone())).collect()
    }

    /// Where those differ from the method.
    pub fn departures(&self) -> &[Departure] {
        &self.departures
    }

    /// Adds a check for each program that is one, and refuses files that lack what a program reads.
    fn link_programs(&mut self, problems: &mut Vec<Problem>) {
        for (at, program) in self.programs.iter().enumerate() {
            let stage = self
                .stages
                .iter()
                .position(|stage| self.exhibits[stage.exhibit].source.name == program.exhibit);
            let gone = program.reads.iter().find(|name| self.node_named(name).is_none());
            match (stage, gone, &program.task) {
                (Some(stage), None, Task::Check(_)) => {
                    self.checks.push(Check {
                        stage,
                        reads: self.program_reads(at),
                        kind: CheckKind::Program(at),
                    });
                }
                (Some(_), None, _) => {}
                (_, gone, _) => {
                    let message = format!(
                        "the program behind the exhibit `{}` reads `{}`, which no exhibit declares",
                        program.exhibit,
                        gone.unwrap_or(&program.exhibit)
                    );
                    problems.push(Problem::new(
                        message,
                        "keep that column in your copy of its exhibit",
                    ));
                }
            }
        }
    }

    /// Within each chapter, exhibits go by their numbers, and then after those that they rest on.
    fn order(&self) -> Vec<usize> {
        let depths = self.depths();
        let mut deepest = vec![0; self.exhibits.len()];
        for rule in &self.rules {
            let exhibit = self.exhibit_of(rule);
            deepest[exhibit] = depths[self.index(rule.target)].max(deepest[exhibit]);
        }
        let mut order: Vec<_> = (0..self.exhibits.len()).collect();
        order.sort_by_key(|&at| {
            let Exhibit { source, numbers, .. } = &self.exhibits[at];
            (source.chapter, number_order(numbers.first().map_or("", String::as_str)), deepest[at])
        });
        order
    }
}
