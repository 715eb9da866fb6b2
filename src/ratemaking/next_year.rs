//! What next year's filing takes from this one, where a `next_year` in an exhibit file cannot say it.

use super::{CATEGORIES, RATES, method};
use crate::calc::{Book, Cell, Table, Value};

/// What the manifest of next year's filing says of those values.
pub(crate) const NEXT_YEAR_NOTE: &str = "# Present rates should be before loadings: those of an imported schedule still have them in.\n\
    # If there is a rate history, add last year's change to it.\n";

/// A value of last year's that is an input of next year's.
pub(crate) struct Carried {
    pub table: &'static str,
    pub keys: Vec<Value>,
    pub column: String,
    pub from: Cell,
    /// Whether the other rows of its table take no such value.
    pub is_one_row: bool,
}

/// Last year's rates, pure premiums and provisions, as the present ones.
pub(crate) fn carried(last: &Book) -> Vec<Carried> {
    let mut all = Vec::new();
    let mut carry = |table: &'static str, keys: &[Value], column: &str, from: &str| {
        let from = last.at(from).filter(|cell| !last.tables[cell.table].presentation.is_added);
        all.extend(from.map(|from| Carried {
            table,
            keys: keys.into(),
            column: column.into(),
            from,
            is_one_row: table == "provisions",
        }));
    };
    // The caps and the balance work on rates before loadings, so those are the present ones.
    let (table, column) = match last.built_in("base_rates") {
        Some(base) if base.column("unloaded").is_some() => ("base_rates", "unloaded"),
        Some(_) => ("base_rates", "rate"),
        None => (RATES, "manual_rate"),
    };
    for class in last.rows(table) {
        let key = class.key();
        // A record of method 1 has no `unloaded`, and its selected rate is the nearest thing.
        let filed = format!("rates/{key}/manual_rate");
        let is_selected =
            column == "rate" && last.at(&filed).is_some_and(|cell| last.source(cell).is_selected());
        let rate = if is_selected { filed } else { format!("{table}/{key}/{column}") };
        carry("classes", &class.keys(), "present_rate", &rate);
        if table == RATES {
            for column in ["description", "hazard_group"] {
                carry("classes", &class.keys(), column, &format!("rates/{key}/{column}"));
            }
        }
        let unit = last.get(&format!("classes/{key}/unit"));
        for category in CATEGORIES {
            carry(
                "classes",
                &class.keys(),
                &format!("present_{category}"),
                &format!("pure_premiums/{unit}/{category}/proposed"),
            );
        }
    }
    for line in method().spec("provisions").into_iter().flat_map(|spec| spec.inputs()) {
        carry(
            "provisions",
            &["present".into()],
            &line.name,
            &format!("provisions/proposed/{}", line.name),
        );
    }
    if last.table("provisions").is_none() {
        carry("expenses", &[], "present_loss_cost_ratio", "expenses/loss_cost_ratio");
    }
    all
}

/// Whether `table` holds a few settings for each of its rows, which read best as sections of the manifest.
pub(crate) fn is_written_as_sections(table: &Table) -> bool {
    !table.presentation.is_added
        && ["provisions", "development_settings", "trend"].contains(&table.name.as_str())
}
