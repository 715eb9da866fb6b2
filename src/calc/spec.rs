//! The declaration of a table. Reading, checking, showing, exporting and the input reference
//! all follow from it.

use super::expr::{self, Expr, Rows};
use super::{Address, Number, Style, Unit, Value};

pub(crate) const FACTOR: Unit = Unit::new(Style::Factor, 4);
pub(crate) const RATE: Unit = Unit::new(Style::Rate, 2);
pub(crate) const FILED_RATE: Unit = Unit::new(Style::FiledRate, 2);
pub(crate) const PURE_PREMIUM: Unit = Unit::new(Style::PurePremium, 3);
pub(crate) const AMOUNT: Unit = Unit::new(Style::Amount, 0);
pub(crate) const PERCENT: Unit = Unit::new(Style::Percent, 4);
pub(crate) const CHANGE: Unit = Unit::new(Style::Change, 4);
pub(crate) const WHOLE: Unit = Unit::new(Style::Whole, 0);
pub(crate) const CODE: Unit = Unit::new(Style::Code, 0);
pub(crate) const ID: Unit = Unit::new(Style::Id, 0);
pub(crate) const NAME: Unit = Unit::new(Style::Name, 0);
pub(crate) const TEXT: Unit = Unit::new(Style::Text, 0);
pub(crate) const FLAG: Unit = Unit::new(Style::Flag, 0);
pub(crate) const DATE: Unit = Unit::new(Style::Date, 0);

/// A plain decimal shown to `places`.
pub(crate) const fn decimal(places: u32) -> Unit {
    Unit::new(Style::Factor, places)
}

/// Who supplies a column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// Every row given must have it.
    Required,
    /// It may be given. A stage may need it, default it or compute it.
    Optional,
    /// Only the method supplies it, though a selection can replace it.
    Computed,
}

/// The numbers that a column accepts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Range {
    Any,
    NotNegative,
    Positive,
    /// From 0 to 1.
    Share,
    /// Above 0, up to 1.
    PositiveShare,
    /// Above -100% and below +100%, so that `-5.71` typed for `-5.71%` is caught.
    Change,
    /// A quarter or more, so that `4.5%` typed for 1.045 is caught.
    Multiplier,
    Between(i32, i32),
}

impl Range {
    pub fn admits(self, n: Number) -> bool {
        match self {
            Self::Any => true,
            Self::NotNegative => n >= Number::ZERO,
            Self::Positive => n > Number::ZERO,
            Self::Share => n >= Number::ZERO && n <= Number::ONE,
            Self::PositiveShare => n > Number::ZERO && n <= Number::ONE,
            Self::Change => n.abs() < Number::ONE,
            Self::Multiplier => n >= Number::scaled(25, 2),
            Self::Between(low, high) => n >= low.into() && n <= high.into(),
        }
    }

    pub fn describe(self) -> String {
        match self {
            Self::Any => String::new(),
            Self::NotNegative => "0 or more".into(),
            Self::Positive => "above 0".into(),
            Self::Share => "from 0 to 1 (100%)".into(),
            Self::PositiveShare => "above 0 and at most 1 (100%)".into(),
            Self::Change => "between -1 and 1 (-100% and 100%)".into(),
            Self::Multiplier => "0.25 or more, with 1 for no effect".into(),
            Self::Between(low, high) => format!("from {low} to {high}"),
        }
    }
}

/// What a column of numbers also accepts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Instead {
    Nothing,
    /// A word that says there is no number.
    Word(&'static str),
    Date,
}

/// One key or column of a table.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Field {
    pub name: &'static str,
    pub label: &'static str,
    pub unit: Unit,
    pub role: Role,
    pub range: Range,
    /// The words allowed, if only some are.
    pub choices: &'static [&'static str],
    /// The table whose first key this column names.
    pub refers_to: Option<&'static str>,
    /// Other headers that mean this column. `*cost` stands for any header with `cost` in it.
    pub aliases: &'static [&'static str],
    /// The column that takes the `3` of a typed `1/3`, so that the fraction stays exact.
    pub divisor: Option<&'static str>,
    /// What may stand in place of a number.
    pub instead: Instead,
    /// Whether it is chosen and not measured, so that it is exact among rounded figures.
    pub is_setting: bool,
    /// Whether it is a judgment, which is given only with its reason.
    pub needs_reason: bool,
    /// For a required column, another that a table may have in its place.
    pub unless: Option<&'static str>,
}

const fn field(name: &'static str, label: &'static str, unit: Unit, role: Role) -> Field {
    Field {
        name,
        label,
        unit,
        role,
        range: if matches!(unit.style, Style::Change) { Range::Change } else { Range::Any },
        choices: &[],
        refers_to: None,
        aliases: &[],
        divisor: None,
        instead: Instead::Nothing,
        is_setting: false,
        needs_reason: false,
        unless: None,
    }
}

/// A key, or a column that every given row must fill.
pub(crate) const fn required(name: &'static str, label: &'static str, unit: Unit) -> Field {
    field(name, label, unit, Role::Required)
}

/// A column that may be given.
pub(crate) const fn optional(name: &'static str, label: &'static str, unit: Unit) -> Field {
    field(name, label, unit, Role::Optional)
}

/// A column that may be given, and is chosen and not measured.
pub(crate) const fn setting(name: &'static str, label: &'static str, unit: Unit) -> Field {
    Field { is_setting: true, ..optional(name, label, unit) }
}

/// A column that only the method fills.
pub(crate) const fn computed(name: &'static str, label: &'static str, unit: Unit) -> Field {
    field(name, label, unit, Role::Computed)
}

impl Field {
    /// Whether `value` is blank, or is within the column's range and choices.
    pub fn admits(&self, value: &Value) -> bool {
        match value {
            Value::Number(number) => {
                self.range.admits(*number)
                    && (self.unit.style != Style::Whole || number.whole().is_some())
            }
            Value::Text(text) => self.choices.is_empty() || self.choices.contains(&&**text),
            _ => true,
        }
    }

    pub const fn within(mut self, range: Range) -> Self {
        self.range = range;
        self
    }

    pub const fn not_negative(self) -> Self {
        self.within(Range::NotNegative)
    }

    pub const fn positive(self) -> Self {
        self.within(Range::Positive)
    }

    pub const fn share(self) -> Self {
        self.within(Range::Share)
    }

    pub const fn one_of(mut self, choices: &'static [&'static str]) -> Self {
        self.choices = choices;
        self
    }

    pub const fn of(mut self, table: &'static str) -> Self {
        self.refers_to = Some(table);
        self
    }

    pub const fn also(mut self, aliases: &'static [&'static str]) -> Self {
        self.aliases = aliases;
        self
    }

    pub const fn or(mut self, instead: Instead) -> Self {
        self.instead = instead;
        self
    }

    pub const fn with_reason(mut self) -> Self {
        self.needs_reason = true;
        self
    }

    pub const fn unless(mut self, column: &'static str) -> Self {
        self.unless = Some(column);
        self
    }

    pub const fn divided_by(mut self, column: &'static str) -> Self {
        self.divisor = Some(column);
        self
    }
}

/// A table. One with no keys has a single row, and is a section of `filing.toml`.
#[derive(Debug)]
pub(crate) struct Spec {
    pub name: &'static str,
    pub title: &'static str,
    pub keys: &'static [Field],
    pub columns: &'static [Field],
}

impl Spec {
    pub fn head(&self) -> &'static str {
        Address::head_of(self.name)
    }

    /// Keys, then columns.
    pub fn fields(&self) -> impl Iterator<Item = &'static Field> + use<> {
        self.keys.iter().chain(self.columns)
    }

    pub fn column(&self, name: &str) -> Option<&'static Field> {
        self.columns.iter().find(|field| field.name == name)
    }

    /// The columns that a filing may give.
    pub fn inputs(&self) -> impl Iterator<Item = &'static Field> + use<> {
        self.columns.iter().filter(|field| field.role != Role::Computed)
    }

    /// `column` in the row whose keys equal the current row's columns of the same names.
    pub fn get(&self, column: &str) -> Expr {
        self.at(self.keys.iter().map(|key| expr::col(key.name)), column)
    }

    /// `column` in the row with these keys.
    pub fn at(&self, keys: impl IntoIterator<Item = Expr>, column: &str) -> Expr {
        Expr::Cell {
            table: self.name.into(),
            keys: keys.into_iter().collect(),
            column: column.into(),
        }
    }

    /// As [`Spec::get`], but with one key set to `value`.
    pub fn with(&self, key: &str, value: impl Into<Expr>, column: &str) -> Expr {
        let value = value.into();
        let pick = |field: &Field| match field.name == key {
            true => value.clone(),
            false => expr::col(field.name),
        };
        self.at(self.keys.iter().map(pick), column)
    }

    /// All rows, to sum or count.
    pub fn all(&self) -> Rows {
        Rows::of(self.name)
    }

    /// The rows that agree with the current row in `columns`.
    pub fn by(&self, columns: &[&str]) -> Rows {
        columns.iter().fold(self.all(), |rows, name| rows.matching(name, expr::col(name)))
    }

    /// The address of `column` in the row with `keys`. An empty `column` names the row.
    pub fn address(&self, keys: &[Value], column: &str) -> Address {
        let keys: Vec<_> = keys.iter().map(Value::to_string).collect();
        Address::join(&[self.head(), &keys.join("/"), column])
    }
}
