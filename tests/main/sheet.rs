//! Workbooks drawn as text, for tests of reading.

use rust_xlsxwriter::{Format, Formula, Workbook, Worksheet};

/// A sheet from lines of cells split by `|`.
///
/// A cell is a number, text, or `=FORMULA→RESULT`. Any of them can end with `@` and a number format.
pub fn sheet(name: &str, drawing: &str) -> Worksheet {
    let mut sheet = Worksheet::new();
    sheet.set_name(name).unwrap();
    for (row, line) in (0..).zip(drawing.lines()) {
        for (column, cell) in (0..).zip(line.split('|').map(str::trim)) {
            let (content, code) = cell.split_once('@').unwrap_or((cell, "General"));
            let format = Format::new().set_num_format(code);
            match (content.split_once('→'), content.parse::<f64>()) {
                _ if content.is_empty() => continue,
                (Some((formula, result)), _) => sheet.write_with_format(
                    row,
                    column,
                    Formula::new(formula).set_result(result),
                    &format,
                ),
                (_, Ok(number)) => sheet.write_with_format(row, column, number, &format),
                _ => sheet.write(row, column, content),
            }
            .unwrap();
        }
    }
    sheet
}

pub fn workbook(sheets: impl IntoIterator<Item = Worksheet>) -> Workbook {
    let mut workbook = Workbook::new();
    sheets.into_iter().for_each(|sheet| workbook.push_worksheet(sheet));
    workbook
}

/// The bytes of a workbook with one sheet, called `S`.
pub fn drawn(drawing: &str) -> Vec<u8> {
    workbook([sheet("S", drawing)]).save_to_buffer().unwrap()
}
