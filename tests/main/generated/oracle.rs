//! A second evaluator, written from the manual. It uses binary numbers and none of the product's code.

use std::collections::BTreeMap;

use super::model::{Datum, Formula, Model, Over, Values, address, layout};

/// Why there are no results.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Failure {
    /// The product must refuse too.
    Undefined,
    /// Binary numbers, or the manual, cannot tell what the product must give.
    Imprecise,
}

type Outcome<T = Datum> = Result<T, Failure>;

/// A table, and the keys of one of its rows.
type Row<'a> = (&'a str, &'a [Datum]);

/// The inputs are short decimals, so a number this near a tie is one.
fn clean(number: f64) -> f64 {
    (number * 1e8).round() / 1e8
}

fn number(datum: Datum) -> Outcome<f64> {
    if let Datum::Number(number) = datum { Ok(number) } else { Err(Failure::Undefined) }
}

fn checked(number: f64) -> Outcome {
    match number.abs() {
        size if !size.is_finite() => Err(Failure::Undefined),
        size if size > 2e7 => Err(Failure::Imprecise),
        _ => Ok(Datum::Number(number)),
    }
}

fn holds(sign: &str, left: &Datum, right: &Datum) -> bool {
    let order = match (left, right) {
        (Datum::Number(a), Datum::Number(b)) => clean(a - b).partial_cmp(&0.0),
        _ => left.partial_cmp(right),
    };
    let order = order.unwrap();
    match sign {
        "=" => order.is_eq(),
        "<>" => order.is_ne(),
        _ if *left == Datum::Blank || *right == Datum::Blank => false,
        "<" => order.is_lt(),
        "<=" => order.is_le(),
        ">" => order.is_gt(),
        _ => order.is_ge(),
    }
}

fn arithmetic(function: &str, operands: &[f64]) -> Outcome {
    let x = operands[0];
    let y = operands[operands.len() - 1];
    checked(match function {
        "+" => x + y,
        "-" => x - y,
        "*" => x * y,
        "/" if y.abs() < 1e-9 => {
            return Err(if y == 0.0 { Failure::Undefined } else { Failure::Imprecise });
        }
        "/" => x / y,
        "power" => x.powf(y),
        "ln" => x.ln(),
        "exp" => x.exp(),
        "abs" => x.abs(),
        "min" => x.min(y),
        "max" => x.max(y),
        "median" => {
            operands.iter().sum::<f64>() - x.min(y).min(operands[1]) - x.max(y).max(operands[1])
        }
        "ceiling" => clean(x).ceil(),
        "round" => (clean(x) * 10_f64.powf(y) * (1.0 + 1e-15)).round() / 10_f64.powf(y),
        _ => panic!("the oracle lacks `{function}`"),
    })
}

struct Oracle {
    rows: BTreeMap<&'static str, Vec<Vec<Datum>>>,
    values: Values,
}

impl Oracle {
    fn read(&self, (table, keys): Row<'_>, column: &str) -> Datum {
        match layout(table).keys.iter().position(|(key, _)| *key == column) {
            Some(at) => keys[at].clone(),
            None => self.values.get(&address(table, keys, column)).cloned().unwrap_or(Datum::Blank),
        }
    }

    fn is_true(&self, formula: &Formula, this: Row<'_>, each: Option<Row<'_>>) -> Outcome<bool> {
        match self.value(formula, this, each)? {
            Datum::Flag(flag) => Ok(flag),
            _ => Err(Failure::Undefined),
        }
    }

    fn value(&self, formula: &Formula, this: Row<'_>, each: Option<Row<'_>>) -> Outcome {
        let (function, parts) = match formula {
            Formula::Constant(datum) => return Ok(datum.clone()),
            Formula::This(column) => return Ok(self.read(this, column)),
            Formula::Each(column) => return Ok(self.read(each.unwrap(), column)),
            Formula::Cell(table, keys, column) => {
                let keys: Vec<_> =
                    keys.iter().map(|key| self.value(key, this, each)).collect::<Outcome<_>>()?;
                let has_keys =
                    |row: &&Vec<Datum>| row.iter().zip(&keys).all(|(a, b)| holds("=", a, b));
                let row = self.rows[table].iter().find(has_keys);
                return Ok(row.map_or(Datum::Blank, |row| self.read((table, row), column)));
            }
            Formula::Over(over) => return self.over(over, this),
            Formula::Call(function, parts) => (*function, parts),
        };
        let value = |at: usize| self.value(&parts[at], this, each);
        let is_true = |at: usize| self.is_true(&parts[at], this, each);
        Ok(match function {
            "if" => value(if is_true(0)? { 1 } else { 2 })?,
            "and" => Datum::Flag(is_true(0)? && is_true(1)?),
            "or" => Datum::Flag(is_true(0)? || is_true(1)?),
            "not" => Datum::Flag(!is_true(0)?),
            "given" => Datum::Flag(value(0)? != Datum::Blank),
            "=" | "<>" | "<" | "<=" | ">" | ">=" => {
                let sides = [value(0)?, value(1)?];
                if each.is_none()
                    && sides.contains(&Datum::Blank)
                    && !matches!(function, "=" | "<>")
                {
                    return Err(Failure::Undefined);
                }
                Datum::Flag(holds(function, &sides[0], &sides[1]))
            }
            "year" | "month" => {
                let Datum::Date(year, month, _) = value(0)? else { return Err(Failure::Undefined) };
                Datum::Number(if function == "year" { year } else { month }.into())
            }
            "date" => {
                let months = number(value(0)?)? as i32 * 12 + number(value(1)?)? as i32 - 1;
                Datum::Date(months / 12, months % 12 + 1, number(value(2)?)? as i32)
            }
            _ => {
                let operands: Vec<_> =
                    (0..parts.len()).map(|at| number(value(at)?)).collect::<Outcome<_>>()?;
                arithmetic(function, &operands)?
            }
        })
    }

    /// Whether each part of `test` that is the same for every row has a result.
    fn has_limits(&self, test: &Formula, this: Row<'_>) -> bool {
        match test {
            Formula::Call(_, parts) => parts.iter().all(|part| self.has_limits(part, this)),
            Formula::Each(_) => true,
            _ => self.value(test, this, None).is_ok(),
        }
    }

    fn over(&self, over: &Over, this: Row<'_>) -> Outcome {
        // The manual does not say whether a limit is worked out when no row gets as far as it.
        if over.test.as_ref().is_some_and(|test| !self.has_limits(test, this)) {
            return Err(Failure::Imprecise);
        }
        let mut rows =
            Vec::from_iter(self.rows[over.table].iter().map(|keys| (over.table, &keys[..])));
        for (column, wanted) in &over.matches {
            let wanted = self.value(wanted, this, None)?;
            rows.retain(|&row| holds("=", &self.read(row, column), &wanted));
        }
        let mut chosen = Vec::new();
        for row in rows {
            if over.test.as_ref().map_or(Ok(true), |test| self.is_true(test, this, Some(row)))? {
                chosen.push(row);
            }
        }
        if over.function == "lookup" {
            return Ok(chosen.last().map_or(Datum::Blank, |&row| self.read(row, &over.columns[0])));
        }
        let term = |&row: &Row<'_>| {
            over.columns.iter().map(|column| number(self.read(row, column))).product()
        };
        let terms: Vec<f64> = chosen.iter().map(term).collect::<Outcome<_>>()?;
        let extreme = |pick| terms.iter().copied().reduce(pick).map_or(Ok(Datum::Blank), checked);
        match over.function {
            "sum" | "count" => checked(terms.iter().sum()),
            "mean" => arithmetic("/", &[terms.iter().sum(), terms.len() as f64]),
            "product" => checked(terms.iter().product()),
            "lowest" => extreme(f64::min as fn(f64, f64) -> f64),
            _ => extreme(f64::max),
        }
    }
}

/// Every input and result of `model`. A blank has no entry.
pub fn evaluate(model: &Model) -> Outcome<Values> {
    let mut oracle = Oracle { rows: model.rows.clone(), values: model.inputs.clone() };
    let mut chosen = Vec::new();
    let mut words = Vec::new();
    for row in &model.rows["t"] {
        if oracle.is_true(&model.filter, ("t", row), None)? {
            chosen.push(row.clone());
        }
        words.push(vec![oracle.read(("t", row), "w")]);
    }
    words.sort_by(|a, b| a.partial_cmp(b).unwrap());
    words.dedup();
    oracle.rows.extend([("u", chosen), ("v", words)]);
    for column in &model.columns {
        // A running total reads the rows with the number before, which is the last key.
        let mut rows = oracle.rows[column.table].clone();
        rows.sort_by(|a, b| a.last().partial_cmp(&b.last()).unwrap());
        for keys in rows {
            let row = (column.table, &keys[..]);
            for case in &column.cases {
                if case
                    .condition
                    .as_ref()
                    .map_or(Ok(true), |(_, test)| oracle.is_true(test, row, None))?
                {
                    let value = oracle.value(&case.formula, row, None)?;
                    oracle.values.insert(address(column.table, &keys, &column.name), value);
                    break;
                }
            }
        }
    }
    oracle.values.retain(|_, value| *value != Datum::Blank);
    Ok(oracle.values)
}
