//! The keys `each_year`, `one_year` and `next_year`, which say how a table goes into next year's filing.

use super::reader::Block;
use crate::calc::spec::Role;
use crate::calc::typed::Wanted;
use crate::calc::{Field, POSITION};
use crate::error::{quoted, suggest};
use crate::exhibit::method::Method;
use crate::exhibit::rollover::{DATES, Renewal, Rolled, RolledRow, Rollover};

/// The words that `each_year` takes.
const RENEWALS: [(&str, Renewal); 3] = [
    ("standing", Renewal::Standing),
    ("new_values", Renewal::NewValues),
    ("new_rows", Renewal::NewRows),
];

/// Reads them in the blocks of each table, once all are declared.
pub fn read(method: &mut Method, tables: &[Vec<Block<'_>>]) {
    for (table, blocks) in tables.iter().enumerate() {
        let mut rollover =
            Rollover { is_left_out: blocks[0].flag("one_year"), ..Rollover::default() };
        let has_keys = !method.is_section(table);
        for block in blocks {
            let usual = each_year(block, has_keys);
            for column in block.columns() {
                // What a table's block says is for the columns that it declares.
                let usual = usual.filter(|_| column.has_any(&["label", "unit", "like"]));
                let own = match each_year(&column, has_keys) {
                    _ if column.flag("one_year") => Some(Renewal::LeftOut),
                    Some(Renewal::NewRows) => Some(Renewal::NewRowsWithValue),
                    own => own,
                };
                if let Some(renewal) = own.or(usual) {
                    rollover.renewals.retain(|(name, _)| name != column.name);
                    rollover.renewals.push((column.name.into(), renewal));
                }
                rollover.columns.extend(rolled_column(method, table, &column));
            }
            for row in block.list("next_year") {
                rollover.rows.extend(rolled_row(method, table, &row));
            }
        }
        // The order of a file is no figure that could go out of date.
        if method.catalog[table].keeps_order && !rollover.renewals.is_empty() {
            rollover.renewals.push((POSITION.into(), Renewal::Standing));
        }
        method.table_metadata[table].next_year = rollover;
    }
}

fn each_year(block: &Block<'_>, has_keys: bool) -> Option<Renewal> {
    let word = block.word("each_year")?;
    let renewal = RENEWALS.iter().find(|(name, _)| *name == word).map(|&(_, renewal)| renewal);
    match renewal {
        Some(Renewal::NewRows) if !has_keys => block.refuse(
            "each_year",
            "a table without keys has one row, and gets no more",
            "write \"new_values\"",
        ),
        Some(_) => {}
        None => block.refuse(
            "each_year",
            format!("{} is not something that a year can bring", quoted(&word)),
            "write \"standing\", \"new_values\" or \"new_rows\"",
        ),
    }
    renewal
}

fn is_input(field: &&Field) -> bool {
    field.role != Role::Computed
}

fn rolled_column(method: &Method, table: usize, column: &Block<'_>) -> Option<Rolled> {
    let item = column.table.get("next_year")?;
    let Some(field) = method.catalog[table].column(column.name).filter(is_input) else {
        let remedy = "put it on the input that is to take this value";
        column.refuse("next_year", "only an input is rolled forward", remedy);
        return None;
    };
    let exhibit = column.reader.at;
    let formula =
        column.reader.formula(item, method.scope(exhibit, table), Wanted::ValueOf(field))?;
    Some(Rolled { exhibit, column: field.name.clone(), formula })
}

fn rolled_row(method: &Method, table: usize, row: &Block<'_>) -> Option<RolledRow> {
    let spec = &method.catalog[table];
    let exhibit = row.reader.at;
    let scope = method.scope(exhibit, method.position(DATES)?);
    let formula = |name: &str, wanted| row.reader.formula(row.table.get(name)?, scope, wanted);

    let mut values = Vec::new();
    for name in row.table.keys().map(|name| name.get_ref().as_ref()) {
        if let Some(field) = spec.column(name).filter(is_input) {
            let formula = formula(name, Wanted::ValueOf(field));
            values.extend(formula.map(|formula| Rolled { exhibit, column: name.into(), formula }));
        } else if name != "where" && spec.keys.iter().all(|key| key.name != name) {
            let known = spec.keys.iter().chain(spec.inputs()).map(|field| &field.name);
            let message = format!("{} is not a key or an input of `{}`", quoted(name), spec.name);
            row.refuse(name, message, suggest(name, known, "take it out"));
        }
    }
    let mut keys = Vec::new();
    for key in &spec.keys {
        if !row.has_any(&[&key.name]) {
            let message = format!("next year's row needs its key `{}`", key.name);
            row.refuse("", message, "give a formula for it");
        }
        keys.push(formula(&key.name, Wanted::ValueOf(key))?);
    }
    Some(RolledRow { exhibit, condition: formula("where", Wanted::Condition), keys, values })
}
