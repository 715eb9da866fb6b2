//! What a dry run read from where.

use serde_json::{Value as Json, json};

use super::counted;
use crate::filing::TableRead;
use crate::output::records::Datum;
use crate::output::{Records, Screen, View};
use crate::screen::Shown;

/// The tables of each filing, under its id.
pub(crate) struct TablesRead(pub Vec<(String, Vec<TableRead>)>);

impl TablesRead {
    fn tables(&self) -> impl Iterator<Item = (&str, &TableRead)> {
        self.0.iter().flat_map(|(id, tables)| tables.iter().map(move |table| (id.as_str(), table)))
    }
}

impl View for TablesRead {
    fn screen(&self) -> Screen {
        let mut screen = Screen::default();
        for (id, read) in self.tables() {
            let sheet = if read.sheet.is_empty() {
                String::new()
            } else {
                format!(", sheet `{}`", read.sheet)
            };
            let role = if read.is_published { ", the filer's results" } else { "" };
            let range = match read.range.as_str() {
                "" => String::new(),
                range => format!(", {range}"),
            };
            let header = read.header_line.map(|line| format!("header on line {line}, "));
            screen.heading(format!("{id}: {}{role}", read.table)).text(format!(
                "{}{sheet}{range}: {}{}",
                read.file,
                header.unwrap_or_default(),
                counted(read.rows, "row", "rows")
            ));
            let [first, last] = [("first", 0), ("last", 1)].map(|(end, at)| {
                read.ends
                    .as_ref()
                    .map(|ends| format!("{end} row, {}", ends[at]))
                    .unwrap_or_default()
            });
            let rows = read.columns.iter().map(|column| {
                let name = if column.column.is_empty() { "(not read)" } else { &column.column };
                [&column.header, name, &column.ends[0], &column.ends[1], &column.conversion]
                    .map(Shown::from)
                    .into()
            });
            screen.grid(&["header", "read as", &first, &last, ""], rows);
        }
        screen.text("This is a dry run, so nothing was stored.");
        screen
    }

    fn records(&self) -> Records {
        let rows = self.tables().flat_map(|(id, read)| {
            read.columns.iter().map(move |column| {
                let words = [id, &read.table, &read.file, &read.sheet].map(Datum::from);
                let counts =
                    [read.header_line.map_or(Datum::Blank, Datum::plain), Datum::plain(read.rows)];
                let texts = [
                    &column.header,
                    &column.column,
                    &column.conversion,
                    &column.ends[0],
                    &column.ends[1],
                ];
                [&words[..], &counts, &texts.map(Datum::from), &[Datum::from(&read.range)]].concat()
            })
        });
        let columns = [
            "filing",
            "table",
            "file",
            "sheet",
            "header_line",
            "rows",
            "header",
            "column",
            "conversion",
            "first",
            "last",
            "range",
        ];
        Records::new(&columns, rows)
    }

    fn json(&self) -> Json {
        json!({ "columns": self.records().json() })
    }
}
