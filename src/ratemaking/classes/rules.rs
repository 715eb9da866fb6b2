//! Rules for classes that are not simply rated on their own experience.

use rustc_hash::FxHashMap;

use crate::ratemaking::prelude::*;

const NAMES: [&str; 7] =
    ["pool", "index", "group_change", "share", "temporary", "fixed", "a_rated"];

/// How a class gets its rate.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rule {
    Pool,
    Index,
    GroupChange,
    Share,
    Temporary,
    Fixed,
    ARated,
    /// No rule for its rate, as with `not_experience_rated`: the class stands on its own experience.
    Own,
}

impl Rule {
    pub fn of(book: &Book, class: &Value) -> Self {
        rule_row(book, class).map_or(Self::Own, Self::in_row)
    }

    fn in_row(row: Row<'_>) -> Self {
        use Rule::*;
        let at = NAMES.iter().position(|&name| name == row.text("rule"));
        at.map_or(Own, |at| [Pool, Index, GroupChange, Share, Temporary, Fixed, ARated][at])
    }

    pub fn is_in_unit(self) -> bool {
        self.is_combined() || matches!(self, Self::Own | Self::GroupChange)
    }

    /// Whether it shares a unit with other classes.
    pub fn is_combined(self) -> bool {
        matches!(self, Self::Pool | Self::Index)
    }

    /// Whether its rate is a multiple of another class's.
    pub fn is_share(self) -> bool {
        matches!(self, Self::Share | Self::Temporary)
    }
}

fn rule_row<'a>(book: &'a Book, class: &Value) -> Option<Row<'a>> {
    book.table("rules")?.find(std::slice::from_ref(class))
}

/// For each share, how many temporary staffing rules lie along its chain, its own included. One that
/// leads into a cycle has `None`.
fn chains(book: &Book) -> FxHashMap<&Value, Option<usize>> {
    let mut chains = FxHashMap::default();
    for row in book.rows("rules") {
        // Down the chain to a class that is known, or is no share. One that is on the way counts as a cycle.
        let mut way = Vec::new();
        let mut next = Some(row);
        while let Some(row) = next
            .filter(|row| Rule::in_row(*row).is_share() && !chains.contains_key(row.get("class")))
        {
            chains.insert(row.get("class"), None);
            way.push(row);
            next = rule_row(book, row.get("of"));
        }
        let mut count =
            next.and_then(|row| chains.get(row.get("class")).copied()).unwrap_or(Some(0));
        for row in way.into_iter().rev() {
            count = count.map(|count| count + usize::from(Rule::in_row(row) == Rule::Temporary));
            chains.insert(row.get("class"), count);
        }
    }
    chains
}

pub(super) fn check(inputs: &Book) -> Vec<Problem> {
    let chains = chains(inputs);
    let fault = |row: Row<'_>| {
        let (column, message, remedy) = fault(inputs, row, &chains)?;
        Some(Problem::new(message, remedy).about(row.address(column)))
    };
    inputs
        .rows("rules")
        .filter(|row| row.has("rule"))
        .filter_map(fault)
        .take(MOST_PROBLEMS)
        .collect()
}

fn fault(
    inputs: &Book,
    row: Row<'_>,
    chains: &FxHashMap<&Value, Option<usize>>,
) -> Option<(&'static str, String, String)> {
    let (rule, name, class, of) =
        (Rule::in_row(row), row.text("rule"), row.get("class"), row.get("of"));
    let takes_value = rule.is_share() || matches!(rule, Rule::Index | Rule::Fixed);
    for (column, wanted) in [("of", rule.is_share() || rule.is_combined()), ("value", takes_value)]
    {
        if wanted != row.has(column) {
            let (verb, remedy) = match (wanted, rule) {
                (true, _) => ("needs", "fill it in"),
                (false, Rule::Own) => (
                    "takes no",
                    "give the class the rule for its rate, and `yes` in a column headed `not_experience_rated`",
                ),
                (false, _) => ("takes no", "empty the cell"),
            };
            return Some((column, format!("the rule `{name}` {verb} `{column}`"), remedy.into()));
        }
    }
    let basis = |class: &Value| {
        // A basis that could not be read has had its own error.
        Some(inputs.cell("classes", std::slice::from_ref(class), "basis"))
            .filter(|basis| !basis.is_blank())
    };
    let lead = rule_row(inputs, of).filter(|lead| lead.get("of") == of);
    let (message, remedy) = if rule.is_combined()
        && lead.is_none_or(|lead| Rule::in_row(lead) != rule)
    {
        (
            format!("the lead class {of} does not name itself under the rule `{name}`"),
            format!("give {of} the row {of},{name},{of}"),
        )
    } else if rule.is_combined()
        && basis(class).zip(basis(of)).is_some_and(|(member, lead)| member != lead)
    {
        (
            format!("{class} and its lead {of} have different exposure bases"),
            "combine only classes of one basis".into(),
        )
    } else if rule.is_share() && Rule::of(inputs, of) == Rule::ARated {
        (
            format!("{of} is `a_rated`, and has no rate to take a share of"),
            format!("make {class} `a_rated` or `fixed`"),
        )
    } else if chains.get(class) == Some(&None) {
        (
            format!("the shares from {class} through {of} run in a cycle"),
            "rate one class of the cycle another way".into(),
        )
    } else if rule == Rule::Temporary && chains.get(class) > Some(&Some(1)) {
        (format!("{of} itself rests on a temporary staffing class"), "name the direct class".into())
    } else {
        return None;
    };
    Some(("of", message, remedy))
}
