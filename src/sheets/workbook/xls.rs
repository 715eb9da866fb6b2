//! The styles of an `.xls` workbook, from its BIFF8 records as [MS-XLS] describes them.

use std::io::{Cursor, Read};

use rustc_hash::FxHashMap;

use super::number_format::NumberFormat;
use super::styles::{Font, ParsedStyle, SheetStyles};
use crate::sheets::Detail;
use crate::sheets::reference::{Area, Position};

const FORMULA: u16 = 0x06;
const CALCULATION_MODE: u16 = 0x0D;
const PRECISION: u16 = 0x0E;
const FONT: u16 = 0x31;
const CONTINUE: u16 = 0x3C;
const COLUMNS: u16 = 0x7D;
const SHEET: u16 = 0x85;
const NUMBERS: u16 = 0xBD;
const STYLE: u16 = 0xE0;
const MERGES: u16 = 0xE5;
const TEXTS: u16 = 0xFC;
const SHARED_TEXT: u16 = 0xFD;
const NUMBER: u16 = 0x203;
const TEXT: u16 = 0x204;
const ROW: u16 = 0x208;
const SHORT_NUMBER: u16 = 0x27E;
const FORMAT: u16 = 0x41E;
const SHARED_FORMULA: u16 = 0x4BC;
const ARRAY: u16 = 0x221;
/// The token that stands for a whole shared formula, and names its master.
const SHARED_TOKEN: u8 = 1;

fn word(data: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_le_bytes(data.get(at..at + 2)?.try_into().ok()?))
}

fn long(data: &[u8], at: usize) -> Option<u32> {
    Some(u32::from_le_bytes(data.get(at..at + 4)?.try_into().ok()?))
}

/// From a first and last row, and a first and last column, all from 0.
fn area([top, bottom, left, right]: [u16; 4]) -> Area {
    let corner =
        |row: u16, column: u16| Position { line: u32::from(row) + 1, column: column.into() };
    Area::between(corner(top, left), corner(bottom, right))
}

/// Each record's place in the stream, its kind and its data.
fn records(stream: &[u8]) -> impl Iterator<Item = (usize, u16, &[u8])> + Clone {
    let record = |at: usize| {
        Some((at, word(stream, at)?, stream.get(at + 4..)?.get(..word(stream, at + 2)?.into())?))
    };
    std::iter::successors(record(0), move |(at, _, data)| record(at + 4 + data.len()))
}

/// The table of shared texts, which runs on through several records.
struct Continued<'a, I> {
    data: &'a [u8],
    later: I,
}

impl<'a, I: Iterator<Item = &'a [u8]>> Continued<'a, I> {
    fn number(&mut self, bytes: usize) -> Option<usize> {
        (0..bytes).try_fold(0, |number, at| {
            while self.data.is_empty() {
                self.data = self.later.next()?;
            }
            Some(number | usize::from(*self.data.split_off_first()?) << (8 * at))
        })
    }

    /// The style of the next text. Each record says anew whether its characters take two bytes.
    fn parsed_style(&mut self, font: impl Fn(usize) -> Font) -> Option<ParsedStyle> {
        let mut characters = self.number(2)?;
        let mut flags = self.number(1)?;
        let runs = if flags & 8 != 0 { self.number(2)? } else { 0 };
        let extra = if flags & 4 != 0 { self.number(4)? } else { 0 };
        loop {
            let here = characters.min(self.data.len() >> (flags & 1));
            (characters, self.data) = (characters - here, &self.data[here << (flags & 1)..]);
            if characters == 0 {
                break;
            }
            self.data = self.later.next()?;
            flags = self.number(1)?;
        }
        let mut parsed_style = ParsedStyle::default();
        for _ in 0..runs {
            parsed_style.add_run(self.number(2)?, font(self.number(2)?));
        }
        (0..extra).try_for_each(|_| self.number(1).map(drop))?;
        Some(parsed_style)
    }
}

/// The styles of each sheet, in the workbook's order. `None` if they cannot be read.
pub fn styles(bytes: &[u8], detail: Detail) -> Option<Vec<SheetStyles>> {
    let mut stream = Vec::new();
    cfb::CompoundFile::open(Cursor::new(bytes))
        .ok()?
        .open_stream("Workbook")
        .ok()?
        .take(bytes.len() as u64)
        .read_to_end(&mut stream)
        .ok()?;
    let mut fonts = Vec::new();
    let mut formats = FxHashMap::default();
    let mut styles = Vec::<ParsedStyle>::new();
    let mut texts = FxHashMap::default();
    let mut starts = FxHashMap::default();
    let mut sheets = Vec::new();
    let mut current = None;
    let mut is_as_shown = false;
    let mut all = records(&stream);
    while let Some((at, kind, data)) = all.next() {
        // There is no font 4.
        let font = |number: usize| {
            fonts.get(number - usize::from(number > 4)).copied().unwrap_or_default()
        };
        current = starts.get(&at).copied().or(current);
        match (kind, current.and_then(|at| sheets.get_mut(at))) {
            (FONT, None) => fonts
                .push(Font { is_struck: word(data, 2)? & 8 != 0, is_raised: word(data, 8)? == 1 }),
            (FORMAT, None) => {
                let width = 1 + usize::from(data.get(4)? & 1);
                let units = data[5..].chunks(width).map(|unit| match *unit {
                    [low, high] => u16::from_le_bytes([low, high]),
                    _ => unit[0].into(),
                });
                let code = String::from_utf16_lossy(&units.collect::<Vec<_>>());
                formats.insert(word(data, 0)?, code);
            }
            (STYLE, None) => {
                let format = word(data, 2)?;
                styles.push(ParsedStyle::of(
                    NumberFormat::of(format.into(), formats.get(&format).map(String::as_str)),
                    font(word(data, 0)?.into()),
                    detail,
                ));
            }
            (SHEET, None) => {
                starts.insert(long(data, 0)? as usize, sheets.len());
                sheets.push(SheetStyles::default());
            }
            (TEXTS, None) => {
                let later =
                    all.clone().take_while(|record| record.1 == CONTINUE).map(|record| record.2);
                let mut table = Continued { data: data.get(8..)?, later };
                let styles = (0..long(data, 4)?)
                    .map_while(|number| Some((number, table.parsed_style(font)?)));
                texts.extend(
                    styles.filter(|(_, parsed_style)| *parsed_style != ParsedStyle::default()),
                );
            }
            (PRECISION, None) => is_as_shown = word(data, 0)? == 0,
            (_, Some(sheet)) => take_record(sheet, (kind, data), &styles, &texts)?,
            _ => {}
        }
    }
    for sheet in &mut sheets {
        sheet.calculation.is_as_shown = is_as_shown;
    }
    Some(sheets)
}

/// Takes in one record of a sheet. `texts` has the styles of the shared texts that have any. `None` if it is cut short.
fn take_record(
    sheet: &mut SheetStyles,
    (kind, data): (u16, &[u8]),
    styles: &[ParsedStyle],
    texts: &FxHashMap<u32, ParsedStyle>,
) -> Option<()> {
    let style =
        |at: usize| Some(styles.get(usize::from(word(data, at)?)).cloned().unwrap_or_default());
    let cell = || Some((u32::from(word(data, 0)?), u32::from(word(data, 2)?)));
    match kind {
        ROW if word(data, 12)? & 0x20 != 0 => sheet.hidden_rows.push(cell()?.0..cell()?.0 + 1),
        COLUMNS if word(data, 8)? & 1 != 0 => sheet.hidden_columns.push(cell()?.0..cell()?.1 + 1),
        CALCULATION_MODE => sheet.calculation.may_be_stale = word(data, 0)? == 0,
        MERGES => {
            for merge in data.get(2..)?.chunks_exact(8) {
                sheet.merges.push(area([0, 2, 4, 6].map(|at| word(merge, at).unwrap_or(0))));
            }
        }
        SHARED_FORMULA | ARRAY => {
            let [left, right] = [*data.get(4)?, *data.get(5)?].map(u16::from);
            sheet.shared_formulas.ranges.push(area([word(data, 0)?, word(data, 2)?, left, right]));
        }
        FORMULA => {
            sheet.set(cell()?, style(4)?);
            if data.get(22) == Some(&SHARED_TOKEN) {
                let master = (word(data, 23)?.into(), word(data, 25)?.into());
                sheet.shared_formulas.masters.insert(cell()?, master);
            }
        }
        NUMBER | SHORT_NUMBER | TEXT => sheet.set(cell()?, style(4)?),
        SHARED_TEXT => sheet.set(cell()?, style(4)?.and(texts.get(&long(data, 6)?))),
        NUMBERS => {
            for step in 0..data.len().saturating_sub(6) / 6 {
                sheet.set((cell()?.0, cell()?.1 + step as u32), style(4 + step * 6)?);
            }
        }
        _ => {}
    }
    Some(())
}
