//! The files that blocks name, each parsed once, and the sheet and range that a block means.

use std::collections::BTreeMap;

use crate::error::{Problem, quoted, some_of, suggest};
use crate::filing::Folder;
use crate::filing::manifest::reads::ReadBlock;
use crate::limits;
use crate::reader::file::{File, Sheet};
use crate::reader::request::Request;
use crate::reader::tables::{header_row, sheet_choice};
use crate::sheets::Detail;
use crate::sheets::grid::Grid;
use crate::sheets::reference::{Area, split_sheet};

/// Where a block's table is.
pub struct Located<'f> {
    pub file: &'f File,
    pub sheet: &'f Sheet,
    /// `None` if the table is to be looked for.
    pub range: Option<Area>,
    /// The other sheets, if this one was chosen by its look.
    pub passed_over: Vec<&'f Grid>,
}

impl File {
    fn only_sheet(&self, block: &ReadBlock) -> Result<&Sheet, Problem> {
        let mut filled = self.filled_sheets();
        match (filled.next(), filled.next()) {
            (Some(sheet), None) => Ok(sheet),
            (None, _) => Err(Problem::new(format!("{} is empty", self.name), "fill it in")),
            _ => Err(Problem::new(
                format!("{} has several sheets, and nothing says which the range is on", self.name),
                format!("{}: {}", block.syntax.choosing_sheet(), self.listed_sheets()),
            )),
        }
    }

    /// The reference that a defined name or an Excel table's name stands for.
    fn reference(&self, name: &str, sheet: Option<&str>) -> Result<Option<&str>, Problem> {
        let named = self.names.iter().filter(|named| named.name.eq_ignore_ascii_case(name));
        let mut named: Vec<_> = named.map(|named| named.reference.as_str()).collect();
        // Each sheet can define the same name for itself.
        if named.len() > 1 {
            let is_on = |other: &str| sheet.is_some_and(|sheet| sheet.eq_ignore_ascii_case(other));
            named.retain(|reference| {
                split_sheet(reference).0.is_some_and(|named_sheet| is_on(&named_sheet))
            });
            let message = format!("{} is defined on several sheets", quoted(name));
            return named
                .pop()
                .map(Some)
                .ok_or_else(|| Problem::new(message, "name its sheet too"));
        }
        Ok(named.pop())
    }

    /// The sheet and cells that `range` means.
    fn range(&self, block: &ReadBlock, range: &str) -> Result<(&Sheet, Area), Problem> {
        let at_range = |problem: Problem| problem.at(block.place("range"));
        let stated = block.sheet.as_deref().map(|name| self.sheet(name));
        let stated = stated.transpose().map_err(|problem| problem.at(block.place("sheet")))?;
        let (prefix, name) = split_sheet(range.trim());
        let defined = self.reference(name, prefix.as_deref().or(block.sheet.as_deref()));
        let defined = defined.map_err(at_range)?;
        let (range_sheet, cells) = defined.map_or((prefix, name), split_sheet);

        let any = Area { top: 1, bottom: 1, left: 0, right: 0 };
        if Area::parse(cells, any).is_none()
            || defined.is_some_and(|reference| reference.matches('!').count() != 1)
        {
            return Err(at_range(self.no_such_range(name, defined)));
        }
        let sheet = match (range_sheet, stated) {
            (Some(range_sheet), _) => self.sheet(&range_sheet).map_err(at_range)?,
            (None, Some(stated)) => stated,
            (None, None) => self.only_sheet(block).map_err(at_range)?,
        };
        if let Some(stated) = stated.filter(|stated| !std::ptr::eq(*stated, sheet)) {
            let [actual, stated] = [sheet, stated].map(|sheet| quoted(&sheet.grid.frame.sheet));
            let message =
                format!("{} is on the sheet {actual}, and not on {stated}", quoted(range));
            return Err(at_range(Problem::new(message, "correct the sheet, or leave it out")));
        }
        let mut area = Area::parse(cells, sheet.used().unwrap_or(any)).unwrap_or(any);
        // Whole columns begin wherever their first cell is.
        if !cells.contains(|c: char| c.is_ascii_digit()) {
            area.top = sheet.grid.cells_in(area).next().map_or(area.top, |(cell, _)| cell.line);
        }
        check_size(area).map_err(at_range)?;
        Ok((sheet, area))
    }

    fn no_such_range(&self, name: &str, defined: Option<&str>) -> Problem {
        if let Some(reference) = defined {
            let message = format!(
                "the name {} stands for {}, which is not one range",
                quoted(name),
                quoted(reference)
            );
            return Problem::new(message, "give the cells, as in A4:F9");
        }
        let names: Vec<_> = self.names.iter().map(|named| named.name.as_str()).collect();
        let mut otherwise = String::from("write it as A4:F9 or B3");
        if !names.is_empty() {
            otherwise += &format!(
                ", or name one of {}",
                some_of(&names.iter().map(|known| quoted(known)).collect::<Vec<_>>())
            );
        }
        let message = format!("{} is not a range, or a name in {}", quoted(name), self.name);
        Problem::new(message, suggest(name, names, otherwise))
    }
}

fn check_size(area: Area) -> Result<(), Problem> {
    let sizes =
        [(area.right + 1, limits::COLUMNS, "columns"), (area.height(), limits::ROWS, "rows")];
    match sizes.into_iter().find(|(size, most, _)| size > most) {
        None => Ok(()),
        Some((_, most, what)) => Err(Problem::new(
            format!("the range {area} passes the limit of {most} {what}"),
            "give the cells that the table fills",
        )),
    }
}

/// Each file by its name in lower case; `None` if it could not be parsed, which has been reported.
pub struct Files(BTreeMap<String, Option<File>>);

impl Files {
    pub fn open(
        folder: &Folder,
        requests: &[(&ReadBlock, Request)],
        problems: &mut Vec<Problem>,
    ) -> Self {
        let mut by_file = BTreeMap::<_, Vec<_>>::new();
        for block_request in requests {
            by_file.entry(block_request.0.file.to_lowercase()).or_default().push(block_request);
        }
        let open = |(key, of_file): (String, Vec<&(&ReadBlock, Request)>)| {
            let block = of_file[0].0;
            let has_results = of_file.iter().any(|(block, _)| block.is_published);
            let detail = if has_results { Detail::Working } else { Detail::Values };
            let is_header = |text: &str| {
                of_file.iter().take(20).any(|(_, request)| header_row::is_header(request, text))
            };
            let file = match folder.file(&block.file) {
                Some((name, bytes)) => File::parse(&folder.place(name), bytes, detail, is_header),
                None => Err(folder.no_such_file(&block.file).at(block.place("file"))),
            };
            (key, file.map_err(|problem| problems.push(problem)).ok())
        };
        Self(by_file.into_iter().map(open).collect())
    }

    /// `None` if the block's file could not be parsed.
    pub fn locate(
        &self,
        block: &ReadBlock,
        request: &Request,
    ) -> Result<Option<Located<'_>>, Problem> {
        let Some(Some(file)) = self.0.get(&block.file.to_lowercase()) else { return Ok(None) };
        let mut passed_over = Vec::new();
        let (sheet, range) = match (&block.range, &block.sheet) {
            (Some(range), _) => {
                file.range(block, range).map(|(sheet, area)| (sheet, Some(area)))?
            }
            (None, Some(name)) => {
                (file.sheet(name).map_err(|problem| problem.at(block.place("sheet")))?, None)
            }
            (None, None) if file.sheets.len() == 1 => (&file.sheets[0], None),
            (None, None) => {
                let filled: Vec<_> = file.filled_sheets().collect();
                passed_over.extend(filled.iter().map(|sheet| &sheet.grid));
                let chosen = sheet_choice::choose(request, &file.name, &passed_over)?;
                passed_over.remove(chosen);
                (filled[chosen], None)
            }
        };
        Ok(Some(Located { file, sheet, range, passed_over }))
    }
}
