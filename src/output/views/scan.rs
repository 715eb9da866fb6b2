//! The blocks of a workbook, and the TOML that would read them.

use std::collections::BTreeMap;

use serde_json::{Value as Json, json};

use super::counted;
use crate::output::records::Datum;
use crate::output::{Records, Screen, View};
use crate::reader::scan::{Scan, Scanned};
use crate::screen::Shown;

/// How many headings of a block are shown, and how many alike blocks of one sheet.
const MOST_HEADINGS: usize = 4;
const MOST_ALIKE: usize = 2;

/// The first headings and the last, each cut if it is long.
fn short_header(header: &[String]) -> String {
    let cut = |text: &String| match text.char_indices().nth(22) {
        Some((end, _)) => format!("{}…", text[..end].trim_end()),
        None => text.clone(),
    };
    let mut shown: Vec<_> = header.iter().map(cut).collect();
    if shown.len() > MOST_HEADINGS + 1 {
        shown.splice(MOST_HEADINGS - 1..shown.len() - 1, ["…".into()]);
    }
    shown.join(" | ")
}

fn place(block: &Scanned) -> String {
    format!("{} {}", block.sheet, block.range).trim_start().to_owned()
}

impl Scan {
    /// The blocks to show. A sheet of regression output can repeat the same few a hundred times.
    fn shown(&self) -> Vec<&Scanned> {
        let mut alike = BTreeMap::<_, usize>::new();
        let is_shown = |block: &&Scanned| {
            let count = alike
                .entry((block.sheet.clone(), block.header.clone(), block.title.clone()))
                .or_default();
            *count += 1;
            *count <= MOST_ALIKE || block.to_do.is_none()
        };
        self.blocks.iter().filter(is_shown).collect()
    }

    fn ready(&self, screen: &mut Screen) {
        let ready =
            self.blocks.iter().filter(|block| block.to_do.is_none() && !block.read.is_empty());
        for (at, block) in ready.enumerate() {
            if at == 0 {
                screen
                    .heading("Ready to paste into filing.toml, with the file in the same folder:");
            }
            screen.code(&block.read);
        }
    }

    fn unfinished(&self, screen: &mut Screen) {
        let unfinished =
            self.shown().into_iter().filter_map(|block| Some((block, block.to_do.as_ref()?)));
        for (at, (block, to_do)) in unfinished.enumerate() {
            if at == 0 {
                screen.heading("These need something from you first, so each line begins with #:");
            }
            let lines = block.read.lines().map(|line| format!("# {line}\n"));
            screen.code(format!("## {}: {to_do}\n{}", place(block), lines.collect::<String>()));
        }
    }
}

impl View for Scan {
    fn screen(&self) -> Screen {
        let mut screen = Screen::default();
        screen.heading(format!("{}: {}", self.file, counted(self.blocks.len(), "block", "blocks")));
        let shown = self.shown();
        let row = |block: &Scanned| {
            let hidden = if block.is_hidden { " (hidden)" } else { "" };
            let words = [
                &format!("{}{hidden}", block.sheet),
                &block.range,
                &block.title,
                &short_header(&block.header),
            ];
            let rest = [Shown::count(block.rows), block.looks_like.into()];
            words.into_iter().map(Shown::from).chain(rest).collect()
        };
        screen.grid(
            &["sheet", "range", "title", "header", "rows", "looks like"],
            shown.iter().copied().map(row),
        );
        if shown.len() < self.blocks.len() {
            let more = self.blocks.len() - shown.len();
            screen.text(format!(
                "{more} more have the title and header of one above. --format csv lists them all."
            ));
        }
        let others: Vec<_> =
            self.other_sheets.iter().filter(|name| !name.is_empty()).cloned().collect();
        if !others.is_empty() {
            screen.text(format!("No block was found on {}.", others.join(", ")));
        }
        let names = self.names.iter().map(|(name, cells)| vec![name.into(), cells.into()]);
        screen.section("Names that a range can take", &["name", "cells"], names);
        self.ready(&mut screen);
        self.unfinished(&mut screen);
        screen
    }

    fn records(&self) -> Records {
        let row = |block: &Scanned| {
            let words = [&block.sheet, &block.range, &block.title, &block.header.join(" | ")];
            let to_do = block.to_do.as_deref().unwrap_or_default();
            let rest = [block.looks_like, &block.read, to_do].map(Datum::from);
            [&words.map(Datum::from)[..], &[Datum::plain(block.rows)], &rest].concat()
        };
        let columns = ["sheet", "range", "title", "header", "rows", "looks_like", "read", "to_do"];
        Records::new(&columns, self.blocks.iter().map(row))
    }

    fn json(&self) -> Json {
        let names: Json = self.names.iter().cloned().collect();
        json!({ "file": self.file, "blocks": self.records().json(), "names": names })
    }
}
