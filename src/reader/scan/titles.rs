//! What the words around a block say of it: its measure, and the scale of its figures.

use crate::reader::file::Sheet;
use crate::reader::tables::blocks::Block;
use crate::reader::tables::words::words;
use crate::reader::values::scale::Scale;
use crate::sheets::reference::{Area, Position};

/// The words in a title that say what a triangle holds, each with its part of a measure's name.
const KINDS: [(&[&str], &str); 4] = [
    (&["closed"], "closed_claims"),
    (&["count", "counts", "number", "frequency"], "claims"),
    (&["paid", "payments"], "paid"),
    (&["incurred", "reported"], "incurred"),
];

/// Words that make a triangle something other than the method's measure of that kind.
const OTHER_MEASURES: &str = "case reserve reserves outstanding unpaid ibnr ultimate average avg \
    severity per ratio alae ulae dcc dcce expense expenses excluding excl ex less only without";

/// The most words in the name of a measure.
const LONGEST_NAME: usize = 6;
/// How many blocks of a sheet have their captions looked at.
const MOST_BLOCKS: usize = 200;

fn kinds(words: &[String]) -> impl Iterator<Item = &'static str> {
    let is_named = |signs: &[&str]| words.iter().any(|word| signs.contains(&word.as_str()));
    KINDS.iter().filter(move |(signs, _)| is_named(signs)).map(|(_, kind)| *kind)
}

/// Whether `words` speak of both paid and incurred losses, as the title of a whole sheet may.
fn are_mixed(words: &[String]) -> bool {
    kinds(words).filter(|kind| ["paid", "incurred"].contains(kind)).count() == 2
}

/// The measure that the first of `texts` to say so is about, such as `paid_medical`.
pub fn measure(texts: &[&str]) -> String {
    let named = |text: &&str| {
        // The lines of a title, from the nearest.
        let mut lines = Vec::from_iter(text.rsplit(" / "));
        lines.retain(|line| other_measure(line).is_some() || !are_mixed(&words(line)));
        let nearest = lines.iter().find(|line| kinds(&words(line)).next().is_some())?;
        other_measure(nearest).or_else(|| usual_measure(&lines.join(" ")))
    };
    texts.iter().find_map(named).unwrap_or_else(|| "losses".into())
}

/// The method gives some measures a role. One that only resembles those is named by its own words.
fn other_measure(title: &str) -> Option<String> {
    let mut words = words(title);
    let is_other = |word: &String| OTHER_MEASURES.split_whitespace().any(|other| other == word);
    if !words.iter().any(is_other) {
        return None;
    }
    words.retain(|word| word.bytes().all(|byte| byte.is_ascii_lowercase()));
    words.truncate(LONGEST_NAME);
    Some(words.join("_"))
}

fn usual_measure(title: &str) -> Option<String> {
    let words = words(title);
    let kind = kinds(&words).next()?;
    let has = |benefit: &str| !kind.contains("claims") && words.iter().any(|word| word == benefit);
    Some(match (has("indemnity"), has("medical")) {
        (true, false) => format!("{kind}_indemnity"),
        (false, true) => format!("{kind}_medical"),
        _ => kind.to_owned(),
    })
}

pub fn says_incremental(title: &str) -> bool {
    words(title).iter().any(|word| word == "incremental")
}

/// A scale that is stated on a sheet, away from the block at hand.
#[derive(Clone)]
pub struct SheetScale {
    pub scale: Scale,
    /// Its cell, or the sheet's name, as a message gives it.
    pub place: String,
    /// False if it may be said of one block alone, or if the sheet states another too.
    pub is_general: bool,
}

impl SheetScale {
    /// The scale in the sheet's name, or in a caption that stands outside every block.
    pub fn of(sheet: &Sheet) -> Option<Self> {
        let name = Scale::stated_in(&sheet.grid.frame.sheet).map(|scale| Self {
            scale,
            place: "the sheet's name".into(),
            is_general: true,
        });
        let caption = |(cell, text): (Position, &str)| {
            let scale = Scale::stated_in(text)?;
            let words = words(text);
            let names_measure = kinds(&words).next().is_some() && !are_mixed(&words);
            let is_general = !names_measure && !heads_a_later_block(sheet, cell);
            Some(Self { scale, place: format!("cell {cell}"), is_general })
        };
        let mut stated =
            Vec::from_iter(name.into_iter().chain(captions(sheet).filter_map(caption)));
        stated.retain(|stated| stated.scale.power() > 0);
        let first = stated.iter().find(|stated| stated.is_general).or(stated.first())?;
        let is_only = stated.iter().all(|other| other.scale == first.scale);
        Some(Self { is_general: first.is_general && is_only, ..first.clone() })
    }
}

/// Whether `cell` is just over some block, and not over the sheet's first.
fn heads_a_later_block(sheet: &Sheet, cell: Position) -> bool {
    let is_under = |block: &Block| {
        let Area { top, left, right, .. } = block.area;
        (left..=right).contains(&cell.column) && (1..=2).contains(&top.saturating_sub(cell.line))
    };
    sheet.blocks().iter().take(MOST_BLOCKS).position(is_under).is_some_and(|at| at > 0)
}

/// The texts of a sheet that are in no block. Only the lines above, between and just below the blocks are looked at.
fn captions(sheet: &Sheet) -> impl Iterator<Item = (Position, &str)> {
    const LINES: u32 = 5;
    let blocks = &sheet.blocks()[..sheet.blocks().len().min(MOST_BLOCKS)];
    let bands = blocks.iter().zip(sheet.used().into_iter().cycle()).flat_map(|(block, used)| {
        let Area { top, bottom, .. } = block.area;
        let above = Area { top: top.saturating_sub(LINES).max(1), bottom: top, ..used };
        let below = Area { top: bottom, bottom: bottom.saturating_add(LINES), ..used };
        [above, below]
    });
    let cells = bands.flat_map(|band| sheet.grid.cells_in(band));
    cells
        .filter(|(cell, typed)| {
            !typed.style.is_number && !blocks.iter().any(|block| block.area.holds(*cell))
        })
        .map(|(cell, typed)| (cell, typed.text))
}
