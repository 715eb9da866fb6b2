//! The `[[chart]]` blocks of an exhibit file.

use super::presentation::presentation_of;
use super::reader::{Block, Reader};
use crate::calc::{Chart, Kind, Spec};
use crate::error::{quoted, suggest};
use crate::exhibit::method::Method;

const KEYS: [&str; 9] =
    ["table", "title", "note", "number", "against", "lines", "points", "bars", "filled"];
const MOST_CHARTS: usize = 50;
/// Each has a colour of its own.
const MOST_SERIES: usize = 6;

pub fn read(method: &mut Method, reader: &Reader<'_>) {
    let Some(item) = reader.top.get("chart").filter(|item| item.get_ref().is_array()) else {
        return;
    };
    let top = Block { reader, name: "chart", item, table: reader.top };
    for (count, block) in top.list("chart").iter().enumerate() {
        block.allow(&[&KEYS]);
        if count == MOST_CHARTS {
            return block.refuse(
                "",
                format!("the exhibit passes the limit of {MOST_CHARTS} charts"),
                "draw fewer",
            );
        }
        let name = block.word("table").unwrap_or_default();
        let Some(table) = method.position(&name).filter(|&table| !method.is_section(table)) else {
            let names =
                method.catalog.iter().filter(|spec| !spec.keys.is_empty()).map(|spec| &spec.name);
            block.refuse(
                "table",
                "a chart needs a table with keys",
                suggest(&name, names, "name one, as in table = \"years\""),
            );
            continue;
        };
        let chart = chart(block, &method.catalog[table]);
        presentation_of(method, table).charts.push(chart);
    }
}

fn chart(block: &Block<'_>, spec: &Spec) -> Chart {
    let columns = |key: &str, kind: Option<Kind>| {
        let names = block.words(key).unwrap_or_default();
        for name in &names {
            let (message, remedy) = match spec.field(name) {
                None => (
                    format!("`{}` has no column {}", spec.name, quoted(name)),
                    suggest(
                        name,
                        spec.fields().map(|field| &field.name),
                        "name one of its columns",
                    ),
                ),
                Some(field) if kind.is_some_and(|kind| kind != field.unit.kind()) => {
                    let wanted = if kind == Some(Kind::Flag) { "flags" } else { "numbers" };
                    (format!("`{name}` does not hold {wanted}"), "name a column that does".into())
                }
                Some(_) => continue,
            };
            block.refuse(key, message, remedy);
        }
        names
    };
    let [lines, points, bars] =
        ["lines", "points", "bars"].map(|key| columns(key, Some(Kind::Number)));
    if !(1..=MOST_SERIES).contains(&(lines.len() + points.len() + bars.len())) {
        block.refuse(
            "",
            format!("a chart draws from 1 to {MOST_SERIES} columns"),
            "name them in `lines`, `points` or `bars`",
        );
    }
    let one = |key: &str, kind| block.word(key).and_then(|_| columns(key, kind).pop());
    Chart {
        title: block.word("title").unwrap_or_else(|| spec.title.clone()),
        note: block.word("note").unwrap_or_default(),
        number: block.word("number").unwrap_or_default().to_lowercase(),
        against: one("against", None)
            .or(spec.keys.last().map(|key| key.name.clone()))
            .unwrap_or_default(),
        filled: one("filled", Some(Kind::Flag)).unwrap_or_default(),
        lines,
        points,
        bars,
    }
}
