//! How the schedules of two filings compare, row by row. In the built-in method each row is a class.

use super::diff::LISTED;
use super::{DiffView, counted};
use crate::audit::{ChangeKind, Pair};
use crate::bureau::ChangeListing;
use crate::calc::spec::CHANGE;
use crate::calc::{Cell, Marks, Number, Style, Table, Value, plural, untagged};
use crate::error::some_of;
use crate::output::records::Datum;
use crate::output::{Records, Screen, View};
use crate::screen::Shown;

/// The classes that two filings have in common and apart.
pub(crate) struct ClassMoves {
    /// The label of the column that is compared.
    pub label: String,
    /// What the values that are compared are called, such as `Manual rates`.
    pub title: String,
    /// What one row is called, and what several are.
    pub nouns: [String; 2],
    pub added: Vec<String>,
    pub removed: Vec<String>,
    /// Each class in both that has a rate to compare, from the largest fall to the largest rise.
    pub moves: Vec<(Number, Pair)>,
    pub marks: Marks,
}

impl DiffView<'_> {
    /// The schedule of each filing, if they can be compared. The later filing's decides which that is.
    fn schedules(&self) -> [Option<(usize, &Table)>; 2] {
        let books = [&self.diff.before.book, &self.diff.after.book];
        let main = books.iter().rev().find_map(|book| book.schedules().next());
        let is_like = |table: &Table| {
            main.is_some_and(|(_, main)| {
                (&main.name, main.keys, main.presentation.is_added)
                    == (&table.name, table.keys, table.presentation.is_added)
            })
        };
        books.map(|book| book.schedules().find(|(_, table)| is_like(table)))
    }

    /// The names and labels of the columns to compare: the later price of the two, and then any other filed rate.
    pub fn prices(&self) -> Vec<(&str, &str)> {
        let tables = self.schedules().into_iter().flatten().map(|(_, table)| table);
        // If either has loss costs alone, those are all that the two have in common.
        let Some((price, table)) =
            tables.filter_map(|table| Some((table.price()?, table))).max_by_key(|(at, _)| *at)
        else {
            return Vec::new();
        };
        let columns = table.used_columns().filter(|(at, column)| {
            *at == price || (*at > price && column.unit.style == Style::FiledRate)
        });
        columns.map(|(_, column)| (&*column.name, untagged(&column.label))).collect()
    }

    /// Each row of either schedule, as the pair of its `column`.
    pub fn classes(&self, column: &str) -> Vec<(String, Pair)> {
        let schedules = self.schedules();
        let keys: std::collections::BTreeSet<_> = schedules
            .iter()
            .flatten()
            .flat_map(|(_, table)| table.rows())
            .map(|row| row.keys())
            .collect();
        let pair = |keys: Vec<Value>| {
            let [before, after] = schedules.map(|schedule| {
                let (table, contents) = schedule?;
                Some(Cell {
                    table,
                    row: contents.find(&keys)?.index,
                    column: contents.position(column)?,
                })
            });
            let key = keys.iter().map(Value::to_string).collect::<Vec<_>>().join("/");
            (before.is_some() || after.is_some()).then_some((key, Pair { before, after }))
        };
        keys.into_iter().filter_map(pair).collect()
    }

    pub fn class_moves(&self) -> ClassMoves {
        let (column, label) = self.prices().first().copied().unwrap_or(("", "Rate"));
        let schedule = self.schedules().into_iter().flatten().last().map(|(_, table)| table);
        // A filing's own label, such as `Proposed`, need not be a noun.
        let title = match schedule.filter(|table| table.presentation.is_added) {
            Some(table) => format!("{}: {label}", table.title),
            None => plural(label),
        };
        let classes = self.classes(column);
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
            label: label.into(),
            title,
            nouns: schedule.map_or(["row".into(), "rows".into()], Table::nouns),
            added: of_kind(ChangeKind::Added),
            removed: of_kind(ChangeKind::Removed),
            moves,
            marks,
        }
    }

    pub fn class_summary(&self, screen: &mut Screen) {
        let diff = self.diff;
        let ClassMoves { added, removed, moves, marks, title, nouns, .. } = self.class_moves();
        let is_moved = |pair: Pair| diff.step(pair).is_some_and(|step| step.abs() > diff.tolerance);
        let moved: Vec<_> = moves.iter().filter(|(_, pair)| is_moved(*pair)).collect();
        if added.is_empty() && removed.is_empty() && moved.is_empty() {
            return;
        }
        screen.heading(format!("{title}{}", super::bracketed(marks)));
        for (classes, kind) in [(added, "added"), (removed, "removed")]
            .into_iter()
            .filter(|(classes, _)| !classes.is_empty())
        {
            screen.text(format!(
                "{} {kind}: {}.",
                counted(classes.len(), &nouns[0], &nouns[1]),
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
    listing: ChangeListing,
    classes: ClassMoves,
}

impl<'a> ClassChanges<'a> {
    /// The exhibit of this number, if it is one of the three.
    pub fn of(view: DiffView<'a>, number: &str) -> Option<Self> {
        Some(Self {
            listing: view.diff.after.bureau.change_listing(number)?,
            classes: view.class_moves(),
            view,
        })
    }

    fn listed(&self) -> Vec<(Number, Pair)> {
        let mut moves = self.classes.moves.clone();
        match self.listing {
            ChangeListing::ByCode => moves.sort_by_key(|(_, pair)| pair.after.map(|cell| cell.row)),
            ChangeListing::ByChange | ChangeListing::Bands(_) => {
                moves.sort_by_key(|&(change, _)| std::cmp::Reverse(change))
            }
        }
        moves
    }
}

impl View for ClassChanges<'_> {
    fn screen(&self) -> Screen {
        let view = &self.view;
        let mut screen = Screen::default();
        let ClassMoves { moves, marks, added, removed, title, nouns, .. } = &self.classes;
        screen.heading(format!(
            "{title}, from {} to {}",
            view.diff.before.name, view.diff.after.name
        ));
        if let ChangeListing::Bands(ends) = &self.listing {
            // The band that a change is in, by its lower end.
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
                &["from", &nouns[1]],
                moves.chunk_by(|a, b| band(a.0) == band(b.0)).map(line),
            );
        } else {
            screen.grid(
                &[&nouns[0], "before", "after", "change", ""],
                self.listed().iter().map(|moved| view.class_line(moved.1)),
            );
        }
        screen.text(format!(
            "These are the {} rated in both. {} were added and {} removed.",
            counted(moves.len(), &nouns[0], &nouns[1]),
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
