//! Exact decimal numbers, and the arithmetic that is part of the ledger format.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use rust_decimal::{Decimal, MathematicalOps};

/// Significant digits, and also the most decimal places, that arithmetic keeps. The decimal
/// crate works to 28, so its last digits never reach a result.
pub(crate) const DIGITS: u32 = 20;
/// Significant digits kept by powers, logarithms, exponentials and the normal distribution.
pub(crate) const FUNCTION_DIGITS: u32 = 16;
/// The last digits of a result. They take up the error of a division, as in `1 / 3 * 3`.
const GUARD_DIGITS: u32 = 3;

/// An exact decimal. `1.06` and `1.0600` are the same number, and there is no `-0`.
///
/// ```
/// use rateledger::Number;
///
/// let rate = Number::parse("2.4250").unwrap();
/// assert_eq!(rate.to_string(), "2.425");
/// assert_eq!(rate.round(2).to_string(), "2.43");
/// ```
#[derive(Debug, Clone, Copy, Default, Eq)]
pub struct Number(Decimal);

/// Which way to drop the digits that do not fit.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Rounding {
    Nearest,
    Down,
    Up,
}

impl Number {
    pub(crate) const ZERO: Self = Self(Decimal::ZERO);
    pub(crate) const ONE: Self = Self(Decimal::ONE);

    /// Reads plain decimal text, such as `-0.0571`, of at most 20 digits and 20 places.
    pub fn parse(text: &str) -> Option<Self> {
        let (negative, digits) = text.strip_prefix('-').map_or((false, text), |d| (true, d));
        let point = digits.bytes().position(|byte| byte == b'.');
        let (whole, mut fraction) = match point {
            Some(at) => (&digits.as_bytes()[..at], &digits.as_bytes()[at + 1..]),
            None => (digits.as_bytes(), &[][..]),
        };
        if whole.is_empty() && fraction.is_empty() {
            return None;
        }
        while let [rest @ .., b'0'] = fraction {
            fraction = rest;
        }
        let mut mantissa = 0_u128;
        for part in [whole, fraction] {
            for byte in part {
                mantissa = mantissa * 10 + u128::from(byte.wrapping_sub(b'0'));
                if !byte.is_ascii_digit() || mantissa >= LIMIT as u128 {
                    return None;
                }
            }
        }
        let scale = u32::try_from(fraction.len()).ok().filter(|&s| s <= DIGITS)?;
        Some(Self::of_parts(mantissa, negative, scale))
    }

    /// For a mantissa below 2^96 with no trailing zero after the point.
    fn of_parts(mantissa: u128, negative: bool, scale: u32) -> Self {
        Self(Decimal::from_parts(
            mantissa as u32,
            (mantissa >> 32) as u32,
            (mantissa >> 64) as u32,
            negative,
            scale,
        ))
    }

    /// Rounds half away from zero. Negative `places` round to tens, hundreds and so on.
    #[must_use]
    pub fn round(self, places: i32) -> Self {
        match u32::try_from(places) {
            Ok(places) if places >= self.places() => self,
            Ok(places) => Self::drop_places(self.0, places, Rounding::Nearest),
            Err(_) => self
                .shifted(places)
                .and_then(|small| small.round(0).shifted(-places))
                .unwrap_or(self),
        }
    }

    /// `mantissa` × 10^-`scale`, for constants.
    pub(crate) fn scaled(mantissa: i64, scale: u32) -> Self {
        Self(Decimal::new(mantissa, scale).normalize())
    }

    /// The decimal places in use.
    pub(crate) fn places(self) -> u32 {
        self.0.scale()
    }

    /// This number × 10^`power`.
    pub(crate) fn shifted(self, power: i32) -> Option<Self> {
        let size = power.unsigned_abs();
        let factor = if power < 0 {
            Decimal::try_new(1, size)
        } else {
            Decimal::try_from_i128_with_scale(10_i128.checked_pow(size)?, 0)
        };
        self.times(Self(factor.ok()?))
    }

    fn drop_places(raw: Decimal, places: u32, rounding: Rounding) -> Self {
        let mut mantissa = raw.mantissa().unsigned_abs();
        let negative = raw.is_sign_negative();
        let mut scale = raw.scale().min(places);
        if scale < raw.scale() {
            let unit = POWERS[(raw.scale() - scale) as usize];
            let kept = mantissa / unit;
            let dropped = mantissa - kept * unit;
            mantissa = kept
                + u128::from(match rounding {
                    Rounding::Nearest => dropped * 2 >= unit,
                    Rounding::Down => negative && dropped > 0,
                    Rounding::Up => !negative && dropped > 0,
                });
        }
        // The test for evenness spares most numbers a slow division.
        while scale > 0 && mantissa.is_multiple_of(2) && mantissa.is_multiple_of(5) {
            (mantissa, scale) = (mantissa / 10, scale - 1);
        }
        Self::of_parts(mantissa, negative, scale)
    }

    /// The decimal places of `raw` that lie within its first `digits` significant digits.
    #[inline]
    fn places_within(raw: Decimal, digits: u32) -> u32 {
        let size = raw.mantissa().unsigned_abs();
        let excess = POWERS[digits as usize..].iter().take_while(|&&power| power <= size).count();
        raw.scale().saturating_sub(excess as u32)
    }

    /// Cuts a raw result to `digits`. `None` if it is 10^20 or more.
    fn normalize(raw: Decimal, digits: u32, rounding: Rounding) -> Option<Self> {
        let places = Self::places_within(raw, digits);
        let normalized = Self::drop_places(raw, places.min(DIGITS), rounding);
        (normalized.0.mantissa().abs() < LIMIT).then_some(normalized)
    }

    /// This number rounded to 17 digits and 17 places; `None` if it has no more than that.
    #[inline]
    pub(crate) fn without_guard_digits(self) -> Option<Self> {
        const KEPT: u32 = DIGITS - GUARD_DIGITS;
        if self.places() <= KEPT && self.0.mantissa().unsigned_abs() < POWERS[KEPT as usize] {
            return None;
        }
        let places = Self::places_within(self.0, KEPT).min(KEPT);
        Some(Self::drop_places(self.0, places, Rounding::Nearest))
    }

    /// The nearest binary number, for estimates that are never recorded.
    pub(crate) fn approximately(self) -> f64 {
        self.0.mantissa() as f64 / POWERS[self.places() as usize] as f64
    }

    pub(crate) fn add_rounded(self, other: Self, rounding: Rounding) -> Option<Self> {
        Self::normalize(self.0.checked_add(other.0)?, DIGITS, rounding)
    }

    pub(crate) fn multiply_rounded(self, other: Self, rounding: Rounding) -> Option<Self> {
        Self::normalize(self.0.checked_mul(other.0)?, DIGITS, rounding)
    }

    pub(crate) fn divide_rounded(self, other: Self, rounding: Rounding) -> Option<Self> {
        Self::normalize(self.0.checked_div(other.0)?, DIGITS, rounding)
    }

    pub(crate) fn plus(self, other: Self) -> Option<Self> {
        self.add_rounded(other, Rounding::Nearest)
    }

    pub(crate) fn minus(self, other: Self) -> Option<Self> {
        self.plus(-other)
    }

    pub(crate) fn times(self, other: Self) -> Option<Self> {
        self.multiply_rounded(other, Rounding::Nearest)
    }

    pub(crate) fn over(self, other: Self) -> Option<Self> {
        self.divide_rounded(other, Rounding::Nearest)
    }

    pub(crate) fn abs(self) -> Self {
        Self(self.0.abs())
    }

    pub(crate) fn ceiling(self) -> Self {
        Self::drop_places(self.0, 0, Rounding::Up)
    }

    pub(crate) fn is_zero(self) -> bool {
        self.0.is_zero()
    }

    pub(crate) fn is_negative(self) -> bool {
        self.0.is_sign_negative() && !self.is_zero()
    }

    /// The number as an integer, if it is whole and fits.
    pub(crate) fn whole(self) -> Option<i32> {
        (self.places() == 0).then(|| i32::try_from(self.0.mantissa()).ok())?
    }

    fn function_result(raw: Decimal) -> Option<Self> {
        Self::normalize(raw, FUNCTION_DIGITS, Rounding::Nearest)
    }

    fn raw_exp(power: Decimal) -> Option<Decimal> {
        // Below this the result is zero at 20 places, and the crate gives no answer.
        if power < Decimal::from(-50) {
            return Some(Decimal::ZERO);
        }
        (power < Decimal::from(50)).then(|| power.checked_exp())?
    }

    pub(crate) fn exp(self) -> Option<Self> {
        Self::function_result(Self::raw_exp(self.0)?)
    }

    pub(crate) fn ln(self) -> Option<Self> {
        Self::function_result(self.0.checked_ln()?)
    }

    /// Defined for a base of zero or more.
    pub(crate) fn power(self, exponent: Self) -> Option<Self> {
        if self.is_zero() {
            return (exponent > Self::ZERO).then_some(Self::ZERO);
        }
        Self::function_result(Self::raw_exp(self.0.checked_ln()?.checked_mul(exponent.0)?)?)
    }

    /// The standard normal distribution function. The crate's own is good to only 7 places.
    pub(crate) fn normal_cdf(self) -> Option<Self> {
        let x = self.0;
        if x.abs() > Decimal::new(95, 1) {
            return Some(if self.is_negative() { Self::ZERO } else { Self::ONE });
        }
        // Φ(x) = ½ + φ(x) × (x + x³/3 + x⁵/(3·5) + …), whose terms all have one sign.
        let square = x.checked_mul(x)?;
        let mut term = x;
        let mut sum = x;
        for odd in (3..600).step_by(2) {
            term = term.checked_mul(square)?.checked_div(odd.into())?;
            let next = sum.checked_add(term)?;
            if next == sum {
                break;
            }
            sum = next;
        }
        let root_two_pi = Decimal::from_i128_with_scale(2_506_628_274_631_000_502_415_765_285, 27);
        let density_inverse = Self::raw_exp(square / Decimal::TWO)?.checked_mul(root_two_pi)?;
        let raw = sum.checked_div(density_inverse)?.checked_add(Decimal::new(5, 1))?;
        Self::function_result(raw)
    }

    /// Appends the canonical text, padded with zeros to at least `places`.
    pub(crate) fn write(self, places: u32, out: &mut String) {
        let mut buffer = itoa::Buffer::new();
        let mantissa = self.0.mantissa().unsigned_abs();
        let digits = match u64::try_from(mantissa) {
            Ok(short) => buffer.format(short),
            Err(_) => buffer.format(mantissa),
        };
        let (whole, fraction) =
            digits.split_at(digits.len().saturating_sub(self.places() as usize));
        if self.is_negative() {
            out.push('-');
        }
        out.push_str(if whole.is_empty() { "0" } else { whole });
        if places.max(self.places()) > 0 {
            out.push('.');
            (fraction.len()..self.places() as usize).for_each(|_| out.push('0'));
            out.push_str(fraction);
            (self.places()..places).for_each(|_| out.push('0'));
        }
    }

    /// The canonical text, padded with zeros to at least `places`. No digit is lost.
    pub(crate) fn padded(self, places: u32) -> String {
        let mut text = String::new();
        self.write(places, &mut text);
        text
    }
}

const LIMIT: i128 = 10_i128.pow(DIGITS);
/// Each power of ten that a mantissa can reach.
const POWERS: [u128; 29] = {
    let mut powers = [1; 29];
    let mut at = 1;
    while at < powers.len() {
        powers[at] = powers[at - 1] * 10;
        at += 1;
    }
    powers
};

impl std::ops::Neg for Number {
    type Output = Self;

    fn neg(self) -> Self {
        if self.is_zero() { self } else { Self(-self.0) }
    }
}

impl From<i32> for Number {
    fn from(whole: i32) -> Self {
        Self(whole.into())
    }
}

impl From<usize> for Number {
    fn from(count: usize) -> Self {
        Self(count.into())
    }
}

/// No number keeps trailing zeros, so equal ones have equal parts.
impl PartialEq for Number {
    fn eq(&self, other: &Self) -> bool {
        (self.0.mantissa(), self.0.scale()) == (other.0.mantissa(), other.0.scale())
    }
}

impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        // Keys are whole, and are compared far more often than other numbers.
        if self.places() == other.places() {
            self.0.mantissa().cmp(&other.0.mantissa())
        } else {
            self.0.cmp(&other.0)
        }
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Number {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.0.mantissa(), self.0.scale()).hash(state);
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.padded(0))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn n(text: &str) -> Number {
        Number::parse(text).unwrap()
    }

    #[test]
    fn rounds_half_away_from_zero() {
        for (value, places, rounded) in [
            ("2.425", 2, "2.43"),
            ("-2.425", 2, "-2.43"),
            ("0.5", 0, "1"),
            ("-0.004", 2, "0"),
            ("1250", -2, "1300"),
        ] {
            assert_eq!(n(value).round(places).to_string(), rounded);
        }
    }

    /// The expected digits are from Python's `decimal` and `mpmath`.
    #[test]
    fn the_arithmetic_of_the_format_is_pinned() {
        let cases = [
            (n("2").over(n("3")), "0.66666666666666666667"),
            (n("2000").over(n("3")), "666.66666666666666667"),
            (n("1").over(n("3000")), "0.00033333333333333333"),
            (n("1.2345678901234567891").times(n("9.1")), "11.234567800123456781"),
            (n("2").ln(), "0.6931471805599453"),
            (n("1.00001").ln(), "0.00000999995000033333"),
            (n("1").exp(), "2.718281828459045"),
            (n("20").exp(), "485165195.4097903"),
            (n("-20").exp(), "0.00000000206115362244"),
            (n("-70").exp(), "0"),
            (n("1.0627").power(n("21.9")), "3.787859874849494"),
            (n("1.1").power(n("2")), "1.21"),
            (n("1.96").normal_cdf(), "0.9750021048517796"),
            (n("-5").normal_cdf(), "0.00000028665157187919"),
            (n("8.9").normal_cdf(), "1"),
        ];
        for (result, expected) in cases {
            assert_eq!(result.unwrap().to_string(), expected);
        }
    }

    #[test]
    fn what_has_no_answer_gives_none() {
        assert_eq!(n("1").over(n("0")), None);
        assert_eq!(n("0").ln(), None);
        assert_eq!(n("-1").power(n("0.5")), None);
        assert_eq!(n("10000000000").times(n("10000000000")), None);
        assert_eq!(n("99").exp(), None);
        for text in ["1_000", "", ".", "-", "1e3", "+1", "1.2.3", "100000000000000000000"] {
            assert_eq!(Number::parse(text), None, "{text}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(5_000))]

        /// Format 1 rounded with the crate's own functions.
        #[test]
        fn digits_are_dropped_as_the_crate_drops_them(
            digits in prop_oneof![-(1_i128 << 96) + 1..1 << 96, -1_000_i128..1_000], zeros in 0..26_u32,
            scale in 0..=28_u32, places in 0..=DIGITS, kept in prop_oneof![Just(DIGITS), Just(FUNCTION_DIGITS)],
        ) {
            use rust_decimal::RoundingStrategy::*;
            let raw = Decimal::from_i128_with_scale(if digits.abs() < 1_000 { digits * 10_i128.pow(zeros) } else { digits }, scale);
            let used = raw.mantissa().unsigned_abs().checked_ilog10().map_or(0, |n| n + 1);
            for (rounding, strategy) in [(Rounding::Nearest, MidpointAwayFromZero), (Rounding::Down, ToNegativeInfinity), (Rounding::Up, ToPositiveInfinity)] {
                let rounded = |places: u32| raw.round_dp_with_strategy(places, strategy).normalize();
                prop_assert_eq!(Number::drop_places(raw, places, rounding).0.serialize(), rounded(places).serialize());
                let normalized = Some(rounded(scale.saturating_sub(used.saturating_sub(kept)).min(DIGITS)));
                prop_assert_eq!(Number::normalize(raw, kept, rounding), normalized.filter(|decimal| decimal.mantissa().abs() < LIMIT).map(Number));
            }
        }
        #[test]
        fn text_round_trips(mantissa in -(LIMIT - 1)..LIMIT, scale in 0..=DIGITS) {
            let decimal = Decimal::from_i128_with_scale(mantissa, scale);
            let number = n(&decimal.to_string());
            prop_assert_eq!(number.to_string(), decimal.normalize().to_string());
        }

        #[test]
        fn no_operation_panics(a in any::<i64>(), b in any::<i64>(), s in 0..=DIGITS, t in 0..=DIGITS) {
            let (a, b) = (Number::scaled(a, s), Number::scaled(b, t));
            let results = [a.plus(b), a.times(b), a.over(b), a.power(b), a.ln(), a.exp(), a.normal_cdf()];
            for result in results.into_iter().flatten() {
                prop_assert_eq!(Number::parse(&result.to_string()), Some(result));
            }
        }
    }
}
