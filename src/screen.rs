//! What people are shown, before it is laid out for a terminal or a page.

use std::collections::BTreeSet;

use crate::calc::{Book, Cell, CellSource, Kind, Marks, Row, Style};

/// The places beyond its own to which an indicated value can be shown.
const MOST_EXTRA_PLACES: u32 = 8;

/// One cell of a grid.
#[derive(Debug, Clone, Default)]
pub(crate) struct Shown {
    pub text: String,
    pub is_number: bool,
    pub marks: Marks,
    /// The recorded value that it shows, and the identity of the book that holds it.
    pub source: Option<(usize, Cell)>,
    /// What a page says in place of a text that is for typing, such as an address.
    pub wording: Option<String>,
    /// The value that it names, to which a page links it.
    pub refers_to: Option<Cell>,
    /// Whether the screen itself gives the indicated value and the reason, if this is a selection.
    pub is_explained: bool,
    /// On the first cell of a row, whether a page rules that row off from those above, as it does a total.
    pub is_under_rule: bool,
}

impl Shown {
    pub fn of(book: &Book, cell: Cell) -> Self {
        let column = book.column(cell);
        let filled = column.is_filled(cell.row) || book.is_key(cell);
        Self {
            text: if filled { book.shown(cell) } else { String::new() },
            is_number: column.unit.kind() == Kind::Number,
            marks: if book.value(cell).is_blank() { Marks::NONE } else { book.marks(cell) },
            source: column.is_filled(cell.row).then_some((identity(book), cell)),
            ..Self::default()
        }
    }

    pub fn worded(text: impl AsRef<str>, wording: impl Into<String>) -> Self {
        Self { wording: Some(wording.into()), ..text.into() }
    }

    /// The computed value that a selection replaced in `cell`, or an empty cell.
    pub fn indicated(book: &Book, cell: Cell) -> Self {
        match book.source(cell) {
            CellSource::Selected { indicated, marks, .. } => {
                let unit = book.unit_to_show(cell, indicated);
                // Rounded until it is the selection, it would leave a reader asking what was changed.
                let is_apart = |&extra: &u32| {
                    let rounded =
                        indicated.number().map(|number| number.round((unit.places + extra) as i32));
                    rounded != book.value(cell).number()
                };
                let extra = (0..MOST_EXTRA_PLACES).find(is_apart).unwrap_or(0);
                Self::number(unit.show(indicated, extra), *marks)
            }
            _ => Self::default(),
        }
    }

    pub fn referring_to(self, cell: Cell) -> Self {
        Self { refers_to: Some(cell), ..self }
    }

    pub fn explained(self) -> Self {
        Self { is_explained: true, ..self }
    }

    pub fn under_rule(self) -> Self {
        Self { is_under_rule: true, ..self }
    }

    pub fn address(book: &Book, cell: Cell) -> Self {
        Self::worded(book.address(cell).as_str(), book.wording(cell)).referring_to(cell)
    }

    /// The value at `address`, or an empty cell.
    pub fn at(book: &Book, address: &str) -> Self {
        address
            .parse()
            .ok()
            .and_then(|address| book.locate(&address))
            .map(|cell| Self::of(book, cell))
            .unwrap_or_default()
    }

    /// The value at `address`, which a page gives in words if it is a name.
    pub fn worded_at(book: &Book, address: &str) -> Self {
        let name = book.at(address).filter(|&cell| book.column(cell).unit.style == Style::Name);
        let wording = name.map(|cell| book.label(book.row(cell), cell.column));
        Self { wording, ..Self::at(book, address) }
    }

    pub fn in_row(book: &Book, row: Row<'_>, column: &str) -> Self {
        let cell = book.position(&row.table.name).zip(row.table.position(column));
        cell.map(|(table, column)| Self::of(book, Cell { table, row: row.index, column }))
            .unwrap_or_default()
    }

    pub fn number(text: impl ToString, marks: Marks) -> Self {
        Self { text: text.to_string(), is_number: true, marks, ..Self::default() }
    }

    pub fn count(count: usize) -> Self {
        Self::number(count, Marks::NONE)
    }

    /// The signs that stand for its marks.
    pub fn signs(&self) -> String {
        signs(self.marks)
    }
}

/// What a page says of `cell`, if it is a selection.
pub(crate) fn selection_note(book: &Book, cell: Cell) -> Option<String> {
    let CellSource::Selected { selection, .. } = book.source(cell) else { return None };
    let indicated = Shown::indicated(book, cell);
    let replaced = if indicated.text.is_empty() {
        "where the formula gives no value".into()
    } else {
        format!("in place of the indicated {}{}", indicated.text, indicated.signs())
    };
    Some(format!(
        "{}: {}{} is selected, {replaced}. Reason: {}",
        book.wording_in_table(cell),
        book.shown(cell),
        signs(book.marks(cell)),
        selection.reason
    ))
}

/// Tells one book from another while both are in use.
pub(crate) fn identity(book: &Book) -> usize {
    std::ptr::from_ref(book).addr()
}

pub(crate) fn signs(marks: Marks) -> String {
    [(marks.is_illustrative(), "*"), (marks.is_implied(), "†"), (marks.is_stale(), "‡")]
        .iter()
        .filter(|(on, _)| *on)
        .map(|(_, sign)| *sign)
        .collect()
}

/// What the signs of `marks` mean.
pub(crate) fn legend(marks: Marks) -> impl Iterator<Item = &'static str> {
    let lines = [
        (marks.is_illustrative(), "* illustrative: rests on made-up data"),
        (marks.is_implied(), "† implied: rests on an input worked back from a published result"),
        (marks.is_stale(), "‡ stale: rests on a value of last year's that is still to be replaced"),
    ];
    lines.into_iter().filter(|(on, _)| *on).map(|(_, line)| line)
}

impl<T: AsRef<str>> From<T> for Shown {
    fn from(text: T) -> Self {
        Self { text: text.as_ref().into(), ..Self::default() }
    }
}

/// Rows under a header. An empty header makes a list of names and values.
#[derive(Debug, Clone, Default)]
pub(crate) struct Grid {
    pub header: Vec<String>,
    pub rows: Vec<Vec<Shown>>,
    /// The leading columns that name a row, repeated where a wide grid is cut into panels.
    /// With none, the grid is wrapped instead of cut.
    pub keys: usize,
}

impl Grid {
    pub fn marks(&self) -> Marks {
        self.rows.iter().flatten().map(|cell| cell.marks).collect()
    }
}

#[derive(Debug, Clone)]
pub(crate) enum Element {
    Heading(String),
    Text(String),
    /// Advice on the command line, which a page leaves out.
    Hint(String),
    /// Lines to be copied as they are, so they are never wrapped.
    Code(String),
    Grid(Grid),
}

/// Headings, text and grids, in order.
#[derive(Debug, Clone, Default)]
pub(crate) struct Screen(pub Vec<Element>);

impl Screen {
    pub fn heading(&mut self, text: impl Into<String>) -> &mut Self {
        self.0.push(Element::Heading(text.into()));
        self
    }

    pub fn text(&mut self, text: impl Into<String>) -> &mut Self {
        self.0.push(Element::Text(text.into()));
        self
    }

    pub fn hint(&mut self, text: impl Into<String>) -> &mut Self {
        self.0.push(Element::Hint(text.into()));
        self
    }

    pub fn code(&mut self, text: impl Into<String>) -> &mut Self {
        self.0.push(Element::Code(text.into()));
        self
    }

    pub fn grid(
        &mut self,
        header: &[&str],
        rows: impl IntoIterator<Item = Vec<Shown>>,
    ) -> &mut Self {
        self.keyed_grid(0, header, rows)
    }

    /// A grid with no rows is left out.
    pub fn keyed_grid(
        &mut self,
        keys: usize,
        header: &[impl AsRef<str>],
        rows: impl IntoIterator<Item = Vec<Shown>>,
    ) -> &mut Self {
        let grid = Grid {
            header: header.iter().map(|name| name.as_ref().into()).collect(),
            rows: rows.into_iter().collect(),
            keys,
        };
        self.0.extend((!grid.rows.is_empty()).then_some(Element::Grid(grid)));
        self
    }

    /// A heading and its grid, unless there are no rows.
    pub fn section(
        &mut self,
        heading: &str,
        header: &[&str],
        rows: impl IntoIterator<Item = Vec<Shown>>,
    ) -> &mut Self {
        let rows: Vec<_> = rows.into_iter().collect();
        if rows.is_empty() { self } else { self.heading(heading).grid(header, rows) }
    }

    /// Names and values. Those with no value are left out.
    pub fn facts<'a>(&mut self, facts: impl IntoIterator<Item = (&'a str, Shown)>) -> &mut Self {
        let known = facts.into_iter().filter(|(_, value)| !value.text.is_empty());
        self.grid(
            &[],
            known.map(|(name, value)| vec![name.into(), Shown { is_number: false, ..value }]),
        )
    }

    pub fn append(&mut self, other: Self) -> &mut Self {
        self.0.extend(other.0);
        self
    }

    /// The recorded value in each cell of its grids.
    pub fn cells(&self) -> Vec<Cell> {
        let mut cells = Vec::new();
        for element in &self.0 {
            if let Element::Grid(grid) = element {
                cells.extend(grid.rows.iter().flatten().filter_map(|shown| Some(shown.source?.1)));
            }
        }
        cells
    }

    /// Says what each selection among `cells` replaced, and why.
    pub fn note_selections(&mut self, book: &Book, cells: impl IntoIterator<Item = Cell>) {
        for cell in cells.into_iter().collect::<BTreeSet<_>>() {
            if let CellSource::Selected { selection, .. } = book.source(cell) {
                let indicated = Shown::indicated(book, cell);
                self.text(format!(
                    "{} is selected in place of {}{}: {}",
                    book.address(cell),
                    indicated.text,
                    bracketed(indicated.marks),
                    selection.reason
                ));
            }
        }
    }

    pub fn marks(&self) -> Marks {
        let marks = |element: &Element| {
            if let Element::Grid(grid) = element { grid.marks() } else { Marks::NONE }
        };
        self.0.iter().map(marks).collect()
    }
}

/// ` [illustrative]`, or nothing.
pub(crate) fn bracketed(marks: Marks) -> String {
    if marks.is_empty() { String::new() } else { format!(" [{marks}]") }
}

/// `1 class`, `2 classes`.
pub(crate) fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}
