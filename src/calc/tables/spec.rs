//! The declaration of a table. Reading, checking, showing, exporting and the input reference
//! all follow from it.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::calc::{Address, Number, Presentation, Style, Unit, Value};

pub(crate) const FACTOR: Unit = Unit::new(Style::Factor, 4);
pub(crate) const AMOUNT: Unit = Unit::new(Style::Amount, 0);
pub(crate) const CHANGE: Unit = Unit::new(Style::Change, 4);
pub(crate) const WHOLE: Unit = Unit::new(Style::Whole, 0);
pub(crate) const CODE: Unit = Unit::new(Style::Code, 0);
pub(crate) const NAME: Unit = Unit::new(Style::Name, 0);
pub(crate) const TEXT: Unit = Unit::new(Style::Text, 0);

/// Who supplies a column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// Every row given must have it.
    Required,
    /// It may be given. An exhibit may need it, default it or compute it.
    Optional,
    /// A result. It can be given only where the filing lacks what it is computed from.
    Computed,
}

/// What the values of a key are, which decides how a file may write them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum KeyRole {
    /// The year that a row's data come from, such as a policy year. It runs down the side of a triangle.
    Origin,
    /// Any other year.
    Year,
    /// The age of a valuation, as it is written.
    Age,
    /// The number of a valuation, counted from 1 however a file heads it.
    Report,
    /// What the numbers are of, such as paid losses. Each measure has its own scale, and none is a total of others.
    Measure,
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
    Between(Number, Number),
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
            Self::Between(low, high) => n >= low && n <= high,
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
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Instead {
    Nothing,
    /// A word that says there is no number.
    Word(String),
    Date,
}

/// One key or column of a table.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Field {
    pub name: String,
    pub label: String,
    pub unit: Unit,
    pub role: Role,
    pub key_role: Option<KeyRole>,
    pub range: Range,
    /// The words allowed, if only some are.
    pub choices: Vec<String>,
    /// The table whose first key this column names.
    pub refers_to: Option<String>,
    /// Other headers that mean this column. `*cost` stands for any header with `cost` in it.
    pub aliases: Vec<String>,
    /// Headers that mean it only if the table would otherwise lack a column that it needs.
    pub other_headers: Vec<String>,
    /// Whether a sign in a name becomes a word of its key, so that `A+` is not `A`.
    pub keeps_signs: bool,
    /// The column that takes the `3` of a typed `1/3`, so that the fraction stays exact.
    pub divisor: Option<String>,
    /// What may stand in place of a number.
    pub instead: Instead,
    /// Whether it is chosen and not measured, so that it is exact among rounded figures.
    pub is_setting: bool,
    /// Whether it is a judgment, which is given only with its reason.
    pub needs_reason: bool,
    /// For a required column, another that a table may have in its place.
    pub unless: Option<String>,
    /// What a first key is in every row of a file that has no column for it.
    pub if_absent: Option<String>,
    /// Whether it is a key of the built-in method that a filing's own table has left undeclared.
    pub is_borrowed: bool,
}

impl Field {
    pub fn new(name: &str, label: &str, unit: Unit, role: Role) -> Self {
        Self {
            name: name.into(),
            label: label.into(),
            unit,
            role,
            key_role: None,
            range: if unit.style == Style::Change { Range::Change } else { Range::Any },
            choices: Vec::new(),
            refers_to: None,
            aliases: Vec::new(),
            other_headers: Vec::new(),
            keeps_signs: false,
            divisor: None,
            instead: Instead::Nothing,
            is_setting: false,
            needs_reason: false,
            unless: None,
            if_absent: None,
            is_borrowed: false,
        }
    }

    pub fn is(&self, role: KeyRole) -> bool {
        self.key_role == Some(role)
    }

    /// Whether its values are years, of origin or of any other kind.
    pub fn holds_years(&self) -> bool {
        self.is(KeyRole::Origin) || self.is(KeyRole::Year)
    }

    /// The key that `text` stands for in this column.
    pub fn key(&self, text: &str) -> Option<Value> {
        if self.keeps_signs {
            self.unit.key(&crate::calc::values::names::with_signs_spelt(text))
        } else {
            self.unit.key(text)
        }
    }

    /// Whether `value` is blank, or is within the column's range and choices.
    pub fn admits(&self, value: &Value) -> bool {
        match value {
            Value::Number(number) => {
                self.range.admits(*number)
                    && (self.unit.style != Style::Whole || number.whole().is_some())
            }
            Value::Text(text) => {
                self.choices.is_empty() || self.choices.iter().any(|choice| **choice == **text)
            }
            _ => true,
        }
    }
}

/// Every table that a filing can hold, in the order in which people meet them.
#[derive(Debug, Clone, Default)]
pub(crate) struct Catalog {
    specs: Vec<Arc<Spec>>,
    names: IndexSet<String, FxBuildHasher>,
}

impl Catalog {
    pub fn add(&mut self, spec: Spec) {
        self.names.insert(spec.name.clone());
        self.specs.push(spec.into());
    }

    pub fn position(&self, table: &str) -> Option<usize> {
        self.names.get_index_of(table)
    }

    pub fn spec(&self, table: &str) -> Option<&Arc<Spec>> {
        Some(&self.specs[self.position(table)?])
    }

    pub fn spec_mut(&mut self, table: usize) -> &mut Spec {
        Arc::make_mut(&mut self.specs[table])
    }

    /// Lets a filing give a column, which is named by its position among its table's fields.
    pub fn open(&mut self, table: usize, column: usize) {
        let spec = self.spec_mut(table);
        spec.columns[column - spec.keys.len()].role = Role::Optional;
    }
}

impl std::ops::Deref for Catalog {
    type Target = [Arc<Spec>];

    fn deref(&self) -> &Self::Target {
        &self.specs
    }
}

/// A table. One with no keys has a single row, and is a section of `filing.toml`.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Spec {
    pub name: String,
    pub title: String,
    pub keys: Vec<Field>,
    pub columns: Vec<Field>,
    pub presentation: Arc<Presentation>,
    /// The table that takes what this one's headers say of its years and ages, if it holds triangles of reports.
    pub headers_go_to: Option<String>,
    /// Whether a file's order of rows is kept, in the column of its `row_order`.
    pub keeps_order: bool,
    /// Whether rows that are totals of others are meant to be among its rows.
    pub lists_totals: bool,
    /// For a filing's own table, what that filing's formulas do with its rows.
    pub usage: Option<Arc<Usage>>,
}

/// What decides whether a row that is a total of others would do harm, or is meant to be there.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Usage {
    /// Whether a formula adds up or counts some of its rows, or another table takes its rows from it.
    pub is_aggregated: bool,
    /// Whether a formula adds up all of them.
    pub is_summed_whole: bool,
    /// Each text in the formulas, in lower-case letters and digits alone.
    pub names: Arc<std::collections::BTreeSet<String>>,
}

impl Spec {
    pub fn head(&self) -> &str {
        Address::head_of(&self.name)
    }

    /// Whether it declares the same table as `other`, whatever further headers either would take.
    pub fn is_like(&self, other: &Self) -> bool {
        let plain = |field: &Field| Field { other_headers: Vec::new(), ..field.clone() };
        (&self.name, &self.title, self.keys.len()) == (&other.name, &other.title, other.keys.len())
            && self.presentation == other.presentation
            && self.fields().map(plain).eq(other.fields().map(plain))
    }

    /// Keys, then columns.
    pub fn fields(&self) -> impl Iterator<Item = &Field> + Clone {
        self.keys.iter().chain(&self.columns)
    }

    /// The position of the key that has `role`.
    pub fn key_with(&self, role: KeyRole) -> Option<usize> {
        self.keys.iter().position(|key| key.is(role))
    }

    /// A key or a column.
    pub fn field(&self, name: &str) -> Option<&Field> {
        self.fields().find(|field| field.name == name)
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.fields().position(|field| field.name == name)
    }

    pub fn column(&self, name: &str) -> Option<&Field> {
        self.columns.iter().find(|field| field.name == name)
    }

    /// The columns that a filing may give.
    pub fn inputs(&self) -> impl Iterator<Item = &Field> + Clone {
        self.columns.iter().filter(|field| field.role != Role::Computed)
    }

    /// The address of `column` in the row with `keys`. An empty `column` names the row.
    pub fn address(&self, keys: &[Value], column: &str) -> Address {
        let keys: Vec<_> = keys.iter().map(Value::to_string).collect();
        Address::join(&[self.head(), &keys.join("/"), column])
    }
}
