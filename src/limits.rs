//! Limits on what is read. Each is far above real use, and is there so that a mistake is
//! refused quickly.

/// Bytes in one file.
pub(crate) const FILE_BYTES: u64 = 256 << 20;
/// Bytes in all the files of one folder.
pub(crate) const FOLDER_BYTES: usize = 1 << 30;
/// Bytes in `filing.toml`.
pub(crate) const MANIFEST_BYTES: usize = 1 << 20;
/// Bytes in a workbook once it is unpacked.
pub(crate) const UNPACKED_BYTES: u64 = 768 << 20;
/// How many times its own size a large workbook may unpack to. Real ones stay under 30.
pub(crate) const UNPACKED_RATIO: u64 = 100;
/// Rows in one file, over all its sheets.
pub(crate) const ROWS: usize = 3_000_000;
/// Cells that are not empty in one file, over all its sheets.
pub(crate) const CELLS: usize = 40_000_000;
/// Columns in one table.
pub(crate) const COLUMNS: usize = 1_000;
/// Cells in one line of a text file, empty or not. A spreadsheet saves no more.
pub(crate) const FIELDS: usize = 16_384;
/// Distinct texts in a workbook, and cells in the rectangles of an `.xls` file's sheets.
pub(crate) const WORKBOOK_ITEMS: usize = 10_000_000;
/// Sheets in a workbook.
pub(crate) const SHEETS: usize = 1_000;
/// Bytes in one cell.
pub(crate) const CELL_BYTES: usize = 10_000;
/// Digits before the decimal mark.
pub(crate) const WHOLE_DIGITS: i32 = 15;
/// Amendments in one chain.
pub(crate) const AMENDMENTS: usize = 50;
/// Problems collected from one file before reading stops.
pub(crate) const PROBLEMS: usize = 200;
