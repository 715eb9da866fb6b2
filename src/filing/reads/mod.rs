//! Carries out a filing's `[[read]]` blocks.
//!
//! Each block is turned into a request ([`target`]), its range is found and cut out of its sheet
//! ([`files`], [`window`]), and the cut goes to the same reader as any table. What is left to do here is
//! to notice a range that no longer fits its sheet ([`drift`]), and to keep the filer's own [`results`].

mod agreement;
mod drift;
mod edges;
mod files;
mod results;
mod target;
mod window;

pub(super) use self::agreement::reconcile;
use self::drift::DriftCheck;
pub(crate) use self::drift::Label;
use self::files::{Files, Located};
use super::table_files::Tables;
use crate::calc::Catalog;
use crate::error::{Error, Problem, Result};
use crate::filing::Folder;
use crate::filing::inputs::published::Published;
use crate::filing::manifest::Manifest;
use crate::filing::manifest::reads::{HeaderAt, ReadBlock};
use crate::limits;
use crate::place::Place;
use crate::reader::request::Request;
use crate::reader::scales::Scales;
use crate::reader::tables::reader::ReadTable;
use crate::reader::tables::sheet_choice;
use crate::reader::window::Window;
use crate::sheets::grid::Grid;

/// What the blocks give, beyond tables of inputs.
#[derive(Default)]
pub(super) struct Findings {
    /// The filer's results, each with its place.
    pub published: Vec<(Published, Place)>,
    pub labels: Vec<Label>,
}

/// Reads every block into `tables`. `earlier` are the labels that the filing's previous version had.
pub(super) fn read_blocks(
    folder: &Folder,
    catalog: &Catalog,
    manifest: &Manifest,
    earlier: &[Label],
    tables: &mut Tables<'_>,
) -> Findings {
    let faulty = manifest.faulty_reads.iter();
    tables.unread.extend(faulty.flat_map(|block| target::tables_named(catalog, block)));
    let mut requests = Vec::new();
    for block in &manifest.reads {
        match target::request(catalog, block, &mut tables.results) {
            Ok(request) => requests.push((block, request)),
            Err(problem) => {
                tables.problems.push(problem);
                match target::request_without_results(catalog, block) {
                    Some(request) => requests.push((block, request)),
                    None => tables.unread.extend(target::tables_named(catalog, block)),
                }
            }
        }
    }
    // A triangle's ages tell how to read the ages of whatever is worked from it.
    requests.sort_by_key(|(_, request)| !request.is_triangles() || request.is_published);

    let files = Files::open(folder, &requests, tables.problems);
    let located: Vec<_> =
        requests.iter().map(|(block, request)| files.locate(block, request)).collect();
    let drift = DriftCheck::new(earlier, located.iter().flatten().flatten());
    let mut reader = BlockReader { tables, drift, published: Vec::new() };
    for ((block, request), located) in requests.into_iter().zip(located) {
        let table = request.spec.name.clone();
        let is_input = !request.is_published;
        let is_read = match located {
            _ if reader.tables.problems.len() > limits::PROBLEMS => false,
            Ok(Some(located)) => reader.read(block, request, &located),
            Ok(None) => false,
            Err(problem) => reader.refuse(problem),
        };
        reader.tables.unread.extend((is_input && !is_read).then_some(table));
    }
    Findings { published: reader.published, labels: reader.drift.labels }
}

/// Calls `look` with the request of `block`, the grid that it would read, and that grid's whole sheet.
pub(super) fn inspect<T>(
    folder: &Folder,
    catalog: &Catalog,
    block: &ReadBlock,
    look: impl FnOnce(&Request, &Grid, &Grid) -> Result<T>,
) -> Result<T> {
    let mut request = target::request(catalog, block, &mut Vec::new())?;
    let mut problems = Vec::new();
    let files = Files::open(folder, &[(block, request.clone())], &mut problems);
    let Located { sheet, range, .. } =
        files.locate(block, &request)?.ok_or(Error::all(problems))?;
    let Some(range) = range else { return look(&request, &sheet.grid, &sheet.grid) };
    let window = Window::new(block, &mut request, sheet, range)?;
    let grid = window.cut(&mut Default::default())?;
    window.check_start(block, &request, &grid)?;
    look(&request, &grid, &sheet.grid)
}

struct BlockReader<'r, 'a> {
    tables: &'r mut Tables<'a>,
    drift: DriftCheck<'r>,
    published: Vec<(Published, Place)>,
}

impl BlockReader<'_, '_> {
    /// Always false, since the block is not read.
    fn refuse(&mut self, problem: Problem) -> bool {
        self.tables.problems.push(problem);
        false
    }

    /// Gives whether the block could be read.
    fn read(&mut self, block: &ReadBlock, mut request: Request, located: &Located<'_>) -> bool {
        request.triangle_ages = self.tables.ages_of(&request);
        let sheet = located.sheet;
        let Some(range) = located.range else {
            self.tables
                .notices
                .extend(sheet_choice::unread_notice(located.passed_over.iter().copied()));
            let table = self.read_grid(block, &request, &sheet.grid);
            let Some(table) = table else { return false };
            self.drift.check_columns(block, &request, &sheet.grid, &table, self.tables);
            self.keep(&request, table, &sheet.grid, &sheet.grid);
            return true;
        };

        let window = match Window::new(block, &mut request, sheet, range) {
            Ok(window) => window,
            Err(problem) => return self.refuse(problem),
        };
        if let Err(problem) = self.drift.check_label(block, &request, &window, self.tables.notices)
        {
            return self.refuse(problem);
        }
        let grid = match window.cut(&mut located.file.taken.borrow_mut()) {
            Ok(grid) => grid,
            Err(problem) => return self.refuse(problem.at(block.place("range"))),
        };
        if let Err(problem) = window.check_start(block, &request, &grid) {
            return self.refuse(problem);
        }
        let known_problems = self.tables.problems.len();
        let Some(table) = self.read_grid(block, &request, &grid) else {
            let first = self.tables.problems.get_mut(known_problems);
            if let Some(problem) = first {
                window.add_nearest(problem);
            }
            return false;
        };
        if block.header == HeaderAt::Start
            && let Err(problem) = window.check_header(&request, &grid, &table.header)
        {
            return self.refuse(problem);
        }
        self.drift.check_columns(block, &request, &grid, &table, self.tables);
        self.tables.notices.extend(self.drift.check_scale(block, &request));
        self.tables.notices.extend(self.drift.stops_short(block, &request, &window, &grid, &table));
        self.keep(&request, table, &grid, &sheet.grid);
        true
    }

    fn read_grid(
        &mut self,
        block: &ReadBlock,
        request: &Request,
        grid: &Grid,
    ) -> Option<ReadTable> {
        self.tables.read_grid(request, grid, &Scales::of_block(request, &block.scale))
    }

    /// `grid` is what was read, and `sheet` the whole sheet that it is from.
    fn keep(&mut self, request: &Request, table: ReadTable, grid: &Grid, sheet: &Grid) {
        if request.is_published {
            self.published.extend(results::figures(&table, sheet, self.tables.notices));
            self.tables.notices.extend(results::empty_columns(request, &table, grid));
            self.tables.summaries.push(table.summary);
        } else {
            self.tables.keep(request, table);
        }
    }
}
