//! What someone has done to an exported workbook.
//!
//! Each sheet is first [aligned](alignment) with its table. Each cell is then compared with what the export put
//! there. A constant that differs, or that stands where a formula did, is a change that can be applied. Anything
//! else that differs is named. The results that the spreadsheet stored are kept, to be set against ours.

mod alignment;
mod formulas;
mod other_sheets;
mod results;
mod values;

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rust_xlsxwriter::utility::row_col_to_cell;

use self::alignment::{Alignment, Matched};
use self::formulas::{Movements, Shift};
use self::other_sheets::Expected;
use crate::audit::Filing;
use crate::calc::{Address, Cell, CellSource, Expr, Kind};
use crate::error::{Error, Problem, Result, some_of};
use crate::output::excel::filing::Sheets;
use crate::parallel;
use crate::place::Place;
use crate::sheets::workbook::saved::{Saved, SavedCell, SavedSheet, saved_sheets};

/// A new value for an input, or a selection.
pub(crate) struct Edit {
    pub address: Address,
    /// As one would type it.
    pub value: String,
    /// Its sheet and cell, such as `indication!B5`.
    pub place: String,
    sheet: String,
    pub note: Option<String>,
    pub is_selection: bool,
}

/// Something that was done to a cell, and that is not taken as it stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Remark {
    EditedFormula,
    FormulaForValue,
    NoResult,
    Emptied,
    NoValue,
    NoteAlone,
    TextForDate,
}

impl Remark {
    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::EditedFormula => (
                "these formulas were edited, and are not applied",
                "type the number that you want over each, or give --formula ADDRESS=FORMULA",
            ),
            Self::FormulaForValue => (
                "these values were given formulas, so what each came to is applied, and not its formula",
                "",
            ),
            Self::NoResult => (
                "these values were given formulas that have no result, which are not applied",
                "open the workbook in a spreadsheet and save it, or type the numbers",
            ),
            Self::Emptied => (
                "these cells were emptied, which is not applied",
                "to take out an input or a selection, name it in an amendment's `remove`",
            ),
            Self::NoValue => (
                "these cells hold an error, or have no value in the filing to change, and are not applied",
                "type a value, or use --set",
            ),
            Self::TextForDate => (
                "these dates are text, and are read with the month before the day",
                "if that is wrong, type each as a date, such as 2027-04-01",
            ),
            Self::NoteAlone => {
                ("these cells have a note and no new value, so the note is not kept", "")
            }
        }
    }
}

/// What was found in some cells.
#[derive(Default)]
struct Findings {
    edits: Vec<Edit>,
    remarks: Vec<(Remark, String)>,
    results: Vec<(Cell, Saved)>,
    /// The edits that the workbook's formulas were not written to follow.
    not_followed: Vec<String>,
}

/// All that differs between a saved workbook and its export.
pub(crate) struct Edits {
    pub applied: Vec<Edit>,
    /// Whatever else was done to it.
    pub notices: Vec<Problem>,
    file: String,
    results: Vec<(Cell, Saved)>,
    not_followed: Vec<String>,
    is_rearranged: bool,
}

fn place(sheet: &SavedSheet, (row, column): (u32, u32)) -> String {
    let name =
        if sheet.name.contains(' ') { format!("'{}'", sheet.name) } else { sheet.name.clone() };
    format!("{name}!{}", row_col_to_cell(row, column.min(u16::MAX.into()) as u16))
}

/// A notice that says `what` of `items`, if there are any.
fn notice_of(what: &str, items: &[String], remedy: &str) -> Option<Problem> {
    (!items.is_empty()).then(|| Problem::new(format!("{what}: {}", some_of(items)), remedy))
}

/// What compares the cells of one workbook.
struct Comparer<'a> {
    sheets: &'a Sheets<'a>,
    movements: Movements,
    /// Whether its formulas were written as this release writes them.
    is_current: bool,
    /// Whether rows, columns or sheets are gone or sorted, which breaks the formulas that read them.
    may_have_broken_references: bool,
}

impl Comparer<'_> {
    fn is_exported_formula(&self, cell: Cell, sheet: &SavedSheet, saved: &str) -> bool {
        let Some(bound) = self.sheets.graph.formula(cell).filter(|_| self.is_current) else {
            return true;
        };
        let exported = self.sheets.writer(cell, Some(cell.table)).write(bound).text;
        (self.may_have_broken_references && saved.contains("#REF!"))
            || formulas::is_same(saved, &exported, &sheet.name, &self.movements)
    }

    fn compare(&self, sheet: &SavedSheet, cells: &[Matched<'_>]) -> Findings {
        let book = self.sheets.graph.book;
        let mut found = Findings::default();
        for &(cell, position, saved) in cells {
            let source = book.source(cell);
            let value = saved.map_or(&Saved::Empty, |saved| &saved.value);
            let formula = saved.and_then(|saved| saved.formula.as_deref());
            let note = sheet.notes.get(&position);
            let mut remark = |remark| {
                found
                    .remarks
                    .push((remark, format!("{} ({})", place(sheet, position), book.address(cell))))
            };
            let is_changed = match (source, formula) {
                (CellSource::Formula(_), Some(formula)) => {
                    if self.is_exported_formula(cell, sheet, formula) {
                        found.results.push((cell, value.clone()))
                    } else {
                        remark(Remark::EditedFormula)
                    }
                    false
                }
                // A spreadsheet may save `=60` as 60, and its result is the same.
                (CellSource::Formula(Expr::Constant(constant)), None) => {
                    !values::is_same(value, constant)
                }
                (CellSource::Formula(_), None) => true,
                _ => !values::is_same(value, book.value(cell)),
            };
            let is_constant =
                formula.is_none_or(|formula| ["TRUE()", "FALSE()"].contains(&formula));
            if !is_constant && !matches!(source, CellSource::Formula(_)) {
                if *value == Saved::Empty {
                    remark(Remark::NoResult);
                    continue;
                }
                remark(Remark::FormulaForValue);
            }
            match value {
                _ if !is_changed => note.into_iter().for_each(|_| remark(Remark::NoteAlone)),
                Saved::Empty => remark(Remark::Emptied),
                Saved::Error(_) => remark(Remark::NoValue),
                _ if *source == CellSource::None
                    && !book.column(cell).sources().iter().any(CellSource::is_input) =>
                {
                    remark(Remark::NoValue)
                }
                _ => {
                    let kind = book.column(cell).unit.kind();
                    if kind == Kind::Date
                        && matches!(value, Saved::Text(text) if text.contains('/'))
                    {
                        remark(Remark::TextForDate);
                    }
                    let address = book.address(cell);
                    found
                        .not_followed
                        .extend((!self.sheets.is_followed(cell)).then(|| address.to_string()));
                    found.edits.push(Edit {
                        address,
                        value: match saved.and_then(|saved| saved.shown.clone()) {
                            Some(shown) if kind != Kind::Flag => shown,
                            _ => values::typed(value, kind),
                        },
                        place: place(sheet, position),
                        sheet: sheet.name.clone(),
                        note: note.cloned(),
                        is_selection: source
                            .formula()
                            .is_some_and(|formula| !matches!(formula, Expr::Constant(_))),
                    });
                }
            }
        }
        found
    }
}

/// What is said of a sheet whose rows or columns are not as they were exported.
fn rearrangements(sheet: &SavedSheet, aligned: &Alignment<'_>) -> Vec<Problem> {
    let name = &sheet.name;
    let places = |cells: &[&SavedCell]| {
        cells.iter().map(|cell| place(sheet, (cell.row, cell.column))).collect::<Vec<_>>()
    };
    let found = [
        (
            places(&aligned.new_rows),
            "has rows that are new, repeated or renamed, and are not applied",
            "put a new row in a file of the amendment's folder",
        ),
        (
            aligned.missing_rows.clone(),
            "has lost these rows, which stay in the filing",
            "to take a row out, name it in the amendment's `remove`",
        ),
        (aligned.missing_columns.clone(), "has lost these columns, which stay in the filing", ""),
        (places(&aligned.others), "has cells where its table has no value, which are not read", ""),
        (
            aligned.reworded.iter().map(|&position| place(sheet, position)).collect(),
            "has labels, marks or sources that were changed, which are not applied",
            "to give a new value a source or a reason, put a note on its cell",
        ),
    ];
    let mut notices: Vec<_> = found
        .into_iter()
        .filter_map(|(items, what, remedy)| {
            notice_of(&format!("the sheet `{name}` {what}"), &items, remedy)
        })
        .collect();
    if aligned.is_sorted {
        let message = format!(
            "the sheet `{name}` has been sorted; its values are read by their keys, but the workbook's formulas may now point at other rows, so a formula that was edited to do so is not found"
        );
        notices.push(Problem::new(message, "export the amendment for a sound workbook"));
    }
    notices
}

/// A notice of the notes of `sheet` that are on none of its `values`.
fn stray_notes(sheet: &SavedSheet, values: &[Matched<'_>]) -> Option<Problem> {
    let mut stray: BTreeSet<_> = sheet.notes.keys().collect();
    for (_, position, _) in values.iter() {
        _ = stray.remove(position)
    }
    let places: Vec<_> = stray.into_iter().map(|&position| place(sheet, position)).collect();
    let remedy = "put each on the cell that it gives the reason for";
    notice_of("these notes are not on a value, and are not kept", &places, remedy)
}

impl Edits {
    /// Reads `bytes`, which are the workbook `file`. It must have been exported from `filing`.
    pub fn read(filing: &Filing, file: &str, bytes: &[u8]) -> Result<Self> {
        let saved = saved_sheets(file, bytes)?;
        let heading = other_sheets::heading(file, &saved, filing)?;
        let sheets = &Sheets::of(filing)?;
        let mut notices = Vec::new();
        if heading.name != filing.name {
            notices.push(Problem::new(
                format!(
                    "this workbook was exported from {}, whose values are those of {}",
                    heading.name, filing.name
                ),
                "",
            ));
        }
        if !heading.is_current {
            let message = "an earlier release exported this workbook, so an edited formula shows only by its result";
            notices.push(Problem::new(message, "export the filing again for the next round"));
        }

        let mut unread: IndexMap<_, _> =
            saved.iter().map(|sheet| (sheet.name.as_str(), sheet)).collect();
        let mut missing = Vec::new();
        let mut aligned = Vec::new();
        for (at, table) in sheets.places.tables(&filing.book) {
            let Some(sheet) = unread.shift_remove(table.name.as_str()) else {
                // An earlier release gave no sheet to a table of keys alone.
                missing.extend(table.is_used().then(|| table.name.clone()));
                continue;
            };
            let Some(alignment) = Alignment::of(sheets, at, sheet) else {
                let problem = Problem::new(
                    format!("the sheet `{}` has lost the row that names its columns", sheet.name),
                    "put that row back as it was exported",
                );
                return Err(Error::from(problem.in_file(file)));
            };
            notices.extend(rearrangements(sheet, &alignment));
            notices.extend(stray_notes(sheet, &alignment.cells));
            aligned.push((sheet, alignment));
        }
        let comparer = Comparer {
            sheets,
            movements: aligned
                .iter()
                .map(|(sheet, alignment)| (sheet.name.clone(), alignment.moved.clone()))
                .collect(),
            is_current: heading.is_current,
            may_have_broken_references: !missing.is_empty()
                || aligned.iter().any(|(_, found)| {
                    found.moved.rows == Shift::Unknown || found.moved.columns == Shift::Unknown
                }),
        };
        for (name, expected) in other_sheets::expected(sheets, filing)? {
            let movements = &comparer.movements;
            let edited = match (unread.shift_remove(name.as_str()), expected) {
                (_, _) if !heading.is_current => continue,
                (None, _) => {
                    missing.push(name);
                    continue;
                }
                (Some(sheet), Expected::Pointers(layout)) => {
                    (sheet, other_sheets::edited_pointers(sheets, &layout, sheet, movements))
                }
                (Some(sheet), Expected::List(list)) => (
                    sheet,
                    other_sheets::edited_in_list(sheets, (&list, &heading.name), sheet, movements),
                ),
            };
            notices.extend(stray_notes(edited.0, &[]));
            notices.extend(unread_edits(sheets, edited));
        }
        let new: Vec<_> = unread.keys().map(|name| format!("`{name}`")).collect();
        notices.extend(notice_of("these sheets are new or renamed, and are not read", &new, ""));
        notices.extend(notice_of(
            "these sheets are gone, and their values stay as they are",
            &missing,
            "",
        ));

        let pieces = aligned.iter().flat_map(|(sheet, alignment)| {
            alignment.cells.chunks(10_000).map(move |cells| (*sheet, cells))
        });
        let is_rearranged = comparer.may_have_broken_references
            || aligned.iter().any(|(_, found)| !found.new_rows.is_empty());
        let mut edits = Self {
            applied: Vec::new(),
            notices,
            file: file.into(),
            results: Vec::new(),
            not_followed: Vec::new(),
            is_rearranged,
        };
        edits.gather(parallel::map(pieces, |(sheet, cells)| comparer.compare(sheet, cells)));
        Ok(edits)
    }

    fn gather(&mut self, all: Vec<Findings>) {
        let mut remarks = IndexMap::<_, Vec<_>>::new();
        for found in all {
            self.applied.extend(found.edits);
            self.results.extend(found.results);
            self.not_followed.extend(found.not_followed);
            found
                .remarks
                .into_iter()
                .for_each(|(remark, place)| remarks.entry(remark).or_default().push(place));
        }
        for (remark, places) in remarks {
            let (what, remedy) = remark.words();
            self.notices.extend(notice_of(what, &places, remedy));
        }
        self.notices = self.notices.drain(..).map(|notice| notice.in_file(&self.file)).collect();
    }

    /// `problem` at the cell that it is about, if that is one of the edits.
    pub fn placed(&self, problem: Problem) -> Problem {
        match self
            .applied
            .iter()
            .find(|edit| problem.address.as_deref() == Some(edit.address.as_str()))
        {
            Some(edit) => problem
                .at(Place::of_file(&self.file).on_sheet(&edit.sheet).at_exported(&edit.place)),
            None => problem,
        }
    }
}

/// A notice of the `edited` cells of a sheet that only shows the values of others.
fn unread_edits(
    sheets: &Sheets<'_>,
    (sheet, edited): (&SavedSheet, Vec<(&SavedCell, Option<Cell>)>),
) -> Option<Problem> {
    let named = |(saved, shown): &(&SavedCell, Option<Cell>)| {
        let own = shown
            .and_then(|cell| sheets.pointer(cell))
            .map(|own| format!(" (which shows {})", own.replace('\'', "")));
        place(sheet, (saved.row, saved.column)) + &own.unwrap_or_default()
    };
    let places: Vec<_> = edited.iter().map(named).collect();
    let name = &sheet.name;
    let what =
        format!("the sheet `{name}` only shows other sheets' values, so its edits are not applied");
    notice_of(&what, &places, "make each on the sheet of its own table")
}
