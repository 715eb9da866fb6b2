//! Charts, as shapes for the page to draw. Floating point here only places pixels.

use serde::Serialize;

use crate::audit::Attribution;
use crate::bureau::{Histogram, Waterfall};
use crate::calc::spec::CHANGE;
use crate::calc::{Marks, Number, Style, Unit, capitalised};
use crate::output::inert;
use crate::output::views::{ClassMoves, bracketed, step_text};

const WIDTH: f64 = 520.0;
const HEIGHT: f64 = 240.0;
/// The width of a character.
pub(super) const CHARACTER: f64 = 6.8;

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(super) enum Shape {
    Bar {
        x: f64,
        y: f64,
        width: f64,
        height: f64,
        class: &'static str,
    },
    Line {
        points: String,
        class: &'static str,
    },
    Dot {
        x: f64,
        y: f64,
        class: &'static str,
    },
    /// A selection.
    Diamond {
        x: f64,
        y: f64,
    },
    Label {
        x: f64,
        y: f64,
        text: String,
        anchor: &'static str,
    },
}

#[derive(Serialize)]
pub(super) struct Chart {
    title: String,
    pub note: String,
    /// What each selection in it replaced, and why.
    pub selections: Vec<String>,
    pub width: f64,
    pub height: f64,
    pub shapes: Vec<Shape>,
}

pub(super) fn float(number: Number) -> f64 {
    number.to_string().parse().unwrap_or_default()
}

/// From values to pixels.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    values: (f64, f64),
    pub pixels: (f64, f64),
}

impl Axis {
    fn over(values: impl IntoIterator<Item = f64>, pixels: (f64, f64)) -> Self {
        let (low, high) = values
            .into_iter()
            .fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        let margin = if high > low { (high - low) * 0.04 } else { 0.01 };
        Self { values: (low - margin, high + margin), pixels }
    }

    pub fn at(self, value: f64) -> f64 {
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
    format!("{value:.9}").trim_end_matches('0').trim_end_matches('.').into()
}

/// `text` in at most `most` characters.
fn shortened(text: &str, most: usize) -> String {
    if text.chars().count() > most {
        text.chars().take(most - 1).chain(['…']).collect()
    } else {
        text.into()
    }
}

impl Chart {
    pub fn new(title: &str, marks: Marks, note: &str, height: f64) -> Self {
        Self {
            title: inert(title) + &bracketed(marks),
            note: inert(note),
            selections: Vec::new(),
            width: WIDTH,
            height,
            shapes: Vec::new(),
        }
    }

    pub fn line(&mut self, class: &'static str, points: impl IntoIterator<Item = (f64, f64)>) {
        let points: Vec<_> = points.into_iter().map(|(x, y)| format!("{x},{y}")).collect();
        self.shapes.push(Shape::Line { points: points.join(" "), class });
    }

    pub fn label(&mut self, (x, y): (f64, f64), text: String, anchor: &'static str) {
        self.shapes.push(Shape::Label { x, y, text, anchor });
    }

    pub fn bar(&mut self, xs: (f64, f64), ys: (f64, f64), class: &'static str) {
        let width = (xs.0 - xs.1).abs().max(1.0);
        let height = (ys.0 - ys.1).abs();
        self.shapes.push(Shape::Bar { x: xs.0.min(xs.1), y: ys.0.min(ys.1), width, height, class });
    }

    /// Axes over these values, with grid lines and labels.
    pub fn frame(
        &mut self,
        xs: Vec<f64>,
        ys: Vec<f64>,
        least: (f64, f64),
        (name_x, name_y): (impl Fn(f64) -> String, impl Fn(f64) -> String),
    ) -> (Axis, Axis) {
        let x = Axis::over(xs, (56.0, self.width - 16.0));
        let y = Axis::over(ys, (self.height - 26.0, 8.0));
        for tick in y.ticks(least.1) {
            self.line("grid", [(x.pixels.0, y.at(tick)), (x.pixels.1, y.at(tick))]);
            self.label((x.pixels.0 - 6.0, y.at(tick) + 4.0), name_y(tick), "end");
        }
        x.ticks(least.0)
            .for_each(|tick| self.label((x.at(tick), y.pixels.0 + 18.0), name_x(tick), "middle"));
        (x, y)
    }

    /// Writes `names` along `x`, on two lines if they are crowded. Gives the height that a second line adds.
    pub fn categories(&mut self, x: Axis, names: Vec<String>) -> f64 {
        const LONGEST: usize = 14;
        const LINE: f64 = 14.0;
        let longest = names.iter().map(|name| name.chars().count()).max().unwrap_or(0).min(LONGEST);
        let slot = (x.pixels.1 - x.pixels.0) / names.len() as f64;
        let slots = ((longest + 1) as f64 * CHARACTER / slot).ceil() as usize;
        let lines = slots.clamp(1, 2);
        for (shown, (place, name)) in
            names.iter().enumerate().step_by(slots.div_ceil(2).max(1)).enumerate()
        {
            let top = self.height - 8.0 + (shown % lines) as f64 * LINE;
            self.label((x.at(place as f64), top), shortened(name, LONGEST), "middle");
        }
        (lines - 1) as f64 * LINE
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
        chart.label((248.0, top + 16.0), shortened(&inert(&name), 38), "end");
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

pub(super) fn steps(Waterfall { title, note, steps, total, marks }: Waterfall) -> Option<Chart> {
    waterfall(
        Chart::new(title, marks, note, 0.0),
        [None, Some(total)],
        Number::ZERO,
        &steps,
        CHANGE,
    )
}

fn histogram(mut chart: Chart, changes: &[f64], caps: &[f64]) -> Option<Chart> {
    let changes: Vec<_> = changes.iter().map(|change| change.clamp(-1.0, 1.0)).collect();
    let spread = Axis::over(changes.iter().chain(caps).copied(), (0.0, 1.0)).values;
    let width = [0.0025, 0.005, 0.01, 0.02]
        .into_iter()
        .find(|width| (spread.1 - spread.0) / width <= 45.0)
        .unwrap_or(0.05);
    let mut bins = std::collections::BTreeMap::<i64, f64>::new();
    for change in changes.iter() {
        *bins.entry((change / width + 1e-9).floor() as i64).or_default() += 1.0;
    }
    let edges = |bin: i64| (bin as f64 * width, (bin + 1) as f64 * width);
    let xs = [edges(*bins.keys().next()?).0, edges(*bins.keys().last()?).1]
        .into_iter()
        .chain(caps.iter().copied());
    let (x, y) = chart.frame(
        xs.collect(),
        bins.values().copied().chain([0.0]).collect(),
        (0.0, 1.0),
        (|tick| tick_text(tick, CHANGE), trimmed),
    );
    for (&bin, &count) in &bins {
        chart.bar(
            (x.at(edges(bin).0) + 0.5, x.at(edges(bin).1) - 0.5),
            (y.at(0.0), y.at(count)),
            "total",
        );
    }
    for &cap in caps.iter() {
        chart.line("cap", [(x.at(cap), y.at(0.0)), (x.at(cap), y.pixels.1)]);
    }
    Some(chart)
}

pub(super) fn changes(
    Histogram { title, note, changes, limits, marks }: Histogram,
) -> Option<Chart> {
    let [changes, limits] =
        [changes, limits].map(|numbers| numbers.into_iter().map(float).collect::<Vec<_>>());
    histogram(Chart::new(title, marks, note, HEIGHT), &changes, &limits)
}

pub(super) fn class_moves(moves: &ClassMoves) -> Option<Chart> {
    let changes: Vec<_> = moves.moves.iter().map(|&(share, _)| float(share)).collect();
    let title = format!(
        "{} by the move in their {}",
        capitalised(&moves.nouns[1]),
        moves.label.to_lowercase()
    );
    histogram(Chart::new(&title, moves.marks, "", HEIGHT), &changes, &[])
}

/// A round value on an axis, in `unit` and with no needless zeros.
pub(super) fn tick_text(tick: f64, unit: Unit) -> String {
    match (unit.is_percentage(), unit.style) {
        (true, _) => format!("{}%", trimmed(tick * 100.0)),
        (_, Style::Date) if tick.fract() != 0.0 => {
            format!("{}-{:02}", tick.floor(), (tick.fract() * 12.0).round() + 1.0)
        }
        (_, Style::Amount) if tick.abs() >= 1e6 => format!("{}m", trimmed(tick / 1e6)),
        (_, Style::Amount) => Number::parse(&trimmed(tick))
            .map_or_else(String::new, |number| Unit::new(unit.style, 0).show_all(&number.into())),
        _ => trimmed(tick),
    }
}
