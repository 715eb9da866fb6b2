//! Cell styles, where they change what a cell means. The workbook crate gives values only.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::number_format::NumberFormat;
use super::shared_formulas::XlsFormulas;
use crate::sheets::Detail;
use crate::sheets::declared::Calculation;
use crate::sheets::reference::Area;

/// The part of a font that carries meaning.
#[derive(Debug, Clone, Copy, Default)]
pub struct Font {
    pub is_struck: bool,
    pub is_raised: bool,
}

/// What sets one cell apart.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct ParsedStyle {
    pub format: Option<Arc<NumberFormat>>,
    pub is_struck: bool,
    /// Where each run of raised characters starts, such as a footnote's number.
    pub raised: Vec<usize>,
}

impl ParsedStyle {
    /// A format that only rounds is kept only if `detail` asks for it, since most cells have one.
    pub fn of(format: NumberFormat, font: Font, detail: Detail) -> Self {
        let is_kept = detail == Detail::Working || !format.only_rounds();
        let mut parsed_style = Self { format: is_kept.then(|| format.into()), ..Self::default() };
        parsed_style.add_run(0, font);
        parsed_style
    }

    pub fn add_run(&mut self, start: usize, font: Font) {
        self.is_struck |= font.is_struck;
        self.raised.extend(font.is_raised.then_some(start));
    }

    /// This style of a cell, with that of the `text` in it.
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

/// The styles of one sheet. Rows and columns count from 0.
#[derive(Debug, Default)]
pub struct SheetStyles {
    pub hidden_rows: Vec<Range<u32>>,
    pub hidden_columns: Vec<Range<u32>>,
    pub merges: Vec<Area>,
    /// In `.xlsx`, the range of each array formula that fills several cells, by its first cell.
    pub arrays: FxHashMap<(u32, u32), Area>,
    /// These two are known only in `.xls`, which has them sheet by sheet.
    pub shared_formulas: XlsFormulas,
    pub calculation: Calculation,
    /// The cells that are not plain, each with its place in `styles`.
    cells: FxHashMap<(u32, u32), u32>,
    styles: Vec<ParsedStyle>,
}

impl SheetStyles {
    pub fn set(&mut self, cell: (u32, u32), parsed_style: ParsedStyle) {
        if parsed_style != ParsedStyle::default() {
            // A few styles repeat down the columns.
            let known = self.styles.iter().take(50).position(|known| *known == parsed_style);
            self.cells.insert(cell, known.unwrap_or(self.styles.len()) as u32);
            self.styles.extend(known.is_none().then_some(parsed_style));
        }
    }

    pub fn get(&self, cell: (u32, u32)) -> Option<&ParsedStyle> {
        self.cells.get(&cell).map(|&at| &self.styles[at as usize])
    }
}
