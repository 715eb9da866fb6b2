//! What the rules for columns and for rows have in common.

use super::reader::Block;
use crate::calc::Expr;
use crate::calc::typed::Wanted;
use crate::document::listed;
use crate::exhibit::method::Method;
use crate::exhibit::rule::{Action, Guard, NodeId, Rule};

/// The keys of one case. A column with a single case has them itself.
pub const CASE_KEYS: [&str; 9] =
    ["is", "default", "program", "where", "since", "when", "selected", "always", "note"];
pub const RULE_KEYS: [&str; 7] = ["cases", "refuse", "warn", "starts", "source", "ours", "reason"];

/// The `when`, `where` and `selected` of `block`, in the rows of `table`.
pub fn guard(method: &Method, block: &Block<'_>, table: usize) -> Guard {
    let reader = block.reader;
    let scope = method.scope(block.reader.at, table);
    let reference = |item| {
        let formula = reader.formula(item, scope, Wanted::Anything)?;
        matches!(formula, Expr::Cell { .. } | Expr::Column(_))
            .then_some(formula)
            .or_else(|| reader.misplaced(item, "one value, as table.column").and(None))
    };
    Guard {
        when: block.table.get("when").map(|item| reader.precondition(item, method)),
        condition: block
            .table
            .get("where")
            .and_then(|item| reader.formula(item, scope, Wanted::Condition)),
        selected: block
            .table
            .get("selected")
            .into_iter()
            .flat_map(listed)
            .filter_map(reference)
            .collect(),
    }
}

/// A rule of `block` with no guard and no needs.
pub fn rule(block: &Block<'_>, key: &str, target: NodeId, stage: usize, action: Action) -> Rule {
    Rule {
        target,
        stage,
        guard: Guard::default(),
        action,
        has_since: false,
        is_default: false,
        is_kept: false,
        needs: Vec::new(),
        reads: Vec::new(),
        place: block.place(key),
        authority: String::new(),
        reason: String::new(),
        is_custom: block.reader.source.is_custom,
    }
}

/// The program that supplies `name`.
pub fn program(method: &Method, block: &Block<'_>, node: NodeId) -> Option<usize> {
    let name = method.qualified_name(node);
    method
        .programs
        .iter()
        .position(|program| {
            program.exhibit == block.reader.source.name && program.task.supplies(&name)
        })
        .or_else(|| {
            block.refuse(
                "program",
                format!("no program supplies `{name}`"),
                "give it a formula; only the method's own exhibits have programs",
            );
            None
        })
}

/// The keys of a column that say how it is shown, totalled and rolled forward.
pub const SHOWING_KEYS: [&str; 8] =
    ["headline", "working", "total", "beneath", "labels", "next_year", "each_year", "one_year"];
