//! Finds the blocks of a sheet by their shape, whatever they are called.
//!
//! Triangles come first, since a row of ages over a column of years marks one out even when it touches
//! its neighbours. The cells that are left fall into connected regions, as with Excel's "current
//! region", and each region is told by where its words and its figures are.

use super::footer::is_total_label;
use super::headings::is_figure;
use super::regions::{self, Claims};
use super::{triangle, words};
use crate::error::{Problem, Topic, some_of};
use crate::reader::request::Request;
use crate::reader::values::dates::read_date;
use crate::sheets::grid::Grid;
use crate::sheets::numbers::{self, Mark};
use crate::sheets::reference::{Area, Position};

/// How far above a block its title can be, and how far below a triangle a row of its factors.
const TITLE_LINES: u32 = 4;
const FACTOR_LINES: u32 = 20;

/// What a block looks like.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Triangle,
    LinkRatios,
    /// One labelled row of figures, under the header of a triangle on this line.
    Factors {
        header: u32,
    },
    /// A header, and rows beneath it.
    List,
    /// Years across the top, and names down the side.
    Sideways,
    /// Labels, each with a value beside it.
    Values,
    /// Figures with no header.
    Figures,
}

impl Shape {
    pub fn describe(self) -> &'static str {
        match self {
            Self::Triangle => "a triangle",
            Self::LinkRatios => "a triangle of ratios",
            Self::Factors { .. } => "a row of factors",
            Self::List => "a list",
            Self::Sideways => "a list on its side",
            Self::Values => "labelled values",
            Self::Figures => "figures with no header",
        }
    }
}

/// One block of a sheet. Its area begins with its header, and leaves out any title or total.
#[derive(Debug, Clone)]
pub struct Block {
    pub area: Area,
    pub shape: Shape,
    /// The first line of data.
    pub first: u32,
    pub title: String,
}

/// Every block of `grid`, in reading order.
pub fn find(grid: &Grid) -> Vec<Block> {
    let mut claims = Claims::default();
    let mut blocks = Vec::new();
    for row in 0..grid.len() {
        for run in header_runs(grid, row, &claims) {
            if let Some(block) = triangle_under(grid, run, &claims) {
                claims.add(block.area);
                blocks.push(block);
            }
        }
    }
    let triangles = blocks.len();
    for region in regions::find(grid, &claims) {
        for part in split(grid, region) {
            let found = classify(grid, part, &blocks[..triangles]);
            blocks.extend(found);
        }
    }
    for block in blocks.iter_mut().filter(|block| block.title.is_empty()) {
        block.title = title(grid, block.area);
    }
    blocks.sort_by_key(|block| block.area.start());
    blocks
}

/// Adds to the remedy of `problem`, if it may come of reading a sheet with several blocks as one table.
pub fn point_to_scan(request: &Request, grid: &Grid, problem: &mut Problem) {
    const LONGEST: usize = 5_000;
    if grid.len() > LONGEST || request.range.is_some() || problem.topic == Some(Topic::NoHeader) {
        return;
    }
    let areas: Vec<_> = find(grid).iter().map(|block| block.area.to_string()).collect();
    if areas.len() > 1 {
        let ranging = request.syntax.ranging();
        let advice = if problem.topic == Some(Topic::NeedsRange) {
            String::new()
        } else {
            format!(", so you may need to {ranging}")
        };
        problem.remedy += &format!(
            ". This sheet has several blocks ({}){advice}; `rateledger scan` lists them",
            some_of(&areas)
        );
    }
}

/// What the numbers along one side of a triangle are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Axis {
    Ages,
    Links,
    Years,
}

fn on_axis(text: &str) -> Option<(Axis, i32)> {
    let year = || origin_year(text).map(|year| (Axis::Years, year));
    let age = || triangle::age(text).map(|age| (Axis::Ages, age.number));
    year().or_else(age).or_else(|| triangle::link(text).map(|age| (Axis::Links, age.number)))
}

/// The year that names a row, in any way that people write it: `2020`, `6/30/2020`, `2019-20`, `2020Q1`.
pub fn origin_year(text: &str) -> Option<i32> {
    let leading = || {
        let (year, rest) = text.split_at_checked(4)?;
        let is_whole = !numbers::is_number(text)
            && rest.len() <= 8
            && !rest.starts_with(|c: char| c.is_ascii_digit());
        if is_whole { triangle::year(year) } else { None }
    };
    triangle::year(text).or_else(|| read_date(text).map(|date| date.year().into())).or_else(leading)
}

/// Neighbouring cells of one line that count up, as a triangle's header does.
#[derive(Debug, Clone, Copy)]
struct Run {
    area: Area,
    axis: Axis,
}

fn header_runs(grid: &Grid, row: usize, claims: &Claims) -> Vec<Run> {
    let line = grid.line(row);
    let open = grid.filled(row).filter(|&(column, _)| !claims.holds(Position { line, column }));
    let cells: Vec<_> = open.filter_map(|(column, text)| Some((column, on_axis(text)?))).collect();
    let mut runs = Vec::<Vec<(usize, (Axis, i32))>>::new();
    for cell in cells {
        match runs
            .last_mut()
            .filter(|run| goes_on(run, cell, |column| grid.cell(row, column).text.is_empty()))
        {
            Some(run) => run.push(cell),
            None => runs.push(vec![cell]),
        }
    }
    let run = |cells: &[(usize, (Axis, i32))]| {
        let (left, (axis, _)) = cells[0];
        let numbers: Vec<_> = cells.iter().map(|(_, (_, number))| *number).collect();
        let corner = left.checked_sub(1).map_or("", |corner| grid.cell(row, corner).text);
        let is_header = triangle::counts_up(&numbers) && !numbers::is_number(corner);
        let area = Area { top: line, bottom: line, left, right: cells[cells.len() - 1].0 };
        is_header.then_some(Run { area, axis })
    };
    runs.iter().filter_map(|cells| run(cells)).collect()
}

/// Whether `next`, a column with its number, belongs to the header `run`.
fn goes_on(
    run: &[(usize, (Axis, i32))],
    next: (usize, (Axis, i32)),
    is_empty: impl Fn(usize) -> bool,
) -> bool {
    let (column, (axis, number)) = next;
    match *run {
        [.., (last, (last_axis, before))] if last + 1 == column => {
            axis == last_axis && before < number
        }
        // Ages can go on in step after an empty column. Years there would as likely head another table.
        [.., (_, (_, earlier)), (last, (Axis::Ages, before))] if last + 2 == column => {
            axis == Axis::Ages && is_empty(last + 1) && number - before == before - earlier
        }
        _ => false,
    }
}

/// The triangle that `run` heads, if a column of years or ages runs down beside its figures.
fn triangle_under(grid: &Grid, run: Run, claims: &Claims) -> Option<Block> {
    let text = |line, column| grid.at(Position { line, column }).text;
    let has_figure = |line: &u32| {
        let mut cells = grid.cells_in(Area { top: *line, bottom: *line, ..run.area });
        cells.any(|(_, cell)| numbers::is_number(cell.text) && !words::is_column_number(cell.text))
    };
    let top = run.area.top;
    let sides = (run.area.left.saturating_sub(3)..run.area.left).rev();
    let starts = (top.saturating_add(1)..top.saturating_add(4))
        .flat_map(|line| sides.clone().map(move |column| Position { line, column }));
    let starts = starts.filter(|&cell| !claims.holds(cell));
    let axis_at = |cell: &Position| on_axis(text(cell.line, cell.column)).map(|(axis, _)| axis);
    let start = starts.clone().find(|cell| axis_at(cell) == Some(Axis::Years)).or_else(|| {
        starts.clone().find(|cell| cell.column + 1 == run.area.left && axis_at(cell).is_some())
    });
    let Some(start) = start else { return sideways_under(grid, run, has_figure) };

    let side = axis_at(&start)?;
    let bottom = last_on_axis(grid, start, side);
    let is_large_enough = bottom > start.line && (run.area.width() > 2 || side == Axis::Years);
    if !is_large_enough || !(start.line..=bottom).take(10).any(|line| has_figure(&line)) {
        return None;
    }
    let body = Area { top: start.line, bottom, ..run.area };
    let is_ratios = [run.axis, side].contains(&Axis::Links) || holds_ratios(grid, body);
    Some(Block {
        area: Area { top, bottom, left: start.column, right: run.area.right },
        shape: if is_ratios { Shape::LinkRatios } else { Shape::Triangle },
        first: start.line,
        title: String::new(),
    })
}

/// The last line of the years or ages that run down from `start`. They can go on after one empty line.
fn last_on_axis(grid: &Grid, start: Position, axis: Axis) -> u32 {
    let text = |line: u32| grid.at(Position { line, ..start }).text;
    let number =
        |line: u32| on_axis(text(line)).filter(|found| found.0 == axis).map(|found| found.1);
    let mut last = start.line;
    while last < u32::MAX - 2 {
        let step = |from: u32, to: u32| Some(number(to)? - number(from)?);
        let goes_on_after_gap = last > start.line
            && text(last + 1).is_empty()
            && step(last, last + 2).is_some_and(|next| Some(next) == step(last - 1, last));
        last += match number(last + 1) {
            Some(_) => 1,
            None if goes_on_after_gap => 2,
            None => break,
        };
    }
    last
}

/// The list on its side that a run of years heads, if names run down beside its figures.
fn sideways_under(grid: &Grid, run: Run, has_figure: impl Fn(&u32) -> bool) -> Option<Block> {
    if run.axis != Axis::Years {
        return None;
    }
    let left = run.area.left.checked_sub(1)?;
    let is_named = |line: &u32| is_words(grid.at(Position { line: *line, column: left }).text);
    let first = run.area.top.checked_add(1)?;
    let bottom = (first..u32::MAX).take_while(|line| is_named(line) && has_figure(line)).last()?;
    let area = Area { left, bottom, ..run.area };
    Some(Block { area, shape: Shape::Sideways, first, title: String::new() })
}

/// Whether the figures are small and mostly have fractions, as factors do and amounts do not.
fn holds_ratios(grid: &Grid, area: Area) -> bool {
    let figures = grid.cells_in(area).take(1_000);
    let figures: Vec<_> =
        figures.filter_map(|(_, cell)| numbers::read(cell.text, Mark::Point).ok()).collect();
    let small = figures.iter().filter(|figure| figure.abs() < 5.into()).count();
    let has_fraction = figures.iter().any(|figure| figure.places() > 1);
    has_fraction && small * 4 >= figures.len() * 3
}

fn is_words(text: &str) -> bool {
    !text.is_empty() && !is_value(text)
}

/// Whether `text` is a number, a date or an error.
pub fn is_value(text: &str) -> bool {
    let is_error = crate::sheets::text::is_spreadsheet_error(text);
    (numbers::is_number(text) && !words::is_column_number(text))
        || read_date(text).is_some()
        || is_error
}

/// What one line of a region holds.
#[derive(Debug, Clone, Copy)]
struct Line<'a> {
    number: u32,
    first: &'a str,
    cells: usize,
    values: usize,
}

impl Line<'_> {
    fn is_caption(self) -> bool {
        self.cells == 1 && self.values == 0
    }

    fn is_header(self) -> bool {
        self.cells > 1 && self.values == 0
    }
}

fn lines(grid: &Grid, area: Area) -> Vec<Line<'_>> {
    let line = |row: usize| {
        let texts = grid.cells_between(row, area.left, area.right).map(|(_, cell)| cell.text);
        let first = texts.clone().next()?;
        let values = texts.clone().filter(|text| is_value(text)).count();
        Some(Line { number: grid.line(row), first, cells: texts.count(), values })
    };
    grid.rows_on(area.top, area.bottom).filter_map(line).collect()
}

/// Parts a region where a new header follows figures, with no empty line between.
fn split(grid: &Grid, region: Area) -> Vec<Area> {
    let lines = lines(grid, region);
    let mut tops = vec![region.top];
    for (at, three) in lines.windows(3).enumerate() {
        let after_figures =
            three[0].values > 0 || (three[0].is_caption() && at > 0 && lines[at - 1].values > 0);
        if after_figures && three[1].is_header() && three[1].cells > 2 && three[2].values > 1 {
            tops.push(if three[0].is_caption() { three[0].number } else { three[1].number });
        }
    }
    let bottoms = tops.iter().skip(1).map(|top| top - 1).chain([region.bottom]);
    tops.iter().zip(bottoms).map(|(&top, bottom)| Area { top, bottom, ..region }).collect()
}

/// The blocks of one region: none if it is only words, and one for each row if they are factors.
fn classify(grid: &Grid, region: Area, triangles: &[Block]) -> Vec<Block> {
    let all = lines(grid, region);
    // Captions above and below are no part of a block.
    let start = all.iter().position(|line| !line.is_caption());
    let end = all.iter().rposition(|line| !line.is_caption());
    let (Some(start), Some(end)) = (start, end) else { return Vec::new() };
    let mut lines = &all[start..=end];

    let headers = lines.iter().take_while(|line| line.values == 0).count();
    let are_labelled = lines.iter().all(|line| is_words(line.first));
    let are_pairs = are_labelled && lines.iter().all(|line| line.values <= 1 && line.cells <= 3);
    let has_colons =
        lines.iter().filter(|line| line.first.ends_with(':')).count() * 2 > lines.len();
    let mut first = lines[0].number;
    let shape = if are_pairs && (headers == 0 || has_colons) {
        Shape::Values
    } else if headers == 0 {
        if are_labelled
            && let Some(triangle) = triangle_over(area_of(grid, region, lines), triangles)
        {
            return lines
                .iter()
                .filter(|line| line.values > 0)
                .map(|line| factors_under(triangle, line))
                .collect();
        }
        if lines.len() == 1 && lines[0].cells == 1 {
            return Vec::new();
        }
        Shape::Figures
    } else if lines.len() > 1 {
        // In a list of words alone, only the first line is taken for a header.
        first = lines[if headers == lines.len() { 1 } else { headers }].number;
        if let [rest @ .., last] = lines
            && is_total_label(last.first.split(' ').next().unwrap_or_default())
            && last.number > first
        {
            lines = rest;
        }
        Shape::List
    } else {
        return Vec::new();
    };
    vec![Block { area: area_of(grid, region, lines), shape, first, title: String::new() }]
}

/// The smallest area that holds what `region` has on `lines`.
fn area_of(grid: &Grid, region: Area, lines: &[Line<'_>]) -> Area {
    let rows = Area { top: lines[0].number, bottom: lines[lines.len() - 1].number, ..region };
    let cells = grid.cells_in(rows).map(|(cell, _)| Area::between(cell, cell));
    cells.reduce(Area::union).unwrap_or(rows)
}

/// A line of factors, which takes its ages from the header of the `triangle` above it.
fn factors_under(triangle: &Block, line: &Line<'_>) -> Block {
    Block {
        area: Area {
            top: line.number,
            bottom: line.number,
            left: triangle.area.left + 1,
            right: triangle.area.right,
        },
        shape: Shape::Factors { header: triangle.area.top },
        first: line.number,
        title: line.first.into(),
    }
}

/// The nearest triangle above `area` that has the same columns.
fn triangle_over(area: Area, triangles: &[Block]) -> Option<&Block> {
    let above = &triangles[..triangles.partition_point(|block| block.area.top < area.top)];
    above.iter().rev().take(50).find(|block| {
        let is_near = block.area.bottom < area.top && area.top - block.area.bottom <= FACTOR_LINES;
        let is_in_line =
            area.left.abs_diff(block.area.left) <= 1 && area.right <= block.area.right + 2;
        is_near && is_in_line && block.shape != Shape::Sideways
    })
}

/// The lines of words that stand over `area`, from the top down.
fn title(grid: &Grid, area: Area) -> String {
    let mut titles = Vec::new();
    for line in (area.top.saturating_sub(TITLE_LINES).max(1)..area.top).rev() {
        let mut cells =
            grid.cells_in(Area { top: line, bottom: line, ..area }).map(|(_, cell)| cell.text);
        if cells.clone().any(is_figure) || cells.clone().count() > 3 || titles.len() == 2 {
            break;
        }
        titles.extend(cells.next());
    }
    titles.reverse();
    titles.join(" / ")
}
