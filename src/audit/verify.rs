//! Whether a ledger is as it was written, and which values are not.

use std::collections::BTreeMap;

use super::{Check, Outcome};
use crate::calc::{Address, Book, Graph};
use crate::ledger::{Approvals, Block, Checked, Seal, Signers, overridden};

/// Altered values named for one table, before the rest are only counted.
const NAMED: usize = 10;

/// The checks of a whole ledger.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verification {
    /// The hash of the last entry; empty if there is none.
    pub head: String,
    /// One for the contents or for each fault in them, one for each seal, and one for `head`.
    pub checks: Vec<Check>,
}

impl Verification {
    /// Whether no check failed.
    pub fn is_sound(&self) -> bool {
        self.checks.iter().all(|check| check.outcome != Outcome::Failed)
    }

    pub(crate) fn of(
        checked: &Checked,
        faults: Vec<String>,
        seals: Vec<Check>,
        head: Option<&str>,
    ) -> Self {
        let check = |name, outcome, detail| Check { name, outcome, detail };
        let mut checks: Vec<_> =
            faults.into_iter().map(|fault| check("contents", Outcome::Failed, fault)).collect();
        if checks.is_empty() {
            let entries = checked.entries.len();
            let blocks = checked.blocks.len();
            let files = checked.files.len();
            let detail = format!(
                "all match their hashes: log entries {entries}, blocks {blocks}, original files {files}"
            );
            checks.push(check("contents", Outcome::Passed, detail));
        }
        checks.extend(seals);
        checks.extend(head.map(|head| match checked.entries.iter().find(|entry| entry.hash.starts_with(head)) {
            Some(entry) => check("head", Outcome::Passed, format!("that hash is the head as of entry {} of {}", entry.number, checked.entries.len())),
            None => check("head", Outcome::Failed, format!("no entry has the hash {head}: this ledger was cut short or rewritten, or is another")),
        }));
        Self {
            head: checked.entries.last().map(|entry| entry.hash.clone()).unwrap_or_default(),
            checks,
        }
    }
}

/// A check for each seal. `trusted` is how they stand when only the allowed signers' count.
pub(crate) fn check_seals(seals: &[Seal], trusted: Option<(&Signers, Approvals)>) -> Vec<Check> {
    let overridden =
        trusted.as_ref().map(|(_, trusted)| overridden(seals, trusted)).unwrap_or_default();
    let check = |seal: &Seal| {
        let name = trusted.as_ref().and_then(|(signers, _)| signers.principals(seal));
        let mut is_superseded = seal.superseded_by.is_some();
        let (mut outcome, mut finding) = match (seal.fingerprint(), name, &trusted) {
            (_, Some(name), Some((_, trusted))) => {
                is_superseded = !trusted.stands(&seal.entry);
                (Outcome::Passed, format!("signed by {name}"))
            }
            (None, ..) => (Outcome::Noted, "not signed".into()),
            (Some(key), _, None) => (
                Outcome::Noted,
                format!("signed by {key}; give --signers to check whose key that is"),
            ),
            (Some(key), ..) => {
                (Outcome::Noted, format!("signed by {key}, which is not an allowed signer"))
            }
        };
        // An untrusted seal is harmless only if it neither stands nor takes a trusted one's place.
        if trusted.is_some() && name.is_none() && !is_superseded {
            outcome = Outcome::Failed;
        }
        for (earlier, _) in overridden.iter().filter(|(_, later)| later.entry == seal.entry) {
            outcome = Outcome::Failed;
            finding += &format!(
                "; it supersedes the trusted seal in entry {}, which needs signing again",
                earlier.entry.number
            );
        }
        let superseded = if is_superseded { ", superseded" } else { "" };
        let detail =
            format!("{} (entry {}{superseded}): {finding}", seal.entry.name(), seal.entry.number);
        Check { name: "seal", outcome, detail }
    };
    seals.iter().map(check).collect()
}

fn first_few(mut lines: Vec<String>) -> Vec<String> {
    if lines.len() > NAMED {
        let rest = lines.split_off(NAMED).len();
        lines.push(format!("and {rest} more in the same table"));
    }
    lines
}

/// Each cell in which `stored` differs from the `sound` block that it should be.
pub(crate) fn altered_cells(part: &str, table: &str, sound: &Block, stored: &Block) -> Vec<String> {
    let columns = sound.parsed_header().map(|header| header.columns).unwrap_or_default();
    let holds_values = matches!(part, "inputs" | "results");
    let name = |key: &str, column: &str| match table {
        "selections" => format!("the selection at {key} ({column})"),
        _ if holds_values => Address::join(&[Address::head_of(table), key, column]).to_string(),
        _ => format!("the {part} of {} ({column})", Address::join(&[table, key])),
    };
    let mut stored: BTreeMap<_, _> = stored.text_rows().collect();
    let mut lines = Vec::new();
    for (key, cells) in sound.text_rows() {
        let Some(now) = stored.remove(key) else {
            lines.push(format!("{} has been deleted", name(key, "")));
            continue;
        };
        for (at, ((column, _), was)) in columns.iter().zip(&cells).enumerate() {
            let now = now.get(at).map_or("", String::as_str);
            if now != was {
                lines.push(format!(
                    "{} is stored as `{now}`, but was recorded as `{was}`",
                    name(key, column)
                ));
            }
        }
    }
    lines.extend(stored.keys().map(|key| format!("{} has been added", name(key, ""))));
    first_few(lines)
}

/// The results in `table` that their formulas do not give.
pub(crate) fn unreplayed_cells(book: &Book, table: &str) -> Option<Vec<String>> {
    let (_, mismatches) = Graph::bounded(book).ok()?.replay().ok()?;
    let in_table =
        mismatches.iter().filter(|mismatch| book.tables[mismatch.cell.table].name == table);
    Some(first_few(in_table.map(|mismatch| mismatch.describe(book)).collect()))
}
