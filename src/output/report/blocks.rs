//! Headings, text and tables, as the template of a report takes them.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use serde::Serialize;

use super::citations::Note;
use super::working::{FigureId, Workings};
use crate::calc::{Value, capitalised, is_default};
use crate::output::{Screen, inert};
use crate::screen::{Element, Grid, Shown, selection_note};

/// The characters across a printed page, and the rows down half of it.
const PAGE: (usize, usize) = (150, 30);
/// The sign on a selection.
pub(super) const SELECTED: &str = "§";

/// A page can have a million of these, so what is usual is left out of the template's copy.
#[derive(Default, Serialize)]
pub(super) struct Cell {
    text: String,
    #[serde(skip_serializing_if = "is_default")]
    is_number: bool,
    #[serde(skip_serializing_if = "is_default")]
    signs: String,
    #[serde(skip_serializing_if = "is_default")]
    is_under_rule: bool,
    #[serde(skip_serializing_if = "is_default")]
    is_selected: bool,
    /// The figure that it shows.
    #[serde(skip_serializing_if = "is_default")]
    pub figure: Option<FigureId>,
    /// The figure that it names, and links to.
    #[serde(skip_serializing_if = "is_default")]
    pub link: Option<FigureId>,
    /// The figure whose links lead here.
    #[serde(skip_serializing_if = "is_default")]
    pub target: Option<FigureId>,
}

/// The controls by which a reader narrows a long list.
#[derive(Default, Serialize)]
pub(super) struct Filter {
    /// What the rows are, in the plural.
    pub noun: String,
    /// What the last column holds, and its values, if a reader can choose among them.
    pub choice: &'static str,
    pub choices: Vec<Choice>,
}

#[derive(Serialize)]
pub(super) struct Choice {
    pub name: &'static str,
    pub count: usize,
}

#[derive(Serialize)]
pub(super) struct Table {
    header: Vec<Cell>,
    pub rows: Vec<Vec<Cell>>,
    /// A long, narrow table stands in this many panels side by side, each of `length` rows.
    panels: usize,
    length: usize,
    /// What its head says of illustrative figures, in place of their signs.
    illustrative: Option<&'static str>,
    /// What each of its selections replaced, and why.
    selections: Vec<String>,
    pub filter: Option<Filter>,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(super) enum Block {
    Heading {
        text: String,
    },
    Text {
        text: String,
    },
    Table(Table),
    Notes {
        notes: Vec<Note>,
    },
    /// It is written as it stands, so it must come from [`super::memo`].
    Html {
        html: String,
    },
}

/// How many panels of `grid` go across a page, and the rows of each.
fn panels(grid: &Grid) -> (usize, usize) {
    let width = |at: usize| {
        let cells = grid.rows.iter().filter_map(|row| row.get(at)).map(|shown| shown.text.len());
        cells.chain(grid.header[at].split(' ').map(str::len)).max().unwrap_or(0).max(8) + 3
    };
    let fitting = PAGE.0 / ((0..grid.header.len()).map(width).sum::<usize>() + 4);
    let panels = fitting.min(grid.rows.len() / 12).clamp(1, 4);
    let pages = if panels == 1 { 1 } else { grid.rows.len().div_ceil(panels * PAGE.1) };
    (panels, grid.rows.len().div_ceil(panels * pages))
}

/// Makes the blocks of a page, and gathers the working of the figures in them.
pub(super) struct Blocks<'a> {
    pub workings: Workings<'a>,
    /// Whether every input is illustrative.
    pub is_made_up: bool,
    /// Only a cell with one of these can be a selection, or a copy of one.
    pub selected_values: BTreeSet<Value>,
}

impl Blocks<'_> {
    pub fn of(&mut self, screen: &Screen) -> Vec<Block> {
        let mut blocks = Vec::new();
        for element in &screen.0 {
            match element {
                Element::Heading(text) => blocks.push(Block::Heading { text: inert(text) }),
                Element::Text(text) => blocks.push(Block::Text { text: inert(text) }),
                Element::Grid(grid) => blocks.push(Block::Table(self.table(grid))),
                Element::Hint(_) | Element::Code(_) => {}
            }
        }
        blocks
    }

    /// What the head of `grid` can say in place of a sign on each illustrative figure.
    fn illustrative(&self, grid: &Grid) -> Option<&'static str> {
        let values = || grid.rows.iter().flatten().filter(|shown| shown.source.is_some());
        let is_figure =
            |shown: &Shown| shown.is_number && shown.text.contains(|c: char| c.is_ascii_digit());
        // In a table without numbers, its words are its figures.
        let has_figures = values().any(is_figure);
        let (marked, others): (Vec<_>, Vec<_>) = values()
            .filter(|shown| if has_figures { is_figure(shown) } else { !shown.text.is_empty() })
            .partition(|shown| shown.marks.is_illustrative());
        match others.is_empty() {
            _ if marked.is_empty() || grid.header.is_empty() => None,
            true => Some("Every figure is illustrative"),
            false => self.is_made_up.then_some("Every figure that rests on data is illustrative"),
        }
    }

    fn table(&mut self, grid: &Grid) -> Table {
        let illustrative = self.illustrative(grid);
        let has_numbers = |at: usize| {
            grid.rows.iter().any(|row| row.get(at).is_some_and(|shown| shown.is_number))
        };
        let width = grid.rows.iter().map(Vec::len).max().unwrap_or(0).max(grid.header.len());
        let is_numeric: Vec<_> = (0..width).map(has_numbers).collect();

        let mut header = Vec::new();
        for (name, &is_number) in grid.header.iter().zip(&is_numeric) {
            let text = inert(&capitalised(if name == "address" { "figure" } else { name }));
            header.push(Cell { text, is_number, ..Cell::default() });
        }
        let mut selections = IndexSet::new();
        let mut rows = Vec::new();
        for line in &grid.rows {
            let mut row = Vec::new();
            for (shown, &is_number) in line.iter().zip(&is_numeric) {
                let mut cell = self.cell(shown, &mut selections);
                cell.is_number = is_number && shown.text.len() < 30;
                if illustrative.is_some() {
                    cell.signs.retain(|sign| sign != '*');
                }
                row.push(cell);
            }
            rows.push(row);
        }
        let (panels, length) = if grid.keys > 0 { panels(grid) } else { (1, grid.rows.len()) };
        let selections = selections.into_iter().collect();
        Table { header, rows, panels, length, illustrative, selections, filter: None }
    }

    /// If `shown` is a selection, its note is added to `selections`.
    fn cell(&mut self, shown: &Shown, selections: &mut IndexSet<String>) -> Cell {
        let mut cell = Cell {
            text: inert(shown.wording.as_ref().unwrap_or(&shown.text)),
            signs: shown.signs(),
            is_under_rule: shown.is_under_rule,
            ..Cell::default()
        };
        if let (Some(named), Some(book)) = (shown.refers_to, self.workings.only_book()) {
            cell.link = self.workings.include(book, named);
        }
        if let Some((book, source)) = shown.source
            && let Some(book) = self.workings.book(book)
        {
            cell.figure = self.workings.include(book, source);
            if self.selected_values.contains(book.value(source))
                && let Some(note) = book
                    .selection_behind(source)
                    .and_then(|selection| selection_note(book, selection))
            {
                cell.is_selected = true;
                cell.signs += SELECTED;
                if !shown.is_explained {
                    selections.insert(format!(
                        "{SELECTED} {}{}",
                        self.workings.prefix(book),
                        inert(&note)
                    ));
                }
            }
        }
        cell
    }
}
