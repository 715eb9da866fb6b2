//! What a workbook says of a cell, beyond its text.

/// How a cell is stored and shown. Every cell of a text file has the default.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct CellStyle {
    /// A workbook's own number, so its decimal mark is a point whatever the locale.
    pub is_number: bool,
    pub is_struck: bool,
    pub is_formula: bool,
    /// The decimal places to which its format rounds it: 3 for `0.0%`.
    pub places: Option<i8>,
    /// The power of ten that its format divides it by: 3 for `#,##0,`.
    pub shown_power: i8,
    pub literal: Option<Literal>,
    /// The whole date, as year-month-day, of a cell that shows only its year.
    pub date: Option<Box<str>>,
}

/// What the literal text of a number format does to a number.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Literal {
    /// It stands beside the number, as in `356K` or `12 months`.
    Words(Box<str>),
    /// The cell shows another number than it holds, or nothing.
    Disguise,
}

impl CellStyle {
    pub const PLAIN: Self = Self {
        is_number: false,
        is_struck: false,
        is_formula: false,
        places: None,
        shown_power: 0,
        literal: None,
        date: None,
    };

    /// The words that its format puts beside the number.
    pub fn words(&self) -> Option<&str> {
        match &self.literal {
            Some(Literal::Words(words)) => Some(words),
            _ => None,
        }
    }
}
