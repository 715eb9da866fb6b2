//! Charts, as shapes for the page to draw. Floating point here only places pixels.

use serde::Serialize;

use crate::audit::Attribution;
use crate::calc::spec::{CHANGE, FACTOR};
use crate::calc::{Book, Marks, Number, Row, Unit};
use crate::output::inert;
use crate::output::views::{ClassMoves, bracketed, step_text};

const WIDTH: f64 = 520.0;
const HEIGHT: f64 = 240.0;

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
enum Shape {
    Bar { x: f64, y: f64, width: f64, height: f64, class: &'static str },
    Line { points: String, class: &'static str },
    Dot { x: f64, y: f64, class: &'static str },
    Label { x: f64, y: f64, text: String, anchor: &'static str },
}

#[derive(Serialize)]
pub(super) struct Chart {
    title: String,
    note: &'static str,
    width: f64,
    height: f64,
    shapes: Vec<Shape>,
}

fn float(number: Number) -> f64 {
    number.to_string().parse().unwrap_or_default()
}

/// From values to pixels.
#[derive(Clone, Copy)]
struct Axis {
    values: (f64, f64),
    pixels: (f64, f64),
}

impl Axis {
    fn over(values: impl IntoIterator<Item = f64>, pixels: (f64, f64)) -> Self {
        let (low, high) = values
            .into_iter()
            .fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        let margin = if high > low { (high - low) * 0.04 } else { 0.01 };
        Self { values: (low - margin, high + margin), pixels }
    }

    fn at(self, value: f64) -> f64 {
        let share = (value - self.values.0) / (self.values.1 - self.values.0);
        ((self.pixels.0 + share * (self.pixels.1 - self.pixels.0)) * 10.0).round() / 10.0
    }

    /// Round values about a fifth of the range apart, and no closer than `least`.
    fn ticks(self, least: f64) -> impl Iterator<Item = f64> {
        let rough = (self.values.1 - self.values.0) / 6.0;
        let power = 10_f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0, 10.0]
            .map(|size| size * power)
            .into_iter()
            .find(|&step| step >= rough)
            .unwrap_or(rough)
            .max(least);
        let first = (self.values.0 / step).ceil();
        (0..12)
            .map(move |at| (first + f64::from(at)) * step + 0.0)
            .filter(move |&tick| tick <= self.values.1)
    }
}

fn trimmed(value: f64) -> String {
    format!("{value:.4}").trim_end_matches('0').trim_end_matches('.').into()
}

impl Chart {
    fn new(title: &str, marks: Marks, note: &'static str, height: f64) -> Self {
        Self {
            title: inert(title) + &bracketed(marks),
            note,
            width: WIDTH,
            height,
            shapes: Vec::new(),
        }
    }

    fn line(&mut self, class: &'static str, points: impl IntoIterator<Item = (f64, f64)>) {
        let points: Vec<_> = points.into_iter().map(|(x, y)| format!("{x},{y}")).collect();
        self.shapes.push(Shape::Line { points: points.join(" "), class });
    }

    fn label(&mut self, (x, y): (f64, f64), text: String, anchor: &'static str) {
        self.shapes.push(Shape::Label { x, y, text, anchor });
    }

    fn bar(&mut self, xs: (f64, f64), ys: (f64, f64), class: &'static str) {
        let width = (xs.0 - xs.1).abs().max(1.0);
        let height = (ys.0 - ys.1).abs();
        self.shapes.push(Shape::Bar { x: xs.0.min(xs.1), y: ys.0.min(ys.1), width, height, class });
    }

    /// Axes over these values, with grid lines and labels.
    fn frame(
        &mut self,
        xs: Vec<f64>,
        ys: Vec<f64>,
        least: (f64, f64),
        name_x: impl Fn(f64) -> String,
    ) -> (Axis, Axis) {
        let x = Axis::over(xs, (52.0, WIDTH - 12.0));
        let y = Axis::over(ys, (HEIGHT - 26.0, 8.0));
        for tick in y.ticks(least.1) {
            self.line("grid", [(x.pixels.0, y.at(tick)), (x.pixels.1, y.at(tick))]);
            self.label((x.pixels.0 - 6.0, y.at(tick) + 4.0), trimmed(tick), "end");
        }
        x.ticks(least.0)
            .for_each(|tick| self.label((x.at(tick), HEIGHT - 8.0), name_x(tick), "middle"));
        (x, y)
    }
}

/// One bar for each step, starting where the last one ended, between bars for the two ends.
fn waterfall(
    mut chart: Chart,
    ends: [Option<&str>; 2],
    start: Number,
    steps: &[(String, Number)],
    unit: Unit,
) -> Option<Chart> {
    let total = |name: Option<&str>, level: Number| {
        name.map(|name| {
            (name.to_owned(), Number::ZERO, level, "total", unit.show(&level.into(), 0))
        })
    };
    let mut bars = Vec::from_iter(total(ends[0], start));
    let mut level = start;
    for (name, step) in steps {
        let class = if step.is_negative() { "down" } else { "up" };
        bars.push((name.clone(), level, level.plus(*step)?, class, step_text(*step, unit, 0)));
        level = level.plus(*step)?;
    }
    bars.extend(total(ends[1], level));
    let x =
        Axis::over(bars.iter().flat_map(|bar| [float(bar.1), float(bar.2)]), (256.0, WIDTH - 76.0));
    chart.height = bars.len() as f64 * 32.0 + 8.0;
    for (top, (name, from, to, class, text)) in (0..).map(|at| f64::from(at) * 32.0 + 8.0).zip(bars)
    {
        let name = inert(&name);
        let name = if name.chars().count() > 38 {
            name.chars().take(37).chain(['…']).collect()
        } else {
            name
        };
        chart.label((248.0, top + 16.0), name, "end");
        chart.bar((x.at(float(from)), x.at(float(to))), (top, top + 22.0), class);
        chart.label((WIDTH - 2.0, top + 16.0), text, "end");
    }
    chart.line("axis", [(x.at(0.0), 2.0), (x.at(0.0), chart.height - 2.0)]);
    Some(chart)
}

pub(super) fn attribution(title: &str, why: &Attribution) -> Option<Chart> {
    let steps: Vec<_> =
        why.shares.iter().map(|share| (share.label.clone(), share.amount)).collect();
    let chart = Chart::new(title, why.marks, "", 0.0);
    waterfall(chart, [Some("Before"), Some("After")], why.before, &steps, why.unit)
}

/// From no change to the filed one, through the indication's own factors.
pub(super) fn indication(book: &Book) -> Option<Chart> {
    let filed = book.at("summary/residual_change")?;
    let factors = [
        ("Limited losses against permissible", "limited_factor"),
        ("Excess loss load", "experience_factor"),
        ("Benefit change", "indicated_factor"),
    ];
    let mut levels = vec![("", Number::ONE)];
    for (name, column) in factors {
        levels.push((name, book.get(&format!("indication/{column}")).number()?));
    }
    levels.push(("Selection", book.value(filed).number()?.plus(Number::ONE)?));
    let steps = levels
        .windows(2)
        .filter_map(|pair| Some((pair[1].0.to_owned(), pair[1].1.minus(pair[0].1)?)));
    let steps: Vec<_> = steps.filter(|(_, step)| !step.is_zero()).collect();
    let marks = book.marks(filed) | book.marks(book.at("indication/indicated_factor")?);
    let chart = Chart::new(
        "The change in residual market rates",
        marks,
        "Each bar is the step from one factor of the indication to the next.",
        0.0,
    );
    let total =
        if book.source(filed).is_selected() { "Selected change" } else { "Indicated change" };
    waterfall(chart, [None, Some(total)], Number::ZERO, &steps, CHANGE)
}

fn histogram(mut chart: Chart, changes: &[f64], caps: &[f64]) -> Option<Chart> {
    let changes: Vec<_> = changes.iter().map(|change| change.clamp(-1.0, 1.0)).collect();
    let spread = Axis::over(changes.iter().chain(caps).copied(), (0.0, 1.0)).values;
    let width = [0.0025, 0.005, 0.01, 0.02]
        .into_iter()
        .find(|width| (spread.1 - spread.0) / width <= 45.0)
        .unwrap_or(0.05);
    let mut bins = std::collections::BTreeMap::<i64, f64>::new();
    changes
        .iter()
        .for_each(|change| *bins.entry((change / width + 1e-9).floor() as i64).or_default() += 1.0);
    let edges = |bin: i64| (bin as f64 * width, (bin + 1) as f64 * width);
    let xs = [edges(*bins.keys().next()?).0, edges(*bins.keys().last()?).1]
        .into_iter()
        .chain(caps.iter().copied());
    let (x, y) = chart.frame(
        xs.collect(),
        bins.values().copied().chain([0.0]).collect(),
        (0.0, 1.0),
        |tick| format!("{}%", trimmed(tick * 100.0)),
    );
    for (&bin, &count) in &bins {
        chart.bar(
            (x.at(edges(bin).0) + 0.5, x.at(edges(bin).1) - 0.5),
            (y.at(0.0), y.at(count)),
            "total",
        );
    }
    caps.iter()
        .for_each(|&cap| chart.line("cap", [(x.at(cap), y.at(0.0)), (x.at(cap), y.pixels.1)]));
    Some(chart)
}

pub(super) fn class_changes(book: &Book) -> Option<Chart> {
    let classes = book.rows("rate_changes");
    let changes: Vec<_> =
        classes.clone().filter_map(|class| class.number("change")).map(float).collect();
    let caps = book
        .rows("groups")
        .flat_map(|group| [group.number("lower_change"), group.number("upper_change")])
        .flatten();
    let marks = classes.map(|class| class.marks_of("change")).collect();
    let chart = Chart::new(
        "Classes by their change in rate",
        marks,
        "The dashed lines are the caps of the industry groups.",
        HEIGHT,
    );
    histogram(chart, &changes, &caps.map(float).collect::<Vec<_>>())
}

pub(super) fn class_moves(moves: &ClassMoves) -> Option<Chart> {
    let changes: Vec<_> = moves.moves.iter().map(|&(share, _)| float(share)).collect();
    histogram(
        Chart::new(
            &format!("Classes by the move in their {}", moves.column.replace('_', " ")),
            moves.marks,
            "",
            HEIGHT,
        ),
        &changes,
        &[],
    )
}

/// Dots for `observed` and a line for `fitted`, against the last key of `rows`.
fn fit(mut chart: Chart, rows: &[Row<'_>], observed: &str, fitted: &str) -> Option<Chart> {
    let series = |column| {
        rows.iter().filter_map(move |row| {
            Some((float(row.keys().last()?.number()?), float(row.number(column)?), *row))
        })
    };
    series(observed).next()?;
    let (xs, ys) = series(observed).chain(series(fitted)).map(|(x, y, _)| (x, y)).unzip();
    let (x, y) = chart.frame(xs, ys, (1.0, 10_f64.powi(-(FACTOR.places as i32))), trimmed);
    chart.line("fit", series(fitted).map(|(at, value, _)| (x.at(at), y.at(value))));
    for (at, value, row) in series(observed) {
        let class = if row.has("used") && !row.flag("used") { "dropped" } else { "kept" };
        chart.shapes.push(Shape::Dot { x: x.at(at), y: y.at(value), class });
    }
    Some(chart)
}

/// A chart for each trend fit, and for each measure's development.
pub(super) fn fits(book: &Book) -> Vec<Chart> {
    let kinds = [
        (
            "trend_points",
            "Trend",
            "value",
            "fitted",
            "By year. The line is the exponential fit, and hollow points are left out of it.",
        ),
        (
            "development",
            "Development",
            "average",
            "factor",
            "By report. Points are averages. The line is the factor used, and ends with the tail.",
        ),
    ];
    let mut charts = Vec::new();
    for (table, title, observed, fitted, note) in kinds {
        let rows: Vec<_> = book.rows(table).collect();
        for series in rows.chunk_by(|a, b| a.keys()[0] == b.keys()[0]) {
            let chart = Chart::new(
                &format!("{title}: {}", series[0].keys()[0].to_string().replace('_', " ")),
                series.iter().map(|row| row.marks()).collect(),
                note,
                HEIGHT,
            );
            charts.extend(fit(chart, series, observed, fitted));
        }
    }
    charts
}
