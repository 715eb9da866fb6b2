//! Lays a screen out for a terminal. There is no colour, so there is none to switch off.

use comfy_table::{CellAlignment, Table, presets};
use terminal_size::{Width, terminal_size_of};

use crate::screen::{Element, Grid, Screen, Shown, legend};

/// The width of output that is not going to a terminal.
const PIPED_WIDTH: usize = 110;
const GAP: usize = 2;

/// Whether a terminal would obey this character instead of showing it.
pub(super) fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` on one line, with anything that a terminal would obey spelt out.
pub(crate) fn inert(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '\n' | '\t' => safe.push(' '),
            c if is_unsafe(c) => safe.extend(c.escape_unicode()),
            c => safe.push(c),
        }
    }
    safe
}

pub(super) fn width() -> usize {
    let set = std::env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok());
    let measured = || terminal_size_of(std::io::stdout()).map(|(Width(width), _)| width.into());
    let known = set.or_else(measured).filter(|&width| width > 0);
    known.unwrap_or(PIPED_WIDTH).max(40)
}

fn length(text: &str) -> usize {
    text.chars().count()
}

/// Breaks at spaces only, so that no number, hash or address is ever split.
fn wrap(text: &str, width: usize) -> Vec<String> {
    if length(text) <= width {
        return vec![text.into()];
    }
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if length(line) + 1 + length(word) <= width => line.extend([" ", word]),
            _ => lines.push(word.into()),
        }
    }
    lines
}

/// `text` after `first`, going on under `rest` if it wraps.
pub(super) fn indented([first, rest]: [&str; 2], text: &str, width: usize) -> Vec<String> {
    let wrapped = wrap(&inert(text), width.saturating_sub(length(rest)).max(40));
    wrapped
        .iter()
        .enumerate()
        .map(|(at, line)| [if at == 0 { first } else { rest }, line].concat())
        .collect()
}

pub(super) fn render(screen: &Screen, width: usize) -> String {
    let mut lines: Vec<String> = Vec::new();
    let mut after_grid = false;
    for element in &screen.0 {
        let spaced = matches!(element, Element::Heading(_) | Element::Code(_))
            || (after_grid && matches!(element, Element::Grid(_)));
        if spaced && !lines.is_empty() {
            lines.push(String::new());
        }
        after_grid = matches!(element, Element::Grid(_));
        match element {
            Element::Heading(text) | Element::Text(text) | Element::Hint(text) => {
                lines.extend(wrap(&inert(text), width))
            }
            Element::Code(text) => lines.extend(text.lines().map(inert)),
            Element::Grid(grid) => lines.extend(Layout::of(grid).lines(width)),
        }
    }
    if !screen.marks().is_empty() {
        lines.push(String::new());
        lines.extend(legend(screen.marks()).map(String::from));
    }
    lines.iter().flat_map(|line| [line.trim_end(), "\n"]).collect()
}

struct Layout<'a> {
    grid: &'a Grid,
    /// By column: the header, then each cell with its signs.
    columns: Vec<Vec<String>>,
    numeric: Vec<bool>,
}

impl<'a> Layout<'a> {
    fn of(grid: &'a Grid) -> Self {
        let count = grid.rows.iter().map(Vec::len).max().unwrap_or(0);
        let empty = Shown::default();
        let cells = |at: usize| {
            grid.rows.iter().map(move |row| row.get(at)).map(|cell| cell.unwrap_or(&empty))
        };
        let numeric: Vec<_> = (0..count).map(|at| cells(at).any(|cell| cell.is_number)).collect();
        let column = |at: usize| {
            // Signs hang to the right of the digits, so that the digits stay in line.
            let room = if numeric[at] {
                cells(at).map(|cell| length(&cell.signs())).max().unwrap_or(0)
            } else {
                0
            };
            let header =
                grid.header.get(at).map_or(String::new(), |name| inert(name) + &" ".repeat(room));
            [header]
                .into_iter()
                .chain(cells(at).map(|cell| format!("{}{:room$}", inert(&cell.text), cell.signs())))
                .collect()
        };
        Self { grid, columns: (0..count).map(column).collect(), numeric }
    }

    fn natural(&self, at: usize) -> usize {
        self.columns[at].iter().map(|text| length(text)).max().unwrap_or(0)
    }

    /// The narrowest that a column can be wrapped to and stay readable.
    fn narrowest(&self, at: usize) -> usize {
        let words =
            self.columns[at].iter().flat_map(|text| text.split(' ')).map(length).max().unwrap_or(0);
        let cells = self.columns[at][1..].iter().map(|text| length(text)).max().unwrap_or(0);
        words.max(if self.numeric[at] { cells } else { cells.min(16) })
    }

    fn lines(&self, width: usize) -> Vec<String> {
        let keys = self.grid.keys;
        let mut panels: Vec<Vec<usize>> = vec![(0..keys).collect()];
        for at in keys..self.columns.len() {
            let needed = |panel: &Vec<usize>| {
                panel.iter().chain([&at]).map(|&at| self.natural(at).min(30) + GAP).sum::<usize>()
            };
            match panels.last_mut() {
                Some(panel) if keys == 0 || panel.len() == keys || needed(panel) <= width => {
                    panel.push(at)
                }
                _ => panels.push((0..keys).chain([at]).collect()),
            }
        }
        panels.iter().map(|panel| self.panel(panel, width)).collect::<Vec<_>>().join(&String::new())
    }

    fn panel(&self, columns: &[usize], width: usize) -> Vec<String> {
        let mut widths: Vec<_> =
            columns.iter().map(|&at| (self.natural(at), self.narrowest(at))).collect();
        while widths.iter().map(|(column_width, _)| column_width + GAP).sum::<usize>() > width {
            let Some((widest, _)) =
                widths.iter_mut().filter(|(current, least)| current > least).max()
            else {
                break;
            };
            *widest -= 1;
        }
        let mut table = Table::new();
        table.load_style(presets::NOTHING);
        for row in 0..=self.grid.rows.len() {
            let cells = columns
                .iter()
                .zip(&widths)
                .map(|(&at, &(width, _))| wrap(&self.columns[at][row], width).join("\n"));
            if row > 0 {
                table.add_row(cells.collect::<Vec<_>>());
            } else if !self.grid.header.is_empty() {
                table.add_row(cells.collect::<Vec<_>>());
                table.add_row(
                    widths.iter().map(|&(width, _)| "─".repeat(width)).collect::<Vec<_>>(),
                );
            }
        }
        for (column, &at) in table.column_iter_mut().zip(columns) {
            column.set_padding((GAP as u16, 0));
            column.set_cell_alignment(if self.numeric[at] {
                CellAlignment::Right
            } else {
                CellAlignment::Left
            });
        }
        table.lines().collect()
    }
}
