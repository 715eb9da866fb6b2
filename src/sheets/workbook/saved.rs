//! A workbook's cells as they were saved, with their formulas and notes, and with no reading of what they mean.

use std::collections::BTreeMap;
use std::io::Cursor;
use std::sync::atomic::{AtomicUsize, Ordering};

use calamine::{DataRef, Reader, Xlsx};
use jiff::civil::Date;

use super::package::{Node, Package};
use super::shared_formulas::XlsxFormulas;
use super::xlsx::Shared;
use super::{date_text, joined, spawn_parser, unreadable, without_time};
use crate::error::Problem;
use crate::sheets::Detail;
use crate::sheets::reference::Partial;

/// What a cell holds, or what its formula last gave.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Saved {
    Empty,
    /// A date is its serial number in the 1900 date system.
    Number(f64),
    Text(String),
    Flag(bool),
    Error(String),
}

#[derive(Debug, Clone)]
pub(crate) struct SavedCell {
    /// Both count from 0.
    pub row: u32,
    pub column: u32,
    pub value: Saved,
    pub formula: Option<String>,
    /// What a person would take its number for, where its format makes that something else, such as a date.
    pub shown: Option<String>,
}

#[derive(Debug, Clone)]
pub(crate) struct SavedSheet {
    pub name: String,
    /// Those that are not empty, by row and then column.
    pub cells: Vec<SavedCell>,
    /// By row and column.
    pub notes: BTreeMap<(u32, u32), String>,
}

/// The day whose serial number is 0.
pub(crate) const EPOCH: Date = jiff::civil::date(1899, 12, 30);
/// The days by which a date's number is smaller in the 1904 date system.
const DAYS_TO_1904: f64 = 1_462.0;

type Source<'a> = Xlsx<Cursor<&'a [u8]>>;

fn cells(source: &mut Source<'_>, sheet: &str) -> Result<Vec<SavedCell>, Problem> {
    let epoch = if source.has_1904_epoch() { DAYS_TO_1904 } else { 0.0 };
    let mut reader = match source.worksheet_cells_reader(sheet) {
        Err(calamine::XlsxError::NotAWorksheet(_)) => return Ok(Vec::new()),
        reader => reader.map_err(unreadable)?,
    };
    let mut cells = Vec::new();
    let mut formulas = XlsxFormulas::default();
    while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(unreadable)? {
        let mut shown = None::<String>;
        let value = match cell.value {
            DataRef::Empty | DataRef::SharedString("") => Saved::Empty,
            DataRef::Int(number) => Saved::Number(number as f64),
            DataRef::Float(number) => Saved::Number(number),
            DataRef::DateTime(date) if date.is_datetime() => {
                shown = Some(date_text(&date));
                Saved::Number(date.as_f64() + epoch)
            }
            DataRef::DateTimeIso(text) => {
                shown = Some(without_time(&text).into());
                let date = shown.as_ref().and_then(|date| date.parse::<Date>().ok());
                date.map_or(Saved::Text(text), |date| {
                    Saved::Number((date - EPOCH).get_days().into())
                })
            }
            DataRef::DateTime(date) => Saved::Number(date.as_f64()),
            DataRef::Bool(flag) => Saved::Flag(flag),
            DataRef::Error(error) => Saved::Error(error.to_string()),
            DataRef::SharedString(text) => Saved::Text(text.into()),
            DataRef::String(text) | DataRef::DurationIso(text) => {
                if text.is_empty() {
                    Saved::Empty
                } else {
                    Saved::Text(text)
                }
            }
        };
        let formula = formulas.text(cell.pos, cell.formula).filter(|formula| !formula.is_empty());
        if value != Saved::Empty || formula.is_some() {
            cells.push(SavedCell { row: cell.pos.0, column: cell.pos.1, value, formula, shown });
        }
    }
    cells.sort_by_key(|cell| (cell.row, cell.column));
    Ok(cells)
}

/// `note` without the name and colon that Excel begins it with.
fn without_author<'n>(note: &'n str, authors: &[String]) -> &'n str {
    match note.split_once(':') {
        Some((name, rest))
            if authors.iter().take(1_000).any(|author| author.trim() == name.trim()) =>
        {
            rest
        }
        _ => note,
    }
}

/// Gives each number of `cells` the text that its format makes of it, where that is more than a rounding.
fn apply_formats(
    package: &mut Package<'_>,
    shared: &Shared,
    sheet: &str,
    cells: &mut [SavedCell],
) -> Result<(), Problem> {
    // An export has no such format, and need not be walked a second time.
    if !shared.has_telling_format() {
        return Ok(());
    }
    let styles = shared.sheet(package, sheet)?.unwrap_or_default();
    for cell in cells.iter_mut().filter(|cell| cell.shown.is_none()) {
        let format = styles.get((cell.row, cell.column)).and_then(|style| style.format.as_deref());
        if let (Saved::Number(number), Some(format)) = (&cell.value, format) {
            cell.shown = format.telling_text(*number);
        }
    }
    Ok(())
}

/// The notes of one sheet. Of a thread of comments, the first is taken.
fn notes(
    package: &mut Package<'_>,
    shared: &Shared,
    sheet: &str,
) -> Result<BTreeMap<(u32, u32), String>, Problem> {
    let mut notes = BTreeMap::new();
    // Excel keeps a stand-in note for each thread, so the threads come first.
    for kind in ["/threadedComment", "/comments"] {
        for part in shared.related(package, sheet, kind)? {
            let mut note = None;
            let mut is_text = false;
            let mut authors = Vec::<String>::new();
            let mut is_author = false;
            package.walk(&part, |node| {
                match node {
                    Node::Open("comment" | "threadedComment", tag) => {
                        note = tag
                            .get("ref")
                            .and_then(|cell| Partial::indices(&cell))
                            .map(|cell| (cell, String::new()))
                    }
                    Node::Open("author", _) => {
                        authors.push(String::new());
                        is_author = true;
                    }
                    Node::Text(text) if is_author => {
                        authors.last_mut().into_iter().for_each(|name| *name += text)
                    }
                    Node::Open(name, _) => {
                        is_text = name == if kind == "/comments" { "t" } else { "text" }
                    }
                    Node::Text(text) if is_text => {
                        for (_, words) in note.iter_mut() {
                            *words += text;
                        }
                    }
                    Node::Close("comment" | "threadedComment") => {
                        let Some((cell, words)) = note.take() else { return Ok(()) };
                        let words: Vec<_> =
                            without_author(&words, &authors).split_whitespace().collect();
                        if !words.is_empty() {
                            notes.entry(cell).or_insert(words.join(" "));
                        }
                    }
                    Node::Close(_) => (is_text, is_author) = (false, false),
                    Node::Text(_) => {}
                }
                Ok(())
            })?;
        }
    }
    Ok(notes)
}

/// Every sheet of the `.xlsx` file `name`, in order.
pub(crate) fn saved_sheets(name: &str, bytes: &[u8]) -> Result<Vec<SavedSheet>, Problem> {
    read(bytes).map_err(|problem| problem.in_file(name))
}

fn read(bytes: &[u8]) -> Result<Vec<SavedSheet>, Problem> {
    let mut package = Package::open(bytes).map_err(|problem| Problem {
        remedy: "give the changes with --set; or, if it is damaged or has a password, save it again as .xlsx".into(),
        ..problem
    })?;
    if !package.has("xl/workbook.xml") {
        return Err(unreadable("it is not an .xlsx file"));
    }
    let shared = Shared::of(&mut package, Detail::Values)?;
    let next = AtomicUsize::new(0);
    // Two threads take the sheets in turn.
    let halves = std::thread::scope(|scope| {
        [(); 2].map(|()| spawn_parser(scope, || read_in_turn(bytes, &next))).map(joined)
    });
    let mut numbered = Vec::new();
    for half in halves {
        numbered.extend(half?);
    }
    numbered.sort_by_key(|(at, _)| *at);
    let mut sheets = Vec::new();
    for (_, mut sheet) in numbered {
        apply_formats(&mut package, &shared, &sheet.name, &mut sheet.cells)?;
        sheet.notes = notes(&mut package, &shared, &sheet.name)?;
        sheets.push(sheet);
    }
    Ok(sheets)
}

/// Reads the sheet at `next`, and so on until none is left. Gives each with its position, and without its notes.
fn read_in_turn(bytes: &[u8], next: &AtomicUsize) -> Result<Vec<(usize, SavedSheet)>, Problem> {
    let mut source: Source<'_> = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let names = source.sheet_names();
    let mut sheets = Vec::new();
    loop {
        let at = next.fetch_add(1, Ordering::Relaxed);
        let Some(name) = names.get(at) else { return Ok(sheets) };
        let cells = cells(&mut source, name)?;
        sheets.push((at, SavedSheet { name: name.clone(), cells, notes: BTreeMap::new() }));
    }
}
