//! The sheets of a workbook that hold no table: which filing it is of, and what has been typed where nothing is read.

use rustc_hash::FxHashMap;

use super::formulas::{self, Movements};
use super::values::{is_saved_as, says};
use crate::audit::Filing;
use crate::calc::Cell;
use crate::error::{Problem, Result};
use crate::output::excel::filing::Sheets;
use crate::output::excel::mirror::{Content, Mirror};
use crate::output::excel::{charts, contents, triangles};
use crate::output::views::charts::plots;
use crate::output::views::short;
use crate::sheets::workbook::saved::{Saved, SavedCell, SavedSheet, saved_sheets};

/// What the first sheet says of the workbook.
pub struct Heading {
    pub name: String,
    /// Whether this release's formulas are the ones that it was given.
    pub is_current: bool,
}

fn texts(sheet: &SavedSheet) -> impl Iterator<Item = &str> {
    sheet.cells.iter().filter_map(|cell| {
        if let Saved::Text(text) = &cell.value { Some(text.as_str()) } else { None }
    })
}

/// Refuses a workbook that was not exported from `filing`.
pub fn heading(file: &str, saved: &[SavedSheet], filing: &Filing) -> Result<Heading> {
    let sheet = saved.iter().find(|sheet| sheet.name == contents::SHEET);
    let found = sheet.and_then(|sheet| {
        // Someone may have typed a title of their own above it.
        let above = || texts(sheet).take_while(|text| *text != "root sha256");
        let name =
            above().find(|text| text.contains('@') && !text.contains(' ')).or(above().next());
        Some((name?, texts(sheet).skip_while(|text| *text != "root sha256").nth(1)?))
    });
    let Some((name, root)) = found else {
        let remedy = format!(
            "edit the workbook that `rateledger export {} --to FILE.xlsx` writes, and keep its sheet `contents`",
            filing.name
        );
        return Err(Problem::new(
            "this workbook does not say which filing it was exported from",
            remedy,
        )
        .in_file(file)
        .into());
    };
    let id = |name: &str| name.split('@').next().map(String::from);
    if root != filing.hashes.root || id(name) != id(&filing.name) {
        let message = format!(
            "this workbook was exported from {name} (sha256:{}), and not from {} (sha256:{})",
            short(root),
            filing.name,
            short(&filing.hashes.root)
        );
        let remedy = format!(
            "try it on its own filing, as in `rateledger whatif sha256:{} --from …`, or export {} and edit that",
            short(root),
            filing.name
        );
        return Err(Problem::new(message, remedy).in_file(file).into());
    }
    Ok(Heading {
        name: name.into(),
        is_current: sheet
            .is_some_and(|sheet| texts(sheet).any(|text| text == contents::COMING_BACK)),
    })
}

/// What an export puts on a sheet that holds no table.
pub enum Expected {
    Pointers(Mirror),
    List(SavedSheet),
}

/// The sheets that an export of `filing` has beside its tables, each with its name.
pub fn expected(sheets: &Sheets<'_>, filing: &Filing) -> Result<Vec<(String, Expected)>> {
    let book = sheets.graph.book;
    let mirrors = [
        (triangles::SHEET, triangles::layout(book)),
        (charts::SHEET, charts::layout(book, &plots(book)).0),
    ];
    let mirrors = mirrors
        .into_iter()
        .filter(|(_, layout)| !layout.cells.is_empty())
        .map(|(name, layout)| (name.into(), Expected::Pointers(layout)));
    let lists = saved_sheets(&filing.name, &sheets.lists(filing)?)?;
    Ok(mirrors
        .chain(lists.into_iter().map(|list| (list.name.clone(), Expected::List(list))))
        .collect())
}

/// The cells of a sheet of pointers that are no longer those, each with the value that it showed.
pub fn edited_pointers<'s>(
    sheets: &Sheets<'_>,
    layout: &Mirror,
    sheet: &'s SavedSheet,
    movements: &Movements,
) -> Vec<(&'s SavedCell, Option<Cell>)> {
    let exported: FxHashMap<_, _> = layout
        .cells
        .iter()
        .map(|((row, column), content)| ((*row, u32::from(*column)), content))
        .collect();
    let edited =
        |saved: &'s SavedCell| match (exported.get(&(saved.row, saved.column)), &saved.formula) {
            (Some(&&Content::Value(cell)), Some(formula)) => {
                let pointer = sheets.pointer(cell).unwrap_or_default();
                let is_same = formula.contains("#REF!")
                    || formulas::is_same(formula, &pointer, &sheet.name, movements);
                (!is_same).then_some((saved, Some(cell)))
            }
            (Some(&&Content::Value(cell)), None) => Some((saved, Some(cell))),
            (Some(Content::Title(text) | Content::Heading(text) | Content::Name(text)), None)
                if says(&saved.value, text) =>
            {
                None
            }
            _ => Some((saved, None)),
        };
    sheet.cells.iter().filter_map(edited).collect()
}

/// The cells of a list that differ from those `exported`, each with the selection that its row is about.
/// `name` is that of the filing, which may have been another version's with the same values.
pub fn edited_in_list<'s>(
    sheets: &Sheets<'_>,
    (exported, name): (&SavedSheet, &str),
    sheet: &'s SavedSheet,
    movements: &Movements,
) -> Vec<(&'s SavedCell, Option<Cell>)> {
    let selected =
        if sheet.name == "selections" { sheets.graph.book.selected() } else { Vec::new() };
    let exported: FxHashMap<_, _> =
        exported.cells.iter().map(|cell| ((cell.row, cell.column), cell)).collect();
    let is_untouched = |saved: &SavedCell| {
        let Some(exported) = exported.get(&(saved.row, saved.column)) else { return false };
        match (&exported.formula, &saved.formula) {
            (Some(exported), Some(formula)) => {
                formula.contains("#REF!")
                    || formulas::is_same(formula, exported, &sheet.name, movements)
            }
            (Some(_), None) => false,
            (None, _) => is_saved_as(&saved.value, &exported.value) || says(&saved.value, name),
        }
    };
    let selection = |saved: &SavedCell| selected.get((saved.row as usize).checked_sub(1)?).copied();
    sheet
        .cells
        .iter()
        .filter(|saved| !is_untouched(saved))
        .map(|saved| (saved, selection(saved)))
        .collect()
}
