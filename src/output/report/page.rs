//! The sections of a report, and the page that its template makes of them.

use std::collections::BTreeSet;

use minijinja::value::Serde;
use rustc_hash::FxHashSet;
use serde::Serialize;

use super::blocks::{Block, Blocks, Cell, Filter, SELECTED};
use super::charts::Chart;
use super::exhibits::{Exhibits, Part};
use super::index::Heading;
use super::working::Workings;
use super::{memo, plots};
use crate::audit::Filing;
use crate::bureau::Worksheet;
use crate::calc::Marks;
use crate::error::{Error, Result};
use crate::output::views::Overview;
use crate::output::{Screen, inert};
use crate::screen::legend;

/// The ids of the sections that the script and the style sheet treat apart.
const MEMO: &str = "memo";
pub const SUMMARY: &str = "summary";
pub const CLASSES: &str = "classes";
pub const TIE_OUT: &str = "tie-out";
pub const APPENDIX: &str = "appendix";

/// Something that opens on a click.
#[derive(Default, Serialize)]
struct Fold {
    id: String,
    /// The id and title of the exhibit that it begins, if any.
    begins: Option<(String, String)>,
    title: String,
    blocks: Vec<Block>,
    charts: Vec<Chart>,
}

#[derive(Default, Serialize)]
pub struct Section {
    id: &'static str,
    title: String,
    blocks: Vec<Block>,
    pub charts: Vec<Chart>,
    folds: Vec<Fold>,
}

impl Section {
    /// Lets a reader narrow and sort its last table.
    pub fn filter(&mut self, filter: Option<Filter>) {
        if let Some(Block::Table(table)) =
            self.blocks.iter_mut().rfind(|block| matches!(block, Block::Table(_)))
        {
            table.filter = filter;
        }
    }

    fn is_empty(&self) -> bool {
        self.blocks.is_empty() && self.charts.is_empty() && self.folds.is_empty()
    }

    fn for_each_cell(&mut self, mut visit: impl FnMut(&mut Cell)) {
        let in_folds = self.folds.iter_mut().flat_map(|fold| &mut fold.blocks);
        for block in self.blocks.iter_mut().chain(in_folds) {
            if let Block::Table(table) = block {
                for cell in table.rows.iter_mut().flatten() {
                    visit(cell);
                }
            }
        }
    }
}

pub struct Page<'a> {
    blocks: Blocks<'a>,
    sections: Vec<Section>,
    marks: Marks,
    /// Whether a reader could take its figures for the Bureau's.
    is_bureaus: bool,
}

impl<'a> Page<'a> {
    pub fn new(filings: &[&'a Filing]) -> Result<Self> {
        let is_made_up = filings.iter().all(|filing| filing.is_made_up());
        let mut selected_values = BTreeSet::new();
        for Filing { book, .. } in filings {
            selected_values
                .extend(book.selected().into_iter().map(|cell| book.value(cell).clone()));
        }
        Ok(Self {
            blocks: Blocks { workings: Workings::new(filings)?, is_made_up, selected_values },
            sections: Vec::new(),
            marks: filings.iter().map(|filing| filing.marks()).collect(),
            is_bureaus: filings.iter().any(|filing| filing.book.custom.uses.is_none()),
        })
    }

    /// Adds a section, which is left out if it ends with nothing in it.
    pub fn add(&mut self, (id, title): (&'static str, &str), screen: &Screen) -> &mut Section {
        let blocks = self.blocks.of(screen);
        self.sections.push(Section { id, title: inert(title), blocks, ..Section::default() });
        let last = self.sections.len() - 1;
        &mut self.sections[last]
    }

    pub fn memo(&mut self, markdown: &str) {
        if !markdown.trim().is_empty() {
            self.add((MEMO, "Memorandum"), &Screen::default())
                .blocks
                .push(Block::Html { html: memo::html(markdown) });
        }
    }

    pub fn tables(
        &mut self,
        section: (&'static str, &str),
        opening: &Screen,
        exhibits: &mut Exhibits<'_>,
        headings: &[Heading<'_>],
    ) {
        let mut folds = Vec::new();
        for Heading { id, title, items, plots, .. } in headings {
            let mut begins = Some((format!("{}-{id}", section.0), inert(title)));
            for item in items {
                let mut blocks = Vec::new();
                for Part { screen, notes } in exhibits.parts(item, section.0 == APPENDIX) {
                    blocks.extend(self.blocks.of(&screen));
                    if !notes.is_empty() {
                        blocks.push(Block::Notes { notes });
                    }
                }
                let title = inert(&exhibits.title(item));
                folds.push(Fold {
                    id: item.id.clone(),
                    begins: begins.take(),
                    title,
                    blocks,
                    ..Fold::default()
                });
            }
            if !plots.is_empty() {
                let charts = plots::plots(exhibits.book, plots);
                folds.push(Fold { id: format!("charts-{id}"), begins, charts, ..Fold::default() });
            }
        }
        self.add(section, opening).folds = folds;
    }

    pub fn worksheets(&mut self, worksheets: Vec<Worksheet>) {
        let mut folds = Vec::new();
        for Worksheet { class, description, screen } in worksheets {
            folds.push(Fold {
                id: format!("class-{class}"),
                title: inert(&format!("{class} {description}")),
                blocks: self.blocks.of(&screen),
                ..Fold::default()
            });
        }
        let mut screen = Screen::default();
        if !folds.is_empty() {
            screen.text(
                "Each class has a worksheet. Only those that are open on the page are printed.",
            );
        }
        self.add(("worksheets", "Class worksheets"), &screen).folds = folds;
    }

    pub fn provenance(&mut self, overviews: &[&Overview<'_>]) {
        let mut screen = Screen::default();
        for overview in overviews {
            screen
                .heading(&overview.filing.name)
                .append(overview.particulars())
                .grid(&["origin", "source", "tables"], overview.sources());
        }
        self.add(("provenance", "Provenance and seal"), &screen);
    }

    /// Gives each link to a figure its target: the first cell that shows the figure in its own table. Where none
    /// does, the link is its own target, and only opens the working.
    fn place_targets(&mut self) {
        let mut unplaced = FxHashSet::default();
        for section in &mut self.sections {
            section.for_each_cell(|cell| unplaced.extend(cell.link));
        }
        for section in
            self.sections.iter_mut().filter(|section| ![SUMMARY, TIE_OUT].contains(&section.id))
        {
            section.for_each_cell(|cell| {
                cell.target = cell.figure.filter(|figure| unplaced.remove(figure))
            });
        }
        for section in &mut self.sections {
            section.for_each_cell(|cell| {
                if cell.link.is_some_and(|figure| unplaced.remove(&figure)) {
                    cell.target = cell.link;
                }
            });
        }
    }

    pub fn render(mut self, title: &str, subtitle: &str) -> Result<String> {
        self.sections.retain(|section| !section.is_empty());
        self.place_targets();
        let after_contents =
            self.sections.iter().map(|section| section.id).find(|id| ![MEMO, SUMMARY].contains(id));
        let mut signs: Vec<_> = legend(self.marks).map(String::from).collect();
        let has_selections = !self.blocks.selected_values.is_empty();
        if has_selections {
            signs.push(format!("{SELECTED} selected in place of the indicated value"));
        }
        let context = minijinja::context! {
            title => inert(title),
            subtitle => inert(subtitle),
            illustrative => self.marks.is_illustrative(),
            implied => self.marks.is_implied(),
            stale => self.marks.is_stale(),
            has_selections => has_selections,
            is_bureaus => self.is_bureaus,
            after_contents => after_contents,
            legend => signs.join(". "),
            sections => minijinja::Value::from(Serde(std::mem::take(&mut self.sections))),
            workings => self.blocks.workings.json(),
            style => include_str!("report.css"),
            script => concat!(include_str!("working.js"), include_str!("tables.js")),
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
