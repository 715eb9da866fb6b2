//! A second evaluator, written from the manual. It uses binary numbers and none of the product's code.

use std::collections::BTreeMap;

use super::model::{ABSENT, Datum, Formula, Model, Over, Values, address, layout};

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

/// A product can pass the ledger's 20 digits on the way, even if a later factor is 0.
fn product(factors: &[f64]) -> Outcome {
    let mut product = 1.0;
    for factor in factors {
        product *= factor;
        if product.abs() > 1e19 {
            return Err(Failure::Imprecise);
        }
    }
    checked(product)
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
        "floor" => clean(x).floor(),
        "round" => (clean(x) * 10_f64.powf(y) * (1.0 + 1e-15)).round() / 10_f64.powf(y),
        _ => panic!("the oracle lacks `{function}`"),
    })
}

fn days_in(year: i32, month: i32) -> i32 {
    [31, 28 + i32::from(year % 4 == 0), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month as usize - 1]
}

/// `function` of two dates.
fn between(function: &str, dates: [(i32, i32, i32); 2]) -> f64 {
    let serial = |(year, month, day): (i32, i32, i32)| {
        let months = (2000 * 12..year * 12 + month - 1).map(|at| days_in(at / 12, at % 12 + 1));
        months.sum::<i32>() + day
    };
    if function == "-" {
        return (serial(dates[0]) - serial(dates[1])).into();
    }
    let [(y1, m1, mut d1), (y2, m2, mut d2)] = [dates[0].min(dates[1]), dates[0].max(dates[1])];
    let ends_february = m1 == 2 && d1 == days_in(y1, 2);
    if (d2 == 31 && d1 >= 30) || (ends_february && m2 == 2 && d2 == days_in(y2, 2)) {
        d2 = 30;
    }
    if d1 == 31 || ends_february {
        d1 = 30;
    }
    f64::from((y2 - y1) * 360 + (m2 - m1) * 30 + d2 - d1) / 360.0
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    Some((values.get(values.len() / 2)? + values[(values.len() - 1) / 2]) / 2.0)
}

/// A standard deviation of `y`, or its fit on `x`, from distances to the means.
fn statistic(function: &str, y: &[f64], x: &[f64]) -> Outcome {
    let count = y.len() as f64;
    let mean = |values: &[f64]| values.iter().sum::<f64>() / count;
    let moment = |a: &[f64], b: &[f64]| {
        a.iter().zip(b).map(|(p, q)| (p - mean(a)) * (q - mean(b))).sum::<f64>()
    };
    if y.len() < 2 {
        return Err(Failure::Undefined);
    }
    // Values that are nearly alike leave binary numbers few digits.
    let is_flat = |values: &[f64]| moment(values, values) < 1e-4 * mean(values).powi(2).max(1.0);
    if is_flat(y) || is_flat(x) {
        return Err(Failure::Imprecise);
    }
    let slope = moment(x, y) / moment(x, x);
    checked(match function {
        "stdev" => (moment(y, y) / (count - 1.0)).sqrt(),
        "slope" => slope,
        "intercept" => mean(y) - slope * mean(x),
        _ => moment(x, y).powi(2) / moment(x, x) / moment(y, y),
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
            Formula::Previous(value, back, is_grouped) => {
                let is_each = matches!(**value, Formula::Each(_));
                let (table, keys) = if is_each { each.unwrap() } else { this };
                let rows = &self.rows[table];
                let earlier = rows
                    .iter()
                    .position(|row| row == keys)
                    .unwrap()
                    .checked_sub(*back)
                    .map(|at| &rows[at]);
                return match earlier.filter(|earlier| !is_grouped || earlier[0] == keys[0]) {
                    Some(earlier) => self.value(value, (table, earlier), Some((table, earlier))),
                    None => Ok(Datum::Blank),
                };
            }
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
            "edate" => {
                let Datum::Date(year, month, day) = value(0)? else {
                    return Err(Failure::Undefined);
                };
                let months = year * 12 + month - 1 + number(value(1)?)? as i32;
                Datum::Date(
                    months / 12,
                    months % 12 + 1,
                    day.min(days_in(months / 12, months % 12 + 1)),
                )
            }
            "-" | "yearfrac" if matches!(&parts[0], Formula::Call("edate", _)) => {
                match (value(0)?, value(1)?) {
                    (Datum::Date(a, b, c), Datum::Date(d, e, f)) => {
                        Datum::Number(between(function, [(a, b, c), (d, e, f)]))
                    }
                    _ => return Err(Failure::Undefined),
                }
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
            Formula::Previous(value, ..) if matches!(**value, Formula::Each(_)) => true,
            Formula::Cell(_, keys, _) if matches!(keys[..], [Formula::Each(_)]) => true,
            _ => self.value(test, this, None).is_ok(),
        }
    }

    fn over(&self, over: &Over, this: Row<'_>) -> Outcome {
        if over.table == ABSENT {
            return Err(Failure::Undefined);
        }
        // The manual does not say whether a limit is worked out when no row gets as far as it.
        if over.test.as_ref().is_some_and(|test| !self.has_limits(test, this)) {
            return Err(Failure::Imprecise);
        }
        let mut rows: Vec<_> =
            self.rows[over.table].iter().map(|keys| (over.table, &keys[..])).collect();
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
        let value = |term: &Formula, row: Row<'_>| self.value(term, this, Some(row));
        let series = |term: &Formula| {
            chosen.iter().map(|&row| number(value(term, row)?)).collect::<Outcome<Vec<_>>>()
        };
        match (over.function, &over.terms[..]) {
            ("lookup", [column]) => {
                return chosen.last().map_or(Ok(Datum::Blank), |&row| value(column, row));
            }
            ("stdev", [y]) => return statistic("stdev", &series(y)?, &series(y)?),
            ("slope" | "intercept" | "rsq", [y, x]) => {
                return statistic(over.function, &series(y)?, &series(x)?);
            }
            ("rank", [column]) => {
                let own = value(column, this)?;
                let higher =
                    chosen.iter().filter(|&&row| holds(">", &value(column, row).unwrap(), &own));
                return Ok(if own == Datum::Blank {
                    own.clone()
                } else {
                    Datum::Number(higher.count() as f64 + 1.0)
                });
            }
            ("interpolate", [at, y, x]) => {
                // The manual does not say whether a row that is not used may lack a value.
                let [xs, ys] = [x, y].map(|term| series(term).or(Err(Failure::Imprecise)));
                let (at, xs, ys) = (number(self.value(at, this, None)?)?, xs?, ys?);
                let side =
                    |sign: f64| xs.iter().filter(move |&&x| clean(x - at) * sign >= 0.0).copied();
                let (low, high) = side(-1.0)
                    .reduce(f64::max)
                    .zip(side(1.0).reduce(f64::min))
                    .ok_or(Failure::Undefined)?;
                let y_at = |end: f64| {
                    let found = xs.iter().zip(&ys).filter(|(x, _)| clean(**x - end) == 0.0);
                    match found.collect::<Vec<_>>()[..] {
                        [(_, y)] => Ok(*y),
                        _ => Err(Failure::Undefined),
                    }
                };
                let share = if clean(high - low) == 0.0 { 0.0 } else { (at - low) / (high - low) };
                return checked(y_at(low)? + share * (y_at(high)? - y_at(low)?));
            }
            _ => {}
        }
        let term =
            |&row: &Row<'_>| over.terms.iter().map(|term| number(value(term, row)?)).product();
        let terms: Vec<f64> = chosen.iter().map(term).collect::<Outcome<_>>()?;
        let extreme = |pick| terms.iter().copied().reduce(pick).map_or(Ok(Datum::Blank), checked);
        match over.function {
            "sum" | "count" => checked(terms.iter().sum()),
            "mean" => arithmetic("/", &[terms.iter().sum(), terms.len() as f64]),
            "median" => median(terms.clone()).map_or(Ok(Datum::Blank), checked),
            "only" if terms.len() == 1 => checked(terms[0]),
            "only" => Err(Failure::Undefined),
            "product" => product(&terms),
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
