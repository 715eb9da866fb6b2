//! One self-contained page for a filing, or for two.

mod charts;
mod exhibits;
mod figures;
mod index;
mod summary;

use minijinja::value::Serde;
use serde::Serialize;

use self::charts::Chart;
use self::figures::Figures;
use self::index::{Heading, Index};
use super::views::{DiffView, Overview, TieOutView, Worksheet};
use super::{Screen, View, inert};
use crate::audit::{Attribution, Filing, TieOut};
use crate::calc::{Book, Marks};
use crate::error::{Error, Result};
use crate::screen::{Element, Grid, Shown, legend};

/// Changed inputs listed on the page of a diff.
const MOST_INPUTS: usize = 20;
/// The characters across a printed page, and the rows down half of it.
const PAGE: (usize, usize) = (136, 26);

#[derive(Serialize)]
struct Cell {
    text: String,
    number: bool,
    signs: String,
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
    },
}

/// Something that opens on a click.
#[derive(Serialize)]
struct Fold {
    id: String,
    /// The id and title of the exhibit that it begins, if any.
    begins: Option<(String, String)>,
    title: String,
    blocks: Vec<Block>,
}

fn capitalised(text: &str) -> String {
    let (first, rest) = text.split_at(text.chars().next().map_or(0, char::len_utf8));
    first.to_uppercase() + rest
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
    title: &'static str,
    blocks: Vec<Block>,
    charts: Vec<Chart>,
    folds: Vec<Fold>,
}

struct Page<'a> {
    figures: Figures<'a>,
    sections: Vec<Section>,
    marks: Marks,
}

impl<'a> Page<'a> {
    fn new(filings: &[&'a Filing]) -> Result<Self> {
        Ok(Self {
            figures: Figures::new(filings)?,
            sections: Vec::new(),
            marks: filings.iter().map(|filing| filing.marks()).collect(),
        })
    }

    fn grid(&mut self, grid: &Grid) -> Block {
        let is_numeric = |at: usize| {
            grid.rows.iter().any(|row| row.get(at).is_some_and(|shown| shown.is_number))
        };
        let numeric: Vec<_> =
            (0..grid.rows.iter().map(Vec::len).max().unwrap_or(0)).map(is_numeric).collect();
        let mut cell = |(at, shown): (usize, &Shown)| Cell {
            text: inert(shown.wording.as_ref().unwrap_or(&shown.text)),
            number: numeric.get(at) == Some(&true) && shown.text.len() < 30,
            signs: shown.signs(),
            figure: shown.source.and_then(|(book, cell)| self.figures.index(book, cell)),
        };
        let head = |(at, name): (usize, &String)| Cell {
            text: inert(&capitalised(if name == "address" { "figure" } else { name })),
            ..cell((at, &Shown::default()))
        };
        let header = grid.header.iter().enumerate().map(head).collect();
        let (panels, length) = if grid.keys > 0 { panels(grid) } else { (1, grid.rows.len()) };
        let rows = grid.rows.iter().map(|row| row.iter().enumerate().map(&mut cell).collect());
        Block::Grid { header, rows: rows.collect(), panels, length }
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

    fn add(
        &mut self,
        (id, title): (&'static str, &'static str),
        screen: &Screen,
        charts: Vec<Chart>,
        folds: Vec<Fold>,
    ) {
        let section = Section { id, title, blocks: self.blocks(screen), charts, folds };
        if !(section.blocks.is_empty() && section.charts.is_empty() && section.folds.is_empty()) {
            self.sections.push(section);
        }
    }

    fn fold(&mut self, id: String, title: &str, screen: &Screen) -> Fold {
        Fold { id, begins: None, title: inert(title), blocks: self.blocks(screen) }
    }

    fn tables(
        &mut self,
        section: (&'static str, &'static str),
        opening: &Screen,
        book: &Book,
        headings: &[Heading],
    ) {
        let mut folds = Vec::new();
        for Heading { id, title, tables } in headings {
            let mut begins = Some((format!("{}-{id}", section.0), inert(title)));
            for &at in tables {
                let table = &book.tables[at];
                let fold = self.fold(
                    format!("table-{}", table.name),
                    &table.title,
                    &exhibits::screen(book, at),
                );
                folds.push(Fold { begins: begins.take(), ..fold });
            }
        }
        self.add(section, opening, Vec::new(), folds);
    }

    fn worksheets(&mut self, filing: &Filing) -> Result<()> {
        let mut folds = Vec::new();
        if filing.book.table("units").is_some() {
            for class in filing.book.rows("rates") {
                let mut screen = Worksheet::of(filing, &class.key())?.screen();
                screen.0.remove(0);
                folds.push(self.fold(
                    format!("class-{}", class.key()),
                    &format!("{} {}", class.key(), class.text("description")),
                    &screen,
                ));
            }
        }
        let mut screen = Screen::default();
        if !folds.is_empty() {
            screen.text(
                "Each class has a worksheet. Only those that are open on the page are printed.",
            );
        }
        self.add(("worksheets", "Class worksheets"), &screen, Vec::new(), folds);
        Ok(())
    }

    fn provenance(&mut self, overviews: &[&Overview<'_>]) {
        let mut screen = Screen::default();
        for overview in overviews {
            screen
                .heading(&overview.filing.name)
                .append(overview.particulars())
                .grid(&["origin", "source", "tables"], overview.sources());
        }
        self.add(("provenance", "Provenance and seal"), &screen, Vec::new(), Vec::new());
    }

    fn render(self, title: &str, subtitle: &str) -> Result<String> {
        let context = minijinja::context! {
            title => inert(title),
            subtitle => inert(subtitle),
            illustrative => self.marks.is_illustrative(),
            implied => self.marks.is_implied(),
            legend => Vec::from_iter(legend(self.marks)).join(". "),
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

fn class_table(filing: &Filing) -> Screen {
    let columns = [
        ("rates", "description", "description"),
        ("classes", "group", "group"),
        ("classes", "present_rate", "present rate"),
        ("rate_changes", "proposed_rate", "proposed, before loadings"),
        ("rate_changes", "change", "change"),
        ("rates", "manual_rate", "manual rate"),
        ("rates", "loss_cost", "loss cost"),
        ("rates", "minimum_premium", "minimum premium"),
        ("rate_changes", "capped", "capped"),
    ];
    let book = &filing.book;
    let used = |(table, column, _): &(&str, &str, &str)| {
        book.table(table)
            .and_then(|table| table.column(column))
            .is_some_and(|column| column.is_used())
    };
    let columns: Vec<_> = columns.into_iter().filter(used).collect();
    let line = |class: String| {
        let cells = columns
            .iter()
            .map(|(table, column, _)| Shown::at(book, &format!("{table}/{class}/{column}")));
        [Shown::from(&class)].into_iter().chain(cells).collect()
    };
    let header: Vec<_> =
        ["class"].into_iter().chain(columns.iter().map(|(.., label)| *label)).collect();
    let mut screen = Screen::default();
    screen.grid(&header, book.rows("rates").map(|class| line(class.key())));
    screen
}

/// `memo` is the folder's own opening text, which is shown as it was typed.
pub(crate) fn filing_report(
    overview: &Overview<'_>,
    tie_out: &TieOut,
    memo: &str,
) -> Result<String> {
    let filing = overview.filing;
    let book = &filing.book;
    let mut page = Page::new(&[filing])?;
    let charts = charts::indication(book).into_iter().chain(charts::class_changes(book)).collect();
    let mut screen = Screen::default();
    for paragraph in memo.split("\n\n").filter(|text| !text.trim().is_empty()) {
        screen.text(paragraph.split_whitespace().collect::<Vec<_>>().join(" "));
    }
    page.add(("memo", "Memorandum"), &screen, Vec::new(), Vec::new());
    let mut screen = summary::sentences(filing, tie_out);
    page.add(("summary", "Summary"), screen.append(overview.headlines()), charts, Vec::new());
    let index = Index::of(book, &*filing.method_used()?);
    page.tables(("exhibits", "Exhibits"), &Screen::default(), book, &index.exhibits);
    page.add(("fits", "Development and trend"), &Screen::default(), charts::fits(book), Vec::new());
    page.add(("classes", "Classes"), &class_table(filing), Vec::new(), Vec::new());
    page.worksheets(filing)?;
    if !tie_out.findings.is_empty() {
        page.add(
            ("tie-out", "Tie-out"),
            &TieOutView { tie_out, in_full: false, with_witnesses: false }.screen(),
            Vec::new(),
            Vec::new(),
        );
    }
    page.provenance(&[overview]);
    let mut screen = Screen::default();
    if !index.left_out.is_empty() {
        screen.text(format!(
            "The long tables and those by class are whole in the Excel export: {}.",
            index.left_out.join("; ")
        ));
    }
    page.tables(("appendix", "Appendix: working tables"), &screen, book, &index.appendix);
    page.render(&format!("Filing {}", filing.name), &filing.title)
}

/// A title for `why`, and its parts with labels in place of addresses.
fn worded(why: &Attribution, filings: [&Filing; 2]) -> (String, Attribution) {
    let label = |address: &str| {
        filings.iter().find_map(|Filing { book, .. }| {
            let cell = book.at(address)?;
            Some(
                format!("{} {}", book.column(cell).label, book.row(cell).key())
                    .trim_end()
                    .to_owned(),
            )
        })
    };
    let mut why = why.clone();
    for share in &mut why.shares {
        if let Some(label) = share.label.strip_prefix("Selection of ").and_then(label) {
            share.label = format!("Selected: {label}");
        }
    }
    (format!("{}: why it moved", label(why.address.as_str()).unwrap_or_default()), why)
}

pub(crate) fn diff_report(view: &DiffView<'_>, overviews: [&Overview<'_>; 2]) -> Result<String> {
    let before = view.diff.before;
    let after = view.diff.after;
    let mut page = Page::new(&[before, after])?;
    let mut screen = Screen::default();
    view.headlines(&mut screen);
    view.causes(&mut screen, MOST_INPUTS);
    let why = view.attribution.as_ref().map(|why| worded(why, [after, before]));
    if let Some((title, why)) = &why {
        let mut parts = why.screen();
        parts.0[0] = Element::Heading(title.clone());
        screen.append(parts);
    }
    view.class_summary(&mut screen);
    if view.diff.is_empty() {
        screen.text("No value differs.");
    }
    let charts = why
        .iter()
        .filter_map(|(title, why)| charts::attribution(title, why))
        .chain(charts::class_moves(&view.class_moves()));
    page.add(("summary", "What changed, and why"), &screen, charts.collect(), Vec::new());

    let mut screen = Screen::default();
    view.tables(&mut screen);
    page.add(("moves", "What moved"), &screen, Vec::new(), Vec::new());

    let line = |((class, rate), (_, loss_cost)): ((String, _), (String, _))| {
        let description =
            Shown::at(view.diff.either(rate).0, &format!("rates/{class}/description"));
        [
            &[class.into(), description][..],
            &view.sides(rate),
            &[view.step(rate)],
            &view.sides(loss_cost),
        ]
        .concat()
    };
    let header = [
        "class",
        "description",
        "rate before",
        "rate after",
        "change",
        "loss cost before",
        "loss cost after",
    ];
    let mut screen = Screen::default();
    screen.grid(
        &header,
        view.classes("manual_rate").into_iter().zip(view.classes("loss_cost")).map(line),
    );
    page.add(("classes", "Classes"), &screen, Vec::new(), Vec::new());
    page.provenance(&overviews);
    page.render(&format!("{} against {}", before.name, after.name), &after.title)
}
