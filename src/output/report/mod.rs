//! One self-contained page for a filing, or for two.

mod charts;
mod exhibits;
mod figures;
mod summary;

use minijinja::value::Serde;
use serde::Serialize;

use self::charts::Chart;
use self::figures::Figures;
use super::screen::{Element, Grid, Shown};
use super::views::{DiffView, Overview, TieOutView, Worksheet};
use super::{Screen, View, inert};
use crate::audit::{Filing, TieOut};
use crate::calc::Marks;
use crate::error::{Error, Result};

/// Changed inputs listed on the page of a diff.
const MOST_INPUTS: usize = 20;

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
    Heading { text: String },
    Text { text: String },
    Grid { header: Vec<Cell>, rows: Vec<Vec<Cell>> },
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
        let mut cell = |shown: &Shown| Cell {
            text: inert(&shown.text),
            number: shown.is_number,
            signs: shown.signs(),
            figure: shown.source.and_then(|(book, cell)| self.figures.index(book, cell)),
        };
        let numeric = |at: usize| {
            grid.rows.iter().any(|row| row.get(at).is_some_and(|shown| shown.is_number))
        };
        let header = grid
            .header
            .iter()
            .enumerate()
            .map(|(at, name)| cell(&Shown { is_number: numeric(at), ..name.into() }))
            .collect();
        Block::Grid {
            header,
            rows: grid.rows.iter().map(|row| row.iter().map(&mut cell).collect()).collect(),
        }
    }

    fn blocks(&mut self, screen: &Screen) -> Vec<Block> {
        let block = |element: &Element| match element {
            Element::Heading(text) => Some(Block::Heading { text: inert(text) }),
            Element::Text(text) => Some(Block::Text { text: inert(text) }),
            Element::Grid(grid) => Some(self.grid(grid)),
            Element::Hint(_) => None,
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

    fn exhibits(&mut self, filing: &Filing) -> Result<()> {
        let (parts, left_out) = exhibits::index(filing, &*filing.method_used()?);
        for (section, exhibits) in
            [("exhibits", "Exhibits"), ("appendix", "Appendix: working tables")]
                .into_iter()
                .zip(parts)
        {
            let (mut folds, mut screen) = (Vec::new(), Screen::default());
            for exhibit in exhibits {
                let mut begins =
                    Some((format!("{}-{}", section.0, exhibit.name), inert(&exhibit.title)));
                for at in exhibit.tables {
                    let table = &filing.book.tables[at];
                    let fold = self.fold(
                        format!("table-{}", table.name),
                        &table.title,
                        &exhibits::screen(&filing.book, at),
                    );
                    folds.push(Fold { begins: begins.take(), ..fold });
                }
            }
            if section.0 == "appendix" && !left_out.is_empty() {
                screen.text(format!(
                    "The long tables and those by class are whole in the Excel export: {}.",
                    left_out.join("; ")
                ));
            }
            self.add(section, &screen, Vec::new(), folds);
        }
        Ok(())
    }

    fn worksheets(&mut self, filing: &Filing) -> Result<()> {
        let mut folds = Vec::new();
        for class in filing.book.rows("rates").filter(|_| filing.book.table("units").is_some()) {
            let mut screen = Worksheet::of(filing, &class.key())?.screen();
            screen.0.remove(0);
            folds.push(self.fold(
                format!("class-{}", class.key()),
                &format!("{} {}", class.key(), class.text("description")),
                &screen,
            ));
        }
        self.add(("worksheets", "Class worksheets"), &Screen::default(), Vec::new(), folds);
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
    for paragraph in memo.replace('\r', "").split("\n\n").filter(|text| !text.trim().is_empty()) {
        screen.text(paragraph.split_whitespace().collect::<Vec<_>>().join(" "));
    }
    page.add(("memo", "Memorandum"), &screen, Vec::new(), Vec::new());
    let mut screen = summary::sentences(filing, tie_out);
    page.add(("summary", "Summary"), screen.append(overview.headlines()), charts, Vec::new());
    page.provenance(&[overview]);
    if !tie_out.findings.is_empty() {
        page.add(
            ("tie-out", "Tie-out"),
            &TieOutView { tie_out, in_full: false }.screen(),
            Vec::new(),
            Vec::new(),
        );
    }
    page.add(("fits", "Development and trend"), &Screen::default(), charts::fits(book), Vec::new());

    page.exhibits(filing)?;
    let appendix = page.sections.pop_if(|section| section.id == "appendix");
    page.add(("classes", "Classes"), &class_table(filing), Vec::new(), Vec::new());
    page.worksheets(filing)?;
    page.sections.extend(appendix);
    page.render(&format!("Filing {}", filing.name), &filing.title)
}

pub(crate) fn diff_report(view: &DiffView<'_>, overviews: [&Overview<'_>; 2]) -> Result<String> {
    let (before, after) = (view.diff.before, view.diff.after);
    let mut page = Page::new(&[before, after])?;
    let mut screen = Screen::default();
    view.headlines(&mut screen);
    view.causes(&mut screen, MOST_INPUTS);
    screen.append(view.attribution.as_ref().map(View::screen).unwrap_or_default());
    view.class_summary(&mut screen);
    if view.diff.is_empty() {
        screen.text("No value differs.");
    }
    let charts = view
        .attribution
        .iter()
        .filter_map(charts::attribution)
        .chain(charts::class_moves(&view.class_moves()));
    page.add(("summary", "What changed, and why"), &screen, charts.collect(), Vec::new());
    page.provenance(&overviews);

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
    page.render(&format!("{} against {}", before.name, after.name), &after.title)
}
