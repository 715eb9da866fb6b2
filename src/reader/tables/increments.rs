//! Triangles whose amounts are each age's own, and not cumulative.

use std::collections::BTreeSet;
use std::ops::Range;

use super::words::words;
use crate::calc::{Number, Style, Value};
use crate::error::Problem;
use crate::reader::request::Request;
use crate::reader::statement::Statement;

/// What `explain` says of a value that was added up.
const ADDED_UP: &str = "typed as each age's own, and added up";
/// Words for amounts that run off, or that say themselves that they are not cumulative.
const FALLING: [&str; 11] = [
    "open",
    "case",
    "reserve",
    "reserves",
    "outstanding",
    "unpaid",
    "ibnr",
    "incremental",
    "increment",
    "increments",
    "pending",
];

/// Whether a triangle called `name` falls from age to age as payments by year do. It has a list of amounts for each year.
pub(crate) fn looks_incremental(
    name: &str,
    years: impl Iterator<Item = Vec<Option<Number>>>,
) -> bool {
    if words(name).iter().any(|word| FALLING.contains(&word.as_str())) {
        return false;
    }
    let mut links = Vec::new();
    // Payments often rise from the first age to the second, and fall only then.
    let mut later = Vec::new();
    for amounts in years {
        for (at, pair) in amounts.windows(2).enumerate() {
            let [Some(from), Some(to)] = *pair else { continue };
            if let Some(ratio) = to.over(from).filter(|_| from > Number::ZERO) {
                links.push(ratio);
                later.extend((at > 0).then_some(ratio));
            }
        }
    }
    let below =
        |ratios: &[Number], limit: Number| ratios.iter().filter(|&&ratio| ratio < limit).count();
    let always_falls =
        below(&links, Number::ONE) == links.len() && below(&links, Number::scaled(95, 2)) > 0;
    let falls_steeply = below(&links, Number::scaled(67, 2)) * 2 >= links.len();
    let falls_later = later.len() > 1 && below(&later, Number::scaled(9, 1)) * 3 >= later.len() * 2;
    links.len() > 1 && (always_falls || falls_steeply || falls_later)
}

/// Adds up a triangle of the filing's own, if its block says that it is incremental. If the block says
/// nothing, there is a notice if it looks so. The method's own triangles have a setting for this.
pub fn settle(
    request: &Request,
    statement: &mut Statement,
    notices: &mut Vec<Problem>,
) -> Result<(), Problem> {
    if !request.is_added_triangle() || request.is_published || request.is_incremental == Some(false)
    {
        return Ok(());
    }
    let origins = origins(statement);
    let is_amount =
        |at: usize| matches!(request.field(at).unit.style, Style::Amount | Style::Whole);
    if request.is_incremental == Some(true) {
        refuse_gaps(statement, &origins)?;
        let has_amounts = statement.fields.iter().copied().any(is_amount);
        for position in 0..statement.values.len() {
            let at = statement.values[position].0;
            if is_amount(at) || !has_amounts {
                add_up(statement, position, &origins)?;
            }
        }
        return Ok(());
    }
    let spec = &request.spec;
    for (at, values) in statement.values.iter().filter(|(at, _)| is_amount(*at)) {
        let field = request.field(*at);
        // Keys before the year and the age, such as a measure, part the table into triangles.
        let part = |origin: &Range<usize>| {
            let mut keys = statement.rows.row(origin.start).keys();
            keys.truncate(keys.len().saturating_sub(2));
            keys.iter().map(Value::to_string).collect::<Vec<_>>().join(" ")
        };
        for triangle in origins.chunk_by(|a, b| part(a) == part(b)) {
            let name = [&spec.name, &spec.title, &field.name, &field.label, &part(&triangle[0])]
                .map(String::as_str)
                .join(" ");
            let years = triangle
                .iter()
                .map(|origin| values[origin.clone()].iter().map(Value::number).collect());
            if looks_incremental(&name, years) {
                let message = format!(
                    "the amounts of `{}` fall from age to age, as if each were that age's own",
                    spec.name
                );
                let remedy = "if the exhibit wants them added up, say incremental = true in a [[read]] block for this file; if not, say incremental = false";
                notices.push(
                    Problem::new(message, remedy)
                        .at(statement.place(Some(triangle[0].start), Some(*at))),
                );
                return Ok(());
            }
        }
    }
    Ok(())
}

/// The rows of each origin, which differ only in their last key.
fn origins(statement: &Statement) -> Vec<Range<usize>> {
    let keys = statement.rows.key_columns();
    let leading = &keys[..keys.len().saturating_sub(1)];
    let mut origins = Vec::<Range<usize>>::new();
    for row in 0..statement.rows.len() {
        match origins.last_mut() {
            Some(origin) if leading.iter().all(|key| key.value(row) == key.value(origin.start)) => {
                origin.end += 1
            }
            _ => origins.push(row..row + 1),
        }
    }
    origins
}

/// An amount that is missing would be taken for 0 in every sum after it.
fn refuse_gaps(statement: &Statement, origins: &[Range<usize>]) -> Result<(), Problem> {
    let Some(age) = statement.rows.key_columns().last() else { return Ok(()) };
    let ages: BTreeSet<_> = (0..statement.rows.len()).map(|row| age.value(row)).collect();
    for origin in origins {
        if let Some((row, lacking)) =
            origin.clone().zip(&ages).find(|(row, wanted)| age.value(*row) != **wanted)
        {
            let message = format!(
                "this cannot be added up, since its row has nothing at {} {lacking}",
                age.name
            );
            return Err(Problem::new(message, "fill that cell in, with 0 if there was nothing")
                .at(statement.place(Some(row), None)));
        }
    }
    Ok(())
}

/// Makes running sums of the column at `position` among the statement's values.
fn add_up(
    statement: &mut Statement,
    position: usize,
    origins: &[Range<usize>],
) -> Result<(), Problem> {
    let at = statement.values[position].0;
    for row in origins.iter().flat_map(|origin| origin.clone().skip(1)) {
        let values = &mut statement.values[position].1;
        if values[row].is_blank() {
            continue;
        }
        match values[row - 1]
            .number()
            .zip(values[row].number())
            .and_then(|(before, own)| before.plus(own))
        {
            Some(sum) => values[row] = sum.into(),
            None => {
                let problem = Problem::new(
                    "this cannot be added to the amount before it",
                    "give a number at every earlier age",
                );
                return Err(problem.at(statement.place(Some(row), Some(at))));
            }
        }
    }
    let conversions = &mut statement.found.conversions;
    for (.., words) in conversions.iter_mut().filter(|(field, ..)| *field == at) {
        *words += &format!("; {ADDED_UP}");
    }
    conversions.push((at, Value::Blank, ADDED_UP.into()));
    Ok(())
}
