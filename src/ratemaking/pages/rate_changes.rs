//! Exhibits 30, 31a and 31b, and the report's list of classes: how the class rates changed.

use crate::bureau::{ChangeListing, RateChanges};
use crate::calc::{Book, Row, Value};
use crate::ratemaking::{RATES, method};
use crate::screen::{Screen, Shown};

const COLUMNS: [&str; 7] = [
    "class",
    "present_rate",
    "indicated_rate",
    "proposed_rate",
    "change",
    "capped",
    "outside_band",
];
const HEADER: [&str; 7] =
    ["class", "present", "indicated", "proposed", "change", "capped", "outside band through"];

/// How Exhibit `number` lists the classes, if it is one of the three.
pub(crate) fn change_listing(number: &str) -> Option<ChangeListing> {
    match number {
        "30" => Some(ChangeListing::Bands(
            method().listed_keys("change_distribution").filter_map(Value::number).collect(),
        )),
        "31a" => Some(ChangeListing::ByCode),
        "31b" => Some(ChangeListing::ByChange),
        _ => None,
    }
}

pub(super) fn changes(book: &Book) -> impl Iterator<Item = Row<'_>> + Clone {
    book.built_in("rate_changes").into_iter().flat_map(|table| table.rows())
}

/// A sentence on the classes that end outside their group's band, if any do.
pub(crate) fn outside_band(book: &Book) -> Option<String> {
    let count = changes(book).filter(|class| class.has("outside_band")).count();
    (count > 0).then(|| format!("Classes that end outside their group's band: {count}. `--exhibit 30` lists them with the cause."))
}

/// Exhibit `number`, if it is one of the three and the filing has rate changes. `whole` lays out the table at a position.
pub(crate) fn rate_changes(
    name: &str,
    book: &Book,
    number: &str,
    whole: &dyn Fn(usize) -> Screen,
) -> Option<RateChanges> {
    let listing = change_listing(number)?;
    let mut classes: Vec<_> = changes(book).collect();
    if classes.is_empty() {
        return None;
    }
    let [by_class, by_group, distribution] =
        ["rate_changes", "group_changes", "change_distribution"].map(|name| book.position(name));
    let mut screen = Screen::default();
    match listing {
        ChangeListing::Bands(_) => {
            classes.retain(|class| {
                class.has("outside_band") || ["up", "down"].contains(&class.text("capped"))
            });
            screen.heading(format!("{name}: Exhibit 30, distribution of rate changes"));
            for table in [by_group, distribution].into_iter().flatten() {
                screen.heading(&book.tables[table].title).append(whole(table));
            }
            screen.heading(format!(
                "Classes whose unit is capped, or that end outside their group's band: {}",
                classes.len()
            ));
        }
        ChangeListing::ByCode => {
            screen.heading(format!(
                "{name}: Exhibit 31a, indicated and proposed rates by class code"
            ));
        }
        ChangeListing::ByChange => {
            classes.sort_by_key(|class| std::cmp::Reverse(class.number("change")));
            screen.heading(format!("{name}: Exhibit 31b, indicated and proposed rates by change"));
        }
    }
    screen.grid(
        &HEADER,
        classes
            .iter()
            .map(|&class| COLUMNS.map(|column| Shown::in_row(book, class, column)).into()),
    );
    if book.table("base_rates").is_some_and(|base| base.column("unloaded").is_some()) {
        screen.text("All rates here are before loadings.");
    }
    let rows = classes.iter().map(|class| class.index).collect();
    Some(RateChanges { screen, by_class, rows, by_group, distribution })
}

/// Every class, from its present rate to its filed values.
pub(crate) fn class_table(book: &Book) -> Screen {
    let columns = [
        ("rates", "description", "description"),
        ("classes", "group", "group"),
        ("classes", "present_rate", "present rate"),
        ("rate_changes", "proposed_rate", "proposed, before loadings"),
        ("rate_changes", "change", "change"),
        ("rates", "manual_rate", "manual rate"),
        ("rates", "loss_cost", "loss cost"),
        ("rates", "minimum_premium", "minimum premium"),
        ("rates", "a1", "A-1"),
        ("rates", "a2", "A-2"),
        ("rates", "a3", "A-3"),
        ("rate_changes", "capped", "capped"),
    ];
    let used = |(table, column, _): &(&str, &str, &str)| {
        book.built_in(table)
            .and_then(|table| table.column(column))
            .is_some_and(|column| column.is_used())
    };
    let columns: Vec<_> = columns.into_iter().filter(used).collect();
    let line = |class: String| {
        let cells = columns
            .iter()
            .map(|(table, column, _)| Shown::worded_at(book, &format!("{table}/{class}/{column}")));
        [Shown::from(&class)].into_iter().chain(cells).collect()
    };
    let header: Vec<_> =
        ["class"].into_iter().chain(columns.iter().map(|(.., label)| *label)).collect();
    let mut screen = Screen::default();
    if book.built_in(RATES).is_some_and(|rates| rates.len() > 0) {
        let has_loss_rates = columns.iter().any(|(_, column, _)| *column == "a1");
        let note = if has_loss_rates { " A-1 to A-3 are the expected loss rates." } else { "" };
        screen.text(format!(
            "These are the values that the Bureau's index puts in Exhibits 27 and 31a.{note}"
        ));
    }
    screen.grid(
        &header,
        book.built_in(RATES)
            .into_iter()
            .flat_map(|rates| rates.rows())
            .map(|class| line(class.key())),
    );
    screen
}
