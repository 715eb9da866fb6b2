//! The `[[read]]` block to offer for one block of a sheet. One that is called ready has been read on trial.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::sync::Arc;

use super::titles::{self, SheetScale, TriangleNames};
use crate::calc::spec::Role;
use crate::calc::{Catalog, Spec};
use crate::document::toml_string;
use crate::error::Problem;
use crate::place::Place;
use crate::reader::file::Sheet;
use crate::reader::request::{KeySource, Request, Syntax};
use crate::reader::scales::{ScaleEntry, Scales, reaches};
use crate::reader::tables::blocks::{Block, Shape, origin_year};
use crate::reader::tables::reader::{Conventions, ReadTable, TableReader};
use crate::reader::tables::triangle;
use crate::reader::tables::words::{Phrase, words};
use crate::reader::values::scale::Scale;
use crate::reader::window::Window;
use crate::sheets::grid::Taken;
use crate::sheets::reference::{Area, letters};

/// How many lines of a list are read on trial, and how many lists of one file are tried.
const TRIAL_LINES: u32 = 500;
const TRIED_LISTS: usize = 200;

const LONGEST_LINE: usize = 90;

#[derive(Default)]
pub struct Proposal {
    pub toml: String,
    /// What the user must do first; `None` if it is ready.
    pub to_do: Option<String>,
}

pub struct Proposer<'a> {
    file: &'a str,
    catalog: &'a Catalog,
    names: Option<&'a dyn TriangleNames>,
    /// Every `into` that is ready so far, since two blocks for one would clash.
    taken: BTreeSet<String>,
    /// Each triangle of the sheet at hand, with its measure.
    triangles: Vec<(Area, String)>,
    /// The sheet at hand, and the scale that it states. A text file's sheet has no name.
    sheet: String,
    sheet_scale: Option<SheetScale>,
    lists: usize,
}

impl<'a> Proposer<'a> {
    pub fn new(file: &'a str, catalog: &'a Catalog, names: Option<&'a dyn TriangleNames>) -> Self {
        Self {
            file,
            catalog,
            names,
            taken: BTreeSet::new(),
            triangles: Vec::new(),
            sheet: String::new(),
            sheet_scale: None,
            lists: 0,
        }
    }

    /// Must be called before the blocks of each sheet.
    pub fn start_sheet(&mut self, sheet: &Sheet) {
        self.sheet.clone_from(&sheet.grid.frame.sheet);
        self.sheet_scale = SheetScale::of(sheet, self.names);
        self.triangles.clear();
    }

    /// `header` has the block's headings or labels, each with its column or line.
    pub fn propose(
        &mut self,
        sheet: &Sheet,
        block: &Block,
        header: &[(usize, String)],
    ) -> Proposal {
        let yours = |toml| Proposal {
            toml,
            to_do: Some("name a table of your own, and its columns".into()),
        };
        match block.shape {
            Shape::Triangle => self.triangle(sheet, block),
            Shape::LinkRatios => {
                self.results(block, "", |names, measure| names.link_ratios(measure))
            }
            Shape::Factors { header } => {
                let more = format!("header = {header}\n");
                self.results(block, &more, |names, measure| names.factors(measure, &block.title))
            }
            Shape::Values => self.values(sheet, block, header),
            Shape::List => self.known_list(sheet, block).unwrap_or_else(|| {
                let columns = header.iter().map(|(_, text)| (name_for(text), text.clone()));
                yours(self.toml("TABLE", block.area, &columns_line(columns)))
            }),
            Shape::Sideways => {
                let years = ("year".into(), format!("${}", block.area.top));
                let columns = header.iter().map(|(_, text)| (name_for(text), text.clone()));
                yours(self.toml(
                    "TABLE",
                    block.area,
                    &columns_line([years].into_iter().chain(columns)),
                ))
            }
            Shape::Figures if block.area.width() < 2 || block.area.height() < 2 => {
                Proposal::default()
            }
            Shape::Figures => {
                let columns = (block.area.left..=block.area.right).map(letters);
                let columns = columns.map(|letter| (letter.to_lowercase(), format!("${letter}")));
                yours(self.toml(
                    "TABLE",
                    block.area,
                    &format!("header = false\n{}", columns_line(columns)),
                ))
            }
        }
    }

    fn toml(&self, into: &str, range: Area, more: &str) -> String {
        let mut text = format!("[[read]]\ninto = \"{into}\"\nfile = {}\n", toml_string(self.file));
        if !self.sheet.is_empty() {
            _ = writeln!(text, "sheet = {}", toml_string(&self.sheet));
        }
        format!("{text}range = \"{range}\"\n{more}")
    }

    /// `name`, or `name_2` and so on if an earlier block fills it.
    fn untaken(&mut self, name: &str) -> String {
        let numbered = (2..).map(|number| format!("{name}_{number}"));
        let mut names = [name.to_owned()].into_iter().chain(numbered);
        names.find(|name| self.taken.insert(name.clone())).unwrap_or_default()
    }

    fn triangle(&mut self, sheet: &Sheet, block: &Block) -> Proposal {
        let spec = self.catalog.iter().find(|spec| spec.headers_go_to.is_some());
        let (Some(spec), Some(names)) = (spec, self.names) else {
            return Proposal::default();
        };
        let corner = sheet.grid.at(block.area.start()).text;
        let measure = names.measure(&[&block.title, corner, &self.sheet]);
        let into = self.untaken(&format!("{}/{measure}", spec.name));
        let measure = into[spec.name.len() + 1..].to_owned();
        self.triangles.push((block.area, measure.clone()));

        let mut request = Request::of(spec);
        request.keys[0] = KeySource::Fixed(measure.clone());
        let mut more = String::new();
        let Ok(years) = years_to_give(sheet, block) else {
            let toml = self.toml(&into, block.area, "keys = { year = FIRST_YEAR }\n");
            let to_do = Some("its rows are not years, so give the first".into());
            return Proposal { toml, to_do };
        };
        if let Some(years) = years {
            let years: Vec<_> = years.iter().map(i32::to_string).collect();
            more += &format!("keys = {{ year = [{}] }}\n", years.join(", "));
            request.keys[1] = KeySource::Listed(years);
        }

        let beside = words_beside(&request, sheet, block.area);
        let amount = request.grid_column.map(|at| request.field(at));
        let is_reached = |scale| amount.is_some_and(|amount| reaches(scale, amount, &measure));
        let (scale, scale_line) = self.scale_of(sheet, block.area, &beside, is_reached);
        more += &scale_line;
        let is_incremental =
            beside.iter().chain([&self.sheet]).any(|text| titles::says_incremental(text));
        let doubt = is_incremental.then(|| {
            format!(
                "its title says incremental; if it is, put `incremental = true` under [{}]",
                names.settings(&measure)
            )
        });
        let refusal = read_on_trial(request, sheet, block.area, scale).err();
        let refusal = refusal.map(|problem| format!("{}; {}", problem.message, problem.remedy));
        Proposal { toml: self.toml(&into, block.area, &more), to_do: refusal.or(doubt) }
    }

    /// The scale to declare for `area`, which has the words `beside` it, and the line of TOML for that.
    /// Where a scale may be said of another block alone, the line is only a comment.
    fn scale_of(
        &self,
        sheet: &Sheet,
        area: Area,
        beside: &[String],
        is_reached: impl Fn(Scale) -> bool,
    ) -> (Option<Scale>, String) {
        let near = scale_in(beside);
        let is_in_dollars = beside.iter().any(|text| Scale::says_dollars(text));
        let far = if near.is_some() || is_in_dollars { None } else { self.sheet_scale.as_ref() };
        let scale = near.or(far.map(|far| far.scale));
        let Some(scale) = scale.filter(|&scale| is_reached(scale) && !shows_scale(sheet, area))
        else {
            return (None, String::new());
        };
        match far {
            Some(SheetScale { is_general: false, place, .. }) => {
                let name = scale.name();
                (
                    None,
                    format!(
                        "# Check whether these figures are in {name}, as {place} says of others.\n"
                    ),
                )
            }
            _ => (Some(scale), format!("scale = \"{}\"\n", scale.name())),
        }
    }

    /// A block of the filer's results, which follow from the nearest triangle before it.
    fn results(
        &self,
        block: &Block,
        more: &str,
        into: impl Fn(&dyn TriangleNames, &str) -> String,
    ) -> Proposal {
        let Some(names) = self.names else { return Proposal::default() };
        let above = self
            .triangles
            .iter()
            .rev()
            .take(50)
            .find(|(area, _)| area.left.abs_diff(block.area.left) <= 1);
        let measure = above.or(self.triangles.last()).map_or("MEASURE", |(_, measure)| measure);
        let more = format!("{more}published = true\n");
        let toml = self.toml(&into(names, measure), block.area, &more);
        Proposal {
            toml,
            to_do: Some("use it to tie these results out, if they are worked as ours are".into()),
        }
    }

    fn values(&self, sheet: &Sheet, block: &Block, labels: &[(usize, String)]) -> Proposal {
        let to_do = Some("name the inputs or results that these are".into());
        // Values that are found by their labels stay right when a row is inserted among them.
        if labels.len() > 1 && block.area.width() == 2 {
            let columns = labels.iter().map(|(_, label)| (name_for(label), label.clone()));
            return Proposal {
                toml: self.toml("SECTION", block.area, &columns_line(columns)),
                to_do,
            };
        }
        let value = |(line, label): &(usize, String)| {
            let line = *line as u32;
            let beside = Area { top: line, bottom: line, left: block.area.left + 1, ..block.area };
            let (cell, _) = sheet.grid.cells_in(beside).next()?;
            let into = format!("SECTION/{}", name_for(label));
            Some(self.toml(
                &into,
                Area::between(cell, cell),
                &format!("label = {}\n", toml_string(label)),
            ))
        };
        let toml = labels.iter().filter_map(value).collect::<Vec<_>>().join("\n");
        Proposal { toml, to_do }
    }

    /// The table of the method that a list would fill, if it has that table's keys and main columns.
    fn known_list(&mut self, sheet: &Sheet, block: &Block) -> Option<Proposal> {
        self.lists += 1;
        if self.lists > TRIED_LISTS {
            return None;
        }
        let sample = Area {
            bottom: block.area.bottom.min(block.first.saturating_add(TRIAL_LINES)),
            ..block.area
        };
        let header = sheet.grid.cells_in(Area { bottom: block.first - 1, ..block.area });
        let phrases: Vec<_> = header.take(100).map(|(_, cell)| Phrase::of(cell.text)).collect();
        // The table that reads the most columns wins, and the first of equals.
        let mut best: Option<(usize, &Arc<Spec>, String)> = None;
        for spec in self.catalog.iter() {
            let has_last_key =
                spec.keys.last().is_some_and(|key| phrases.iter().any(|phrase| phrase.names(key)));
            if has_last_key
                && spec.inputs().next().is_some()
                && let Some((read, scale_line)) = self.fit(spec, sheet, sample)
                && best.as_ref().is_none_or(|(most, ..)| read > *most)
            {
                best = Some((read, spec, scale_line));
            }
        }
        let (read, spec, more) = best?;
        let to_do = if !self.taken.insert(spec.name.clone()) {
            Some(format!("an earlier block fills `{}` too, so the two must agree", spec.name))
        } else if read * 2 <= block.area.width() {
            Some(format!("check that this is `{}`", spec.name))
        } else {
            None
        };
        Some(Proposal { toml: self.toml(&spec.name, block.area, &more), to_do })
    }

    /// How many columns of `sample` read as `spec`, and the line for their scale. `None` if it cannot be that table.
    fn fit(&self, spec: &Arc<Spec>, sheet: &Sheet, sample: Area) -> Option<(usize, String)> {
        let request = Request::of(spec);
        let beside = words_beside(&request, sheet, sample);
        let (scale, scale_line) = self.scale_of(sheet, sample, &beside[1..], |scale| {
            spec.inputs().any(|field| scale.reaches(field))
        });
        let table = read_on_trial(request.clone(), sheet, sample, scale).ok()?;
        let given = &table.statement.fields;
        for (at, field) in spec.fields().enumerate().skip(spec.keys.len()) {
            let stand_in = field.unless.as_ref().and_then(|other| spec.position(other));
            if field.role == Role::Required
                && !given.contains(&at)
                && !stand_in.is_some_and(|other| given.contains(&other))
            {
                return None;
            }
        }
        // Almost any list can be taken for a grid of names, so only a triangle's grid is believed.
        let is_guess = table.header.across.is_some() && spec.headers_go_to.is_none();
        let read = table.header.read(&request).len();
        if is_guess || read <= spec.keys.len().min(2) { None } else { Some((read, scale_line)) }
    }
}

/// Reads `area` as the block would, and gives the first thing that stops it.
fn read_on_trial(
    mut request: Request,
    sheet: &Sheet,
    area: Area,
    scale: Option<Scale>,
) -> Result<ReadTable, Problem> {
    request.syntax = Syntax::Block;
    let grid = Window::plain(&mut request, sheet, area).cut(&mut Taken::default())?;
    let entries = Vec::from_iter(scale.map(|scale| ScaleEntry {
        part: String::new(),
        scale,
        place: Place::default(),
    }));
    let mut problems = Vec::new();
    let mut notices = Vec::new();
    let reader = TableReader {
        request: &request,
        grid: &grid,
        scales: &Scales::of_block(&request, &entries),
        conventions: Conventions { mark: None, scales: &Scales::default(), is_partial: false },
        problems: &mut problems,
        notices: &mut notices,
    };
    let table = reader.read();
    match (table, problems.into_iter().next()) {
        (Some(table), None) => Ok(table),
        (_, problem) => Err(problem.unwrap_or_else(|| Problem::new("it cannot be read", ""))),
    }
}

/// The texts in the corner of `area`, and just above it.
fn words_beside(request: &Request, sheet: &Sheet, area: Area) -> Vec<String> {
    let mut request = request.clone();
    Window::plain(&mut request, sheet, area);
    let corner = sheet.grid.at(area.start()).text.to_owned();
    [corner]
        .into_iter()
        .chain(request.surroundings.into_iter().map(|caption| caption.text))
        .collect()
}

/// Whether the number formats of `area` already show a scale, so that its cells hold whole amounts.
fn shows_scale(sheet: &Sheet, area: Area) -> bool {
    sheet.grid.cells_in(area).any(|(_, cell)| cell.style.shown_power > 0)
}

/// The scale that some of `texts` state, if it makes figures larger.
fn scale_in(texts: &[String]) -> Option<Scale> {
    texts.iter().find_map(|text| Scale::stated_in(text)).filter(|scale| scale.power() > 0)
}

/// The years of a triangle's rows, if they are written in a way that the reader does not take, such as `2019-20`.
/// An error if they are not years at all.
fn years_to_give(sheet: &Sheet, block: &Block) -> Result<Option<Vec<i32>>, ()> {
    let side = Area { top: block.first, right: block.area.left, ..block.area };
    let labels: Vec<_> = sheet.grid.cells_in(side).map(|(_, cell)| cell.text).collect();
    let mut header = sheet.grid.cells_in(Area { bottom: block.area.top, ..block.area });
    let is_year_across = header.any(|(_, cell)| triangle::year(cell.text).is_some());
    let first = labels.first().copied().unwrap_or_default();
    if is_year_across || triangle::year(first).is_some() || triangle::is_quarter(first) {
        return Ok(None);
    }
    labels.into_iter().map(origin_year).collect::<Option<_>>().map(Some).ok_or(())
}

/// A name that a column with this header could have.
fn name_for(header: &str) -> String {
    let name = header.split(['(', '=']).find(|part| part.contains(char::is_alphabetic));
    let words = words(name.unwrap_or(header));
    let words = words
        .iter()
        .filter(|word| word.is_ascii())
        .skip_while(|word| !word.starts_with(char::is_alphabetic));
    let name = words.take(4).map(String::as_str).collect::<Vec<_>>().join("_");
    if name.is_empty() { "column".into() } else { name }
}

fn columns_line(columns: impl Iterator<Item = (String, String)>) -> String {
    let mut seen = BTreeSet::new();
    let entry = |(mut ours, theirs): (String, String)| {
        if !seen.insert(ours.clone()) {
            ours = format!("{ours}_{}", seen.len() + 1);
            seen.insert(ours.clone());
        }
        format!("{ours} = {}", toml_string(&theirs))
    };
    let entries: Vec<_> = columns.map(entry).collect();
    let line = format!("columns = {{ {} }}\n", entries.join(", "));
    if line.len() <= LONGEST_LINE {
        line
    } else {
        entries.iter().map(|entry| format!("columns.{entry}\n")).collect()
    }
}
