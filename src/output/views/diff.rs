//! Two filings side by side.

use serde_json::{Value as Json, json};

use super::{counted, departures, revisions, step_text};
use crate::audit::{Attribution, ChangeKind, Diff, Figure, Pair, Revision};
use crate::calc::spec::CHANGE;
use crate::calc::{Cell, Marks, Style};
use crate::error::{Problem, some_of};
use crate::output::records::Datum;
use crate::output::{Records, Screen, View};
use crate::screen::Shown;

/// Changed inputs, and class moves, listed in the summary.
pub(super) const LISTED: usize = 10;

pub(crate) struct DiffView<'a> {
    pub diff: &'a Diff<'a>,
    /// List every change, in place of the summary.
    pub in_full: bool,
    pub attribution: Option<Attribution>,
    /// Advice for the end of the summary.
    pub hints: Vec<String>,
    pub revisions: Vec<Revision>,
}

impl<'a> DiffView<'a> {
    pub fn summary(diff: &'a Diff<'a>) -> Self {
        Self { diff, in_full: false, attribution: None, hints: Vec::new(), revisions: Vec::new() }
    }

    /// The summary, ending with why its headline moved.
    pub fn explained(diff: &'a Diff<'a>) -> Self {
        let note = |problem: &Problem| format!("Note: {}; {}.", problem.message, problem.remedy);
        match diff.why_headline() {
            Ok(attribution) => Self { attribution, ..Self::summary(diff) },
            Err(error) => {
                Self { hints: error.problems().iter().map(note).collect(), ..Self::summary(diff) }
            }
        }
    }

    pub fn sides(&self, pair: Pair) -> [Shown; 2] {
        let before = &self.diff.before.book;
        let after = &self.diff.after.book;
        [(before, pair.before), (after, pair.after)]
            .map(|(book, cell)| cell.map(|cell| Shown::of(book, cell)).unwrap_or_default())
    }

    /// The move in its own unit, and for a price as a percentage.
    pub fn step(&self, pair: Pair) -> Shown {
        let (book, cell) = self.diff.either(pair);
        let unit = book.column(cell).unit;
        let text = match (self.diff.step(pair), self.diff.relative_step(pair)) {
            (Some(step), _) if step.is_zero() => String::new(),
            (_, Some(share)) if matches!(unit.style, Style::Rate | Style::FiledRate) => {
                CHANGE.show(&share.into(), 0)
            }
            (Some(step), _) => {
                step_text(step, unit, if step.round(unit.places as i32).is_zero() { 8 } else { 0 })
            }
            (None, _) if pair.kind() == ChangeKind::Changed => String::new(),
            (None, _) => pair.kind().name().into(),
        };
        Shown::number(&text, if text.is_empty() { Marks::NONE } else { self.diff.marks(pair) })
    }

    pub(super) fn line(&self, name: impl Into<Shown>, pair: Pair) -> Vec<Shown> {
        [&[name.into()][..], &self.sides(pair), &[self.step(pair)]].concat()
    }

    fn addressed(&self, pair: Pair) -> Vec<Shown> {
        let (book, cell) = self.diff.either(pair);
        self.line(Shown::address(book, cell), pair)
    }

    pub fn headlines(&self, screen: &mut Screen) {
        let pairs = self.diff.headlines().into_iter();
        let line = |pair| {
            let (book, cell) = self.diff.either(pair);
            self.line(book.headline_label(cell), pair)
        };
        screen.section(
            "Headline figures",
            &["", &self.diff.before.name, &self.diff.after.name, "change"],
            pairs.map(line),
        );
    }

    /// Every departure of either filing, and the exhibits that came, went or changed.
    fn departures(&self, screen: &mut Screen) {
        let [before, after] =
            [self.diff.before, self.diff.after].map(|filing| (&filing.name, &filing.book));
        for ((name, book), (_, other), is_shared) in
            [(after, before, false), (before, after, false), (after, before, true)]
        {
            let listed = book
                .custom
                .departures
                .iter()
                .filter(|departure| other.custom.departures.contains(departure) == is_shared);
            let heading = format!(
                "{} in {}",
                departures::HEADING,
                if is_shared { "both".into() } else { format!("{name} only") }
            );
            departures::list(screen, &heading, book, listed);
        }
        let scopes = [self.diff.before, self.diff.after].map(departures::scope);
        let changed = scopes[0].iter().zip(&scopes[1]).filter(|(old, new)| old != new);
        screen.section(
            "What the filings are",
            &["", before.0, after.0],
            changed.map(|((name, old), (_, new))| vec![name.into(), old.into(), new.into()]),
        );
        let [old, new] = [before.1, after.1].map(|book| &book.custom.exhibits);
        let names = new.keys().chain(old.keys().filter(|name| !new.contains_key(*name)));
        let row = |name: &String| {
            let kind = if old.contains_key(name) {
                if new.contains_key(name) { ChangeKind::Changed } else { ChangeKind::Removed }
            } else {
                ChangeKind::Added
            };
            vec![name.into(), kind.name().into()]
        };
        screen.section(
            "Exhibits of the filings' own",
            &[],
            names.filter(|name| old.get(*name) != new.get(*name)).map(row),
        );
    }

    pub fn causes(&self, screen: &mut Screen, most: usize) {
        let diff = self.diff;
        self.departures(screen);
        if diff.before.method != diff.after.method {
            let share = if diff.before.hashes.inputs == diff.after.hashes.inputs {
                "The inputs are the same, so every move is the method's."
            } else {
                "`diff --why` gives the method's part of a move."
            };
            screen.heading("The method changed").text(format!(
                "{} was made by method {}, and {} by method {}. {share}",
                diff.before.name, diff.before.method, diff.after.name, diff.after.method
            ));
        }
        let selections = diff.selections();
        if !selections.is_empty() {
            screen.heading("Selections that changed");
        }
        for pair in selections {
            let mut sides = pair.sides(&diff.before.book, &diff.after.book);
            let Some((book, cell)) = sides.find(|(book, cell)| book.source(*cell).is_selected())
            else {
                continue;
            };
            let figure = Figure::of(book, cell);
            let stands = pair.after.is_some_and(|cell| diff.after.book.source(cell).is_selected());
            let mut line = self.addressed(pair);
            // Where both sides are selections, the reason that follows is only one side's.
            if sides.all(|(book, cell)| !book.source(cell).is_selected()) {
                line = line.into_iter().map(Shown::explained).collect();
            }
            line.push(Shown::indicated(book, cell));
            screen.grid(&["address", "before", "after", "change", "indicated"], [line]);
            let lead = if stands { "Reason" } else { "Withdrawn. Its reason was" };
            screen
                .grid(&[], [vec![format!("{lead}: {}", figure.reason.unwrap_or_default()).into()]]);
        }

        let inputs = diff.inputs();
        // A few from each table, so that one large table does not crowd out the rest.
        let by_table = diff.by_table(&inputs);
        let each = (most / by_table.clone().count().max(1)).max(2);
        let listed: Vec<_> = if inputs.len() <= most {
            inputs.clone()
        } else {
            by_table.flat_map(|pairs| pairs.iter().take(each)).copied().take(most * 2).collect()
        };
        screen.section(
            "Inputs that changed",
            &["address", "before", "after", "change"],
            listed.iter().map(|&pair| self.addressed(pair)),
        );
        let mut sources: Vec<_> = listed
            .iter()
            .filter_map(|pair| {
                Some(diff.after.book.source(pair.after?).provenance()?.source.clone())
            })
            .collect();
        sources.retain(|source| !source.is_empty());
        sources.sort();
        sources.dedup();
        if listed.len() < inputs.len() {
            screen.text(format!("and {} more.", inputs.len() - listed.len()));
        }
        if !sources.is_empty() {
            screen.text(format!("Sources: {}", sources.join(" · ")));
        }
    }

    pub fn tables(&self, screen: &mut Screen) {
        let diff = self.diff;
        let possible = diff.before.marks() | diff.after.marks();
        let line = |pairs: &[Pair]| {
            // Once every mark in either filing has turned up, the rest need not be read.
            let mut marks = Marks::NONE;
            pairs.iter().find(|&&pair| {
                marks |= diff.marks(pair);
                marks == possible
            });
            let mut counts = [0; 3];
            for pair in pairs.iter() {
                counts[pair.kind() as usize] += 1;
            }
            let count = |kind: ChangeKind| Shown::count(counts[kind as usize]);
            let (book, cell) = diff.either(pairs[0]);
            let name = Shown { marks, ..Shown::from(&book.tables[cell.table].name) };
            vec![
                name,
                count(ChangeKind::Changed),
                count(ChangeKind::Added),
                count(ChangeKind::Removed),
                Shown::from(&book.tables[cell.table].title),
            ]
        };
        let tables = diff.by_table(&diff.pairs);
        screen.section(
            "Values that moved, by table",
            &["table", "changed", "added", "removed", "title"],
            tables.map(line),
        );
        for (columns, what) in
            diff.restated().iter().zip(["another formula", "another origin, source or places"])
        {
            if !columns.is_empty() {
                screen.text(format!("The same value with {what}: {}.", some_of(columns)));
            }
        }
    }

    fn pair_records(&self, pairs: impl IntoIterator<Item = Pair>) -> Records {
        let diff = self.diff;
        let row = |pair| {
            let (book, cell) = diff.either(pair);
            let side = |book: &crate::calc::Book, cell: Option<Cell>| {
                cell.map_or(Datum::Blank, |cell| {
                    Datum::of(book.value(cell), book.column(cell).unit)
                })
            };
            let before = side(&diff.before.book, pair.before);
            let after = side(&diff.after.book, pair.after);
            vec![
                book.address(cell).as_str().into(),
                pair.kind().name().into(),
                before,
                after,
                diff.marks(pair).name().into(),
                diff.step(pair)
                    .map_or(Datum::Blank, |step| Datum::of(&step.into(), book.column(cell).unit)),
            ]
        };
        Records::new(
            &["address", "kind", "before", "after", "mark", "change"],
            pairs.into_iter().map(row),
        )
    }
}

impl View for DiffView<'_> {
    fn screen(&self) -> Screen {
        let diff = self.diff;
        let mut screen = Screen::default();
        screen.facts(
            [("Before", diff.before), ("After", diff.after)]
                .map(|(side, filing)| (side, format!("{}  {}", filing.name, filing.title).into())),
        );
        if diff.before.hashes.root == diff.after.hashes.root {
            screen.heading(if self.revisions.is_empty() {
                "No differences: the two have the same root hash."
            } else {
                "No input or computed value differs: the two have the same root hash."
            });
            revisions::list(&mut screen, &self.revisions);
            return screen;
        }
        if self.in_full {
            self.departures(&mut screen);
            screen.section(
                "Values that differ",
                &["address", "before", "after", "change"],
                diff.pairs.iter().map(|&pair| self.addressed(pair)),
            );
        } else {
            self.headlines(&mut screen);
            self.causes(&mut screen, LISTED);
            revisions::list(&mut screen, &self.revisions);
            self.tables(&mut screen);
            self.class_summary(&mut screen);
        }
        if diff.is_empty() {
            screen.heading(if diff.hidden > 0 {
                "No value differs by more than the tolerance."
            } else {
                "No value differs."
            });
        }
        if diff.hidden > 0 {
            screen.text(format!(
                "Not shown: {} of {} or less.",
                counted(diff.hidden, "move", "moves"),
                diff.tolerance
            ));
        }
        self.hints.iter().for_each(|hint| _ = screen.hint(hint));
        screen.append(self.attribution.as_ref().map(View::screen).unwrap_or_default());
        screen
    }

    fn records(&self) -> Records {
        self.pair_records(self.diff.pairs.iter().copied())
    }

    fn json(&self) -> Json {
        let diff = self.diff;
        let classes = self.class_moves();
        let selected = diff.selections().into_iter().map(|pair| diff.either(pair));
        json!({
            "before": { "filing": diff.before.name, "root": diff.before.hashes.root },
            "after": { "filing": diff.after.name, "root": diff.after.hashes.root },
            "selections": super::figure_records(selected.map(|(book, cell)| Figure::of(book, cell))).json(),
            "departures": { "before": departures::records(&diff.before.book.custom.departures).json(), "after": departures::records(&diff.after.book.custom.departures).json() },
            "classes": { "added": classes.added, "removed": classes.removed },
            "attribution": self.attribution.as_ref().map(View::json),
            "printed": revisions::records(&self.revisions).json(),
            "changes": self.records().json(),
        })
    }
}
