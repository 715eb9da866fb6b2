//! What the words around a block say of it, such as the scale of its figures.

use crate::reader::file::Sheet;
use crate::reader::tables::blocks::Block;
use crate::reader::tables::words::words;
use crate::reader::values::scale::Scale;
use crate::sheets::reference::{Area, Position};

/// What a method calls its triangles, and the results that are worked from them.
pub(crate) trait TriangleNames {
    /// The measure that the first of `titles` to say so is about.
    fn measure(&self, titles: &[&str]) -> String;

    /// Whether `caption` is of one measure, and so not of a whole sheet.
    fn names_one_measure(&self, caption: &str) -> bool;

    /// The `into` of a triangle of link ratios.
    fn link_ratios(&self, measure: &str) -> String;

    /// The `into` of a row of factors that has `label`.
    fn factors(&self, measure: &str, label: &str) -> String;

    /// The section of `filing.toml` that says how a measure is developed.
    fn settings(&self, measure: &str) -> String;
}

/// How many blocks of a sheet have their captions looked at.
const MOST_BLOCKS: usize = 200;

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
    pub fn of(sheet: &Sheet, names: Option<&dyn TriangleNames>) -> Option<Self> {
        let name = Scale::stated_in(&sheet.grid.frame.sheet).map(|scale| Self {
            scale,
            place: "the sheet's name".into(),
            is_general: true,
        });
        let caption = |(cell, text): (Position, &str)| {
            let scale = Scale::stated_in(text)?;
            let names_measure = names.is_some_and(|names| names.names_one_measure(text));
            let is_general = !names_measure && !heads_a_later_block(sheet, cell);
            Some(Self { scale, place: format!("cell {cell}"), is_general })
        };
        let mut stated: Vec<_> =
            name.into_iter().chain(captions(sheet).filter_map(caption)).collect();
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
