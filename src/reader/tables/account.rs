//! The account of a table's cells.
//!
//! Every cell that is not empty is a header, is read as a key or a value, or is left out for a [`Reason`].
//! A number that is left out gets a notice, unless the user has said so or it is checked as a total.

use super::triangle;
use super::unread::LocatedTable;
use crate::error::{Problem, quoted, some_of};
use crate::limits;
use crate::sheets::numbers::is_number;
use crate::sheets::reference::{Area, Position};

/// Why some cells are not read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Reason {
    Title,
    Footnote,
    Total,
    /// The block's `columns` or `keys` have no use for it.
    NotAskedFor,
    ExtraColumn,
    /// It only fills a triangle out to a square.
    Filler,
    UnderMerge,
}

impl Reason {
    pub fn words(self) -> &'static str {
        match self {
            Self::Title => "a title",
            Self::Footnote => "a footnote",
            Self::Total => "a total",
            Self::NotAskedFor => "not among the columns asked for",
            Self::ExtraColumn => "no column of the table",
            Self::Filler => "past the last diagonal",
            Self::UnderMerge => "hidden under a merged cell",
        }
    }
}

/// What becomes of one cell.
enum Fate {
    Header,
    Read,
    /// With the row or column of the grid that sets its group apart from others of the same reason.
    LeftOut(Reason, usize),
}

/// Cells that are left out together.
#[derive(Debug, Clone)]
pub(crate) struct LeftOut {
    pub reason: Reason,
    /// In the sheet, the smallest range that holds them.
    pub range: Area,
    pub cells: usize,
    /// The row or column of the grid that sets it apart.
    group: usize,
    /// The first few of them that are numbers, as cells of the grid.
    numbers: Vec<Position>,
}

/// What became of every cell of one table.
#[derive(Debug, Clone, Default)]
pub(crate) struct Account {
    /// Keys and values.
    pub read: usize,
    pub headers: usize,
    pub left_out: Vec<LeftOut>,
}

/// Tells the fate of each cell.
struct Classifier<'a> {
    located: &'a LocatedTable<'a>,
    /// By column, whether it is read.
    is_read: Vec<bool>,
    /// By row from the first, how many of the columns across are not filler.
    valued: Option<&'a [usize]>,
}

impl Classifier<'_> {
    fn fate(&self, row: usize, column: usize) -> Fate {
        let LocatedTable { header, footer, .. } = *self.located;
        if row < header.row {
            return if self.located.heads_column(row, column) {
                Fate::Header
            } else {
                Fate::LeftOut(Reason::Title, 0)
            };
        }
        let is_total = footer.total == Some(row) || footer.subtotals.binary_search(&row).is_ok();
        if row >= footer.end && !is_total {
            return Fate::LeftOut(Reason::Footnote, 0);
        }
        if !self.is_read[column] {
            let reason = if header.totals.contains(&column) {
                // Rows and columns are numbered apart.
                return Fate::LeftOut(Reason::Total, usize::MAX - column);
            } else if self.located.is_left_alone(column) {
                Reason::NotAskedFor
            } else {
                Reason::ExtraColumn
            };
            return Fate::LeftOut(reason, column);
        }
        if is_total {
            return Fate::LeftOut(Reason::Total, row);
        }
        if row < header.first {
            return Fate::Header;
        }
        let filler =
            self.valued.and_then(|counts| header.across_columns().get(counts[row - header.first]));
        match filler {
            Some((_, first)) if column >= *first => Fate::LeftOut(Reason::Filler, 0),
            _ => Fate::Read,
        }
    }
}

impl Account {
    /// `valued` says for each row how many of the columns across are not filler, if any are.
    pub(super) fn of(located: &LocatedTable<'_>, valued: Option<&[usize]>) -> Self {
        let LocatedTable { request, grid, header, .. } = *located;
        let mut is_read = vec![false; limits::COLUMNS];
        for column in header.read(request).iter().map(|(column, ..)| *column).chain(header.marks) {
            is_read[column] = true;
        }
        let classifier = Classifier { located, is_read, valued };
        let mut account = Self::default();
        let mut groups = indexmap::IndexMap::<_, LeftOut, rustc_hash::FxBuildHasher>::default();
        let mut leave_out = |reason, group, cell: Position, is_figure: &dyn Fn() -> bool| {
            let own = grid.frame.area(Area::between(cell, cell));
            let new = || LeftOut { reason, range: own, cells: 0, group, numbers: Vec::new() };
            let group = groups.entry((reason, group)).or_insert_with(new);
            group.range = group.range.union(own);
            group.cells += 1;
            if group.numbers.len() < 8 && reason != Reason::NotAskedFor && is_figure() {
                group.numbers.push(cell);
            }
        };
        for row in 0..grid.len() {
            for (column, text) in grid.filled(row) {
                match classifier.fate(row, column) {
                    Fate::Header => account.headers += 1,
                    Fate::Read => account.read += 1,
                    Fate::LeftOut(reason, group) => {
                        let cell = Position { line: grid.line(row), column };
                        leave_out(reason, group, cell, &|| is_figure(text, reason));
                    }
                }
            }
        }
        for covered in &grid.declared.covered {
            leave_out(Reason::UnderMerge, 0, covered.cell, &|| covered.is_number);
        }
        account.left_out = groups.into_values().collect();
        account
    }

    /// The columns that are left out though the user has not said so, each with its first number.
    fn extra_columns(&self) -> impl Iterator<Item = (usize, Option<Position>)> {
        let extra = self.left_out.iter().filter(|cells| cells.reason == Reason::ExtraColumn);
        extra.map(|cells| (cells.group, cells.numbers.first().copied()))
    }

    /// The notices of the numbers that are left out.
    pub(super) fn notices(&self, located: &LocatedTable<'_>) -> Vec<Problem> {
        let LocatedTable { request, grid, .. } = *located;
        let mut notices = Vec::from_iter(located.unread_columns(self.extra_columns()));
        for group in &self.left_out {
            let Some(&first) = group.numbers.first() else { continue };
            let text = |cell: Position| quoted(grid.at(cell).text);
            let listed = some_of(&group.numbers.iter().map(|&cell| text(cell)).collect::<Vec<_>>());
            let (message, remedy) = match group.reason {
                // Whoever names the columns of a range has seen what heads them.
                Reason::Title if request.range.is_some() && !request.columns.is_empty() => continue,
                Reason::Title => (
                    format!("these numbers stand above the header, and are not read: {listed}"),
                    format!("move any that belongs in the table, or {}", request.syntax.ranging()),
                ),
                Reason::Footnote => (
                    format!("these numbers stand under the table, and are not read: {listed}"),
                    format!("move any that belongs in the table, or {}", request.syntax.ranging()),
                ),
                Reason::Filler if request.is_published => continue,
                Reason::Filler => (
                    format!(
                        "past the last diagonal every cell is {} or the like, and none of those is read",
                        text(first)
                    ),
                    "empty those cells, so that a true zero can be told from them".into(),
                ),
                Reason::UnderMerge => (
                    format!(
                        "a merged cell hides numbers in {}, and they are not read",
                        group.range
                    ),
                    "unmerge the cells if those numbers count, or else empty them".into(),
                ),
                // A total is checked, or named, where it is found. Extra columns share one notice.
                Reason::Total | Reason::ExtraColumn | Reason::NotAskedFor => continue,
            };
            notices
                .push(Problem::new(message, remedy).at(grid.frame.place(first.line, first.column)));
        }
        notices
    }
}

/// Whether `text` is a number, and not the year of a title or the `(1)` of a column or a footnote.
fn is_figure(text: &str, reason: Reason) -> bool {
    let is_reference = text.len() <= 4 && text.ends_with(['.', ')']);
    match reason {
        Reason::Title | Reason::Footnote => {
            is_number(text) && !is_reference && triangle::year(text).is_none()
        }
        _ => is_number(text),
    }
}
