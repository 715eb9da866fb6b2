//! Writes next year's inputs as a filing folder.

use std::fmt::Write;

use super::roll::Roll;
use crate::audit::Filing;
use crate::calc::{Column, Row, Value};
use crate::document::toml_string;
use crate::exhibit::DATES;
use crate::filing::{CARRIED, Folder, MANIFEST, write_carried};
use crate::output::Records;

const HOW_TO_CONFIRM: &str = "
# A value that needs this year's figure is stale until you change it, and so is a table that needs new rows.
# `rateledger record` lists them. If one really is the same this year, say so in a block like this:
#
#   [[unchanged]]
#   of = [\"TABLE\", \"TABLE/COLUMN\"]
#   reason = \"Why it is the same\"
";

/// The folder of the filing `id`, without its exhibit files.
pub(super) fn write(id: &str, last: &Filing, roll: &Roll) -> Folder {
    let mut folder = Folder::default();
    let mut text = heading(id, last, roll);
    if roll.carried.used_tables().next().is_some() {
        folder.files.insert(CARRIED.into(), write_carried(&roll.carried));
        _ = write!(
            text,
            "\n# {CARRIED} lists what came from last year. While a value is as it came, it keeps its origin and source.\n\
             carried_from = {}\n",
            toml_string(&last.name)
        );
    }
    text += &origin(last, roll);
    if roll.carried.tables.iter().any(|table| table.marks().is_stale()) {
        text += HOW_TO_CONFIRM;
    }
    for (_, table) in roll.inputs.used_tables() {
        if table.keys > 0 && !last.bureau.is_written_as_sections(table) {
            folder.files.insert(
                format!("{}.csv", table.name),
                Records::of_inputs(table).csv().into_bytes(),
            );
        } else {
            table.rows().for_each(|row| text += &section(row, roll));
        }
    }
    for (of, custom) in &roll.inputs.custom.formulas {
        let [of, formula, reason] =
            [of, &custom.formula, &custom.reason].map(|text| toml_string(text));
        _ = write!(text, "\n[[formula]]\nof = {of}\nis = {formula}\nreason = {reason}\n");
    }
    folder.files.insert(MANIFEST.into(), text.into_bytes());
    folder
}

fn heading(id: &str, last: &Filing, roll: &Roll) -> String {
    let title = toml_string(&format!("The filing after {}", last.name));
    let mut text = format!("id = \"{id}\"\ntitle = {title}\n");
    if let Some(effective) = roll.inputs.get("filing/effective").date() {
        _ = writeln!(text, "effective = {effective}");
    }
    let custom = &last.book.custom;
    if let Some(uses) = &custom.uses {
        let names: Vec<_> = uses.iter().map(|name| toml_string(name)).collect();
        _ = writeln!(text, "uses = [{}]", names.join(", "));
    }
    if !custom.line.is_empty() {
        _ = writeln!(text, "line = {}", toml_string(&custom.line));
    }
    text
}

/// The origin of every input that `filing.carried` does not speak for.
fn origin(last: &Filing, roll: &Roll) -> String {
    let name = &last.name;
    if !roll.unclassified.is_empty() {
        return format!(
            "\n# The exhibits do not say what a new year does to {}.\n\
             # Those are copies of last year's, and are marked illustrative until you replace them and say so here.\n\
             origin = \"illustrative\"\nsource = \"A copy from {name}, to be replaced\"\n",
            roll.unclassified.join(", ")
        );
    }
    let origin = if last.is_made_up() { "illustrative" } else { "reported" };
    format!(
        "\n# The origin of each value that you change or add. You can give it a `source` too.\norigin = \"{origin}\"\n"
    )
}

/// The lines for `row`. The date is left out, since it stands at the top.
fn section(row: Row<'_>, roll: &Roll) -> String {
    let table = row.table;
    let mut lines = String::new();
    for (_, column) in table.used_columns() {
        let is_at_top = table.name == DATES && column.name == "effective";
        if !column.is_filled(row.index) || is_at_top {
            continue;
        }
        let field = roll.method.spec(&table.name).and_then(|spec| spec.column(&column.name));
        let mut value = typed(column, row.index);
        if let Some(provenance) = column.source(row.index).provenance()
            && field.is_some_and(|field| field.needs_reason)
        {
            value = format!("{{ value = {value}, reason = {} }}", toml_string(&provenance.source));
        }
        let label = column.label.replace(char::is_control, " ");
        _ = writeln!(lines, "{} = {value} # {label}", column.name);
    }
    if lines.is_empty() {
        return lines;
    }
    let keys: String =
        row.keys().iter().map(|key| format!(".{}", toml_string(&key.to_string()))).collect();
    format!("\n[{}{keys}]\n{lines}", table.head())
}

fn typed(column: &Column, row: usize) -> String {
    match column.value(row) {
        Value::Number(_) | Value::Date(_) => column.plain(row),
        other => toml_string(&other.to_string()),
    }
}
