//! What a dry run read from where.

use serde_json::{Value as Json, json};

use super::counted;
use crate::output::records::Datum;
use crate::output::{Records, Screen, View};
use crate::reader::tables::{Account, TableRead};
use crate::screen::Shown;

/// The tables of each filing, under its id.
pub(crate) struct TablesRead(pub Vec<(String, Vec<TableRead>)>);

impl TablesRead {
    fn tables(&self) -> impl Iterator<Item = (&str, &TableRead)> {
        self.0.iter().flat_map(|(id, tables)| tables.iter().map(move |table| (id.as_str(), table)))
    }
}

/// A table with a subtotal for each of many groups would otherwise fill the screen.
const MOST_GROUPS_SHOWN: usize = 20;

fn add_account(screen: &mut Screen, account: &Account) {
    let left_out: usize = account.left_out.iter().map(|group| group.cells).sum();
    screen.text(format!(
        "{} read, {} in the header, and {} left out",
        counted(account.read, "cell", "cells"),
        account.headers,
        if left_out == 0 { "none".into() } else { left_out.to_string() }
    ));
    if left_out == 0 {
        return;
    }
    let mut rows = Vec::<Vec<Shown>>::new();
    for group in account.left_out.iter().take(MOST_GROUPS_SHOWN) {
        let cells = [group.range.to_string(), group.cells.to_string(), group.reason.words().into()];
        rows.push(cells.map(Shown::from).into());
    }
    screen.grid(&["left out", "cells", "why"], rows);
    if account.left_out.len() > MOST_GROUPS_SHOWN {
        screen.text(format!("--format json lists all {} groups.", account.left_out.len()));
    }
}

/// Such as `A1 (a title); A9:C9 (a total)`.
fn left_out(account: &Account) -> String {
    let groups =
        account.left_out.iter().map(|group| format!("{} ({})", group.range, group.reason.words()));
    groups.collect::<Vec<_>>().join("; ")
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
            add_account(&mut screen, &read.account);
        }
        screen.text("This is a dry run, so nothing was stored.");
        screen
    }

    fn records(&self) -> Records {
        let rows = self.tables().flat_map(|(id, read)| {
            let left_out = left_out(&read.account);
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
                let last = [
                    Datum::from(&read.range),
                    Datum::plain(read.account.read),
                    Datum::from(&left_out),
                ];
                [&words[..], &counts, &texts.map(Datum::from), &last].concat()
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
            "cells_read",
            "left_out",
        ];
        Records::new(&columns, rows)
    }

    fn json(&self) -> Json {
        let mut accounts = Vec::new();
        for (id, read) in self.tables() {
            let Account { read: cells, headers, left_out } = &read.account;
            let groups = left_out.iter().map(|group| {
                json!({ "range": group.range.to_string(), "cells": group.cells, "reason": group.reason.words() })
            });
            accounts.push(json!({
                "filing": id, "table": read.table, "file": read.file, "sheet": read.sheet,
                "read": cells, "headers": headers, "left_out": groups.collect::<Vec<_>>(),
            }));
        }
        json!({ "columns": self.records().json(), "accounts": accounts })
    }
}
