//! The sections of a report as its template takes them, and the page that it makes of those.

use minijinja::value::Serde;
use serde::Serialize;

use super::charts::Chart;
use super::exhibits::Exhibits;
use super::figures::Figures;
use super::index::Heading;
use crate::audit::Filing;
use crate::bureau::Worksheet;
use crate::calc::{Book, Marks, capitalised};
use crate::error::{Error, Result};
use crate::output::views::Overview;
use crate::output::{Screen, inert};
use crate::screen::{Element, Grid, Shown, legend};

/// The ids of the sections that the script and the style sheet treat apart.
pub const CLASSES: &str = "classes";
pub const APPENDIX: &str = "appendix";
/// The characters across a printed page, and the rows down half of it.
const PAGE: (usize, usize) = (150, 30);

#[derive(Serialize)]
struct Cell {
    text: String,
    number: bool,
    signs: String,
    ruled: bool,
    /// Its place among the figures that a click explains.
    figure: Option<usize>,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
enum Block {
    Heading {
        text: String,
    },
    Text {
        text: String,
    },
    /// A long, narrow grid stands in `panels` side by side, each of `length` rows.
    Grid {
        header: Vec<Cell>,
        rows: Vec<Vec<Cell>>,
        panels: usize,
        length: usize,
        /// What its head says of illustrative figures, in place of their signs.
        illustrative: Option<&'static str>,
    },
}

/// Something that opens on a click.
#[derive(Default, Serialize)]
pub struct Fold {
    id: String,
    /// The id and title of the exhibit that it begins, if any.
    begins: Option<(String, String)>,
    title: String,
    blocks: Vec<Block>,
    footnotes: Vec<String>,
    charts: Vec<Chart>,
}

/// How many panels of `grid` go across a page, and the rows of each.
fn panels(grid: &Grid) -> (usize, usize) {
    let width = |at: usize| {
        let cells = grid.rows.iter().filter_map(|row| row.get(at)).map(|shown| shown.text.len());
        cells.chain(grid.header[at].split(' ').map(str::len)).max().unwrap_or(0).max(8) + 3
    };
    let fitting = PAGE.0 / ((0..grid.header.len()).map(width).sum::<usize>() + 4);
    let panels = fitting.min(grid.rows.len() / 12).clamp(1, 4);
    let pages = if panels == 1 { 1 } else { grid.rows.len().div_ceil(panels * PAGE.1) };
    (panels, grid.rows.len().div_ceil(panels * pages))
}

#[derive(Default, Serialize)]
struct Section {
    id: &'static str,
    title: String,
    blocks: Vec<Block>,
    charts: Vec<Chart>,
    folds: Vec<Fold>,
}

pub struct Page<'a> {
    figures: Figures<'a>,
    sections: Vec<Section>,
    marks: Marks,
    /// Whether a reader could take its figures for the Bureau's.
    is_bureaus: bool,
    /// Whether every input is illustrative.
    is_made_up: bool,
}

impl<'a> Page<'a> {
    pub fn new(filings: &[&'a Filing]) -> Result<Self> {
        Ok(Self {
            figures: Figures::new(filings)?,
            sections: Vec::new(),
            is_bureaus: filings.iter().any(|filing| filing.book.custom.uses.is_none()),
            is_made_up: filings.iter().all(|filing| filing.is_made_up()),
            marks: filings.iter().map(|filing| filing.marks()).collect(),
        })
    }

    /// What the head of `grid` can say in place of a sign on each illustrative figure.
    fn illustrative(&self, grid: &Grid) -> Option<&'static str> {
        let values = || grid.rows.iter().flatten().filter(|shown| shown.source.is_some());
        let is_figure =
            |shown: &Shown| shown.is_number && shown.text.contains(|c: char| c.is_ascii_digit());
        // In a table without numbers, its words are its figures.
        let has_figures = values().any(is_figure);
        let (marked, others): (Vec<_>, Vec<_>) = values()
            .filter(|shown| if has_figures { is_figure(shown) } else { !shown.text.is_empty() })
            .partition(|shown| shown.marks.is_illustrative());
        match others.is_empty() {
            _ if marked.is_empty() || grid.header.is_empty() => None,
            true => Some("Every figure is illustrative"),
            false => self.is_made_up.then_some("Every figure that rests on data is illustrative"),
        }
    }

    fn grid(&mut self, grid: &Grid) -> Block {
        let illustrative = self.illustrative(grid);
        let is_numeric = |at: usize| {
            grid.rows.iter().any(|row| row.get(at).is_some_and(|shown| shown.is_number))
        };
        let numeric: Vec<_> =
            (0..grid.rows.iter().map(Vec::len).max().unwrap_or(0)).map(is_numeric).collect();
        let mut cell = |(at, shown): (usize, &Shown)| Cell {
            text: inert(shown.wording.as_ref().unwrap_or(&shown.text)),
            number: numeric.get(at) == Some(&true) && shown.text.len() < 30,
            signs: if illustrative.is_some() {
                shown.signs().replace('*', "")
            } else {
                shown.signs()
            },
            ruled: shown.is_under_rule,
            figure: shown.source.and_then(|(book, cell)| self.figures.index(book, cell)),
        };
        let head = |(at, name): (usize, &String)| Cell {
            text: inert(&capitalised(if name == "address" { "figure" } else { name })),
            ..cell((at, &Shown::default()))
        };
        let header = grid.header.iter().enumerate().map(head).collect();
        let (panels, length) = if grid.keys > 0 { panels(grid) } else { (1, grid.rows.len()) };
        let rows = grid.rows.iter().map(|row| row.iter().enumerate().map(&mut cell).collect());
        Block::Grid { header, rows: rows.collect(), panels, length, illustrative }
    }

    fn blocks(&mut self, screen: &Screen) -> Vec<Block> {
        let block = |element: &Element| match element {
            Element::Heading(text) => Some(Block::Heading { text: inert(text) }),
            Element::Text(text) => Some(Block::Text { text: inert(text) }),
            Element::Grid(grid) => Some(self.grid(grid)),
            Element::Hint(_) | Element::Code(_) => None,
        };
        screen.0.iter().filter_map(block).collect()
    }

    pub fn add(
        &mut self,
        (id, title): (&'static str, &str),
        screen: &Screen,
        charts: Vec<Chart>,
        folds: Vec<Fold>,
    ) {
        let section =
            Section { id, title: inert(title), blocks: self.blocks(screen), charts, folds };
        if !(section.blocks.is_empty() && section.charts.is_empty() && section.folds.is_empty()) {
            self.sections.push(section);
        }
    }

    fn fold(&mut self, id: String, title: &str, screen: &Screen) -> Fold {
        Fold { id, title: inert(title), blocks: self.blocks(screen), ..Fold::default() }
    }

    pub fn tables(
        &mut self,
        section: (&'static str, &'static str),
        opening: &Screen,
        (book, exhibits): (&Book, &mut Exhibits<'_>),
        headings: &[Heading<'_>],
    ) {
        let mut folds = Vec::new();
        for Heading { id, suffix, title, items, plots } in headings {
            let mut begins = Some((format!("{}-{id}", section.0), inert(title)));
            for item in items {
                let (screen, footnotes) = exhibits.screen(item, section.0 == APPENDIX);
                let name = &book.tables[item.table].name;
                let id = if item.is_working {
                    format!("working-{id}-{name}")
                } else {
                    format!("table-{name}{suffix}")
                };
                let fold = self.fold(id, &exhibits.title(item), &screen);
                folds.push(Fold {
                    begins: begins.take(),
                    footnotes: footnotes.iter().map(|note| inert(note)).collect(),
                    ..fold
                });
            }
            if !plots.is_empty() {
                let charts = super::plots::plots(book, plots);
                folds.push(Fold { id: format!("charts-{id}"), begins, charts, ..Fold::default() });
            }
        }
        self.add(section, opening, Vec::new(), folds);
    }

    pub fn worksheets(&mut self, worksheets: Vec<Worksheet>) {
        let mut folds = Vec::new();
        for Worksheet { class, description, screen } in worksheets {
            folds.push(self.fold(
                format!("class-{class}"),
                &format!("{class} {description}"),
                &screen,
            ));
        }
        let mut screen = Screen::default();
        if !folds.is_empty() {
            screen.text(
                "Each class has a worksheet. Only those that are open on the page are printed.",
            );
        }
        self.add(("worksheets", "Class worksheets"), &screen, Vec::new(), folds);
    }

    pub fn provenance(&mut self, overviews: &[&Overview<'_>]) {
        let mut screen = Screen::default();
        for overview in overviews {
            screen
                .heading(&overview.filing.name)
                .append(overview.particulars())
                .grid(&["origin", "source", "tables"], overview.sources());
        }
        self.add(("provenance", "Provenance and seal"), &screen, Vec::new(), Vec::new());
    }

    pub fn render(self, title: &str, subtitle: &str) -> Result<String> {
        let context = minijinja::context! {
            title => inert(title),
            subtitle => inert(subtitle),
            illustrative => self.marks.is_illustrative(),
            implied => self.marks.is_implied(),
            stale => self.marks.is_stale(),
            is_bureaus => self.is_bureaus,
            legend => legend(self.marks).collect::<Vec<_>>().join(". "),
            sections => minijinja::Value::from(Serde(&self.sections)),
            // Within a script element, only `<` could end the data early.
            figures => self.figures.json().to_string().replace('<', "\\u003c"),
            style => include_str!("report.css"),
            script => include_str!("report.js"),
        };
        // The name's ending turns escaping on.
        let page = minijinja::Environment::new().render_named_str(
            "report.html",
            include_str!("report.html"),
            context,
        );
        page.map_err(|cause| {
            Error::new(
                format!("the report cannot be laid out: {cause}"),
                "export the filing to Excel instead",
            )
        })
    }
}
