//! How a sheet looks, where that changes what its cells mean. The workbook crate gives values only.

use std::ops::Range;

use rustc_hash::FxHashMap;

/// What a number format makes of a number.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum Shown {
    #[default]
    Plain,
    /// 0.005 is shown as 0.5%.
    Percentage,
    /// The number is shown as it is, with a unit after it: 0.5 as 0.5%, or 356 as 356K.
    With(String),
}

impl Shown {
    /// From a format's id, and its code if it is not built in.
    pub fn of(id: u32, code: Option<&str>) -> Self {
        let Some(code) = code else {
            return if matches!(id, 9 | 10) { Self::Percentage } else { Self::Plain };
        };
        let (mut symbols, mut literal, mut characters) =
            (String::new(), String::new(), code.chars());
        while let Some(character) = characters.next().filter(|&character| character != ';') {
            match character {
                '"' => {
                    literal.extend(characters.by_ref().take_while(|&character| character != '"'))
                }
                '\\' => literal.extend(characters.next()),
                '_' | '*' => _ = characters.next(),
                '[' => _ = characters.find(|&character| character == ']'),
                _ => symbols.push(character),
            }
        }
        // A comma after the last digit shows thousands, so the unit beside it is true of the number.
        let is_scaled = symbols.rsplit(['0', '#', '?']).next().is_some_and(|end| end.contains(','));
        match symbols.contains('%') {
            true => Self::Percentage,
            false if is_scaled => Self::Plain,
            false => Self::with(&literal),
        }
    }

    /// For a format that puts `literal` beside the number.
    pub fn with(literal: &str) -> Self {
        let unit = literal.trim_matches(|c: char| c.is_whitespace() || "$(),'".contains(c));
        let units = [
            "%",
            "k",
            "m",
            "mm",
            "mn",
            "bn",
            "000",
            "000s",
            "thousand",
            "thousands",
            "million",
            "millions",
        ];
        match units.contains(&unit.to_lowercase().as_str()) {
            true if unit == "%" => Self::With("%".into()),
            true => Self::With(format!(" ({unit})")),
            false => Self::Plain,
        }
    }
}

/// The part of a font that carries meaning.
#[derive(Debug, Clone, Copy, Default)]
pub struct Font {
    pub is_struck: bool,
    pub is_raised: bool,
}

/// What sets one cell apart.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Look {
    pub shown: Shown,
    pub is_struck: bool,
    /// Where each run of raised characters starts, such as a footnote's number.
    pub raised: Vec<usize>,
}

impl Look {
    pub fn of(shown: Shown, font: Font) -> Self {
        let mut look = Self { shown, ..Self::default() };
        look.add_run(0, font);
        look
    }

    pub fn add_run(&mut self, start: usize, font: Font) {
        self.is_struck |= font.is_struck;
        self.raised.extend(font.is_raised.then_some(start));
    }

    /// This look of a cell, with that of the `text` in it.
    pub fn and(mut self, text: Option<&Self>) -> Self {
        if let Some(text) = text {
            self.is_struck |= text.is_struck;
            self.raised.clone_from(&text.raised);
        }
        self
    }

    /// `text` with `^` before each raised run, so that 750² cannot pass for 7502.
    pub fn marked(&self, mut text: String) -> String {
        for &start in self.raised.iter().take(8).rev() {
            let at = text.char_indices().nth(start).map_or(text.len(), |(at, _)| at);
            if at == text.len() || !text[at..].trim().is_empty() {
                text.insert(at, '^');
            }
        }
        text
    }
}

/// The looks of one sheet. Rows and columns count from 0.
#[derive(Debug, Default)]
pub struct SheetLooks {
    pub hidden_rows: Vec<Range<u32>>,
    pub hidden_columns: Vec<Range<u32>>,
    /// The cells that are not plain, each with its place in `looks`.
    cells: FxHashMap<(u32, u32), u32>,
    looks: Vec<Look>,
}

impl SheetLooks {
    pub fn set(&mut self, cell: (u32, u32), look: Look) {
        if look != Look::default() {
            // A few looks repeat down the columns.
            let known = self.looks.iter().take(50).position(|known| *known == look);
            self.cells.insert(cell, known.unwrap_or(self.looks.len()) as u32);
            self.looks.extend(known.is_none().then_some(look));
        }
    }

    pub fn get(&self, cell: (u32, u32)) -> Option<&Look> {
        self.cells.get(&cell).map(|&at| &self.looks[at as usize])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_unit_in_a_format_is_told_from_a_scaling() {
        for (code, shown) in [
            ("0.0%", Shown::Percentage),
            ("+0.00%;-0.00%", Shown::Percentage),
            ("0.0\"%\"", Shown::With("%".into())),
            ("0.0\\ \\%", Shown::With("%".into())),
            ("#,##0\"K\"", Shown::With(" (K)".into())),
            ("#,##0,\"K\"", Shown::Plain),
            ("0.00_%", Shown::Plain),
            ("[$$-409]#,##0.00;\"%\"", Shown::Plain),
        ] {
            assert_eq!(Shown::of(164, Some(code)), shown, "{code}");
        }
    }
}
