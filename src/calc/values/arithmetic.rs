//! The versions of the arithmetic. `eval` has their operations.

/// The rules that a book was computed by. A record is always replayed by its own.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Arithmetic {
    /// That of methods 1 and 2. It rounds and compares by every digit, and has no power of a negative
    /// number and no thirteenth month.
    Original,
    /// That of methods 3 and 4. It rounds and compares without the guard digits, so that `1 / 3 * 3` equals 1.
    Guarded,
    /// Likewise, and it scales a series whose squares would be too small or too large for a statistic.
    #[default]
    Scaled,
}
