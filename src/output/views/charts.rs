//! The charts that exhibits declare, each with the cells that it draws. The report and the workbook both draw these.

use crate::calc::{Book, Cell, Chart, Kind, Marks, Table, untagged};

/// A chart has no more points than this, and a table no more charts of one kind.
const MOST_POINTS: usize = 1_000;
const MOST_PLOTS: usize = 60;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mark {
    Bars,
    Line,
    Points,
}

/// One column of a chart.
pub(crate) struct Series {
    pub mark: Mark,
    pub column: usize,
    pub label: String,
}

/// One chart, for one value of the keys that are not along its bottom.
pub(crate) struct Plot<'b> {
    pub chart: &'b Chart,
    pub title: String,
    pub table: usize,
    /// The column along the bottom.
    pub against: usize,
    /// From left to right.
    pub rows: Vec<usize>,
    pub series: Vec<Series>,
}

impl Plot<'_> {
    pub fn cell(&self, row: usize, column: usize) -> Cell {
        Cell { table: self.table, row, column }
    }

    pub fn marks(&self, book: &Book) -> Marks {
        let cells = self
            .series
            .iter()
            .flat_map(|series| self.rows.iter().map(|&row| self.cell(row, series.column)));
        cells.map(|cell| book.marks(cell)).collect()
    }

    /// Whether its rows stand at equal steps under their names, and not where their values put them.
    pub fn has_categories(&self, book: &Book) -> bool {
        let kind = book.tables[self.table].columns[self.against].unit.kind();
        !matches!(kind, Kind::Number | Kind::Date)
            || self.series.iter().any(|series| series.mark == Mark::Bars)
    }
}

/// Every chart of `book` that has something to draw.
pub(crate) fn plots(book: &Book) -> Vec<Plot<'_>> {
    let tables = book.tables.iter().enumerate();
    tables
        .flat_map(|(at, table)| {
            table.presentation.charts.iter().flat_map(move |chart| plots_of(book, at, chart))
        })
        .collect()
}

fn plots_of<'b>(book: &Book, at: usize, chart: &'b Chart) -> Vec<Plot<'b>> {
    let table = &book.tables[at];
    let Some(against) = table.position(&chart.against) else { return Vec::new() };
    let others: Vec<_> =
        (0..table.keys).filter(|&key| against < table.keys && key != against).collect();
    let group =
        |row: usize| others.iter().map(|&key| table.columns[key].value(row)).collect::<Vec<_>>();
    let mut rows = table.shown_rows();
    rows.retain(|&row| table.row(row).has(&chart.against));
    if table.columns[against].unit.kind() != Kind::Text {
        rows.sort_by_key(|&row| table.columns[against].value(row));
    }
    rows.sort_by_key(|&row| group(row));

    let mut plots = Vec::new();
    for rows in rows.chunk_by(|&a, &b| group(a) == group(b)) {
        let series = series_of(table, chart, rows);
        if series.is_empty() || rows.len() > MOST_POINTS {
            continue;
        }
        let names: Vec<_> = others.iter().map(|&key| book.label(table.row(rows[0]), key)).collect();
        let name = names.join(", ");
        let title =
            if name.is_empty() { chart.title.clone() } else { format!("{}: {name}", chart.title) };
        plots.push(Plot { chart, title, table: at, against, rows: rows.into(), series });
        if plots.len() == MOST_PLOTS {
            break;
        }
    }
    plots
}

/// Each column that `chart` draws and that has a number in some of `rows`. Bars come first, so that they hide nothing.
fn series_of(table: &Table, chart: &Chart, rows: &[usize]) -> Vec<Series> {
    let mut series = Vec::new();
    for (mark, names) in
        [(Mark::Bars, &chart.bars), (Mark::Line, &chart.lines), (Mark::Points, &chart.points)]
    {
        for name in names {
            if let Some(column) = table.position(name)
                && rows.iter().any(|&row| table.row(row).number(name).is_some())
            {
                series.push(Series {
                    mark,
                    column,
                    label: untagged(&table.columns[column].label).into(),
                });
            }
        }
    }
    series
}
