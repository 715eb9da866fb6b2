//! Lists the blocks of a workbook, with a `[[read]]` block for each that could be used.

mod proposal;
mod titles;

use self::proposal::Proposer;
pub(crate) use self::titles::TriangleNames;
use super::file::{File, Sheet};
use super::tables::blocks::{Block, Shape};
use crate::calc::Catalog;
use crate::error::Result;
use crate::sheets::Detail;
use crate::sheets::reference::{Area, on_sheet, split_sheet};

/// What one file holds.
pub(crate) struct Scan {
    pub file: String,
    pub blocks: Vec<Scanned>,
    /// The sheets in which no block was found.
    pub other_sheets: Vec<String>,
    /// Each defined name and Excel table, with its cells.
    pub names: Vec<(String, String)>,
}

/// One block of a sheet.
pub(crate) struct Scanned {
    /// Empty for a text file.
    pub sheet: String,
    pub is_hidden: bool,
    pub range: String,
    pub title: String,
    /// Its header's cells, or its labels if it has those in place of a header.
    pub header: Vec<String>,
    pub rows: usize,
    pub looks_like: &'static str,
    /// TOML for `filing.toml`; empty if there is nothing to offer.
    pub read: String,
    /// What the user must do before that TOML can be used; `None` if it is ready.
    pub to_do: Option<String>,
}

/// Scans the file `name`, or only one sheet of it. `catalog` has the tables that a block could fill.
pub(crate) fn scan(
    name: &str,
    bytes: &[u8],
    only: Option<&str>,
    catalog: &Catalog,
    names: Option<&dyn TriangleNames>,
) -> Result<Scan> {
    let file = File::parse(name, bytes, Detail::Values, |_| false)?;
    let sheets = match only {
        Some(sheet) => vec![file.sheet(sheet)?],
        None => file.sheets.iter().collect(),
    };
    let mut proposer = Proposer::new(name, catalog, names);
    let mut blocks = Vec::new();
    let mut other_sheets = Vec::new();
    for sheet in sheets {
        let frame = &sheet.grid.frame;
        other_sheets.extend(sheet.blocks().is_empty().then(|| frame.sheet.clone()));
        proposer.start_sheet(sheet);
        for block in sheet.blocks() {
            let header = header(sheet, block);
            let proposal = proposer.propose(sheet, block, &header);
            blocks.push(Scanned {
                sheet: frame.sheet.clone(),
                is_hidden: sheet.grid.is_hidden,
                range: block.area.to_string(),
                title: block.title.clone(),
                header: header.into_iter().map(|(_, text)| text).collect(),
                rows: sheet.grid.rows_on(block.first, block.area.bottom).len(),
                looks_like: block.shape.describe(),
                read: proposal.toml,
                to_do: proposal.to_do,
            });
        }
    }
    let named =
        file.names.iter().filter(|named| !named.name.starts_with("_xl")).filter_map(|named| {
            let (sheet, cells) = split_sheet(&named.reference);
            let sheet = file.sheet(&sheet?).ok()?;
            let area = Area::parse(cells, sheet.used()?)?;
            Some((named.name.clone(), on_sheet(&sheet.grid.frame.sheet, area)))
        });
    Ok(Scan { names: named.collect(), file: name.into(), blocks, other_sheets })
}

/// The words that name each column of `block`, or each line if they run down its side. Each has its column or line.
fn header(sheet: &Sheet, block: &Block) -> Vec<(usize, String)> {
    let grid = &sheet.grid;
    let area = block.area;
    let one_line = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    let lines = match block.shape {
        Shape::Figures => return Vec::new(),
        Shape::Values | Shape::Sideways => {
            let labels =
                grid.cells_in(Area { right: area.left, top: block.first, ..area }).take(200);
            return labels
                .map(|(cell, typed)| (cell.line as usize, one_line(typed.text)))
                .collect();
        }
        Shape::Factors { header } => Area { top: header, bottom: header, ..area },
        Shape::Triangle | Shape::LinkRatios => Area { bottom: area.top, ..area },
        Shape::List => Area {
            bottom: block.first - 1,
            top: area.top.max(block.first.saturating_sub(4)),
            ..area
        },
    };
    let heading = |column: usize| {
        let cells = grid.cells_in(Area { left: column, right: column, ..lines });
        let text = one_line(&cells.map(|(_, cell)| cell.text).collect::<Vec<_>>().join(" "));
        (!text.is_empty()).then_some((column, text))
    };
    (area.left..=area.right).filter_map(heading).collect()
}
