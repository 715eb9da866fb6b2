//! Whether a filing's stored results follow from its stored inputs.

use super::{ChangeKind, Filing, Pair};
use super::{Check, Outcome};
use crate::calc::{Book, Graph};
use crate::error::Result;
use crate::filing::{Inputs, Lock};
use crate::ledger::{Hashes, encode};

/// The checks of one filing.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reproduction {
    /// `id@version`.
    pub filing: String,
    /// Its root hash, as recorded.
    pub root: String,
    /// `hashes`, `replay`, `rerun`, `lock` and `layout`. Only the first runs if the record is damaged.
    pub checks: Vec<Check>,
}

impl Reproduction {
    /// Whether no check failed.
    pub fn is_reproduced(&self) -> bool {
        self.checks.iter().all(|check| check.outcome != Outcome::Failed)
    }

    pub(crate) fn of(filing: &Filing, locks: &[Lock]) -> Result<Self> {
        let check = |name, (outcome, detail)| Check { name, outcome, detail };
        let today = recompute(filing);
        let mut checks = vec![
            check(
                "hashes",
                (Outcome::Passed, "every stored table and original file matches its hash".into()),
            ),
            check("replay", replay(&filing.book)?),
            check("rerun", rerun(filing, &today)),
        ];
        checks.extend(locks.iter().map(|lock| check("lock", compare_lock(filing, lock))));
        if locks.is_empty() {
            checks.push(check("lock", (Outcome::Noted, "the folder had no filing.lock".into())));
        }
        checks.extend(
            today.iter().map(|today| check("layout", super::layout::compare(filing, today))),
        );
        if filing.marks().is_illustrative() {
            let detail =
                "some inputs are illustrative: what rests on them reproduces, but is made up";
            checks.push(check("origins", (Outcome::Noted, detail.into())));
        }
        Ok(Self { filing: filing.name.clone(), root: filing.hashes.root.clone(), checks })
    }
}

fn replay(book: &Book) -> Result<(Outcome, String)> {
    let (count, mismatches) = Graph::bounded(book)?.replay()?;
    Ok(match mismatches.first() {
        None => (Outcome::Passed, format!("the stored formulas give all {count} stored results")),
        Some(first) => (
            Outcome::Failed,
            format!(
                "{} of {count} results differ; the first: {}",
                mismatches.len(),
                first.describe(book)
            ),
        ),
    })
}

fn differing(ours: &Hashes, theirs: [&str; 5]) -> Vec<&'static str> {
    ours.named()
        .into_iter()
        .zip(theirs)
        .filter(|((_, ours), theirs)| ours != theirs)
        .map(|((name, _), _)| name)
        .collect()
}

fn recompute(filing: &Filing) -> Result<Book> {
    let inputs = Inputs::checked(&filing.book, filing.bureau.method())?;
    crate::error::Error::unless_empty(inputs.method.check(&inputs.book, &[]))?;
    Ok(filing
        .bureau
        .compute(&inputs.method, &inputs.book, &inputs.selections, &mut Vec::new())?
        .book)
}

fn rerun(filing: &Filing, today: &Result<Book>) -> (Outcome, String) {
    let revision = filing.bureau.revision();
    let (on_difference, method) = if filing.is_current() {
        (Outcome::Failed, format!("method {revision}"))
    } else {
        (Outcome::Noted, format!("method {revision} (the record is by method {})", filing.method))
    };
    let book = match today {
        Ok(book) => book,
        Err(error) => return (on_difference, format!("{method} refuses these inputs: {error}")),
    };
    let hashes = differing(&filing.hashes, encode(book).hashes.named().map(|(_, hash)| hash));
    if hashes.is_empty() {
        return (
            Outcome::Passed,
            format!("{method} gives the same inputs, formulas, results and provenance hashes"),
        );
    }
    let pairs = Pair::differing(&filing.book, book);
    // A value that moved says more than one that a later method added.
    let moved = pairs.iter().find(|pair| pair.kind() == ChangeKind::Changed);
    let values = moved.or(pairs.first()).map_or("every value is the same".into(), |pair| {
        let (either, cell) = pair.either(&filing.book, book);
        let value = |book: &Book, cell: Option<_>| {
            cell.map_or("nothing".into(), |cell| book.value(cell).to_string())
        };
        let stored = value(&filing.book, pair.before);
        let now = value(book, pair.after);
        format!(
            "{} values differ; the first: {} is stored as {stored}, and is now {now}",
            pairs.len(),
            either.address(cell)
        )
    });
    (on_difference, format!("{method} gives other hashes ({}); {values}", hashes.join(", ")))
}

fn compare_lock(filing: &Filing, lock: &Lock) -> (Outcome, String) {
    let hashes = differing(
        &filing.hashes,
        [&lock.root, &lock.inputs, &lock.formulas, &lock.results, &lock.provenance],
    );
    if hashes.is_empty() {
        return (Outcome::Passed, "filing.lock pins the same hashes".into());
    }
    let differences = format!("filing.lock pins other hashes ({})", hashes.join(", "));
    if lock.method > filing.method {
        let later = format!("from method {}, which is later than this record's", lock.method);
        return (Outcome::Noted, format!("{differences}, {later}"));
    }
    if lock.method != filing.method && !hashes.contains(&"inputs") {
        return (
            Outcome::Noted,
            format!("{differences}, from method {}; the inputs are the same", lock.method),
        );
    }
    (
        Outcome::Failed,
        format!(
            "{differences}; if the change is meant, run `rateledger record --lock` on the folder"
        ),
    )
}
