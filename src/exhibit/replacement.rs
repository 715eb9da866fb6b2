//! A filing's `[[formula]]`, in place of the method's or of an input.

use super::method::Method;
use super::rule::NodeId;
use crate::calc::typed::{Definitions, ParseError, Reading, Scope, Wanted};
use crate::calc::{CustomFormula, CustomMethod, Expr, Row, Value};
use crate::error::{Problem, quoted, suggest};

/// The values that a formula is for.
#[derive(Debug, Clone)]
pub(crate) struct Target {
    /// Their addresses, in one spelling.
    pub of: String,
    pub(super) node: NodeId,
    /// `None` stands for any.
    keys: Vec<Option<Value>>,
}

impl Target {
    pub(super) fn covers(&self, row: Row<'_>) -> bool {
        self.keys
            .iter()
            .zip(&row.table.columns)
            .all(|(key, column)| key.as_ref().is_none_or(|key| key == column.value(row.index)))
    }

    /// The keys that it begins with.
    pub(super) fn prefix(&self) -> Vec<Value> {
        self.keys.iter().map_while(Clone::clone).collect()
    }

    pub(super) fn stars(&self) -> usize {
        self.keys.iter().filter(|key| key.is_none()).count()
    }
}

#[derive(Debug, Clone)]
pub(super) struct Replacement {
    pub target: Target,
    pub formula: Expr,
    pub reason: String,
}

impl Method {
    /// Reads an address in which `*` is any one key.
    pub fn target(&self, of: &str) -> Result<Target, Problem> {
        let parts: Vec<_> = of.trim().trim_end_matches('/').split('/').collect();
        let unknown =
            |remedy: String| Problem::new(format!("{} names no value", quoted(of)), remedy);
        let named = || self.catalog.iter().enumerate().filter(|(_, spec)| spec.head() == parts[0]);
        let last = parts[parts.len() - 1];
        let Some((table, spec)) = named().find(|(_, spec)| spec.keys.len() + 2 == parts.len())
        else {
            return Err(unknown(match named().next() {
                Some((_, spec)) => format!(
                    "write it as {}/{}{}, with a key or `*` for each of those between",
                    spec.head(),
                    "*/".repeat(spec.keys.len()),
                    spec.column(last).map_or("<column>", |field| &field.name)
                ),
                None => suggest(
                    parts[0],
                    self.catalog.iter().map(|spec| spec.head()),
                    "begin it with the name of a table",
                ),
            }));
        };
        let name = self.node_in(table, last).filter(|node| node.column.is_some());
        let node = name.ok_or_else(|| {
            unknown(suggest(
                last,
                spec.columns.iter().map(|field| &field.name),
                "end it with a column of the table",
            ))
        })?;
        let key = |(field, part): (&crate::calc::Field, &&str)| match *part {
            "*" => Ok(None),
            _ => field
                .key(part)
                .map(Some)
                .ok_or_else(|| unknown(format!("{} cannot be a `{}`", quoted(part), field.name))),
        };
        let keys: Vec<_> = spec.keys.iter().zip(&parts[1..]).map(key).collect::<Result<_, _>>()?;
        let spelt: String = keys
            .iter()
            .map(|key| key.as_ref().map_or("*/".into(), |key| format!("{key}/")))
            .collect();
        self.refuse_fixed(node)?;
        Ok(Target { of: format!("{}/{spelt}{last}", spec.head()), node, keys })
    }

    pub(super) fn refuse_fixed(&self, node: NodeId) -> Result<(), Problem> {
        let Some(program) =
            self.programs.iter().find(|program| program.task.fixes(&self.qualified_name(node)))
        else {
            return Ok(());
        };
        Err(Problem::new(
            format!(
                "`{}` is worked in every pass of a search, and cannot take another formula",
                self.pattern(node)
            ),
            format!(
                "replace one of the steps that the passes repeat, which then holds in each; `rateledger method {}` shows them",
                program.exhibit
            ),
        ))
    }

    pub fn table_of(&self, target: &Target) -> &str {
        &self.catalog[target.node.table].name
    }

    /// Reads a typed formula for `target`. It can use the names that `custom` has kept for its table.
    pub fn formula(
        &self,
        target: &Target,
        text: &str,
        custom: &CustomMethod,
    ) -> Result<Reading, Vec<ParseError>> {
        let node = target.node;
        let rule = self.rules(target.node).next();
        let exhibit =
            rule.map_or(self.table_metadata[node.table].exhibit, |(_, rule)| self.exhibit_of(rule));
        let scope = self.scope(exhibit, node.table);
        // A recorded exhibit has its definitions written out, and `explain` shows them by name.
        let mut kept = Definitions::new();
        if self.exhibits[exhibit].source.is_recorded {
            let wordings =
                custom.wordings.get(self.table_of(target)).into_iter().flat_map(|all| all.values());
            kept.extend(wordings.flat_map(|wording| wording.parsed_definitions()));
            kept.extend(scope.definitions[0].clone());
        }
        let nearest = if kept.is_empty() { scope.definitions[0] } else { &kept };
        Scope { definitions: [nearest, scope.definitions[1]], ..scope }
            .read(text, self.field(node).map_or(Wanted::Anything, Wanted::ValueOf))
    }

    pub(super) fn replacement(
        &self,
        of: &str,
        custom: &CustomFormula,
    ) -> Result<Replacement, Problem> {
        let target = self.target(of).map_err(|problem| problem.about(of))?;
        let Reading { formula, .. } = self
            .formula(&target, &custom.formula, &CustomMethod::default())
            .map_err(|mut errors| errors.remove(0).problem(&custom.formula).about(of))?;
        Ok(Replacement { target, formula, reason: custom.reason.clone() })
    }
}
