//! Sets the scales that a table's own words state against those that its filing declares.
//! A stated scale is never dropped, and never applied unasked.

use super::unread::LocatedTable;
use super::words;
use crate::calc::spec::Role;
use crate::calc::{Field, KeyRole, Kind, Number, Style, Value};
use crate::error::{Problem, quoted_whole};
use crate::reader::request::Caption;
use crate::reader::scales::{Scales, reaches};
use crate::reader::values::scale::Scale;

/// The conversion of one column, in the rows of one measure.
pub struct Conversion {
    pub field: usize,
    /// As typed. Empty in a table that has no measures.
    pub measure: String,
    pub shift: i32,
    scale: Scale,
}

impl Conversion {
    /// What `explain` says of a value that it converted.
    pub fn describe(&self) -> String {
        let by = Value::from(Number::ONE.shifted(self.shift.abs()).unwrap_or_default());
        let verb = if self.shift < 0 { "divided" } else { "multiplied" };
        format!(
            "typed in {}, and {verb} by {}",
            self.scale.name(),
            crate::calc::spec::AMOUNT.show(&by, 0)
        )
    }
}

/// The numbers of one column of the grid, in the rows of one measure.
#[derive(Clone, Copy)]
struct Series<'a> {
    column: usize,
    at: usize,
    field: &'a Field,
    measure: &'a str,
}

impl Series<'_> {
    /// A column such as Table V's payroll is in thousands by its own definition.
    fn defined_scale(self) -> Scale {
        let labelled = Scale::stated_in_header(&self.field.label);
        match (labelled, self.field.unit.style) {
            (Some(scale), Style::Amount) => scale,
            _ => Scale::Units,
        }
    }

    /// What a declaration calls it.
    fn name(&self) -> &str {
        if self.measure.is_empty() { &self.field.name } else { self.measure }
    }
}

/// A scale that some words state, and that is not the one declared.
struct Disagreement<'a> {
    scale: Scale,
    caption: Caption,
    names: Vec<&'a str>,
}

/// The scales of one table.
pub struct Units<'a> {
    located: &'a LocatedTable<'a>,
    /// The block's own declarations come before the filing's.
    scales: [&'a Scales; 2],
    series: Vec<Series<'a>>,
}

impl<'a> Units<'a> {
    /// `measures` are those of the table's rows, unless the measure runs across.
    pub fn of(
        located: &'a LocatedTable<'a>,
        scales: [&'a Scales; 2],
        measures: &[&'a str],
    ) -> Self {
        let LocatedTable { request, header, .. } = *located;
        let across = header.across.as_ref();
        let is_by_measure =
            across.is_some_and(|across| request.field(across.key).is(KeyRole::Measure));
        let mut series = Vec::new();
        for (column, at, field) in header.read(request) {
            if field.unit.kind() != Kind::Number || field.unit.style == Style::Whole {
                continue;
            }
            let measure_column =
                header.across_columns().iter().find(|across| is_by_measure && across.1 == column);
            let of = |measure| Series { column, at, field, measure };
            match measure_column {
                Some((measure, _)) => series.push(of(measure)),
                None => series.extend(measures.iter().copied().map(of)),
            }
        }
        Self { located, scales, series }
    }

    fn declared(&self, series: Series<'_>) -> Option<Scale> {
        let spec = &self.located.request.spec;
        self.scales.iter().find_map(|scales| scales.of(spec, series.field, series.measure))
    }

    /// The conversions of the table's columns, or why it cannot be read.
    pub fn conversions(&self) -> Result<Vec<Conversion>, Problem> {
        let mut conversions = Vec::<Conversion>::new();
        for &series in &self.series {
            let Series { at, measure, .. } = series;
            let is_new = !conversions
                .iter()
                .any(|conversion| conversion.field == at && conversion.measure == measure);
            let usual = series.defined_scale();
            if let Some(scale) = self.declared(series).filter(|&scale| scale != usual && is_new) {
                let shift = scale.power() - usual.power();
                conversions.push(Conversion { field: at, measure: measure.into(), shift, scale });
            }
        }
        let captions = self.located.captions();
        let captions = stating(&captions);
        let stated =
            |series| self.stated_by_header(series).or_else(|| self.stated(&captions, series));
        match self.disagreement(stated) {
            None => Ok(conversions),
            Some(found) => Err(self.describe(&found, "the filing does not declare that")),
        }
    }

    /// Words outside a range are not judged, but a scale just above it is too likely to be meant.
    pub fn notice(&self) -> Option<Problem> {
        let captions = stating(&self.located.request.surroundings);
        match self.disagreement(|series| self.stated(&captions, series)) {
            Some(found) => Some(self.describe(&found, "the range beside it is not read so")),
            None => self.scaled_dollars(),
        }
    }

    /// A declared scale that outlives its title, as when a filer goes over from thousands to dollars.
    fn scaled_dollars(&self) -> Option<Problem> {
        let is_scaled = |series: &Series<'_>| {
            self.declared(*series)
                .filter(|scale| scale.power() > series.defined_scale().power().max(0))
        };
        let declared = self.series.iter().find_map(is_scaled)?;
        let mut captions = self.located.captions();
        captions.extend(self.located.request.surroundings.iter().cloned());
        let dollars = captions.iter().find(|caption| Scale::says_dollars(&caption.text))?;
        let message = format!(
            "{} says that figures are in dollars, and they are read as {}",
            quoted_whole(&dollars.text),
            declared.name()
        );
        let notice = Problem::new(message, "take out the scale if it no longer holds");
        stating(&captions).is_empty().then(|| notice.at(&dollars.place))
    }

    fn describe(&self, found: &Disagreement<'_>, outcome: &str) -> Problem {
        let request = self.located.request;
        let message = format!(
            "{} says that figures are in {}, and {outcome}",
            quoted_whole(&found.caption.text),
            found.scale.name()
        );
        let declaring = request.syntax.scaling(&request.spec.name, &found.names, found.scale);
        let remedy = format!("{declaring} to read the figures as they stand");
        Problem::new(message, remedy).at(&found.caption.place)
    }

    fn disagreement(
        &self,
        stated: impl Fn(Series<'a>) -> Option<(Scale, Caption)>,
    ) -> Option<Disagreement<'_>> {
        let mut found = None::<Disagreement<'_>>;
        for series in &self.series {
            let Some((scale, caption)) = stated(*series) else { continue };
            let is_agreed = match self.declared(*series) {
                Some(declared) => declared == scale || declared == Scale::Units,
                None => scale == series.defined_scale() || self.cells_show(series.column, scale),
            };
            if !is_agreed {
                let names = &mut found
                    .get_or_insert(Disagreement { scale, caption, names: Vec::new() })
                    .names;
                names.extend((!names.contains(&series.name())).then(|| series.name()));
            }
        }
        found
    }

    /// Whether every number in a column has `scale` by its own sign or format, so that it needs no declaring.
    fn cells_show(&self, column: usize, scale: Scale) -> bool {
        let mut cells = self.located.body().map(|row| self.located.grid.cell(row, column));
        cells.all(|cell| {
            let is_zero_or_empty = !cell.text.contains(|c: char| ('1'..='9').contains(&c));
            match scale {
                Scale::Percent => is_zero_or_empty || cell.text.contains('%'),
                _ => is_zero_or_empty || i32::from(cell.style.shown_power) == scale.power(),
            }
        })
    }

    /// The scale that a column's own header states, or the banner over it.
    fn stated_by_header(&self, series: Series<'_>) -> Option<(Scale, Caption)> {
        let LocatedTable { grid, header, .. } = *self.located;
        let heading = header.heading(series.column)?;
        let in_header =
            Scale::stated_in_header(heading.text()).map(|scale| (scale, heading.text()));
        let over = Scale::stated_in(&heading.banner)
            .filter(|&scale| {
                reaches(scale, series.field, series.measure)
                    && self.is_about(&heading.banner, series)
            })
            .map(|scale| (scale, heading.banner.as_str()));
        let (scale, text) = in_header.or(over)?;
        Some((scale, Caption { text: text.into(), place: grid.place(header.row, series.column) }))
    }

    fn stated(
        &self,
        captions: &[(Scale, &Caption)],
        series: Series<'_>,
    ) -> Option<(Scale, Caption)> {
        let mut reaching = captions.iter().filter(|(scale, caption)| {
            reaches(*scale, series.field, series.measure) && self.is_about(&caption.text, series)
        });
        reaching.next().map(|&(scale, caption)| (scale, caption.clone()))
    }

    /// Whether words that state a scale could be said of `series`.
    ///
    /// In a table of rates, "Payroll in hundreds" says what the rates are for. It says nothing of a
    /// minimum premium that happens to stand beside them.
    fn is_about(&self, text: &str, series: Series<'_>) -> bool {
        let spec = &self.located.request.spec;
        let is_of_rates = spec
            .inputs()
            .any(|field| field.role == Role::Required && field.unit.style == Style::FiledRate);
        let subject = Scale::subject(text);
        !is_of_rates
            || subject.is_empty()
            || subject.iter().any(|word| words::is_word_of(series.field, word))
    }
}

/// Those of `captions` that state a scale.
fn stating(captions: &[Caption]) -> Vec<(Scale, &Caption)> {
    captions
        .iter()
        .filter_map(|caption| Some((Scale::stated_in(&caption.text)?, caption)))
        .collect()
}
