//! The input reference, written from the tables' own declarations.

use std::fmt::Write;

use crate::calc::spec::Role;
use crate::calc::{Field, Kind, Spec, Style};
use crate::exhibit::{Method, Renewal};

fn next_year(method: &Method, spec: &Spec, field: &Field) -> &'static str {
    match method.renewal(&spec.name, &field.name) {
        _ if spec.column(&field.name).is_none() => "",
        _ if method.is_rolled(&spec.name, &field.name) => "rolled",
        Some(Renewal::Standing) => "standing",
        Some(Renewal::NewValues) => "new values",
        Some(Renewal::NewRows | Renewal::NewRowsWithValue) => "new rows",
        Some(Renewal::LeftOut) => "left out",
        None => "",
    }
}

fn accepts(field: &Field) -> String {
    let kind = match (field.unit.style, field.unit.kind()) {
        _ if !field.choices.is_empty() => {
            return field
                .choices
                .iter()
                .map(|word| format!("`{word}`"))
                .collect::<Vec<_>>()
                .join(", ");
        }
        (Style::Whole, _) => "whole number",
        (Style::Percent | Style::Change, _) => "fraction or percentage",
        (Style::Code, _) => "class code",
        (Style::Id | Style::Name, _) => "name",
        (_, Kind::Number) => "number",
        (_, Kind::Text) => "text",
        (_, Kind::Flag) => "yes or no",
        (_, Kind::Date) => "date",
    };
    let limits = [
        field.range.describe(),
        field.refers_to.as_ref().map(|table| format!("in `{table}`")).unwrap_or_default(),
    ];
    [kind.to_owned()]
        .into_iter()
        .chain(limits)
        .filter(|part| !part.is_empty())
        .collect::<Vec<_>>()
        .join(", ")
}

/// Every stage and every input, as Markdown.
pub(crate) fn input_reference(method: &Method) -> String {
    let mut page = String::from(
        "# Input reference\n\n`rateledger inputs` prints this page from the tables' declarations. \
         [Filing folders](filing-folder.md) says how to write them.\n\n## Stages\n\n\
         A stage starts when the filing gives any input in its second column, or an earlier stage supplies it.\n\n\
         | Stage | Starts with | Then needs |\n|---|---|---|\n",
    );
    for exhibit in method.exhibits() {
        let starts = super::starts::ways_to_start(method, &exhibit.source.name);
        let needs = super::starts::needs(method, &exhibit.source.name);
        if !starts.is_empty() {
            _ = writeln!(
                page,
                "| {} (`{}`) | {} | {} |",
                exhibit.title,
                exhibit.source.name,
                starts.join(", "),
                needs.join(", ")
            );
        }
    }
    page += "\n## Tables\n\nA section goes in `filing.toml`. A table goes in a file of its name, or under `[table.key]`. \
             `rateledger method NAME` prints an exhibit's formulas and defaults. \
             [From one year to the next](next-year.md#what-becomes-of-each-input) explains the last column.\n";
    for spec in method
        .exhibits()
        .flat_map(|exhibit| method.declared_by(exhibit))
        .filter(|spec| spec.inputs().next().is_some())
    {
        let name = match (spec.name.as_str(), spec.keys.is_empty()) {
            ("filing", _) => "Top of `filing.toml`".into(),
            (_, true) => format!("`[{}]`", spec.name),
            _ if spec.head() != spec.name => format!("`[{}.<{}>]`", spec.head(), spec.keys[0].name),
            _ => format!("`{}`", spec.name),
        };
        _ = write!(
            page,
            "\n### {name}: {}\n\n| Column | | Meaning | Accepts | Next year |\n|---|---|---|---|---|\n",
            spec.title
        );
        let inputs = spec
            .inputs()
            .map(|field| (field, if field.role == Role::Required { "required" } else { "" }));
        for (field, role) in spec.keys.iter().map(|key| (key, "key")).chain(inputs) {
            _ = writeln!(
                page,
                "| `{}` | {role} | {} | {} | {} |",
                field.name,
                field.label,
                accepts(field),
                next_year(method, spec, field)
            );
        }
    }
    page
}
