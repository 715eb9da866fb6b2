//! A table's keys, and each column's label, unit and limits.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::reader::Block;
use super::rule_parts::{CASE_KEYS, RULE_KEYS, SHOWING_KEYS};
use super::{MOST_COLUMNS, is_name, roles};
use crate::calc::spec::{Instead, Range, Role};
use crate::calc::{Field, Kind, Number, Spec, Style, Unit, capitalised};
use crate::document::listed;
use crate::error::{quoted, suggest};
use crate::exhibit::method::Method;

/// Each unit with the places that it is shown to, unless a column gives its own.
const UNITS: [(Style, u32); 14] = [
    (Style::Factor, 4),
    (Style::Amount, 0),
    (Style::Percent, 4),
    (Style::Change, 4),
    (Style::Whole, 0),
    (Style::Rate, 2),
    (Style::FiledRate, 2),
    (Style::PurePremium, 3),
    (Style::Code, 0),
    (Style::Id, 0),
    (Style::Name, 0),
    (Style::Text, 0),
    (Style::Flag, 0),
    (Style::Date, 0),
];
const RANGES: [(&str, Range); 7] = [
    ("any", Range::Any),
    ("not_negative", Range::NotNegative),
    ("positive", Range::Positive),
    ("share", Range::Share),
    ("positive_share", Range::PositiveShare),
    ("change", Range::Change),
    ("multiplier", Range::Multiplier),
];
/// The keys that declare a column. A block with none of the first three only adds formulas to one.
const DECLARING: [&str; 18] = [
    "label",
    "unit",
    "like",
    "places",
    "range",
    "choices",
    "in",
    "headers",
    "other_headers",
    "signs",
    "divisor",
    "or",
    "setting",
    "needs_reason",
    "unless",
    "optional",
    "if_absent",
    "role",
];
const RESERVED: [&str; 8] = ["blank", "yes", "no", "true", "false", "rows", "mark", "column"];

pub struct Declaring<'a> {
    /// For each table, what each file says of it: the one that declares it first.
    pub tables: IndexMap<&'a str, Vec<Block<'a>>, FxBuildHasher>,
    pub shared: Vec<Block<'a>>,
    /// Whether the filing has only some of the built-in exhibits, so that the keys of the others are free.
    pub is_narrowed: bool,
}

/// The other columns and the table that a column names must be there, and be of a kind to serve.
pub fn check_names(column: &Block<'_>, spec: &Spec, method: &Method) {
    let Some(field) = spec.field(column.name) else { return };
    roles::check(column, spec);
    if field.if_absent.is_some() && spec.keys.first().is_none_or(|key| key.name != field.name) {
        column.refuse(
            "if_absent",
            "only a table's first key can take this",
            "give a column a `default`",
        );
    }
    for key in ["divisor", "unless"] {
        let is_sound = |name: String| {
            spec.column(&name)
                .is_some_and(|other| other.unit.kind() == Kind::Number && other.name != field.name)
        };
        if column.word(key).is_some_and(|name| !is_sound(name)) {
            column.refuse(key, "this is not another column of numbers in the table", "name one");
        }
    }
    if let Some(name) = column.word("in").filter(|name| {
        !name.is_empty()
            && method
                .spec(name)
                .and_then(|other| other.keys.first())
                .is_none_or(|key| key.unit.kind() != field.unit.kind())
    }) {
        let names = method.catalog.iter().map(|spec| &spec.name).filter(|other| **other != name);
        column.refuse(
            "in",
            format!("there is no table {} with a first key of this kind", quoted(&name)),
            suggest(&name, names, "name one that lists these values"),
        );
    }
}

impl<'a> Declaring<'a> {
    pub fn spec(&self, blocks: &[Block<'a>]) -> Spec {
        let block = blocks[0];
        let mut names = block.words("keys").unwrap_or_default();
        let mut spec = Spec {
            name: block.name.into(),
            title: block.word("title").unwrap_or_else(|| block.name.into()),
            ..Spec::default()
        };
        names.truncate(MOST_COLUMNS);
        for name in &names {
            let key = self.key(block.name, name, 0).filter(|key| {
                key.unit.style != Style::Text && spec.field(name).is_none() && is_name(name)
            });
            if key.is_none() {
                let message = format!(
                    "the key {} is repeated, is not declared, or has the unit `text`",
                    quoted(name)
                );
                block.refuse("keys", message, format!("declare it once under [{}.column], with a unit such as \"whole\" or \"name\"", block.name));
            }
            spec.keys.extend(key.map(|key| Field { role: Role::Required, ..key }));
        }
        let columns: Vec<_> = blocks.iter().flat_map(Block::columns).collect();
        let (new, others): (Vec<&Block<'a>>, Vec<_>) =
            columns.iter().partition(|column| column.has_any(&DECLARING[..3]));
        for column in new {
            column.allow(&[&DECLARING[..], &CASE_KEYS, &RULE_KEYS, &SHOWING_KEYS]);
            let is_key = names.iter().any(|key| key == column.name);
            if !is_name(column.name) || RESERVED.contains(&column.name) {
                column.refuse(
                    "",
                    format!("{} cannot name a column", quoted(column.name)),
                    "take another name, of lower-case letters, digits and `_`",
                );
            } else if spec.column(column.name).is_some()
                || (is_key && column.reader.at != block.reader.at)
            {
                column.refuse(
                    "",
                    format!("`{}` already has the column `{}`", block.name, column.name),
                    "rename yours, or leave out its label and unit to replace that one's formula",
                );
            } else if spec.fields().count() == MOST_COLUMNS {
                column.refuse(
                    "",
                    format!("the table passes the limit of {MOST_COLUMNS} columns"),
                    "split it",
                );
                return spec;
            } else if !is_key {
                spec.columns.push(self.field(column, !names.is_empty()));
            }
        }
        for column in others {
            column.allow(&[&CASE_KEYS[..], &RULE_KEYS, &SHOWING_KEYS]);
            if spec.field(column.name).is_none() {
                let remedy = suggest(
                    column.name,
                    spec.fields().map(|field| &field.name),
                    "give it a label and a unit",
                );
                column.refuse(
                    "",
                    format!(
                        "`{}` has no column {}, and this does not declare one",
                        block.name,
                        quoted(column.name)
                    ),
                    remedy,
                );
            }
        }
        let order = block.words("order").unwrap_or_default();
        // An order can name the columns of an exhibit that the filing does not use.
        let may_lack = self.is_narrowed && !block.reader.source.is_added();
        for name in order.iter().filter(|name| spec.column(name).is_none() && !may_lack) {
            block.refuse(
                "order",
                format!("`{}` has no column {}", block.name, quoted(name)),
                "take it out of the order",
            );
        }
        spec.columns.sort_by_key(|field| {
            order.iter().position(|name| *name == field.name).unwrap_or(usize::MAX)
        });
        spec
    }

    fn declared(&self, table: &str, name: &str) -> Option<Block<'a>> {
        let mut columns = self.tables.get(table)?.iter().filter_map(|block| block.column(name));
        columns.find(|column| column.has_any(&DECLARING[..3]))
    }

    /// A key as its table declares it, or else as a source of its rows does, or else the shared one.
    fn key(&self, table: &str, name: &str, depth: usize) -> Option<Field> {
        // Tables can take their rows from each other in a cycle, which is refused later.
        if depth >= 20 {
            return None;
        }
        let block = self.tables.get(table)?[0];
        if let Some(column) = self.declared(table, name) {
            return Some(self.field(&column, true));
        }
        let source = row_sources(&block)
            .into_iter()
            .find(|source| *source != table && self.has_field(source, name));
        if let Some(key) = source.and_then(|source| self.key(source, name, depth + 1)) {
            return Some(key);
        }
        let key = self.field(self.shared.iter().find(|shared| shared.name == name)?, true);
        Some(if block.reader.source.is_added() { self.borrowed(key) } else { key })
    }

    fn has_field(&self, table: &str, name: &str) -> bool {
        let keys = self.tables.get(table).and_then(|blocks| blocks[0].words("keys"));
        keys.is_some_and(|keys| keys.iter().any(|key| key == name))
            || self.declared(table, name).is_some()
    }

    /// The column or the shared key that `column` says it is `like`.
    fn model_of(&self, column: &Block<'a>) -> Option<Block<'a>> {
        let name = column.word("like")?;
        if let Some((table, other)) = name.split_once('.')
            && let Some(model) = self.declared(table, other)
            && !model.has_any(&["like"])
        {
            return Some(model);
        }
        let shared = self.shared.iter().find(|shared| shared.name == name).copied();
        if shared.is_none() {
            let otherwise =
                "name a shared key, or a column that is declared in full, as table.column";
            let remedy = suggest(&name, self.shared.iter().map(|shared| shared.name), otherwise);
            column.refuse(
                "like",
                format!("there is no column {} to be like", quoted(&name)),
                remedy,
            );
        }
        shared
    }

    /// A shared key in a table of the filing's own. If no built-in table has it, it keeps only its kind.
    fn borrowed(&self, key: Field) -> Field {
        let has_it = |block: &Block<'a>| {
            !block.reader.source.is_added()
                && block.words("keys").is_some_and(|keys| keys.contains(&key.name))
        };
        if !self.is_narrowed || self.tables.values().any(|blocks| has_it(&blocks[0])) {
            return Field { is_borrowed: true, ..key };
        }
        let unit = if key.unit.style == Style::Code { Unit::new(Style::Id, 0) } else { key.unit };
        let plain =
            Field::new(&key.name, &capitalised(&key.name.replace('_', " ")), unit, key.role);
        Field { aliases: key.aliases, key_role: key.key_role, ..plain }
    }

    fn field(&self, column: &Block<'a>, has_keys: bool) -> Field {
        let like = self.model_of(column);
        // The block that says `key`: the column's own, or else its model's.
        let with = |key: &str| {
            like.filter(|like| !column.has_any(&[key]) && like.has_any(&[key])).unwrap_or(*column)
        };
        let is_computed = [*column]
            .into_iter()
            .chain(column.list("cases"))
            .any(|case| case.has_any(&["is", "program"]));
        let role = match (column.flag("optional"), is_computed) {
            (false, true) => Role::Computed,
            (false, false) if has_keys && !column.has_any(&["default", "cases"]) => Role::Required,
            _ => Role::Optional,
        };
        let label = with("label").word("label").unwrap_or_else(|| column.name.into());
        let plain = Field::new(column.name, &label, unit(&with("unit"), &with("places")), role);
        let choices = with("choices").words("choices").unwrap_or_default();
        let is_choice = |choice: &String| {
            plain.unit.kind() == Kind::Text
                && plain.unit.key(choice) == Some(choice.as_str().into())
        };
        if let Some(choice) = choices.iter().find(|choice| !is_choice(choice)) {
            with("choices").refuse(
                "choices",
                format!("{} cannot be a choice of this column", quoted(choice)),
                "give it the unit \"name\", and write each choice in lower case without spaces",
            );
        }
        Field {
            range: range(&with("range")).unwrap_or_else(|| usual_range(column, &plain)),
            choices: choices.iter().filter(|choice| is_choice(choice)).cloned().collect(),
            refers_to: with("in").word("in").filter(|table| !table.is_empty()),
            aliases: with("headers").words("headers").unwrap_or_default(),
            other_headers: with("other_headers").words("other_headers").unwrap_or_default(),
            keeps_signs: with("signs").flag("signs")
                && matches!(plain.unit.style, Style::Name | Style::Id),
            key_role: roles::role_of(column, like, plain.unit.style),
            divisor: column.word("divisor"),
            instead: with("or").word("or").map_or(Instead::Nothing, Instead::Word),
            is_setting: column.flag("setting"),
            needs_reason: column.flag("needs_reason"),
            unless: column.word("unless"),
            if_absent: column.word("if_absent"),
            ..plain
        }
    }
}

/// The names of the tables that the `rows` of `block` come from.
fn row_sources<'a>(block: &Block<'a>) -> Vec<&'a str> {
    let mut names = Vec::new();
    for item in block.table.get("rows").into_iter().flat_map(listed) {
        let named = match item.get_ref().as_table() {
            Some(table) => table.get("of"),
            None => Some(item),
        };
        names.extend(named.into_iter().flat_map(listed).filter_map(|name| name.get_ref().as_str()));
    }
    names
}

fn unit(column: &Block<'_>, placed: &Block<'_>) -> Unit {
    let (name, names) =
        (column.word("unit").unwrap_or_default(), UNITS.map(|(style, _)| style.name()));
    let &(style, usual) =
        UNITS.iter().find(|(style, _)| style.name() == name).unwrap_or_else(|| {
            let message = if name.is_empty() {
                "this column has no unit".into()
            } else {
                format!("{} is not a unit", quoted(&name))
            };
            column.refuse(
                "unit",
                message,
                suggest(&name, names, format!("the units are {}", names.join(", "))),
            );
            &UNITS[0]
        });
    let places = placed.word("places").map(|places| {
        places.parse().ok().filter(|places| *places <= 12).unwrap_or_else(|| {
            placed.refuse("places", "these are not places", "give a whole number from 0 to 12");
            usual
        })
    });
    Unit::new(style, places.unwrap_or(usual))
}

/// A number in a file's own lists: plain, or a percentage.
pub fn number(text: &str) -> Option<Number> {
    text.strip_suffix('%')
        .map_or(Number::parse(&text.replace('_', "")), |text| Number::parse(text)?.shifted(-2))
}

/// A filing's own percentage stays within 200% unless it says otherwise, so that 10 typed for 10% is caught.
fn usual_range(column: &Block<'_>, plain: &Field) -> Range {
    let is_added_input = column.reader.source.is_added() && !column.has_any(&["is", "cases"]);
    match plain.range {
        Range::Any if is_added_input && plain.unit.is_percentage() => {
            Range::Between((-2).into(), 2.into())
        }
        range => range,
    }
}

fn range(column: &Block<'_>) -> Option<Range> {
    let range = match &column.words("range")?[..] {
        [name] => RANGES.iter().find(|(known, _)| known == name).map(|&(_, range)| range),
        [low, high] => number(low)
            .zip(number(high))
            .filter(|(low, high)| low <= high)
            .map(|(low, high)| Range::Between(low, high)),
        _ => None,
    };
    if range.is_none() {
        column.refuse(
            "range",
            "this is not a range",
            format!(
                "write [lowest, highest], or one of {}",
                RANGES.map(|(name, _)| name).join(", ")
            ),
        );
    }
    range
}
