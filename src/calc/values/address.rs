//! The names of values.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, quoted};

/// The name of a value, `table/key/.../column`, or a prefix of such names.
///
/// ```
/// use rateledger::Address;
///
/// let address: Address = "rates/0951/manual_rate".parse()?;
/// assert_eq!(address.as_str(), "rates/0951/manual_rate");
/// assert!("rates//manual_rate".parse::<Address>().is_err());
/// # Ok::<(), rateledger::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address(String);

impl Address {
    /// The address as text.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Reads a prefix in which `*` can stand for any key.
    pub fn prefix(text: &str) -> Result<Self, Error> {
        let parts = text.trim().trim_end_matches('/').split('/');
        let plain: Vec<_> = parts
            .clone()
            .enumerate()
            .map(|(at, part)| if at > 0 && part == "*" { "any" } else { part })
            .collect();
        plain.join("/").parse::<Self>().map(|_| Self(parts.collect::<Vec<_>>().join("/")))
    }

    /// Joins parts that are already valid names and keys.
    pub(crate) fn join(parts: &[&str]) -> Self {
        let parts: Vec<_> = parts.iter().copied().filter(|part| !part.is_empty()).collect();
        Self(parts.join("/"))
    }

    pub(crate) fn parts(&self) -> Vec<&str> {
        self.0.split('/').collect()
    }

    /// Whether it is `pattern`, in which `*` stands for any one part.
    pub(crate) fn matches(&self, pattern: &str) -> bool {
        let actual = self.0.split('/');
        let parts = pattern.split('/');
        actual.clone().zip(parts.clone()).all(|(actual, part)| part == "*" || actual == part)
            && actual.count() == parts.count()
    }

    /// The first part of the addresses of `table`. A table named `x_settings` answers to `x`,
    /// so that `[development.paid]` and `development/paid/1/average` can stand side by side.
    pub(crate) fn head_of(table: &str) -> &str {
        table.strip_suffix("_settings").unwrap_or(table)
    }
}

impl FromStr for Address {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let trimmed = text.trim().trim_end_matches('/');
        let valid = |part: &str| {
            let allowed = |c: char| c.is_alphanumeric() || "_-.".contains(c);
            !part.is_empty() && part.chars().all(allowed)
        };
        if trimmed.split('/').all(valid) {
            return Ok(Self(trimmed.to_owned()));
        }
        Err(Error::new(
            format!("{} is not an address", quoted(text)),
            "write table/key/column with letters, digits, `_`, `-` and `.`, as in rates/0951/manual_rate",
        ))
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn a_valid_address_round_trips(text in "[a-z_]{1,9}(/[A-Za-z0-9_.-]{1,6}){0,4}") {
            prop_assert_eq!(text.parse::<Address>().unwrap().to_string(), text);
        }

        #[test]
        fn what_is_accepted_is_safe_in_a_shell(text in "[a-z/ $;*'\\PC]{0,8}") {
            if let Ok(address) = text.parse::<Address>() {
                prop_assert!(!address.as_str().contains([' ', '$', ';', '*', '\'']));
                prop_assert!(address.parts().iter().all(|part| !part.is_empty()));
            }
        }
    }
}
