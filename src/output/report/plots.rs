//! The charts that exhibits declare, as shapes for the page to draw.

use super::charts::{CHARACTER, Chart, Shape, float, tick_text};
use crate::calc::{Book, Style, Value};
use crate::output::inert;
use crate::output::views::charts::{Mark, Plot};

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

/// A chart that an exhibit declares.
fn plot(book: &Book, plot: &Plot<'_>) -> Chart {
    let table = &book.tables[plot.table];
    let mut chart = Chart::new(&plot.title, plot.marks(book), &plot.chart.note, PLOT_HEIGHT);
    chart.width = PLOT_WIDTH;
    let has_categories = plot.has_categories(book);
    let x_of = |(place, &row): (usize, &usize)| {
        if has_categories {
            place as f64
        } else {
            position(table.columns[plot.against].value(row)).unwrap_or_default()
        }
    };
    let xs: Vec<_> = plot.rows.iter().enumerate().map(x_of).collect();
    let points = |column: usize| {
        let values = plot
            .rows
            .iter()
            .map(move |&row| Some((position(table.columns[column].value(row))?, row)));
        xs.iter().zip(values).filter_map(|(&x, value)| value.map(|(y, row)| (x, y, row)))
    };
    let bars = plot.series.iter().filter(|series| series.mark == Mark::Bars).count();
    let ys = plot
        .series
        .iter()
        .flat_map(|series| points(series.column))
        .map(|(_, y, _)| y)
        .chain((bars > 0).then_some(0.0));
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
    let (x, y) = chart.frame(ends, ys.collect(), least, (name_x, |tick| tick_text(tick, unit)));
    let mut bottom = PLOT_HEIGHT + 7.0;
    if has_categories {
        let names = plot.rows.iter().map(|&row| inert(&book.label(table.row(row), plot.against)));
        bottom += chart.categories(x, names.collect());
    }
    chart.label((x.pixels.0.midpoint(x.pixels.1), bottom), inert(&along.label), "middle");
    let mut legend = (4.0, bottom + 11.0);
    for ((place, series), colour) in plot.series.iter().enumerate().zip(COLOURS) {
        let drawn = points(series.column);
        let width = 30.0 + CHARACTER * series.label.chars().count() as f64;
        if place > 0 && legend.0 + width > PLOT_WIDTH {
            legend = (4.0, legend.1 + LEGEND_LINE);
        }
        let key = (legend.0 + 6.0, legend.1);
        match series.mark {
            Mark::Bars => {
                let edge = |at: f64, side: usize| {
                    x.at(at - 0.4 + 0.8 * (place + side) as f64 / bars as f64)
                };
                drawn.for_each(|(at, value, _)| {
                    chart.bar((edge(at, 0), edge(at, 1)), (y.at(0.0), y.at(value)), colour)
                });
                chart.bar((key.0 - 5.0, key.0 + 5.0), (key.1 - 5.0, key.1 + 5.0), colour);
            }
            Mark::Line => {
                chart.line(colour, drawn.map(|(at, value, _)| (x.at(at), y.at(value))));
                chart.line(colour, [(key.0 - 6.0, key.1), (key.0 + 6.0, key.1)]);
            }
            Mark::Points => {
                for (at, value, row) in drawn {
                    let is_hollow = *table.row(row).get(&plot.chart.filled) == Value::Flag(false);
                    chart.shapes.push(Shape::Dot {
                        x: x.at(at),
                        y: y.at(value),
                        class: if is_hollow { "dropped" } else { colour },
                    });
                }
                chart.shapes.push(Shape::Dot { x: key.0, y: key.1, class: colour });
            }
        }
        chart.label((legend.0 + 16.0, key.1 + 4.0), inert(&series.label), "start");
        legend.0 += width;
    }
    chart.height = legend.1 + 10.0;
    chart
}
