//! One self-contained page for a filing, or for two.

mod blocks;
mod charts;
mod citations;
mod exhibits;
mod footnotes;
mod heads;
mod index;
mod memo;
mod page;
mod plots;
mod summary;
mod tie_out;
mod working;

use self::blocks::Filter;
use self::citations::Citations;
use self::exhibits::Exhibits;
use self::index::Index;
use self::page::Page;
use super::views::{DiffView, Overview};
use super::{Screen, View, inert};
use crate::audit::{Attribution, Filing, TieOut};
use crate::calc::{Graph, capitalised};
use crate::error::Result;
use crate::screen::{Element, Shown};

/// Changed inputs listed on the page of a diff.
const MOST_INPUTS: usize = 20;
/// What begins the label of a selection among the causes of a move.
const SELECTION: &str = "Selected: ";

/// `memo` is the folder's own opening text, in Markdown.
pub(crate) fn filing_report(
    overview: &Overview<'_>,
    tie_out: &TieOut,
    memo: &str,
    has_appendix: bool,
) -> Result<String> {
    let filing = overview.filing;
    let book = &filing.book;
    let mut page = Page::new(&[filing])?;
    let bureau = filing.bureau;
    let mut charts = Vec::new();
    charts.extend(bureau.waterfall(book).and_then(charts::steps));
    charts.extend(bureau.histogram(book).and_then(charts::changes));
    page.memo(memo);
    let mut screen = summary::sentences(filing, tie_out);
    page.add((page::SUMMARY, "Summary"), screen.append(overview.headlines())).charts = charts;

    let index = Index::of(bureau, book, &*filing.method_used()?, has_appendix);
    let graph = Graph::new(book)?;
    let citations = Citations::new(&graph, &index);
    let mut exhibits = Exhibits::new(book, &citations);
    let mut screen = Screen::default();
    if !index.exhibits.is_empty() {
        screen.text("A footnote cites a column by its number, and one of another table by that table's label too. A name in a formula is defined once, under the first table that uses it.");
    }
    page.tables(("exhibits", "Exhibits"), &screen, &mut exhibits, &index.exhibits);
    page.add((page::CLASSES, "Classes"), &bureau.class_table(book))
        .filter(Some(Filter { noun: "classes".into(), ..Filter::default() }));
    page.worksheets(bureau.worksheets(book));
    if !tie_out.findings.is_empty() {
        let (screen, filter) = tie_out::section(book, tie_out);
        page.add((page::TIE_OUT, "Tie-out"), &screen).filter(filter);
    }
    page.provenance(&[overview]);
    let mut screen = Screen::default();
    if !index.left_out.is_empty() {
        screen.text(format!(
            "The long tables and those by class are whole in the Excel export: {}.",
            index.left_out.join("; ")
        ));
    }
    if has_appendix {
        page.tables(
            (page::APPENDIX, "Appendix: working tables"),
            &screen,
            &mut exhibits,
            &index.appendix,
        );
    } else {
        screen.text("The appendix of working tables is left out. A footnote cites one of those by its title, in quotation marks.");
        page.add(("omitted", "Tables that are not printed"), &screen);
    }
    page.render(&format!("Filing {}", filing.name), &filing.title)
}

/// A title for `why`, and its parts with labels in place of addresses.
fn worded(why: &Attribution, filings: [&Filing; 2]) -> (String, Attribution) {
    let label = |address: &str| {
        filings
            .iter()
            .find_map(|Filing { book, .. }| Some(book.wording_in_table(book.at(address)?)))
    };
    let mut why = why.clone();
    for share in &mut why.shares {
        if let Some(label) = share.label.strip_prefix("Selection of ").and_then(label) {
            share.label = format!("{SELECTION}{label}");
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
        if why.shares.iter().any(|share| share.label.starts_with(SELECTION)) {
            screen.text("A selection's part is the change in the gap between it and the indicated value. So one that has not changed can have a part, where it holds back what the other changes would have done.");
        }
    }
    view.class_summary(&mut screen);
    if view.diff.is_empty() {
        screen.text("No value differs.");
    }
    let charts = why
        .iter()
        .filter_map(|(title, why)| charts::attribution(title, why))
        .chain(charts::class_moves(&view.class_moves()));
    page.add((page::SUMMARY, "What changed, and why"), &screen).charts = charts.collect();

    let mut screen = Screen::default();
    view.tables(&mut screen);
    page.add(("moves", "What moved"), &screen);

    let prices = view.prices();
    let moves = view.class_moves();
    let columns: Vec<_> = prices.iter().map(|(name, _)| view.classes(name)).collect();
    let mut header = vec![moves.nouns[0].clone(), "description".into()];
    for (at, (_, label)) in prices.iter().enumerate() {
        header.extend([format!("{label} before"), format!("{label} after")]);
        header.extend((at == 0).then(|| "change".into()));
    }
    let line = |(place, (class, price)): (usize, &(String, _))| {
        let (book, cell) = view.diff.either(*price);
        let mut line = vec![class.into(), Shown::in_row(book, book.row(cell), "description")];
        line.extend(view.sides(*price).into_iter().chain([view.step(*price)]));
        line.extend(
            columns[1..]
                .iter()
                .filter_map(|others| others.get(place))
                .filter(|(other, _)| other == class)
                .flat_map(|(_, pair)| view.sides(*pair)),
        );
        line
    };
    let mut screen = Screen::default();
    screen.keyed_grid(0, &header, columns.first().into_iter().flatten().enumerate().map(line));
    page.add((page::CLASSES, &capitalised(&moves.nouns[1])), &screen)
        .filter(Some(Filter { noun: inert(&moves.nouns[1]), ..Filter::default() }));
    page.provenance(&overviews);
    page.render(&format!("{} against {}", before.name, after.name), &after.title)
}
