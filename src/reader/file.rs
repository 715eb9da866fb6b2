//! A file that has been parsed, with its sheets by name and the blocks of each.

use std::cell::{OnceCell, RefCell};

use super::tables::blocks::{self, Block};
use crate::error::{Problem, quoted, some_of, suggest};
use crate::sheets::grid::{Grid, Taken};
use crate::sheets::reference::Area;
use crate::sheets::{self, Detail, NamedRange, Opened};

/// A workbook or a text file.
pub struct File {
    pub name: String,
    pub sheets: Vec<Sheet>,
    pub names: Vec<NamedRange>,
    /// What its ranges have taken. The limits of a file hold for all of them together.
    pub taken: RefCell<Taken>,
}

pub struct Sheet {
    pub grid: Grid,
    used: OnceCell<Option<Area>>,
    blocks: OnceCell<Vec<Block>>,
}

impl Sheet {
    pub fn used(&self) -> Option<Area> {
        *self.used.get_or_init(|| self.grid.used_area())
    }

    pub fn blocks(&self) -> &[Block] {
        self.blocks.get_or_init(|| blocks::find(&self.grid))
    }
}

impl File {
    /// `is_header` helps to find the delimiter of a text file.
    pub fn parse(
        name: &str,
        bytes: &[u8],
        detail: Detail,
        is_header: impl Fn(&str) -> bool,
    ) -> Result<Self, Problem> {
        let Opened { sheets: grids, names } = sheets::open(name, bytes, detail, is_header)?;
        let sheet = |grid| Sheet { grid, used: OnceCell::new(), blocks: OnceCell::new() };
        let sheets = grids.into_iter().map(sheet).collect();
        Ok(Self { name: name.into(), sheets, names, taken: RefCell::default() })
    }

    pub fn filled_sheets(&self) -> impl Iterator<Item = &Sheet> {
        self.sheets.iter().filter(|sheet| sheet.grid.len() > 0)
    }

    fn sheet_names(&self) -> Vec<&str> {
        self.filled_sheets().map(|sheet| sheet.grid.frame.sheet.as_str()).collect()
    }

    pub fn listed_sheets(&self) -> String {
        some_of(&self.sheet_names().into_iter().map(quoted).collect::<Vec<_>>())
    }

    /// The sheet called `name`. As in Excel, its case does not matter.
    pub fn sheet(&self, name: &str) -> Result<&Sheet, Problem> {
        let name_of = |sheet: &Sheet| sheet.grid.frame.sheet.clone();
        let plain = |name: &str| name.trim().to_lowercase();
        let found = self.sheets.iter().find(|sheet| name_of(sheet) == name);
        let found = found
            .or_else(|| self.sheets.iter().find(|sheet| plain(&name_of(sheet)) == plain(name)));
        match found {
            Some(sheet) => Ok(sheet),
            None if self.sheets.iter().all(|sheet| name_of(sheet).is_empty()) => Err(Problem::new(
                format!("{} is a text file, and has no sheets", self.name),
                "leave the sheet out",
            )),
            None => Err(Problem::new(
                format!("{} has no sheet {}", self.name, quoted(name)),
                suggest(
                    name,
                    self.sheet_names(),
                    format!("its sheets are {}", self.listed_sheets()),
                ),
            )),
        }
    }
}
