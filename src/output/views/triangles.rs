//! A table by measure, year and report, laid out as triangles.

use std::collections::BTreeSet;

use crate::calc::{Book, Cell, Part, Table, Value};
use crate::output::Screen;
use crate::screen::Shown;

/// What stands beneath a measure's link ratios: columns of `development`, and their names here.
const BENEATH: [(&str, &str); 3] =
    [("average", "average"), ("factor", "selected"), ("to_ultimate", "to ultimate")];

/// One triangle: its title, its header of reports, and each line's name and cells.
pub(crate) struct Triangle {
    pub title: String,
    pub header: Vec<String>,
    pub lines: Vec<(String, Vec<Option<Cell>>)>,
}

/// Whether `table` is laid out as triangles.
pub(crate) fn is_one(table: &Table) -> bool {
    ["triangles", "links"].contains(&table.name.as_str()) && table.keys == 3
}

/// The amounts of each measure in `part`, and any link ratios with their averages and selections.
pub(crate) fn of(book: &Book, part: &Part) -> Vec<Triangle> {
    let table = &book.tables[part.table];
    let is_whole = part.column.is_none() && part.each_row().count() == part.rows.len();
    if !(is_one(table) && is_whole) {
        return Vec::new();
    }
    let cell = |table: &str, keys: &[Value], column: &str| {
        let table = book.position(table)?;
        let row = book.tables[table].find(keys)?.index;
        let column = book.tables[table].position(column)?;
        Some(Cell { table, row, column }).filter(|&cell| !book.value(cell).is_blank())
    };
    let rows = Vec::from_iter(part.each_row().map(|row| table.row(row).keys()));
    let mut triangles = Vec::new();
    for measure in rows.chunk_by(|a, b| a[0] == b[0]) {
        let [years, reports] = [1, 2].map(|key| {
            Vec::from_iter(BTreeSet::from_iter(measure.iter().map(|keys| keys[key].clone())))
        });
        let name = &measure[0][0];
        // A single year is better read with all its columns.
        if years.len() == 1 && measure.len() == rows.len() {
            break;
        }
        for (_, column) in table
            .used_columns()
            .filter(|(_, column)| ["amount", "cumulative", "ratio"].contains(&column.name.as_str()))
        {
            let across = |find: &dyn Fn(&Value) -> Option<Cell>| {
                reports.iter().map(find).collect::<Vec<_>>()
            };
            let by_year = years.iter().map(|year| {
                (
                    year.to_string(),
                    across(&|report| {
                        cell(
                            &table.name,
                            &[name.clone(), year.clone(), report.clone()],
                            &column.name,
                        )
                    }),
                )
            });
            let beneath = if column.name == "ratio" { &BENEATH[..] } else { &[] };
            let beneath = beneath.iter().map(|&(column_name, label)| {
                (
                    label.to_owned(),
                    across(&|report| {
                        cell("development", &[name.clone(), report.clone()], column_name)
                    }),
                )
            });
            let lines: Vec<_> = by_year
                .chain(beneath)
                .filter(|(_, cells)| cells.iter().any(Option::is_some))
                .collect();
            let title =
                format!("{}: {}", name.to_string().replace('_', " "), column.label.to_lowercase());
            let header = ["year / report".into()]
                .into_iter()
                .chain(reports.iter().map(Value::to_string))
                .collect();
            triangles.extend((!lines.is_empty()).then_some(Triangle { title, header, lines }));
        }
    }
    triangles
}

pub(crate) fn screen(book: &Book, part: &Part) -> Option<Screen> {
    let mut screen = Screen::default();
    for Triangle { title, header, lines } in of(book, part) {
        let line = |(name, cells): (String, Vec<Option<Cell>>)| {
            let cells = cells.into_iter().map(|cell| {
                cell.map_or(Shown::number("", Default::default()), |cell| Shown::of(book, cell))
            });
            [Shown::from(name)].into_iter().chain(cells).collect()
        };
        screen.heading(title).keyed_grid(1, &header, lines.into_iter().map(line));
    }
    Some(screen).filter(|screen| !screen.0.is_empty())
}
