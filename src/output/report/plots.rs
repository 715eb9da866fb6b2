//! The charts that exhibits declare, as shapes for the page to draw.

use super::blocks::SELECTED;
use super::charts::{Axis, CHARACTER, Chart, Shape, float, tick_text};
use crate::calc::{Book, Cell, CellSource, Style, Value};
use crate::output::inert;
use crate::output::views::charts::{Mark, Plot};
use crate::screen::selection_note;

/// An exhibit's charts stand three abreast, so they are drawn narrower and their words keep their size.
const PLOT_WIDTH: f64 = 350.0;
const PLOT_HEIGHT: f64 = 170.0;
/// The height of a line of the legend.
const LEGEND_LINE: f64 = 18.0;

/// The classes of the style sheet, one for each series of a chart.
const COLOURS: [&str; 6] = ["s1", "s2", "s3", "s4", "s5", "s6"];

/// A value along an axis. A date is counted in years.
fn position(value: &Value) -> Option<f64> {
    let date = value
        .date()
        .map(|date| f64::from(date.year()) + f64::from(date.day_of_year() - 1) / 365.25);
    value.number().map(float).or(date)
}

/// The charts of one exhibit. A note that they share stands under the first alone.
pub(super) fn plots(book: &Book, plots: &[Plot<'_>]) -> Vec<Chart> {
    let mut charts: Vec<_> = plots.iter().map(|declared| plot(book, declared)).collect();
    for (pair, chart) in plots.windows(2).zip(charts.iter_mut().skip(1)) {
        if pair[0].chart.note == pair[1].chart.note {
            chart.note.clear();
        }
    }
    charts
}

/// A point of a series: its values along the two axes, and its row.
#[derive(Clone, Copy)]
struct Point {
    x: f64,
    y: f64,
    row: usize,
}

/// What one chart draws.
struct Data {
    /// By row of the plot.
    xs: Vec<f64>,
    /// By series. Where there is a selection, the series keeps the indicated value, which is what its label names.
    series: Vec<Vec<Point>>,
    selections: Vec<(Point, Cell)>,
}

impl Data {
    fn of(book: &Book, plot: &Plot<'_>) -> Self {
        let mut xs = Vec::new();
        for (place, &row) in plot.rows.iter().enumerate() {
            if plot.has_categories(book) {
                xs.push(place as f64);
            } else {
                xs.push(position(book.value(plot.cell(row, plot.against))).unwrap_or_default());
            }
        }
        let mut selections = Vec::new();
        let mut all = Vec::new();
        for series in &plot.series {
            let mut points = Vec::new();
            for (&x, &row) in xs.iter().zip(&plot.rows) {
                let cell = plot.cell(row, series.column);
                let point = |value| position(value).map(|y| Point { x, y, row });
                if let CellSource::Selected { indicated, .. } = book.source(cell) {
                    points.extend(point(indicated));
                    selections.extend(point(book.value(cell)).map(|point| (point, cell)));
                } else {
                    points.extend(point(book.value(cell)));
                }
            }
            all.push(points);
        }
        Self { xs, series: all, selections }
    }
}

/// Where the next entry of a legend goes.
struct Legend {
    x: f64,
    y: f64,
}

impl Legend {
    const LEFT: f64 = 4.0;

    /// Writes `label`, and gives the middle of the place for its key.
    fn add(&mut self, chart: &mut Chart, label: &str) -> (f64, f64) {
        let width = 30.0 + CHARACTER * label.chars().count() as f64;
        if self.x > Self::LEFT && self.x + width > PLOT_WIDTH {
            *self = Self { x: Self::LEFT, y: self.y + LEGEND_LINE };
        }
        chart.label((self.x + 16.0, self.y + 4.0), inert(label), "start");
        let key = (self.x + 6.0, self.y);
        self.x += width;
        key
    }
}

/// Draws the axes, and gives them with the legend that goes beneath.
fn frame(chart: &mut Chart, book: &Book, plot: &Plot<'_>, data: &Data) -> (Axis, Axis, Legend) {
    let table = &book.tables[plot.table];
    let has_categories = plot.has_categories(book);
    let xs = &data.xs;
    let selected = data.selections.iter().map(|(point, _)| point);
    let mut ys: Vec<_> =
        data.series.iter().flatten().chain(selected).map(|point| point.y).collect();
    if plot.series.iter().any(|series| series.mark == Mark::Bars) {
        ys.push(0.0);
    }
    let ends = if has_categories { vec![-0.5, xs.len() as f64 - 0.5] } else { xs.clone() };
    let unit = table.columns[plot.series[0].column].unit;
    let along = &table.columns[plot.against];
    let name_x =
        |tick: f64| if has_categories { String::new() } else { tick_text(tick, along.unit) };
    let is_whole = xs.iter().all(|x| x.fract() == 0.0);
    let least_x = match along.unit.style {
        // A date is counted in years, and is ticked by the year or the quarter.
        Style::Date if !has_categories && xs[xs.len() - 1] - xs[0] < 2.0 => 0.25,
        Style::Date => 1.0,
        _ => f64::from(u8::from(is_whole)),
    };
    let least = (least_x, 10_f64.powi(-(unit.places as i32)));
    let (x, y) = chart.frame(ends, ys, least, (name_x, |tick| tick_text(tick, unit)));
    let mut bottom = PLOT_HEIGHT + 7.0;
    if has_categories {
        let names = plot.rows.iter().map(|&row| inert(&book.label(table.row(row), plot.against)));
        bottom += chart.categories(x, names.collect());
    }
    chart.label((x.pixels.0.midpoint(x.pixels.1), bottom), inert(&along.label), "middle");
    (x, y, Legend { x: Legend::LEFT, y: bottom + 15.0 })
}

/// A chart that an exhibit declares.
fn plot(book: &Book, plot: &Plot<'_>) -> Chart {
    let table = &book.tables[plot.table];
    let mut chart = Chart::new(&plot.title, plot.marks(book), &plot.chart.note, PLOT_HEIGHT);
    chart.width = PLOT_WIDTH;
    let data = Data::of(book, plot);
    let (x, y, mut legend) = frame(&mut chart, book, plot, &data);
    let bars = plot.series.iter().filter(|series| series.mark == Mark::Bars).count();
    for ((place, series), colour) in plot.series.iter().enumerate().zip(COLOURS) {
        let points = &data.series[place];
        let key = legend.add(&mut chart, &series.label);
        match series.mark {
            Mark::Bars => {
                for point in points {
                    let edge = |side: usize| {
                        x.at(point.x - 0.4 + 0.8 * (place + side) as f64 / bars as f64)
                    };
                    chart.bar((edge(0), edge(1)), (y.at(0.0), y.at(point.y)), colour);
                }
                chart.bar((key.0 - 5.0, key.0 + 5.0), (key.1 - 5.0, key.1 + 5.0), colour);
            }
            Mark::Line => {
                chart.line(colour, points.iter().map(|point| (x.at(point.x), y.at(point.y))));
                chart.line(colour, [(key.0 - 6.0, key.1), (key.0 + 6.0, key.1)]);
            }
            Mark::Points => {
                for point in points {
                    let is_hollow =
                        *table.row(point.row).get(&plot.chart.filled) == Value::Flag(false);
                    let class = if is_hollow { "dropped" } else { colour };
                    chart.shapes.push(Shape::Dot { x: x.at(point.x), y: y.at(point.y), class });
                }
                chart.shapes.push(Shape::Dot { x: key.0, y: key.1, class: colour });
            }
        }
    }
    for &(point, cell) in &data.selections {
        chart.shapes.push(Shape::Diamond { x: x.at(point.x), y: y.at(point.y) });
        chart
            .selections
            .extend(selection_note(book, cell).map(|note| format!("{SELECTED} {}", inert(&note))));
    }
    if !data.selections.is_empty() {
        let (x, y) = legend.add(&mut chart, &format!("Selected {SELECTED}"));
        chart.shapes.push(Shape::Diamond { x, y });
    }
    chart.height = legend.y + 10.0;
    chart
}
