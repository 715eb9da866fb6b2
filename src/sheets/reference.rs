//! References as Excel writes them: `D7`, `A4:F9` and `'Loss Development'!A4:F9`.

use std::fmt;

/// The last column of a spreadsheet, from 0.
const LAST_COLUMN: usize = 16_383;

/// A column as Excel names it.
pub fn letters(column: usize) -> String {
    rust_xlsxwriter::utility::column_number_to_name(column.min(LAST_COLUMN) as u16)
}

/// The column that letters such as `AB` name, from 0.
pub fn column_named(letters: &str) -> Option<usize> {
    let is_letters = (1..=3).contains(&letters.len())
        && letters.bytes().all(|letter| letter.is_ascii_alphabetic());
    let number = || letters.bytes().fold(0, |sum, letter| sum * 26 + usize::from(letter & 31));
    is_letters.then(|| number() - 1).filter(|&column| column <= LAST_COLUMN)
}

/// One cell. Lines count from 1, and columns from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    pub line: u32,
    pub column: usize,
}

impl Position {
    pub fn parse(text: &str) -> Option<Self> {
        let Partial { line, column } = Partial::parse(text)?;
        Some(Self { line: line?, column: column?.into() })
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", letters(self.column), self.line)
    }
}

/// A cell such as `D7`, a column such as `D`, a line such as `7`, or none of them.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Partial {
    pub line: Option<u32>,
    pub column: Option<u16>,
}

impl Partial {
    /// Dollar signs are allowed, and mean nothing.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim_start_matches('$');
        let digits = text.trim_start_matches(|c: char| c.is_ascii_alphabetic());
        let column = match &text[..text.len() - digits.len()] {
            "" => None,
            letters => Some(column_named(letters)? as u16),
        };
        let line = match digits.trim_start_matches('$') {
            "" => None,
            digits if digits.starts_with('+') => return None,
            digits => Some(digits.parse().ok().filter(|&line| line > 0)?),
        };
        Some(Self { line, column })
    }

    /// The row and column, both from 0, of the cell that `text` names.
    pub fn indices(text: &str) -> Option<(u32, u32)> {
        let Self { line, column } = Self::parse(text)?;
        Some((line? - 1, column?.into()))
    }

    /// This, with whatever it lacks taken from `other`.
    pub fn or(self, other: Self) -> Self {
        Self { line: self.line.or(other.line), column: self.column.or(other.column) }
    }

    pub fn write(self, out: &mut String) {
        out.extend(self.column.map(|column| letters(column.into())));
        if let Some(line) = self.line {
            out.push_str(itoa::Buffer::new().format(line));
        }
    }
}

/// A rectangle of cells, with both of its corners.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Area {
    pub top: u32,
    pub bottom: u32,
    pub left: usize,
    pub right: usize,
}

impl Area {
    pub fn between(a: Position, b: Position) -> Self {
        Self {
            top: a.line.min(b.line),
            bottom: a.line.max(b.line),
            left: a.column.min(b.column),
            right: a.column.max(b.column),
        }
    }

    /// Reads `B3` or `A4:F9`. Whole columns such as `A:F`, and whole lines such as `4:9`, reach as far as `used`.
    pub fn parse(text: &str, used: Self) -> Option<Self> {
        let Some((from, to)) = text.split_once(':') else {
            return Position::parse(text.trim()).map(|cell| Self::between(cell, cell));
        };
        let from = Partial::parse(from.trim())?;
        let to = Partial::parse(to.trim())?;
        let is_alike = from.line.is_some() == to.line.is_some()
            && from.column.is_some() == to.column.is_some();
        let corner = |given: Partial, line, column| Position {
            line: given.line.unwrap_or(line),
            column: given.column.map_or(column, usize::from),
        };
        (is_alike && from != Partial::default()).then(|| {
            Self::between(corner(from, used.top, used.left), corner(to, used.bottom, used.right))
        })
    }

    /// The cells that it shares with `other`, if any.
    pub fn overlap(self, other: Self) -> Option<Self> {
        let shared = Self {
            top: self.top.max(other.top),
            bottom: self.bottom.min(other.bottom),
            left: self.left.max(other.left),
            right: self.right.min(other.right),
        };
        (shared.top <= shared.bottom && shared.left <= shared.right).then_some(shared)
    }

    pub fn start(self) -> Position {
        Position { line: self.top, column: self.left }
    }

    pub fn end(self) -> Position {
        Position { line: self.bottom, column: self.right }
    }

    pub fn width(self) -> usize {
        self.right - self.left + 1
    }

    pub fn height(self) -> usize {
        (self.bottom - self.top) as usize + 1
    }

    pub fn is_cell(self) -> bool {
        self.start() == self.end()
    }

    pub fn holds(self, cell: Position) -> bool {
        (self.top..=self.bottom).contains(&cell.line)
            && (self.left..=self.right).contains(&cell.column)
    }

    /// The smallest area that holds both.
    pub fn union(self, other: Self) -> Self {
        Self {
            top: self.top.min(other.top),
            bottom: self.bottom.max(other.bottom),
            left: self.left.min(other.left),
            right: self.right.max(other.right),
        }
    }

    /// The lines and columns between it and `other`; 0 if they overlap.
    pub fn gap_to(self, other: Self) -> usize {
        let lines =
            self.top.saturating_sub(other.bottom).max(other.top.saturating_sub(self.bottom));
        let columns =
            self.left.saturating_sub(other.right).max(other.left.saturating_sub(self.right));
        lines as usize + columns
    }

    /// How far its four sides are from those of `other`, in all.
    pub fn distance(self, other: Self) -> usize {
        let lines =
            self.top.abs_diff(other.top) as usize + self.bottom.abs_diff(other.bottom) as usize;
        lines + self.left.abs_diff(other.left) + self.right.abs_diff(other.right)
    }
}

impl fmt::Display for Area {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_cell() {
            write!(f, "{}", self.start())
        } else {
            write!(f, "{}:{}", self.start(), self.end())
        }
    }
}

/// Parts `'Loss Development'!A4:F9` into its sheet, if it names one, and the rest.
pub fn split_sheet(reference: &str) -> (Option<String>, &str) {
    let Some((sheet, rest)) = reference.rsplit_once('!') else { return (None, reference) };
    let unquoted = sheet.strip_prefix('\'').and_then(|sheet| sheet.strip_suffix('\''));
    (Some(unquoted.map_or(sheet.into(), |sheet| sheet.replace("''", "'"))), rest)
}

/// `cell` with its sheet before it, as it would be typed in Excel's name box. A text file has no sheet.
pub fn on_sheet(sheet: &str, cell: impl fmt::Display) -> String {
    match sheet {
        "" => cell.to_string(),
        _ if sheet.chars().all(|c| c.is_alphanumeric() || c == '_') => format!("{sheet}!{cell}"),
        _ => format!("'{}'!{cell}", sheet.replace('\'', "''")),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const USED: Area = Area { top: 2, bottom: 40, left: 1, right: 8 };

    #[test]
    fn ranges_are_read_as_excel_writes_them() {
        for (text, area) in [
            ("A4:F9", "A4:F9"),
            ("$a$4:$f$9", "A4:F9"),
            ("F9:A4", "A4:F9"),
            ("AG3", "AG3"),
            ("C:D", "C2:D40"),
            ("4:9", "B4:I9"),
        ] {
            assert_eq!(Area::parse(text, USED).unwrap().to_string(), area);
        }
        for text in ["", ":", "A", "A0", "A4:F", "A4-F9", "Paid", "ZZZ1", "A+1", "A99999999999"] {
            assert_eq!(Area::parse(text, USED), None, "{text}");
        }
    }

    proptest! {
        #[test]
        fn a_sheets_name_comes_back(sheet in "[a-z' !é]{1,8}", line in 1..9999_u32, column in 0..16_384_usize) {
            let cell = Position { line, column };
            let reference = on_sheet(&sheet, cell);
            let (read, rest) = split_sheet(&reference);
            prop_assert_eq!((read, Position::parse(rest)), (Some(sheet), Some(cell)));
        }
    }
}
