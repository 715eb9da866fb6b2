//! Step 17: passes of steps 13 to 17, until each industry group balances.

use crate::calc::spec::CHANGE;
use crate::calc::{CellSource, Expr, Op};
use crate::error::{Error, some_of};
use crate::ratemaking::prelude::*;

/// Passes by the Bureau's rule before the search takes over.
const PASS_LIMIT: i32 = 50;
/// The search's range, 0.2 to 5, and its start, 1, in ten-thousandths.
const SEARCH: (i64, i64, i64) = (2_000, 10_000, 50_000);

/// The columns that each pass repeats, each with its twin in the pass.
const REPEATED: [(&str, &str); 7] = [
    ("groups.multiplier", "passes.multiplier"),
    ("units.indicated_rate", "pass_rates.indicated_rate"),
    ("units.capped_rate", "pass_rates.capped_rate"),
    ("units.rate", "pass_rates.rate"),
    ("groups.achieved", "passes.achieved"),
    ("groups.residual", "passes.residual"),
    ("groups.balanced", "passes.balanced"),
];
/// How many of those come before a pass's premium.
const RATING: usize = 4;

fn cell(table: &str, keys: &[&str], column: &str) -> Expr {
    Expr::Cell {
        table: table.into(),
        keys: keys.iter().map(|&key| Expr::Column(key.into())).collect(),
        column: column.into(),
    }
}

/// A formula of `home`, which is `groups` or `units`, as it is worked within a pass. What the pass
/// has is read from the pass, and all else from where it was.
fn in_pass(book: &Book, home: &str, formula: &Expr) -> Expr {
    let has = |table: &str, column: &str| {
        book.table(table).is_some_and(|table| table.column(column).is_some())
    };
    let (twin, key) = if home == "groups" { ("passes", "group") } else { ("pass_rates", "unit") };
    let is_only_key =
        |keys: &[Expr], key: &str| matches!(keys, [Expr::Column(name)] if name == key);
    formula.rewritten(&|part| match part {
        Expr::Column(column) if !has(twin, column) => Some(cell(home, &[key], column)),
        Expr::Cell { table, keys, column }
            if table == home && is_only_key(keys, key) && has(twin, column) =>
        {
            Some(Expr::Column(column.clone()))
        }
        Expr::Cell { table, keys, column }
            if table == "groups" && is_only_key(keys, "group") && has("passes", column) =>
        {
            Some(cell("passes", &["group", "pass"], column))
        }
        _ => None,
    })
}

pub(super) fn balance(host: &mut dyn Host) -> Result<()> {
    let mut steps = Vec::new();
    for (column, twin) in REPEATED {
        let cases = host.formulas_of(column)?;
        let home = column.split('.').next().unwrap_or_default();
        steps.push((
            twin,
            cases
                .into_iter()
                .map(|(formula, rows)| (in_pass(host.book(), home, &formula), rows))
                .collect::<Vec<_>>(),
        ));
    }
    let mut refusals = Vec::new();
    for (at, group) in distinct(host.book(), "groups", "group").into_iter().enumerate() {
        let units = host.book().rows("units").filter(|unit| *unit.get("group") == group);
        let (members, units): (Vec<_>, Vec<_>) =
            units.map(|unit| (unit.index, unit.get("unit").clone())).unzip();
        // Each formula, with the places among the group's units that take it.
        let for_group = |(twin, cases): &(&'static str, Vec<(Expr, Vec<usize>)>)| {
            let members = if twin.starts_with("passes") { &[at][..] } else { &members };
            let places = |rows: &[usize]| {
                rows.iter().filter_map(|row| members.binary_search(row).ok()).collect()
            };
            (*twin, cases.iter().map(|(formula, rows)| (formula.clone(), places(rows))).collect())
        };
        let mut balancing = Balancing {
            steps: steps.iter().map(for_group).collect(),
            units,
            group,
            passes: 0,
            host,
        };
        if !balancing.iterate()? && !balancing.search()? {
            refusals.extend(balancing.refusal());
        }
    }
    Error::unless_empty(refusals)
}

/// The first pass to balance counts, or else the one on which the search ended.
pub(super) fn last_pass(book: &Book, groups: &Table, _: &str) -> Cases {
    let by_rule = |group: Row<'_>| {
        let is_found = |pass: Row<'_>| {
            let source = pass.table.column("rate_test").map(|column| column.source(pass.index));
            matches!(source.and_then(CellSource::formula), Some(Expr::Call(Op::Found, _)))
        };
        Some(book.rows_under("passes", &group.keys()).position(is_found))
    };
    by_row(groups, by_rule, |by_rule| {
        let limit = by_rule.map(|passes| format!("pass <= {passes} and ")).unwrap_or_default();
        format!(
            "first_given(lowest(pass of passes for group where {limit}balanced), count(rows of passes for group))"
        )
    })
}

/// A column of a pass, and each of its formulas with the places that take it.
type Step = (&'static str, Vec<(Expr, Vec<usize>)>);

/// The balancing of one group.
struct Balancing<'h> {
    host: &'h mut dyn Host,
    steps: Vec<Step>,
    group: Value,
    units: Vec<Value>,
    passes: i32,
}

impl Balancing<'_> {
    /// Rates the group once more, with this correction.
    fn pass(&mut self, rate_test: &str) -> Result<()> {
        self.passes += 1;
        let host = &mut *self.host;
        let this = vec![self.group.clone(), self.passes.into()];
        let pass = host.append_rows("passes", vec![this.clone()])?;
        let first = host.append_rows(
            "pass_rates",
            self.units
                .iter()
                .map(|unit| [&this[..], std::slice::from_ref(unit)].concat())
                .collect(),
        )?;
        let repeat = |host: &mut dyn Host, steps: &[Step]| {
            let mut cases = steps
                .iter()
                .flat_map(|(column, cases)| cases.iter().map(move |case| (column, case)));
            cases.try_for_each(|(column, (formula, places))| {
                let start = if column.starts_with("passes") { pass } else { first };
                host.compute_rows(
                    column,
                    formula,
                    places.iter().map(|place| start + place).collect(),
                )
            })
        };
        let put = |host: &mut dyn Host, column: &str, text: &str, rows: Vec<usize>| {
            host.compute_rows(column, &host.parse_formula(column, text)?, rows)
        };
        put(host, "passes.rate_test", rate_test, vec![pass])?;
        repeat(host, &self.steps[..RATING])?;
        put(
            host,
            "pass_rates.premium",
            "rate * units.e3",
            (first..first + self.units.len()).collect(),
        )?;
        put(host, "passes.premium", "sum(premium of pass_rates for group and pass)", vec![pass])?;
        repeat(host, &self.steps[RATING..])
    }

    fn passes(&self) -> impl DoubleEndedIterator<Item = Row<'_>> {
        self.host.book().rows_under("passes", std::slice::from_ref(&self.group))
    }

    fn last(&self, test: impl Fn(Row<'_>) -> bool) -> bool {
        self.passes().next_back().is_some_and(test)
    }

    fn is_balanced(&self) -> bool {
        self.last(|pass| pass.flag("balanced"))
    }

    /// The Bureau's rule: scale the correction by the shortfall, and try again.
    fn iterate(&mut self) -> Result<bool> {
        self.pass("1")?;
        // A correction that has run away, or has nothing to scale, will not come back.
        let hopeless = |pass: Row<'_>| {
            pass.number("achieved") <= Some(Number::ZERO)
                || pass.number("rate_test") > Some(1_000_000.into())
        };
        while !self.is_balanced() && self.passes < PASS_LIMIT && !self.last(hopeless) {
            self.pass("next_correction")?;
        }
        Ok(self.is_balanced())
    }

    /// Bisects for the correction nearest 1 that reaches the tolerance. The achieved level never
    /// falls as the correction rises, so if that one overshoots, none balances.
    fn search(&mut self) -> Result<bool> {
        let is_short = |pass: Row<'_>| pass.number("residual").is_some_and(Number::is_negative);
        let rising = self.passes().next().is_some_and(is_short);
        let mut near = SEARCH.1;
        let mut far = if rising { SEARCH.2 } else { SEARCH.0 };
        let reaches = |balancing: &mut Self, correction: i64| -> Result<bool> {
            balancing.pass(&format!(
                "found({}, passes[group, pass - 1].achieved)",
                Number::scaled(correction, 4)
            ))?;
            Ok(balancing.is_balanced() || balancing.last(is_short) != rising)
        };
        if !reaches(self, far)? {
            return Ok(false);
        }
        let mut ends_on_far = true;
        while near.abs_diff(far) > 1 {
            let middle = near.midpoint(far);
            ends_on_far = reaches(self, middle)?;
            if ends_on_far {
                far = middle;
            } else {
                near = middle;
            }
        }
        if !ends_on_far {
            reaches(self, far)?;
        }
        Ok(self.is_balanced())
    }

    /// Why the group does not balance, unless a selection settles its correction.
    fn refusal(&self) -> Option<Problem> {
        let host = &*self.host;
        let group = host.book().find("groups", std::slice::from_ref(&self.group))?;
        if host.is_overridden(group, "rate_test") || host.is_overridden(group, "multiplier") {
            return None;
        }
        let nearest = self.passes().min_by_key(|pass| pass.number("residual").map(Number::abs))?;
        let mut units: Vec<_> = host.book().rows_under("pass_rates", &nearest.keys()).collect();
        units.sort_by_key(|unit| std::cmp::Reverse(unit.number("premium")));
        let capped =
            units.iter().filter(|unit| unit.get("indicated_rate") != unit.get("capped_rate"));
        let capped: Vec<_> = capped.map(|unit| unit.text("unit").to_owned()).collect();
        let largest = units
            .iter()
            .take(3)
            .map(|unit| format!("{} at {}", unit.text("unit"), unit.shown("rate")));
        let message = format!(
            "the group `{}` does not balance: its change is {}, and the nearest reached is {}. Held by caps: {}. \
             Largest, and moving only in whole steps of a rate: {}",
            self.group,
            group.shown("manual_change"),
            CHANGE.show(&nearest.number("achieved")?.minus(Number::ONE)?.into(), 0),
            if capped.is_empty() { "none".into() } else { some_of(&capped) },
            largest.collect::<Vec<_>>().join(", "),
        );
        let remedy = "under [class_rates], widen `swing` or `balance_tolerance` or set `rate_places = 3`; \
                      or give those classes a `fixed` rule; or select the group's `rate_test`";
        Some(Problem::new(message, remedy).about(group.address("")))
    }
}
