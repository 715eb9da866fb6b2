//! A made-up filing with its own exhibit, and the files that state it.

use std::collections::BTreeMap;
use std::fmt::{self, Write};

use crate::sandbox::Sandbox;

#[derive(Debug, Clone, PartialEq, PartialOrd)]
pub enum Datum {
    Blank,
    Number(f64),
    Text(String),
    Flag(bool),
    Date(i32, i32, i32),
}

/// As a file or an address has it.
impl fmt::Display for Datum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Blank => Ok(()),
            Self::Number(number) => write!(f, "{}", number + 0.0),
            Self::Text(text) => f.write_str(text),
            Self::Flag(flag) => f.write_str(if *flag { "yes" } else { "no" }),
            Self::Date(year, month, day) => write!(f, "{year}-{month:02}-{day:02}"),
        }
    }
}

/// Values by address.
pub type Values = BTreeMap<String, Datum>;

#[derive(Debug, Clone)]
pub enum Formula {
    Constant(Datum),
    /// A column of the formula's own row.
    This(String),
    /// A column of the row that an aggregate has come to.
    Each(String),
    Cell(&'static str, Vec<Formula>, String),
    Call(&'static str, Vec<Formula>),
    Over(Box<Over>),
    /// A formula of one row's columns, some rows earlier, and only within its `g` if that is asked for.
    Previous(Box<Formula>, usize, bool),
}

#[derive(Debug, Clone)]
pub struct Over {
    pub function: &'static str,
    /// Factors, or the arguments of a fit or an interpolation.
    pub terms: Vec<Formula>,
    pub table: &'static str,
    pub matches: Vec<(String, Formula)>,
    pub test: Option<Formula>,
}

impl Formula {
    /// In a `where`, a name says which row it is from.
    pub fn typed(&self, is_test: bool) -> String {
        let list =
            |parts: &[Self]| parts.iter().map(|part| part.typed(is_test)).collect::<Vec<_>>();
        match self {
            Self::Constant(Datum::Blank) => "blank".into(),
            Self::Constant(Datum::Text(text)) => format!("'{text}'"),
            Self::Constant(Datum::Date(year, month, day)) => {
                format!("date({year}, {month}, {day})")
            }
            Self::Constant(Datum::Number(number)) if *number < 0.0 => format!("({number})"),
            Self::Constant(datum) => datum.to_string(),
            Self::This(name) if is_test => format!("this.{name}"),
            Self::This(name) => name.clone(),
            Self::Each(name) => format!("each.{name}"),
            Self::Cell(table, keys, column) if keys.is_empty() => format!("{table}.{column}"),
            Self::Cell(table, keys, column) => {
                format!("{table}[{}].{column}", list(keys).join(", "))
            }
            Self::Call(sign, parts) if !sign.starts_with(char::is_alphabetic) => {
                format!("({})", list(parts).join(&format!(" {sign} ")))
            }
            Self::Call(function, parts) => format!("{function}({})", list(parts).join(", ")),
            Self::Over(over) => over.typed(is_test),
            Self::Previous(value, rows, is_grouped) => {
                format!(
                    "previous({}{}, {rows})",
                    value.typed(is_test),
                    if *is_grouped { " for g" } else { "" }
                )
            }
        }
    }
}

impl Over {
    fn typed(&self, is_test: bool) -> String {
        let terms = self.terms.iter().map(|term| match term {
            Formula::Each(column) => column.clone(),
            _ => term.typed(true),
        });
        let has_arguments = ["slope", "intercept", "rsq", "interpolate"].contains(&self.function);
        let what = if self.terms.is_empty() {
            "rows".into()
        } else {
            terms.collect::<Vec<_>>().join(if has_arguments { ", " } else { " * " })
        };
        let mut text = format!("{}({what} of {}", self.function, self.table);
        for (column, value) in &self.matches {
            write!(text, " for {column} = {}", value.typed(is_test)).unwrap();
        }
        // The short form has a bare name on the left.
        if let Some(Formula::Call(sign @ ("<" | "<=" | "="), sides)) = &self.test
            && let Formula::Each(column) = &sides[0]
        {
            write!(text, " where {column} {sign} {}", sides[1].typed(true)).unwrap();
        } else if let Some(test) = &self.test {
            write!(text, " where {}", test.typed(true)).unwrap();
        }
        text + ")"
    }
}

#[derive(Debug, Clone)]
pub struct Case {
    /// `where` or `since`, with its condition.
    pub condition: Option<(&'static str, Formula)>,
    pub formula: Formula,
}

#[derive(Debug, Clone)]
pub struct Computed {
    pub table: &'static str,
    pub name: String,
    pub cases: Vec<Case>,
}

/// A table, with the name and unit of each of its keys and inputs.
pub struct Layout {
    pub name: &'static str,
    pub keys: &'static [(&'static str, &'static str)],
    pub inputs: &'static [(&'static str, &'static str)],
}

const ROW_KEYS: &[(&str, &str)] = &[("g", "id"), ("n", "whole")];

/// `s` is a section, `t` has the data, and `b` has bands with rising thresholds.
/// `u` has some of the rows of `t`, and `v` has a row for each word in its column `w`.
pub const TABLES: [Layout; 5] = [
    Layout {
        name: "s",
        keys: &[],
        inputs: &[
            ("p", "factor"),
            ("q", "amount"),
            ("pick", "whole"),
            ("asof", "date"),
            ("on", "flag"),
        ],
    },
    Layout {
        name: "t",
        keys: ROW_KEYS,
        inputs: &[
            ("x", "factor"),
            ("a", "amount"),
            ("o", "factor"),
            ("k", "whole"),
            ("w", "id"),
            ("d", "date"),
        ],
    },
    Layout {
        name: "b",
        keys: &[("m", "whole")],
        inputs: &[("lo", "factor"), ("f", "factor"), ("h", "factor")],
    },
    Layout { name: "u", keys: ROW_KEYS, inputs: &[] },
    Layout { name: "v", keys: &[("w", "id")], inputs: &[] },
];
/// The inputs that may be blank.
pub const OPTIONAL: [&str; 2] = ["o", "h"];

/// A table that is declared and never given, and an optional input of `t` that is blank in every row.
pub const ABSENT: &str = "z";
pub const ALL_BLANK: &str = "e";

pub fn layout(table: &str) -> &'static Layout {
    TABLES.iter().find(|layout| layout.name == table).unwrap()
}

pub fn address(table: &str, keys: &[Datum], column: &str) -> String {
    let keys: String = keys.iter().map(|key| format!("{key}/")).collect();
    format!("{table}/{keys}{column}")
}

#[derive(Debug, Clone)]
pub struct Model {
    /// The keys of the rows of `s`, `t` and `b`, in order.
    pub rows: BTreeMap<&'static str, Vec<Vec<Datum>>>,
    pub inputs: Values,
    /// Which rows of `t` are in `u`.
    pub filter: Formula,
    /// Each reads only those before it, and its own earlier rows.
    pub columns: Vec<Computed>,
}

impl Model {
    fn exhibit(&self) -> String {
        let mut text = "title = \"Generated\"\nsource = \"Made up\"\n".to_owned();
        for Layout { name, keys, inputs } in &TABLES {
            write!(text, "\n[{name}]\ntitle = \"Table {name}\"\n").unwrap();
            if !keys.is_empty() {
                writeln!(text, "keys = {:?}", keys.iter().map(|(key, _)| key).collect::<Vec<_>>())
                    .unwrap();
            }
            match *name {
                "u" => writeln!(
                    text,
                    "rows = {{ of = \"t\", where = \"{}\" }}",
                    self.filter.typed(false)
                )
                .unwrap(),
                "v" => text += "rows = \"t\"\n",
                _ => {}
            }
            writeln!(text, "[{name}.column]").unwrap();
            if *name == "t" {
                writeln!(text, "{ALL_BLANK} = {{ label = \"Never given\", unit = \"factor\", optional = true }}").unwrap();
            }
            for (column, unit) in keys.iter().chain(*inputs) {
                let optional = if OPTIONAL.contains(column) { ", optional = true" } else { "" };
                writeln!(
                    text,
                    "{column} = {{ label = \"{column}\", unit = \"{unit}\"{optional} }}"
                )
                .unwrap();
            }
            for Computed { name, cases, .. } in
                self.columns.iter().filter(|column| column.table == *name)
            {
                let case = |case: &Case| {
                    let condition = case
                        .condition
                        .iter()
                        .map(|(word, test)| format!("{word} = \"{}\", ", test.typed(false)));
                    format!(
                        "{{ {}is = \"{}\" }}",
                        condition.collect::<String>(),
                        case.formula.typed(false)
                    )
                };
                let cases = cases.iter().map(case).collect::<Vec<_>>().join(", ");
                writeln!(
                    text,
                    "{name} = {{ label = \"{name}\", unit = \"factor\", cases = [{cases}] }}"
                )
                .unwrap();
            }
        }
        text + &format!(
            "\n[{ABSENT}]\ntitle = \"Never given\"\nkeys = [\"m\"]\n[{ABSENT}.column]\n\
             m = {{ label = \"m\", unit = \"whole\" }}\nf = {{ label = \"f\", unit = \"factor\" }}\n"
        )
    }

    /// Writes the folder `f`. `heading` goes at the top of its `filing.toml`, and `blocks` at the end.
    pub fn write(&self, sandbox: &Sandbox, heading: &str, blocks: &str) {
        sandbox.write("f/generated.exhibit.toml", self.exhibit());
        let mut manifest = format!("id = \"f\"\n{heading}\n[s]\n");
        for (name, _) in layout("s").inputs {
            writeln!(manifest, "{name} = \"{}\"", self.inputs[&address("s", &[], name)]).unwrap();
        }
        sandbox.write("f/filing.toml", manifest + blocks);
        for table in ["t", "b"] {
            let Layout { keys, inputs, .. } = layout(table);
            let mut csv =
                keys.iter().chain(*inputs).map(|(name, _)| *name).collect::<Vec<_>>().join(",")
                    + "\n";
            for row in &self.rows[table] {
                let values =
                    inputs.iter().map(|(name, _)| &self.inputs[&address(table, row, name)]);
                writeln!(
                    csv,
                    "{}",
                    row.iter().chain(values).map(Datum::to_string).collect::<Vec<_>>().join(",")
                )
                .unwrap();
            }
            sandbox.write(&format!("f/{table}.csv"), csv);
        }
    }
}
