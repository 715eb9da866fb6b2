//! How a sheet prints: small enough to save paper, and never too small to read.

use rust_xlsxwriter::Worksheet;

use crate::calc::Marks;
use crate::error::Result;

/// The characters across and the rows down an upright page, and one on its side, at about 7 points.
const UPRIGHT: (usize, usize) = (130, 72);
const SIDEWAYS: (usize, usize) = (200, 54);
/// A sheet that is wider than this goes on to a second page, under the same keys.
const WIDEST: usize = 260;

/// Fits a sheet of `width` characters to the page. `rows` is 0 if they are not known.
/// Its marks head each page, since the column that has them may fall on another.
pub(super) fn set_up(
    sheet: &mut Worksheet,
    (title, marks): (&str, Marks),
    width: usize,
    rows: usize,
) {
    let (_, down) = if width <= UPRIGHT.0 { UPRIGHT } else { SIDEWAYS };
    if width > UPRIGHT.0 {
        sheet.set_landscape();
    }
    // A wide sheet is already shrunk enough by its width.
    let tall = if width > SIDEWAYS.0 { 0 } else { rows.div_ceil(down).try_into().unwrap_or(0) };
    // `&` begins a code in a header, which holds 255 characters.
    let title =
        crate::output::inert(title).chars().take(100).collect::<String>().replace('&', "&&");
    sheet
        .set_print_fit_to_pages(width.div_ceil(WIDEST) as u16, tall)
        .set_margins(0.4, 0.4, 0.7, 0.6, 0.3, 0.3)
        .set_header(format!(
            "&L&B {title}&B {}&R&A",
            if marks.is_empty() { String::new() } else { format!("(some figures are {marks})") }
        ))
        .set_footer("&RPage &P of &N")
        .set_header_footer_scale_with_doc(false);
}

/// Repeats the first `keys` columns of a sheet that is wider than a page. On every sheet, that
/// would double the time in which LibreOffice recalculates and saves the workbook.
pub(super) fn repeat_keys(sheet: &mut Worksheet, keys: u16, width: usize) -> Result<()> {
    if width > WIDEST {
        sheet.set_repeat_columns(0, keys - 1)?;
    }
    Ok(())
}

/// The rows at which the widest pages should start, so that none cuts a block.
/// `ends` has the row after each block.
pub(super) fn page_breaks(ends: &[u32]) -> Vec<u32> {
    let mut breaks = Vec::new();
    let mut start = 0;
    for pair in ends.windows(2) {
        if pair[1] - start > SIDEWAYS.1 as u32 + 8 {
            start = pair[0];
            breaks.push(start);
        }
    }
    breaks
}
