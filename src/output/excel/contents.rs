//! The first sheet of a filing's workbook: its hashes, what the colours mean, and its other sheets.

use rust_xlsxwriter::{Color, Format, Url, Worksheet};

use super::places::Places;
use super::{heading_format, printing, write_lines, write_words};
use crate::audit::Filing;
use crate::error::Result;

pub(super) const INPUT: (u32, u32) = (0x00_00C0, 0xFF_F8DC);
pub(super) const FIXED: (u32, u32) = (0x00_00C0, 0xE7_E6E6);
pub(super) const UNBALANCED: (u32, u32) = (0x9C_0006, 0xFF_C7CE);
pub(super) const SELECTED: (u32, u32) = (0x00_00C0, 0xE2_EFDA);

pub(super) fn coloured(format: Format, (font, fill): (u32, u32)) -> Format {
    format.set_font_color(Color::RGB(font)).set_background_color(Color::RGB(fill))
}

pub(crate) const SHEET: &str = "contents";
/// What the sheet says of bringing edits back. A workbook without it is of an earlier release.
pub(crate) const COMING_BACK: &str =
    "Edits come back with `rateledger whatif ID --from FILE`. A cell's note is its reason.";

pub(super) fn contents(filing: &Filing, places: &Places) -> Result<Worksheet> {
    let mut sheet = Worksheet::new();
    sheet
        .set_name(SHEET)?
        .set_column_width(0, 26)?
        .set_column_width(1, 70)?
        .set_column_width(3, 20)?;
    printing::set_up(
        &mut sheet,
        (&filing.name, filing.marks()),
        130,
        filing.book.used_tables().count() + 15,
    );
    let plain = Format::new();
    let mut row = write_lines(
        &mut sheet,
        0,
        [vec![&filing.name, &filing.title]],
        &Format::new().set_bold().set_font_size(14),
    )?;
    let hashes =
        filing.hashes.named().map(|(name, hash)| vec![format!("{name} sha256"), hash.into()]);
    row = write_lines(&mut sheet, row + 1, hashes, &plain)?;
    row = write_lines(&mut sheet, row + 1, [vec![COMING_BACK]], &plain)? + 1;
    let can_be_invalid =
        filing.book.tables.iter().any(|table| table.presentation.valid_if.is_some());
    for (name, meaning, format) in [
        (
            "Input",
            "Change one, and the change flows through to the results.",
            coloured(Format::new(), INPUT),
        ),
        (
            "Fixed input",
            "It chose rows or formulas, as keys did. Change it with `rateledger whatif`.",
            coloured(Format::new(), FIXED),
        ),
        (
            "Selection",
            "It replaces a computed value. The selections sheet has the formula.",
            coloured(Format::new(), SELECTED),
        ),
        (
            "Out of balance",
            "Rates turn red if a change needs more passes. Use `rateledger whatif`.",
            coloured(Format::new(), UNBALANCED),
        ),
        (
            "Marked",
            "It rests on illustrative (made-up), implied or stale inputs, as the mark column says.",
            Format::new().set_italic(),
        ),
    ] {
        if can_be_invalid || name != "Out of balance" {
            row = write_lines(&mut sheet, row, [vec![name, meaning]], &format)?;
        }
    }
    row = write_lines(
        &mut sheet,
        row + 1,
        [vec!["sheet", "title", "rows", "mark"]],
        &heading_format(),
    )?;
    for (_, table) in places.tables(&filing.book) {
        let marks = table.marks();
        sheet.write_url(
            row,
            0,
            Url::new(format!("internal:'{}'!A1", table.name)).set_text(&table.name),
        )?;
        sheet.write_number(row, 2, table.len() as u32)?;
        row = write_words(&mut sheet, row, [vec!["", &table.title, "", marks.name()]], 66)?;
    }
    Ok(sheet)
}
