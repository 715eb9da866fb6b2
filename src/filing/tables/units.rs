//! Sets the scales that a table's own words state against those that its filing declares.
//! A stated scale is never dropped, and never applied unasked.

use super::account::{Account, Aside};
use crate::calc::{Field, Kind, Number, Style, Value};
use crate::error::{Problem, quoted_whole};
use crate::filing::manifest::scales::{Scales, reaches};
use crate::filing::values::scale::Scale;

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

/// Whether every number in a column carries its own percent sign, so that it needs no scale.
fn has_own_signs(account: &Account<'_>, column: usize) -> bool {
    let mut cells =
        (account.header.first..account.footer.end).map(|row| account.grid.cell(row, column).text);
    cells.all(|text| text.contains('%') || !text.contains(|c: char| ('1'..='9').contains(&c)))
}

/// The conversions of the table's columns in each of `measures`, or why it cannot be read.
pub fn conversions(
    account: &Account<'_>,
    scales: &Scales,
    measures: &[&str],
) -> Result<Vec<Conversion>, Problem> {
    let Account { spec, grid, header, .. } = *account;
    let asides =
        account.titles().into_iter().chain(account.footnotes()).chain([account.sheet_name()]);
    let asides: Vec<_> =
        asides.filter_map(|aside| Some((Scale::stated_in(&aside.text)?, aside))).collect();
    let stated = |column: usize, field: &Field, measure: &str| {
        let heading = header.heading(column).and_then(|heading| {
            let over =
                Scale::stated_in(&heading.over).filter(|&scale| reaches(scale, field, measure));
            let (scale, text) = Scale::stated_in(heading.text())
                .map(|scale| (scale, heading.text()))
                .or(over.map(|scale| (scale, heading.over.trim())))?;
            Some((scale, Aside { text: text.into(), place: grid.place(header.row, column) }))
        });
        let aside = asides.iter().find(|(scale, _)| reaches(*scale, field, measure));
        heading.or_else(|| {
            aside.map(|(scale, aside)| {
                (*scale, Aside { text: aside.text.clone(), place: aside.place.clone() })
            })
        })
    };

    let (mut conversions, mut open, mut cause) = (Vec::<Conversion>::new(), Vec::new(), None);
    let mut columns = header.read(spec);
    columns.retain(|(.., field)| {
        field.unit.kind() == Kind::Number && field.unit.style != Style::Whole
    });
    for (&(column, at, field), &measure) in
        columns.iter().flat_map(|column| measures.iter().map(move |measure| (column, measure)))
    {
        // A column such as Table V's payroll is in thousands by its own definition.
        let own = Scale::stated_in(&field.label)
            .filter(|_| field.unit.style == Style::Amount)
            .unwrap_or(Scale::Units);
        let declared = scales.of(spec, field, measure);
        match (stated(column, field, measure), declared) {
            (Some((Scale::Percent, _)), None) if has_own_signs(account, column) => {}
            (Some((scale, aside)), _)
                if scale != declared.unwrap_or(own) && declared != Some(Scale::Units) =>
            {
                let line = format!("`{}`", if measure.is_empty() { &field.name } else { measure });
                open.extend((!open.contains(&line)).then_some(line));
                cause.get_or_insert((scale, aside));
            }
            _ => {}
        }
        let is_new =
            || !conversions.iter().any(|known| known.field == at && known.measure == measure);
        if let Some(scale) = declared.filter(|&scale| scale != own && is_new()) {
            conversions.push(Conversion {
                field: at,
                measure: measure.into(),
                shift: scale.power() - own.power(),
                scale,
            });
        }
    }
    let Some((scale, aside)) = cause else { return Ok(conversions) };
    let message = format!(
        "{} says that figures are in {}, and the filing does not declare that",
        quoted_whole(&aside.text),
        scale.name()
    );
    let remedy = format!(
        "under [scale.{}] in filing.toml, set {}{} to \"{}\", or to \"units\" to read it as it stands; or convert the figures and remove those words",
        spec.name,
        if open.len() > 1 { "each of " } else { "" },
        open.join(", "),
        scale.name()
    );
    Err(Problem::new(message, remedy).at(aside.place))
}
