//! The formulas, defaults, refusals and notices of each column, and the stages that they start in.

use super::reader::{Block, Reader};
use super::rule_parts::{CASE_KEYS, guard, program, rule};
use super::{MOST_RULES, rows};
use crate::calc::spec::Role;
use crate::calc::typed::{Definitions, Scope, Wanted};
use crate::calc::{Expr, Op};
use crate::document::listed;
use crate::exhibit::Task;
use crate::exhibit::method::Method;
use crate::exhibit::rule::{
    Action, Check, CheckKind, NodeId, Precondition, Requirement, Rule, Stage, Template,
};
use crate::exhibit::source::in_own_exhibit;

/// Reads the rules in the blocks of each table.
pub fn read(method: &mut Method, readers: &[Reader<'_>], tables: &[Vec<Block<'_>>]) {
    method.stages = readers.iter().map(|reader| read_main_stage(method, reader, tables)).collect();
    let mut custom_rules = 0;
    for (table, blocks) in tables.iter().enumerate() {
        // A filing's own cases come first, and those of the exhibit that declares the table last.
        for block in blocks.iter().rev() {
            let stage = stage(method, block, block.reader.at);
            let mut rules = rows::read(method, block, table, stage);
            for column in block.columns() {
                if custom_rules > MOST_RULES {
                    continue;
                }
                let Some(position) = method.catalog[table].position(column.name) else {
                    continue;
                };
                let reading = Reading {
                    stage: self::stage(method, &column, stage),
                    method,
                    table,
                    position,
                    block,
                    column: &column,
                };
                let cases = reading.cases();
                let checks = reading.checks();
                custom_rules +=
                    if block.reader.source.is_custom { cases.len() + checks.len() } else { 0 };
                if custom_rules > MOST_RULES {
                    column.refuse(
                        "",
                        format!("the filing's exhibits pass the limit of {MOST_RULES} formulas"),
                        "use keys, so that one formula serves many rows",
                    );
                }
                rules.extend(cases);
                method.checks.extend(checks);
            }
            for rule in rules {
                add(method, rule);
            }
        }
    }
    for rules in &mut method.rules_of {
        rules.sort_by_key(|&at| method.rules[at].is_constant_default());
    }
    if custom_rules > 0 {
        keep_unread_custom_rules(method);
    }
}

/// Adds `rule` after the others of its node.
pub fn add(method: &mut Method, rule: Rule) {
    let index = method.index(rule.target);
    method.rules_of[index].push(method.rules.len());
    method.rules.push(Rule { reads: method.rule_reads(&rule), ..rule });
}

/// A filing's default that no formula reads would otherwise never be seen.
fn keep_unread_custom_rules(method: &mut Method) {
    let read: rustc_hash::FxHashSet<_> =
        method.rules.iter().flat_map(|rule| rule.reads.clone()).collect();
    for rule in &mut method.rules {
        rule.is_kept |= rule.is_custom && !read.contains(&rule.target);
    }
}

/// Unless it says otherwise, an exhibit starts with any of the inputs that it declares.
fn read_main_stage(method: &Method, reader: &Reader<'_>, tables: &[Vec<Block<'_>>]) -> Stage {
    let input_nodes = tables.iter().enumerate().flat_map(|(table, blocks)| {
        let columns =
            blocks.iter().filter(|block| block.reader.at == reader.at).flat_map(Block::columns);
        let declared = columns.filter(|column| {
            column.has_any(&["label", "unit", "like"])
                && !column.has_any(&["is", "cases", "program"])
        });
        declared.filter_map(move |column| method.node_in(table, column.name))
    });
    let is_input =
        |node: &NodeId| method.field(*node).is_some_and(|field| field.role != Role::Computed);
    let inputs = || Precondition {
        any_of: input_nodes.filter(is_input).map(|node| vec![Requirement::Present(node)]).collect(),
    };
    let needs = reader.top.get("needs").into_iter().flat_map(listed);
    Stage {
        exhibit: reader.at,
        starts: reader
            .top
            .get("starts")
            .map_or_else(inputs, |item| reader.precondition(item, method)),
        needs: needs.filter_map(|item| reader.name(item, &reader.word(item)?, method)).collect(),
    }
}

/// The stage of `block`: one of its own if it says what starts it.
fn stage(method: &mut Method, block: &Block<'_>, otherwise: usize) -> usize {
    let Some(starts) =
        block.table.get("starts").map(|item| block.reader.precondition(item, method))
    else {
        return otherwise;
    };
    method.stages.push(Stage { exhibit: block.reader.at, starts, needs: Vec::new() });
    method.stages.len() - 1
}

/// One column of one file.
struct Reading<'r, 'a> {
    method: &'r Method,
    stage: usize,
    table: usize,
    position: usize,
    block: &'r Block<'a>,
    column: &'r Block<'a>,
}

impl Reading<'_, '_> {
    fn scope(&self) -> Scope<'_> {
        self.method.scope(self.block.reader.at, self.table)
    }

    /// The document that gives the formula, or whose reading it is.
    fn authority(&self) -> String {
        let reader = self.block.reader;
        let blocks = [self.column, self.block];
        let sources = [
            Some(reader.top_word("source")),
            self.block.word("source"),
            self.column.word("source"),
        ];
        let source = sources
            .into_iter()
            .flatten()
            .filter(|source| !source.is_empty())
            .collect::<Vec<_>>()
            .join(", ");
        let ours = blocks
            .iter()
            .find_map(|block| block.table.get("ours"))
            .or(reader.top.get("ours"))
            .and_then(|item| reader.word(item));
        match (reader.source.is_custom, ours.as_deref()) {
            (true, _) => in_own_exhibit(&reader.source.name, &source),
            (_, None | Some("false")) => source,
            (_, Some("true")) => format!("Our reading of {source}"),
            (_, Some(what)) => format!("Our reading of {source}: {what}"),
        }
    }

    fn cases(&self) -> Vec<Rule> {
        let column = self.column;
        let listed = self.column.list("cases");
        for case in listed.iter() {
            case.allow(&[&CASE_KEYS]);
        }
        let has_formula = |case: &Block<'_>| case.has_any(&CASE_KEYS[..3]);
        if let Some(case) = listed
            .iter()
            .chain(
                Some(column).filter(|column| listed.is_empty() && column.has_any(&CASE_KEYS[3..8])),
            )
            .find(|case| !has_formula(case))
        {
            case.refuse("", "this has a condition and no formula", "give it `is` or `default`");
        }
        if !listed.is_empty() && column.has_any(&["is", "program", "where", "since", "selected"]) {
            column.refuse(
                "cases",
                "a column with cases takes its formulas and conditions from them",
                "move the others into a case",
            );
        }
        let cases = listed.iter().chain([column]).flat_map(|case| {
            CASE_KEYS[..3].iter().filter(|key| case.has_any(&[key])).map(move |key| (case, *key))
        });
        cases.filter_map(|(case, key)| self.case(case, key)).collect()
    }

    fn case(&self, case: &Block<'_>, key: &str) -> Option<Rule> {
        let method = self.method;
        let reader = case.reader;
        let target = method.node_in(self.table, self.column.name)?;
        let Some(field) = method.field(target) else {
            case.refuse(key, "a key takes no formula", "choose the table's rows with `rows`");
            return None;
        };
        let mut guard = guard(method, case, self.table);
        guard.when = guard
            .when
            .or_else(|| Some(reader.precondition(self.column.table.get("when")?, method)));
        let mut is_default = key == "default";
        let mut needs = Vec::new();
        let action = if key == "program" {
            let program = program(method, case, target)?;
            is_default = matches!(method.programs[program].task, Task::Defaults(..));
            Action::Program(program)
        } else {
            let since = case
                .table
                .get("since")
                .and_then(|item| reader.formula(item, self.scope(), Wanted::Condition));
            let mut formula =
                reader.formula(case.table.get(key)?, self.scope(), Wanted::ValueOf(field))?;
            // The condition is recorded too, so that the working shows the choice and its marks pass on.
            if let Some(since) = since {
                formula = Expr::Call(Op::If, vec![since.clone(), formula, Expr::BLANK]);
                guard.condition = guard
                    .condition
                    .into_iter()
                    .chain([since])
                    .reduce(|first, since| Expr::Call(Op::And, vec![first, since]));
                if reader.source.is_custom && !formula.is_within_limit() {
                    case.refuse(
                        key,
                        "with its `since`, this formula passes the limit on terms",
                        "split it over several columns",
                    );
                }
            }
            needs = method.needs(self.table, &formula);
            Action::Formula(formula)
        };
        let reason = self.column.word("reason").unwrap_or_default();
        Some(Rule {
            guard,
            has_since: key != "program" && case.has_any(&["since"]),
            is_default,
            is_kept: case.flag("always"),
            needs,
            authority: self.authority(),
            reason,
            ..rule(case, key, target, self.stage, action)
        })
    }

    fn checks(&self) -> Vec<Check> {
        let check = |(check, is_refusal): (Block<'_>, bool)| {
            check.allow(&[&["where", "when", "says", "remedy", "about"]]);
            if !check.has_any(&["says"]) || !check.has_any(&["where", "when"]) {
                check.refuse(
                    "",
                    "this needs a condition and a message",
                    "write { where = \"…\", says = \"…\", remedy = \"…\" }",
                );
            }
            let guard = guard(self.method, &check, self.table);
            let words = ["says", "remedy", "about"].map(|key| self.words(&check, key));
            let shown = words
                .iter()
                .flat_map(|words| &words.0)
                .flat_map(|(_, formula)| formula)
                .flat_map(|formula| self.method.reads(self.table, formula));
            let checked = self.method.node_in(self.table, self.column.name);
            let reads = self
                .method
                .guard_reads(self.table, &guard)
                .into_iter()
                .chain(shown)
                .chain(checked)
                .collect();
            let table = self.table;
            let column = self.position;
            let is_custom = check.reader.source.is_custom;
            Check {
                stage: self.stage,
                reads,
                kind: CheckKind::Declared {
                    table,
                    column,
                    is_refusal,
                    guard,
                    words: words.into(),
                    is_custom,
                },
            }
        };
        let [refusals, notices] = [("refuse", true), ("warn", false)].map(|(key, refuses)| {
            self.column.list(key).into_iter().map(move |check| (check, refuses))
        });
        refusals.chain(notices).map(check).collect()
    }

    /// Reads a message in which `{formula}` stands for its value.
    fn words(&self, check: &Block<'_>, key: &str) -> Template {
        let (Some(item), Some(text)) = (check.table.get(key), check.word(key)) else {
            return Template::default();
        };
        // A message is stored as it was typed, and the file's definitions are not.
        let none = Definitions::new();
        let scope = Scope { definitions: [&none; 2], ..self.scope() };
        let piece =
            |piece: &str| match piece.strip_suffix('}').and_then(|piece| piece.rsplit_once('{')) {
                Some((before, formula)) => {
                    (before.into(), check.reader.part(item, formula, scope, Wanted::Anything))
                }
                None => (piece.into(), None),
            };
        Template(text.split_inclusive('}').take(50).map(piece).collect())
    }
}
