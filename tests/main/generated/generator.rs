//! Draws models at random. Every addition to the formula language belongs here, and in the oracle.

use std::collections::BTreeMap;

use super::model::{
    ABSENT, ALL_BLANK, Case, Computed, Datum, Formula, Model, OPTIONAL, Over, Values, address,
    layout,
};
use super::oracle;
use crate::made_up::Random;

const COLUMNS: usize = 9;
const COMPARISONS: [&str; 6] = ["<", "<=", ">", ">=", "=", "<>"];

pub struct Generator {
    random: Random,
    /// The computed columns so far, each with its table.
    computed: Vec<(&'static str, String)>,
}

/// The rows that a formula can name.
#[derive(Clone, Copy)]
struct Scope {
    home: &'static str,
    /// Within a `where`, the table being tested.
    tested: Option<&'static str>,
}

fn constant(number: f64) -> Formula {
    Formula::Constant(Datum::Number(number))
}

fn call<const N: usize>(function: &'static str, parts: [Formula; N]) -> Formula {
    Formula::Call(function, parts.into())
}

fn setting(name: &str) -> Formula {
    Formula::Cell("s", Vec::new(), name.into())
}

fn or_else(doubtful: Formula, otherwise: Formula) -> Formula {
    call("if", [call("given", [doubtful.clone()]), doubtful, otherwise])
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self { random: Random(seed), computed: Vec::new() }
    }

    pub fn below(&mut self, count: usize) -> usize {
        (self.random.unit() * count as f64) as usize
    }

    pub fn pick<T: Clone>(&mut self, all: &[T]) -> T {
        all[self.below(all.len())].clone()
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.random.between(low, high)
    }

    fn cents(&mut self, low: f64, high: f64) -> f64 {
        (self.between(low, high) * 100.0).round() / 100.0
    }

    /// Often one of a few values, so that comparisons meet ties.
    fn factor(&mut self) -> f64 {
        if self.below(2) == 0 {
            self.pick(&[0.0, 0.1, 0.3, 0.5, 1.0, 2.0])
        } else {
            self.cents(-1.0, 3.0)
        }
    }

    fn word(&mut self) -> Datum {
        Datum::Text(self.pick(&["a", "A", "b"]).into())
    }

    /// A value for the input at `address`. Thresholds stay in their order.
    pub fn input(&mut self, address: &str) -> Datum {
        let parts: Vec<_> = address.split('/').collect();
        Datum::Number(match parts[parts.len() - 1] {
            "q" | "a" if self.below(2) == 0 => 1e6 + self.pick(&[0.0, 0.1, 0.3, 0.5]),
            "q" | "a" => self.cents(-2e3, 9e4),
            "pick" | "k" => self.below(4) as f64 + 1.0,
            "lo" => parts[1].parse::<f64>().unwrap() / 2.0 - self.pick(&[0.5, 0.25]),
            "asof" | "d" => {
                return Datum::Date(
                    2021 + self.below(3) as i32,
                    1 + self.below(12) as i32,
                    self.pick(&[1, 15, 28]),
                );
            }
            "on" => return Datum::Flag(self.below(2) == 0),
            "w" => return self.word(),
            _ => self.factor(),
        })
    }

    fn data(&mut self) -> (BTreeMap<&'static str, Vec<Vec<Datum>>>, Values) {
        let numbers = |last: usize| (1..=last).map(|number| Datum::Number(number as f64));
        let mut data = Vec::new();
        for group in ["A", "a", "b"] {
            data.extend(
                numbers(1 + self.below(4)).map(|number| vec![Datum::Text(group.into()), number]),
            );
        }
        let bands = numbers(1 + self.below(4)).map(|number| vec![number]).collect();
        let rows = BTreeMap::from([("s", vec![Vec::new()]), ("t", data), ("b", bands)]);
        let mut inputs = Values::new();
        for (table, rows) in &rows {
            for (at, keys) in rows.iter().enumerate() {
                for (column, _) in layout(table).inputs {
                    let address = address(table, keys, column);
                    // A column that is blank throughout is not given at all.
                    let is_blank =
                        OPTIONAL.contains(column) && at + 1 < rows.len() && self.below(3) == 0;
                    let value = if is_blank { Datum::Blank } else { self.input(&address) };
                    inputs.insert(address, value);
                }
            }
        }
        (rows, inputs)
    }

    /// A column of numbers of `table`, if it has one.
    fn column(&mut self, table: &str) -> Option<String> {
        let layout = layout(table);
        let is_number = |(_, unit): &&(&str, &str)| ["factor", "amount", "whole"].contains(unit);
        let given = layout
            .keys
            .iter()
            .chain(layout.inputs)
            .filter(is_number)
            .map(|(name, _)| name.to_string());
        let computed =
            self.computed.iter().filter(|(home, _)| *home == table).map(|(_, name)| name.clone());
        let all: Vec<_> = given.chain(computed.clone()).chain(computed).collect();
        (!all.is_empty()).then(|| self.pick(&all))
    }

    fn key(&mut self, scope: Scope, name: &str) -> Formula {
        let own = |name: &str| {
            layout(scope.home)
                .keys
                .iter()
                .any(|(key, _)| *key == name)
                .then(|| Formula::This(name.into()))
        };
        if ["g", "w"].contains(&name) {
            let fixed = Formula::Constant(Datum::Text(self.pick(&["a", "b"]).into()));
            let chosen = call(
                "if",
                [setting("on"), fixed.clone(), Formula::Constant(Datum::Text("A".into()))],
            );
            return self.pick(&[
                own(name).unwrap_or(fixed.clone()),
                own(name).unwrap_or(chosen.clone()),
                fixed,
                chosen,
            ]);
        }
        let whole = own("n").or(own("m")).unwrap_or(constant(1.0));
        match self.below(6) {
            0 => setting("pick"),
            1 => call("-", [whole, constant(1.0)]),
            2 => call("ceiling", [call("*", [setting("p"), constant(2.0)])]),
            3 => call("-", [call("year", [setting("asof")]), constant(2020.0)]),
            _ => whole,
        }
    }

    /// A value that is read, and may be blank.
    fn reference(&mut self, scope: Scope, depth: usize) -> Formula {
        if let Some(tested) = scope.tested
            && self.below(2) == 0
            && let Some(column) = self.column(tested)
        {
            let each = Formula::Each(column);
            let by_row = ["n", "m"]
                .into_iter()
                .find(|key| layout(tested).keys.iter().any(|(name, _)| name == key));
            return match (self.below(8), by_row) {
                (0, _) => Formula::Previous(each.into(), 1, false),
                (1, Some(key)) => Formula::Cell(
                    "b",
                    vec![Formula::Each(key.into())],
                    self.pick(&["f", "h"]).into(),
                ),
                _ => each,
            };
        }
        let table = self.pick(&["s", "t", "t", "b", "u", "v"]);
        let outer = Scope { tested: None, ..scope };
        match (self.below(6), self.column(scope.home), self.column(table)) {
            (2, Some(own), _) if scope.home != "s" && self.below(2) == 0 => {
                let value = Formula::This(own);
                let value = self.pick(&[value.clone(), call("*", [value, setting("p")])]);
                let is_grouped = ["t", "u"].contains(&scope.home) && self.below(2) == 0;
                Formula::Previous(value.into(), 1 + self.below(2), is_grouped)
            }
            (0..=2, Some(own), _) => Formula::This(own),
            (3, _, Some(column)) if !layout(table).keys.iter().any(|(key, _)| *key == column) => {
                let keys = layout(table).keys.iter().map(|(key, _)| self.key(outer, key));
                Formula::Cell(table, keys.collect(), column)
            }
            (4 | 5, _, Some(column)) if depth > 0 && table != "s" => {
                self.over(outer, table, column, depth - 1)
            }
            _ => setting(self.pick(&["p", "q", "pick"])),
        }
    }

    fn over(&mut self, scope: Scope, table: &'static str, column: String, depth: usize) -> Formula {
        if table == "b" && self.below(2) == 0 {
            let test = Some(call("<=", [Formula::Each("lo".into()), self.reference(scope, 0)]));
            return Formula::Over(
                Over {
                    function: "lookup",
                    terms: vec![Formula::Each(column)],
                    table,
                    matches: Vec::new(),
                    test,
                }
                .into(),
            );
        }
        let plain = ["sum", "sum", "count", "product", "mean", "lowest", "highest"];
        let others =
            ["median", "stdev", "slope", "intercept", "rsq", "rank", "interpolate", "only"];
        let functions = self.pick(&[&plain[..], &plain, &others]);
        let function = Some(self.pick(functions))
            .filter(|&function| function != "rank" || table == scope.home)
            .unwrap_or("median");
        let each = Formula::Each(column.clone());
        let term = match self.below(3) {
            0 if function != "rank" => call(
                self.pick(&["+", "*", "min"]),
                [each, self.number(Scope { tested: Some(table), ..scope }, depth)],
            ),
            _ => each,
        };
        let other = Formula::Each(self.column(table).unwrap_or(column.clone()));
        let terms = match function {
            "count" => Vec::new(),
            "slope" | "intercept" | "rsq" => vec![term, other],
            "interpolate" => vec![call("+", [setting("p"), constant(0.0)]), term, other],
            "sum" if self.below(3) == 0 => vec![term, other],
            _ => vec![term],
        };
        let mut matches = Vec::new();
        let others = if table == "t" { &[("k", ""), ("w", "")][..] } else { &[] };
        for (name, _) in layout(table).keys.iter().chain(others) {
            if self.below(4) == 0 || (function == "only" && !others.contains(&(name, ""))) {
                matches.push((name.to_string(), self.key(scope, name)));
            }
        }
        let test = match self.below(4) {
            0 => None,
            1 => Some(call("given", [Formula::Each(column)])),
            2 => Some(call(
                self.pick(&COMPARISONS),
                [Formula::Each(column), self.reference(scope, depth)],
            )),
            _ => Some(self.condition(Scope { tested: Some(table), ..scope }, depth + 1)),
        };
        // An interpolation repeats its parts, so one within another would pass the limit on terms.
        if function == "interpolate" && format!("{terms:?}{matches:?}{test:?}").contains(function) {
            return setting("p");
        }
        Formula::Over(Over { function, terms, table, matches, test }.into())
    }

    fn condition(&mut self, scope: Scope, depth: usize) -> Formula {
        let row = |name: &str| match (scope.tested, scope.home) {
            (Some("t"), _) => Some(Formula::Each(name.into())),
            (None, "t") => Some(Formula::This(name.into())),
            _ => None,
        };
        let sign = self.pick(&COMPARISONS);
        let inner = depth.saturating_sub(1);
        match self.below(12) {
            0 if depth > 0 => call("not", [self.condition(scope, inner)]),
            1 | 2 if depth > 0 => call(
                self.pick(&["and", "or"]),
                [self.condition(scope, inner), self.condition(scope, inner)],
            ),
            3 => call("given", [self.reference(scope, inner)]),
            4 => setting("on"),
            5 => {
                let later = call(
                    "date",
                    [constant(2021.0), call("+", [setting("pick"), constant(11.0)]), constant(1.0)],
                );
                call(sign, [row("d").unwrap_or(later), setting("asof")])
            }
            6 => match row("w") {
                Some(word) => call(self.pick(&["=", "<>"]), [word, Formula::Constant(self.word())]),
                None => call("not", [setting("on")]),
            },
            // A difference of large amounts, against a small one
            7 => call(
                sign,
                [
                    call("-", [row("a").unwrap_or(constant(1e6)), setting("q")]),
                    constant(self.pick(&[0.1, 0.2, -0.3])),
                ],
            ),
            8 => call(sign, [self.reference(scope, inner), self.reference(scope, inner)]),
            _ => call(sign, [self.number(scope, inner), constant(self.factor())]),
        }
    }

    fn number(&mut self, scope: Scope, depth: usize) -> Formula {
        if depth == 0 {
            return if self.below(5) == 0 {
                constant(self.factor())
            } else {
                self.reference(scope, 0)
            };
        }
        let inner = depth - 1;
        let [a, b] = [(); 2].map(|()| self.number(scope, inner));
        match self.below(16) {
            0..=4 => call(self.pick(&["+", "-", "*", "+", "-", "/", "min", "max"]), [a, b]),
            5 => call("round", [a, constant(self.below(3) as f64)]),
            6 => call(
                "round",
                [call("*", [call("/", [a, constant(12.0)]), constant(6.0)]), constant(2.0)],
            ),
            7 => call(self.pick(&["abs", "ceiling", "floor"]), [a]),
            8 => call("median", [a, b, constant(self.factor())]),
            9 => call("if", [self.condition(scope, inner), a, b]),
            10 => or_else(self.reference(scope, depth), b),
            12 => {
                let own = (scope.home == "t").then(|| Formula::This("d".into()));
                let each = (scope.tested == Some("t")).then(|| Formula::Each("d".into()));
                let date = each.or(own).unwrap_or(Formula::Constant(Datum::Date(2020, 12, 31)));
                call(
                    self.pick(&["-", "yearfrac"]),
                    [call("edate", [date, setting("pick")]), setting("asof")],
                )
            }
            11 => match self.below(4) {
                0 => call("ln", [call("+", [call("abs", [a]), constant(1.0)])]),
                1 => call("exp", [call("median", [a, constant(-2.0), constant(2.0)])]),
                2 => call("power", [a, constant(self.pick(&[2.0, 3.0]))]),
                _ => call("+", [call("month", [setting("asof")]), a]),
            },
            _ => self.reference(scope, depth),
        }
    }

    fn computed(&mut self, name: String, table: &'static str) -> Computed {
        let scope = Scope { home: table, tested: None };
        let mut cases = Vec::new();
        for _ in 0..self.pick(&[0, 0, 1, 1, 2]) {
            let condition = Some((self.pick(&["where", "since"]), self.condition(scope, 2)));
            cases.push(Case { condition, formula: self.number(scope, 2) });
        }
        let mut formula = self.number(scope, 3);
        if table == "t" && self.below(4) == 0 {
            // A running total, from the row before or from all the rows of the number before
            let before = call("-", [Formula::This("n".into()), constant(1.0)]);
            let earlier = match self.below(4) {
                1 => or_else(
                    Formula::Previous(Formula::This(name.clone()).into(), 1, true),
                    constant(0.0),
                ),
                2 => {
                    let test =
                        Some(call("<", [Formula::Each("n".into()), Formula::This("n".into())]));
                    let function = self.pick(&["sum", "highest", "median"]);
                    let terms = vec![Formula::Each(name.clone())];
                    or_else(
                        Formula::Over(
                            Over { function, terms, table, matches: Vec::new(), test }.into(),
                        ),
                        constant(0.0),
                    )
                }
                0 => or_else(
                    Formula::Cell("t", vec![Formula::This("g".into()), before], name.clone()),
                    constant(0.0),
                ),
                _ => Formula::Over(
                    Over {
                        function: "sum",
                        terms: vec![Formula::Each(name.clone())],
                        table,
                        matches: vec![("n".into(), before)],
                        test: None,
                    }
                    .into(),
                ),
            };
            formula = call("+", [self.number(scope, 1), earlier]);
        }
        if cases.is_empty() || self.below(4) > 0 {
            cases.push(Case { condition: None, formula });
        }
        // A formula that is one reference is taken to need its value, and is refused without it.
        for case in &mut cases {
            if let Formula::This(_) | Formula::Cell(..) = case.formula {
                case.formula = or_else(case.formula.clone(), Formula::Constant(Datum::Blank));
            }
        }
        Computed { table, name, cases }
    }

    /// A column of `t` with a case that needs what the filing lacks. Some row may come to that case, or none.
    pub fn column_with_gap(&mut self) -> Computed {
        let scope = Scope { home: "t", tested: None };
        let terms = vec![Formula::Each("f".into())];
        let sum = Formula::Over(
            Over { function: "sum", terms, table: ABSENT, matches: Vec::new(), test: None }.into(),
        );
        let lacking = self.pick(&[sum, Formula::This(ALL_BLANK.into())]);
        let is_sum = matches!(lacking, Formula::Over(_));
        let mut formulas =
            [call("+", [lacking, constant(1.0)]), call("+", [setting("p"), constant(1.0)])];
        // A last case is the usual one, and needs its tables whether or not it is taken.
        formulas.rotate_left(if is_sum { 0 } else { self.below(2) });
        let [first, last] = formulas;
        let condition = Some((self.pick(&["where", "since"]), self.condition(scope, 1)));
        let cases =
            vec![Case { condition, formula: first }, Case { condition: None, formula: last }];
        Computed { table: "t", name: "gap".into(), cases }
    }

    /// A model that the oracle can evaluate.
    pub fn model(&mut self) -> Model {
        let (rows, inputs) = self.data();
        let mut model = Model {
            rows,
            inputs,
            filter: Formula::Constant(Datum::Flag(true)),
            columns: Vec::new(),
        };
        // In a third of the models, `u` starts with its keys alone.
        let first_columns = &[("v", "cv"), ("u", "cu")][..self.pick(&[1, 2, 2])];
        for &(table, name) in first_columns {
            let formula = call("+", [constant(1.0), constant(1.0)]);
            model.columns.push(Computed {
                table,
                name: name.into(),
                cases: vec![Case { condition: None, formula }],
            });
        }
        let by_value =
            call(self.pick(&COMPARISONS), [Formula::This("x".into()), constant(self.factor())]);
        let by_key = call(">", [Formula::This("n".into()), constant(1.0)]);
        let by_setting = call("<", [Formula::This("d".into()), setting("asof")]);
        let band = Formula::Cell("b", vec![Formula::This("n".into())], "h".into());
        let by_band = call("given", [band]);
        model.filter = self.pick(&[by_value, by_band, by_key.clone(), by_key, by_setting]);
        self.computed = first_columns.iter().map(|&(table, name)| (table, name.into())).collect();
        while model.columns.len() < COLUMNS + 2 {
            let name = format!("c{}", model.columns.len());
            let table = self.pick(&["s", "s", "t", "t", "t", "b", "u", "v"]);
            model.columns.push(self.computed(name.clone(), table));
            match oracle::evaluate(&model) {
                Ok(_) => self.computed.push((table, name)),
                Err(_) => _ = model.columns.pop(),
            }
        }
        model
    }
}
