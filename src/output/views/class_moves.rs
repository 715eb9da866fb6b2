//! How the classes of two filings compare.

use super::diff::LISTED;
use super::exhibits::Exhibit;
use super::{DiffView, counted};
use crate::audit::{ChangeKind, Pair, headline};
use crate::calc::spec::CHANGE;
use crate::calc::{Cell, Marks, Number, Value};
use crate::error::some_of;
use crate::output::records::Datum;
use crate::output::{Records, Screen, View};
use crate::ratemaking::method;
use crate::screen::Shown;

/// The classes that two filings have in common and apart.
pub(crate) struct ClassMoves {
    /// The column of `rates` that is compared.
    pub column: &'static str,
    pub added: Vec<String>,
    pub removed: Vec<String>,
    /// Each class in both that has a rate to compare, from the largest fall to the largest rise.
    pub moves: Vec<(Number, Pair)>,
    pub marks: Marks,
}

impl DiffView<'_> {
    /// Each class of either filing, as the pair of its `column` in `rates`.
    pub fn classes(&self, column: &str) -> Vec<(String, Pair)> {
        let books = [&self.diff.before.book, &self.diff.after.book];
        let keys: std::collections::BTreeSet<_> =
            books.iter().flat_map(|book| book.rows("rates")).map(|row| row.keys()).collect();
        let pair = |keys: Vec<Value>| {
            let [before, after] = books.map(|book| {
                let table = book.position("rates")?;
                Some(Cell {
                    table,
                    row: book.tables[table].find(&keys)?.index,
                    column: book.tables[table].position(column)?,
                })
            });
            (before.is_some() || after.is_some())
                .then(|| (keys[0].to_string(), Pair { before, after }))
        };
        keys.into_iter().filter_map(pair).collect()
    }

    /// Manual rates, unless either filing has loss costs alone.
    fn headline(&self) -> (&'static str, &'static str) {
        let books = [&self.diff.before.book, &self.diff.after.book];
        match books
            .iter()
            .filter_map(|book| book.table("rates"))
            .any(|rates| headline(rates) == "loss_cost")
        {
            true => ("loss_cost", "Loss costs"),
            false => ("manual_rate", "Manual rates"),
        }
    }

    pub fn class_moves(&self) -> ClassMoves {
        let classes = self.classes(self.headline().0);
        let of_kind = |kind| {
            classes
                .iter()
                .filter(|(_, pair)| pair.kind() == kind)
                .map(|(class, _)| class.clone())
                .collect()
        };
        let mut moves: Vec<_> = classes
            .iter()
            .filter_map(|&(_, pair)| Some((self.diff.relative_step(pair)?, pair)))
            .collect();
        moves.sort_by_key(|&(share, _)| share);
        let marks = classes.iter().map(|&(_, pair)| self.diff.marks(pair)).collect();
        ClassMoves {
            column: self.headline().0,
            added: of_kind(ChangeKind::Added),
            removed: of_kind(ChangeKind::Removed),
            moves,
            marks,
        }
    }

    pub fn class_summary(&self, screen: &mut Screen) {
        let diff = self.diff;
        let ClassMoves { added, removed, moves, marks, .. } = self.class_moves();
        let is_moved = |pair: Pair| diff.step(pair).is_some_and(|step| step.abs() > diff.tolerance);
        let moved: Vec<_> = moves.iter().filter(|(_, pair)| is_moved(*pair)).collect();
        if added.is_empty() && removed.is_empty() && moved.is_empty() {
            return;
        }
        screen.heading(format!("{}{}", self.headline().1, super::bracketed(marks)));
        for (classes, kind) in [(added, "added"), (removed, "removed")]
            .into_iter()
            .filter(|(classes, _)| !classes.is_empty())
        {
            screen.text(format!(
                "{} {kind}: {}.",
                counted(classes.len(), "class", "classes"),
                some_of(&classes)
            ));
        }
        if moved.is_empty() {
            return;
        }
        let down = moved.iter().filter(|(share, _)| share.is_negative()).count();
        screen.text(format!(
            "Of {} rated in both, {down} went down and {} up. The spread of their changes:",
            moves.len(),
            moved.len() - down
        ));
        let quartile = |at: usize| {
            Shown::number(CHANGE.show(&moves[(moves.len() - 1) * at / 4].0.into(), 0), marks)
        };
        screen.grid(
            &["lowest", "lower quartile", "median", "upper quartile", "highest"],
            [(0..=4).map(quartile).collect()],
        );
        let (falls, rises) = moved.split_at(down);
        let falls = falls.iter().take(LISTED / 2);
        let rises = rises.iter().rev().take(LISTED / 2);
        screen.grid(
            &["largest falls", "before", "after", "change", ""],
            falls.map(|moved| self.class_line(moved.1)),
        );
        screen.grid(
            &["largest rises", "before", "after", "change", ""],
            rises.map(|moved| self.class_line(moved.1)),
        );
    }

    fn class_line(&self, pair: Pair) -> Vec<Shown> {
        let (book, cell) = self.diff.either(pair);
        [self.line(book.row(cell).key(), pair), vec![book.row(cell).text("description").into()]]
            .concat()
    }
}

/// Exhibit 30, 31a or 31b between any two sets of rates.
pub(crate) struct ClassChanges<'a> {
    view: DiffView<'a>,
    exhibit: Exhibit,
    classes: ClassMoves,
}

impl<'a> ClassChanges<'a> {
    /// The exhibit of this number, if it is one of the three.
    pub fn of(view: DiffView<'a>, number: &str) -> Option<Self> {
        Some(Self { exhibit: Exhibit::numbered(number)?, classes: view.class_moves(), view })
    }

    fn listed(&self) -> Vec<(Number, Pair)> {
        let mut moves = self.classes.moves.clone();
        match self.exhibit {
            Exhibit::ByCode => moves.sort_by_key(|(_, pair)| pair.after.map(|cell| cell.row)),
            _ => moves.sort_by_key(|&(change, _)| std::cmp::Reverse(change)),
        }
        moves
    }
}

impl View for ClassChanges<'_> {
    fn screen(&self) -> Screen {
        let view = &self.view;
        let mut screen = Screen::default();
        let ClassMoves { moves, marks, added, removed, .. } = &self.classes;
        screen.heading(format!(
            "{}, from {} to {}",
            view.headline().1,
            view.diff.before.name,
            view.diff.after.name
        ));
        if self.exhibit == Exhibit::Distribution {
            // The band that a change is in, by its lower end.
            let ends: Vec<_> =
                method().listed_keys("change_distribution").filter_map(Value::number).collect();
            let band = |change: Number| ends.iter().copied().filter(|&from| from <= change).max();
            let line = |moves: &[(Number, Pair)]| {
                vec![
                    Shown::number(
                        CHANGE.show(&band(moves[0].0).map(Into::into).unwrap_or_default(), 0),
                        Marks::NONE,
                    ),
                    Shown::number(moves.len(), *marks),
                ]
            };
            screen.grid(
                &["from", "classes"],
                moves.chunk_by(|a, b| band(a.0) == band(b.0)).map(line),
            );
        } else {
            screen.grid(
                &["class", "before", "after", "change", ""],
                self.listed().iter().map(|moved| view.class_line(moved.1)),
            );
        }
        screen.text(format!(
            "These are the {} rated in both. {} were added and {} removed.",
            counted(moves.len(), "class", "classes"),
            added.len(),
            removed.len()
        ));
        screen
    }

    fn records(&self) -> Records {
        let diff = self.view.diff;
        let row = |(change, pair): (Number, Pair)| {
            let (book, cell) = diff.either(pair);
            let (before, after) = diff.values(pair);
            let [before, after] =
                [before, after].map(|rate| Datum::of(rate, book.column(cell).unit));
            vec![
                book.row(cell).key().into(),
                before,
                after,
                Datum::of(&change.into(), CHANGE),
                diff.marks(pair).name().into(),
            ]
        };
        Records::new(
            &["class", "before", "after", "change", "mark"],
            self.listed().into_iter().map(row),
        )
    }

    fn json(&self) -> serde_json::Value {
        serde_json::json!({ "classes": self.records().json() })
    }
}
