//! How the classes of two filings compare.

use super::diff::LISTED;
use super::{DiffView, counted};
use crate::audit::{ChangeKind, Pair, headline};
use crate::calc::spec::CHANGE;
use crate::calc::{Cell, Marks, Number};
use crate::error::some_of;
use crate::output::Screen;
use crate::output::screen::Shown;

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
        let pair = |keys: Vec<crate::Value>| {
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
        let mut moved: Vec<_> = moves.iter().filter(|(_, pair)| is_moved(*pair)).collect();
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
        moved.sort_by_key(|(share, _)| std::cmp::Reverse(share.abs()));
        let line = |&&(_, pair): &&(Number, Pair)| {
            let (book, cell) = diff.either(pair);
            [self.line(book.row(cell).key(), pair), vec![book.row(cell).text("description").into()]]
                .concat()
        };
        screen.grid(
            &["largest moves", "before", "after", "change", ""],
            moved.iter().take(LISTED).map(line),
        );
    }
}
