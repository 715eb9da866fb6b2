//! The filing that follows another, as `new --from` writes it.
//!
//! [`roll`] makes next year's inputs from last year's record, and [`folder`] writes them out. This module asks the
//! ledger what was approved, since only that may become the present rates.

mod folder;
mod roll;

use self::roll::Roll;
use super::Workspace;
use super::approve::described;
use crate::audit::{Filing, to_do};
use crate::error::{Problem, Result};
use crate::exhibit::ENDING;
use crate::ledger::Seal;
use crate::output::views::NextYear;

impl Workspace {
    /// The filing `id`, a year after the filing `name`.
    pub(super) fn year_after(&mut self, name: &str, id: &str) -> Result<NextYear> {
        let last = self.filing(name)?;
        let seal = self.seal_of(&last)?;
        let mut roll = Roll::of(&last, seal.as_ref())?;
        if let Some(other) = self.other_approval(&last, seal.as_ref())? {
            roll.doubt(|_| true);
            self.notice(
                format!("the approval of {}, is in force after all that {} gives, so what is rolled forward is stale", described(&other), last.name),
                format!("start from what was approved, with --from {}", other.entry.name()),
            );
        } else if seal.is_none() && last.book.at("approval/date").is_none() {
            self.notices.push(Problem::new(
                format!(
                    "{} has no approval, and its rates are taken as the present ones",
                    last.name
                ),
                "if other rates were approved, record that amendment and start from it",
            ));
        }
        for (doubted, notice) in self.bureau.doubts(&last.book) {
            roll.doubt(|table| doubted.contains(&table));
            self.notices.push(notice);
        }
        if let Some(earlier) = self.earlier_approval(&last, seal.as_ref())? {
            roll.doubt(|table| self.bureau.is_rate_history(table));
            self.notice(
                format!("the approval of {}, was in force before {}, and only the later change is rolled forward", described(&earlier), last.name),
                "give the history of rates a row for each, with the later one as a change from the earlier",
            );
        }
        self.notices.append(&mut roll.failures);

        let mut folder = folder::write(id, &last, &roll);
        let originals = self.original_folders(name)?;
        for file in last.book.custom.exhibits.keys().map(|name| format!("{name}{ENDING}")) {
            let original = originals.iter().find_map(|folder| folder.file(&file));
            folder.files.extend(original.map(|(_, bytes)| (file.clone(), bytes.to_vec())));
        }
        Ok(NextYear {
            folder,
            last: last.name.clone(),
            rolled: roll.summary(),
            to_do: to_do(&roll.carried, &roll.method),
            left_out: roll.left_out,
            unclassified: roll.unclassified,
        })
    }

    /// An approval of a filing that `last` amends, which stood for a while before its own `seal`.
    fn earlier_approval(&self, last: &Filing, seal: Option<&Seal>) -> Result<Option<Seal>> {
        let Some((entry, seal)) = last.entry.clone().zip(seal) else { return Ok(None) };
        let amended = self.lineage(entry)?;
        let mut seals = self.seals()?;
        seals.retain(|other| {
            other.superseded_by.is_none()
                && other.effective < seal.effective
                && other.effective > seal.effective.saturating_sub(jiff::Span::new().years(1))
                && amended[1..].iter().any(|parent| parent.root == other.entry.root)
        });
        Ok(seals.pop())
    }

    /// The latest approval of other values that stands in the year from the date of `last`, whose own is `seal`.
    fn other_approval(&self, last: &Filing, seal: Option<&Seal>) -> Result<Option<Seal>> {
        let effective =
            seal.map(|seal| seal.effective).or(last.book.get("filing/effective").date());
        let Some(from) = effective else { return Ok(None) };
        let until = from.saturating_add(jiff::Span::new().years(1));
        let mut seals = self.seals()?;
        seals.retain(|other| {
            other.superseded_by.is_none()
                && other.line == last.book.custom.line
                && other.entry.root != last.hashes.root
                && (from..until).contains(&other.effective)
        });
        Ok(seals.into_iter().max_by_key(|other| other.effective))
    }
}
