//! Two pieces of arithmetic that development, tails and trend share: choosing the latest years
//! less the high and low, and fitting a straight line.

use crate::ratemaking::prelude::*;

pub const RECENCY: Field = computed("recency", "1 for the latest", WHOLE);
pub const RECENT: Field = computed("recent", "Among the latest years", FLAG);
pub const USED: Field = computed("used", "Used", FLAG);
pub const HIGH_YEAR: Field = computed("high_year", "Year dropped as highest", WHOLE);
pub const LOW_YEAR: Field = computed("low_year", "Year dropped as lowest", WHOLE);

pub const X: Field = computed("x", "x", FACTOR);
pub const Y: Field = computed("y", "y", FACTOR);
pub const POINTS: Field = computed("points", "Points fitted", WHOLE);
pub const SLOPE: Field = computed("slope", "Slope", decimal(6));
pub const INTERCEPT: Field = computed("intercept", "Intercept", decimal(6));
pub const R_SQUARED: Field = computed("r_squared", "Goodness of fit, R²", FACTOR);

/// Points by year, and the table with one row for each series of them.
pub struct Series {
    pub points: &'static Spec,
    pub summary: &'static Spec,
}

impl Series {
    /// The points of the current row's series.
    pub fn rows(&self) -> Rows {
        self.points.by(&self.summary.keys.iter().map(|key| key.name).collect::<Vec<_>>())
    }

    /// Marks as `used` the latest `years` points that have a `value` (all, if `years` is blank).
    /// With `drop` and three or more of them, one highest and one lowest go: of equals, the oldest.
    pub fn choose(&self, work: &mut Work, value: &str, years: Expr, drop: Expr) -> Result<()> {
        let later = self.rows().having(value).when("year", Op::AtLeast, col("year"));
        let in_years = or(not(given(years.clone())), col("recency").at_most(years));
        work.only(self.points, |point| point.has(value)).set("recency", later.count())?;
        work.on(self.points).set("recent", and(given(col(value)), in_years))?;

        let recent = || self.rows().marked("recent");
        let dropped = |rows: Rows, extreme: Expr| {
            let oldest = rows.when(value, Op::Equal, extreme).lowest("year");
            choose(and(drop.clone(), recent().count().at_least(3)), oldest, blank())
        };
        work.on(self.summary).set("high_year", dropped(recent(), recent().highest(value)))?.set(
            "low_year",
            dropped(recent().when("year", Op::Unequal, col("high_year")), recent().lowest(value)),
        )?;
        let kept = |column| col("year").differs_from(self.summary.get(column));
        work.on(self.points)
            .set("used", and(col("recent"), and(kept("high_year"), kept("low_year"))))?;
        Ok(())
    }

    /// Fits y = intercept + slope × x to the `used` points by least squares, for the series whose
    /// keys begin with `prefix`.
    pub fn fit(&self, work: &mut Work, prefix: &[Value], remedy: &str) -> Result<()> {
        let used = self.rows().marked("used");
        work.under(self.summary, prefix).set("points", used.count())?;
        work.refuse(self.summary, |series| {
            let problem = Problem::new(
                format!("a fit needs two usable points, and this has {}", series.get("points")),
                remedy,
            );
            (series.whole("points")? < 2).then(|| problem.about(series.address("points")))
        })?;
        let spread = |a, b| used.sum_product(a, b) - used.sum(a) * used.sum(b) / col("points");
        let explained = factor(col("slope") * spread("x", "y") / spread("y", "y"));
        work.under(self.summary, prefix)
            .set("slope", spread("x", "y") / spread("x", "x"))?
            .set("intercept", (used.sum("y") - col("slope") * used.sum("x")) / col("points"))?
            .set("r_squared", choose(used.highest("y").equals(used.lowest("y")), 1, explained))?;
        Ok(())
    }
}
