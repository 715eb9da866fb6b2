//! The head of a tie-out: each first cause, with the figures that follow from it.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::counted;
use super::findings::{HEADER, line};
use crate::audit::{Finding, Verdict};
use crate::filing::{CellEntry, FilersCell};
use crate::output::Screen;
use crate::screen::Shown;

/// How many of the figures that follow from one cause are listed, unless every figure is asked for.
const MOST_FOLLOWERS: usize = 8;

/// The figures that differ with no note, under their first causes.
pub(super) struct FirstCauses<'a> {
    findings: &'a [Finding],
    /// Each cause with its followers, from the one with most.
    causes: Vec<(&'a Finding, Vec<&'a Finding>)>,
    in_full: bool,
}

impl<'a> FirstCauses<'a> {
    pub fn of(findings: &'a [Finding], in_full: bool) -> Self {
        let mut followers = BTreeMap::<usize, Vec<_>>::new();
        for (at, finding) in
            findings.iter().enumerate().filter(|(_, finding)| finding.verdict == Verdict::Differs)
        {
            if finding.causes.is_empty() {
                followers.entry(at).or_default();
            }
            finding
                .causes
                .iter()
                .for_each(|&cause| followers.entry(cause).or_default().push(finding));
        }
        let mut causes: Vec<_> =
            followers.into_iter().map(|(at, following)| (&findings[at], following)).collect();
        causes.sort_by_key(|(cause, followers)| (Reverse(followers.len()), !is_typed_over(cause)));
        Self { findings, causes, in_full }
    }

    /// Gives whether there was anything to show.
    pub fn lead(&self, screen: &mut Screen) -> bool {
        if self.causes.is_empty() {
            return false;
        }
        let differing =
            self.findings.iter().filter(|finding| finding.verdict == Verdict::Differs).count();
        screen.text(format!(
            "{}, from {}.",
            counted(differing, "differs", "differ"),
            counted(self.causes.len(), "first cause", "first causes")
        ));
        let mut lone = BTreeMap::<_, Vec<_>>::new();
        for (cause, followers) in &self.causes {
            if followers.is_empty() && !is_typed_over(cause) {
                lone.entry(cause.exhibit()).or_default().push(*cause)
            } else {
                self.add_cause(screen, cause, followers)
            }
        }
        for (exhibit, findings) in lone {
            screen.heading(exhibit);
            screen.text(
                "These differ, and the filing has no note on why. Nothing follows from them.",
            );
            add_grid(screen, &findings);
        }
        true
    }

    fn add_cause(&self, screen: &mut Screen, cause: &Finding, followers: &[&Finding]) {
        let readers = self.readers_of(cause);
        let following = match followers.len() {
            0 if readers.is_empty() => "Nothing follows from it.".into(),
            0 => "By our formulas, nothing follows from it.".into(),
            count => format!("{} from it.", counted(count, "figure follows", "figures follow")),
        };
        screen.heading(format!("{} {following}", what_is_wrong(cause)));
        if let Some(FilersCell { entry: CellEntry::TypedAmongFormulas(neighbour), .. }) =
            &cause.filers
        {
            screen.text(format!("Beside it, {neighbour}"));
        }
        if !readers.is_empty() {
            screen
                .text(format!("The filer reads it in {}, which differs too.", readers.join(", ")));
        }
        let listed =
            if self.in_full { followers.len() } else { followers.len().min(MOST_FOLLOWERS) };
        add_grid(screen, &[&[cause], &followers[..listed]].concat());
        if listed < followers.len() {
            screen.hint(format!("--all lists the other {}.", followers.len() - listed));
        }
    }

    /// The other first causes whose formulas read `cause`, where ours reach them by another way.
    fn readers_of(&self, cause: &Finding) -> Vec<&str> {
        const SEARCHED: usize = 50;
        let Some(cell) = &cause.filers else { return Vec::new() };
        let others =
            self.causes.iter().take(SEARCHED).filter_map(|(other, _)| other.filers.as_ref());
        others.filter(|other| other.reads(cell)).map(|other| other.reference.as_str()).collect()
    }

    /// A number that is typed over a formula may be right today, and will not follow a change.
    pub fn add_typed_that_agree(&self, screen: &mut Screen) {
        let is_cause =
            |finding: &Finding| self.causes.iter().any(|(cause, _)| std::ptr::eq(*cause, finding));
        let typed =
            self.findings.iter().filter(|finding| is_typed_over(finding) && !finding.is_wrong());
        let typed: Vec<_> = typed.filter(|finding| !is_cause(finding)).collect();
        if !typed.is_empty() {
            screen.heading("These agree, but are typed numbers among formulas");
            add_grid(screen, &typed);
        }
    }
}

fn is_typed_over(finding: &Finding) -> bool {
    finding
        .filers
        .as_ref()
        .is_some_and(|cell| matches!(cell.entry, CellEntry::TypedAmongFormulas(_)))
}

/// One sentence on a first cause.
fn what_is_wrong(cause: &Finding) -> String {
    let subject = match &cause.filers {
        Some(cell) => cell.reference.clone(),
        None => format!("{}, in {},", cause.address, cause.exhibit()),
    };
    let fault = match cause.filers.as_ref().map(|cell| &cell.entry) {
        Some(CellEntry::TypedAmongFormulas(_)) => "is a typed number among formulas",
        Some(CellEntry::Empty) => "is empty, and a formula beside it takes it for 0",
        _ if !cause.is_wrong() => {
            "agrees as it is shown, but later steps may have taken it as rounded"
        }
        Some(CellEntry::Formula(_)) => "has a formula that gives another result than ours",
        Some(CellEntry::Typed) => "is a typed number that is not our result",
        _ if cause.verdict == Verdict::Explained => "differs, for the reason noted below",
        _ => "differs, and the filing has no note on why",
    };
    format!("{subject} {fault}.")
}

/// Some figures, with the filer's formula beside ours if they are from a workbook.
fn add_grid(screen: &mut Screen, findings: &[&Finding]) {
    if findings.iter().all(|finding| finding.filers.is_none()) {
        screen.grid(&HEADER, findings.iter().copied().map(line));
        return;
    }
    let row = |finding: &&Finding| {
        let mut row = line(finding);
        let cell = finding.filers.as_ref();
        let theirs = match cell.map(|cell| (&cell.entry, &cell.stored)) {
            Some((CellEntry::Formula(text), _)) => text.clone(),
            Some((CellEntry::Empty, _)) => "nothing".into(),
            Some((_, stored)) => stored.to_string(),
            None => String::new(),
        };
        row.truncate(HEADER.len() - 1);
        row.insert(0, cell.map_or(finding.exhibit(), |cell| &cell.reference).into());
        row.extend([theirs.as_str(), &finding.ours].map(Shown::from));
        row
    };
    screen.grid(
        &["cell", "address", "printed", "computed", "the filer's", "ours"],
        findings.iter().map(row),
    );
}
