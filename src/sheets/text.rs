//! Bytes to text, in the encodings that Windows and Excel save.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::Problem;

/// What stands in a cell whose formula has no result.
pub const UNCALCULATED: &str = "#UNCALCULATED";

/// Decodes a text file, with every line end made `\n`.
pub(crate) fn decode(bytes: &[u8]) -> Result<String, Problem> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked(bytes), 0));
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    let Some(text) = text.filter(|text| !text.contains('\0')) else {
        return Err(Problem::new(
            format!("this is not text, or is damaged {} text", encoding.name()),
            "save it again as CSV UTF-8, or give a workbook its own ending, such as .xlsx",
        ));
    };
    // Old DOS programs end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    if !text.contains('\r') {
        return Ok(text.to_owned());
    }
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// The encoding of a file with no byte-order mark. Its first character is all but always ASCII.
fn unmarked(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// A remark for text that had to be taken as Windows-1252, which other code pages also pass for.
pub fn guess_notice(bytes: &[u8]) -> Option<Problem> {
    let message = "this is not UTF-8, so it is read as Windows-1252";
    let guessed = Encoding::for_bom(bytes).is_none() && unmarked(bytes) == WINDOWS_1252;
    guessed.then(|| Problem::new(message, "if its names or accents look wrong, save it as UTF-8"))
}

/// `text` without the spaces, visible or not, that spreadsheets leave around it.
pub fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}'))
}

/// `#REF!`, `#BUSY!` and their like, a column too narrow to show its number, or LibreOffice's `Err:502`.
pub fn is_spreadsheet_error(text: &str) -> bool {
    let is_shouted = |name: &str| {
        name.ends_with(['!', '?'])
            && name.len() > 2
            && !name.contains(|c: char| c.is_lowercase() || c == ' ')
    };
    match text.strip_prefix('#') {
        Some(name) => {
            is_shouted(name)
                || name.starts_with("##")
                || ["N/A", "GETTING_DATA"].contains(&name)
                || text == UNCALCULATED
        }
        None => text.strip_prefix("Err:").is_some_and(|code| code.parse::<u16>().is_ok()),
    }
}
