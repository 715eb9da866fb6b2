//! The ways in which a filing does not follow the method.

use std::cmp::Ordering;
use std::fmt;

/// What stands between a case's action and its conditions in a ledger. The encoding is released: never change it.
const SEPARATOR: &str = " -- ";

/// One way in which a filing does not follow the method.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Departure {
    /// An address in which `*` is any one key, or the name of some other part of an exhibit.
    pub of: String,
    /// What the filing does.
    pub formula: Behaviour,
    /// What the method would do.
    pub method: Behaviour,
    pub reason: String,
}

/// One side of a departure, case by case.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Behaviour(pub Vec<Clause>);

/// One case of a [`Behaviour`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Clause {
    /// A formula in the stored syntax, or words such as "an input".
    pub action: String,
    /// When it applies, such as "where x > 0"; `None` if it always does.
    pub conditions: Option<String>,
}

impl Clause {
    pub fn always(action: impl ToString) -> Self {
        Self { action: action.to_string(), conditions: None }
    }
}

impl From<Clause> for Behaviour {
    fn from(clause: Clause) -> Self {
        Self(vec![clause])
    }
}

/// Splits `text` at the first `separator` that is not inside a formula's quoted text.
fn split_unquoted<'t>(text: &'t str, separator: &str) -> (&'t str, Option<&'t str>) {
    let mut is_quoted = false;
    for (at, character) in text.char_indices() {
        is_quoted ^= character == '\'';
        if !is_quoted && let Some(rest) = text[at..].strip_prefix(separator) {
            return (&text[..at], Some(rest));
        }
    }
    (text, None)
}

impl Behaviour {
    /// Reads the text that [`fmt::Display`] gives, which is what a ledger holds.
    pub fn parse(text: &str) -> Self {
        let mut clauses = Vec::new();
        let mut unread = Some(text);
        while let Some(text) = unread {
            let (line, rest) = split_unquoted(text, "\n");
            let (action, conditions) = split_unquoted(line, SEPARATOR);
            clauses
                .push(Clause { action: action.into(), conditions: conditions.map(String::from) });
            unread = rest;
        }
        Self(clauses)
    }

    /// Whether some case has `formula`, which is in the stored syntax.
    pub fn has(&self, formula: &str) -> bool {
        self.0.iter().any(|clause| clause.action == formula)
    }
}

impl fmt::Display for Behaviour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (at, Clause { action, conditions }) in self.0.iter().enumerate() {
            write!(f, "{}{action}", if at == 0 { "" } else { "\n" })?;
            if let Some(conditions) = conditions {
                write!(f, "{SEPARATOR}{conditions}")?;
            }
        }
        Ok(())
    }
}

/// A ledger numbers its departures in the order of their stored text, so a root hash depends on this.
impl Ord for Behaviour {
    fn cmp(&self, other: &Self) -> Ordering {
        self.to_string().cmp(&other.to_string())
    }
}

impl PartialOrd for Behaviour {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quoted_text_is_not_taken_for_a_separator() {
        let conditional = Clause {
            action: "if(a = 'x -- y', 1, 2)".into(),
            conditions: Some("where b = ' -- '".into()),
        };
        let behaviour = Behaviour(vec![conditional, Clause::always("'two\nlines'")]);
        assert_eq!(Behaviour::parse(&behaviour.to_string()), behaviour);
    }
}
