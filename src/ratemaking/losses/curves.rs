//! Curves through development factors and paid-to-incurred ratios.

use super::statistics::{INTERCEPT, POINTS, R_SQUARED, SLOPE, Series, USED, X, Y};
use super::{MEASURE, REPORT};
use crate::ratemaking::prelude::*;

const PURPOSE: Field = required("purpose", "Purpose", NAME);

pub const CURVE_POINTS: Spec = Spec {
    name: "curve_points",
    title: "Points of the fitted curves",
    keys: &[MEASURE, PURPOSE, REPORT],
    columns: &[computed("observed", "Observed", decimal(6)), USED, X, Y],
};

pub const CURVES: Spec = Spec {
    name: "curves",
    title: "Fitted curves",
    keys: &[MEASURE, PURPOSE],
    columns: &[POINTS, SLOPE, INTERCEPT, R_SQUARED],
};

/// A curve that closes in on 1, and is a straight line in the right coordinates.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// ln ln(f ÷ (f − 1)) against ln report.
    Weibull,
    /// ln(f − 1) against ln report.
    InversePower,
    /// ln(f − 1) against report.
    Exponential,
    /// ln(1 − ratio) against report, for a ratio that rises to 1.
    Settling,
}

/// One curve of one measure.
pub struct Curve<'a> {
    pub measure: &'a Value,
    pub purpose: &'static str,
    pub shape: Shape,
}

impl Curve<'_> {
    fn x(&self) -> Expr {
        match self.shape {
            Shape::Weibull | Shape::InversePower => ln(col("report")),
            Shape::Exponential | Shape::Settling => col("report"),
        }
    }

    /// Fits `observed` at `reports`. A point that cannot be fitted is left out and keeps its place.
    pub fn fit(&self, work: &mut Work, reports: &[Vec<Value>], observed: Expr) -> Result<()> {
        let keys = vec![self.measure.clone(), self.purpose.into()];
        let f = || col("observed");
        let (usable, y) = match self.shape {
            Shape::Settling => (f().below(fixed(99_999, 5)), ln(1 - f())),
            Shape::Weibull => (f().above(fixed(100_001, 5)), ln(ln(f() / (f() - 1)))),
            _ => (f().above(fixed(100_001, 5)), ln(f() - 1)),
        };
        work.add(&CURVE_POINTS, crossed(std::slice::from_ref(&keys), reports));
        work.under(&CURVE_POINTS, &keys)
            .set("observed", observed)?
            .set("used", and(given(f()), usable))?
            .set("x", self.x())?
            .set("y", choose(col("used"), y, blank()))?;
        work.add(&CURVES, [keys.clone()]);
        let remedy = "a factor is fitted only above 1.00001, and a ratio below 0.99999; choose another method under [development]";
        Series { points: &CURVE_POINTS, summary: &CURVES }.fit(work, &keys, remedy)?;
        work.refuse(&CURVES, |curve| {
            let slope = curve.number("slope").filter(|_| curve.keys() == keys)?;
            let closes_in = if self.shape == Shape::Weibull {
                slope > Number::ZERO
            } else {
                slope.is_negative()
            };
            let problem = Problem::new(
                "the fitted curve does not close in on 1 at later reports",
                "select the factors that mislead it, or choose another method under [development]",
            );
            (!closes_in).then(|| problem.about(curve.address("slope")))
        })
    }

    /// The curve at the current row's report.
    pub fn fitted(&self) -> Expr {
        let part = |column| CURVES.with("purpose", text(self.purpose), column);
        let line = part("intercept") + part("slope") * self.x();
        match self.shape {
            // Past e^4 the factor is 1 to every place kept, and the inner exponential would overflow.
            Shape::Weibull => 1 / (1 - exp(0 - exp(min(line, 4)))),
            Shape::InversePower | Shape::Exponential => 1 + exp(line),
            Shape::Settling => 1 - exp(line),
        }
    }
}
