//! Clean tables in generated dress: titles, banners, notes, extra columns and extra sheets.
//!
//! Harmless dress must give the clean root hash. Dress that changes the meaning must be refused at a
//! cell, or be named in a notice. Set `RATELEDGER_DRESS_TO`
//! to keep each folder, so that another release can be tried on it.

use std::path::Path;

use crate::made_up::Random;
use crate::sandbox::Sandbox;
use crate::seeds::seeds;
use crate::sheet::{sheet, workbook};

/// A table, and how many of its first columns are keys. Its last column holds amounts.
struct Clean {
    name: &'static str,
    keys: usize,
    rows: &'static [&'static str],
}

const TABLES: [Clean; 5] = [
    Clean {
        name: "rates",
        keys: 1,
        rows: &[
            "Class Code|Manual Rate|Loss Cost|Minimum Premium",
            "5|4.1|3.05|900",
            "953|0.27|0.2|310",
            "8810|0.16|0.11|250",
        ],
    },
    Clean {
        name: "rates",
        keys: 1,
        rows: &[
            "Class|Effective Date (MM/DD/YYYY)|Class Description|Assigned Risk Manual Rate|Min Premium",
            "5|12/01/2025|Tree pruning|4.1|900",
            "8810|06/15/2026|Clerical|0.16|250",
        ],
    },
    Clean {
        name: "triangles paid",
        keys: 1,
        rows: &["Year|1|2|3", "2021|1000|1500|1650", "2022|1100|1700|", "2023|1250||"],
    },
    Clean {
        name: "market_years",
        keys: 1,
        rows: &[
            "year|plan_premium|plan_losses|voluntary_premium|voluntary_losses",
            "2021|1010|930|9000|5400",
            "2022|520|310|9500|5700",
            "2023|760|420|9900|6100",
        ],
    },
    Clean {
        name: "expense_years",
        keys: 2,
        rows: &[
            "Expense|Year|Amount|Premium",
            "commission|2022|41|1000",
            "commission|2023|55|1100",
            "general|2022|33|1000",
            "general|2023|37|1100",
        ],
    },
];

/// Phrases are drawn from these parts, which are full of words that could be taken for qualifiers or scales.
const SUBJECTS: [&str; 16] = [
    "Rating values",
    "Total incurred losses",
    "Net premium",
    "Prior approval filing",
    "Average costs",
    "Loss cost review",
    "Manual rate pages",
    "Change log",
    "Maximum modification",
    "Discount table",
    "Effective dates",
    "Hazard summary",
    "Minimum premiums",
    "Index of classes",
    "Experience",
    "Exhibit 4",
];
const REMARKS: [&str; 18] = [
    "last updated 11/3/2025",
    "in dollars and cents",
    "rounded to the nearest hundred",
    "not for distribution",
    "per $100 of payroll",
    "dates as MM/DD/YYYY",
    "used by thousands of employers",
    "excluding federal classes",
    "limited to $1 million a claim",
    "a 5% credit may apply",
    "supersedes the previous edition",
    "see page 2",
    "DRAFT",
    "as of 12/31/2024",
    "prepared by Elm & Oak, Inc.",
    "percentages may not add up",
    "version 2.1",
    "subject to change",
];
const EXTRA_COLUMNS: [(&str, [&str; 2]); 9] = [
    ("Notes", ["see memo", ""]),
    ("Prior Rate", ["3.9", "0.31"]),
    ("% Change", ["5%", "-2%"]),
    ("Rank", ["7", "2"]),
    ("Checked by", ["AB", "CD"]),
    ("Last Updated", ["11/3/2025", "11/4/2025"]),
    ("Total (000)", ["12", "40"]),
    ("Loss Cost Multiplier", ["1.35", "1.4"]),
    ("Base Rate", ["2.2", "0.1"]),
];
const SCALES: [&str; 7] = [
    "Amounts in thousands",
    "($000)",
    "All figures are in millions of dollars",
    "000's omitted",
    "$ thousands",
    "Thousands of dollars",
    "(in $000s)",
];

struct Dresser(Random);

/// A table in its dress. Each part is lines of cells.
struct Dressed {
    above: Vec<Vec<String>>,
    table: Vec<Vec<String>>,
    below: Vec<Vec<String>>,
    /// For dress that changes the meaning, words that a notice or a refusal must hold.
    tell: Option<String>,
}

impl Dresser {
    fn below(&mut self, count: usize) -> usize {
        (self.0.unit() * count as f64) as usize
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    fn pick<T: Copy>(&mut self, all: &[T]) -> T {
        all[self.below(all.len())]
    }

    fn phrase(&mut self) -> String {
        let subject = self.pick(&SUBJECTS);
        let remark = self.pick(&REMARKS);
        match self.below(5) {
            0 => subject.into(),
            1 => remark.into(),
            2 => format!("{subject} ({remark})"),
            3 => format!("Note: {subject} {remark}."),
            _ => format!("{subject}, {remark}"),
        }
    }

    /// A line with phrases in some of its `width` columns.
    fn line(&mut self, width: usize, phrases: usize) -> Vec<String> {
        let mut line = vec![String::new(); width];
        for at in 0..phrases {
            let column = if at == 0 && self.one_in(2) { 0 } else { self.below(width) };
            line[column] = self.phrase();
        }
        line
    }

    fn harmless(&mut self, clean: &Clean) -> Dressed {
        let mut table: Vec<Vec<String>> =
            clean.rows.iter().map(|row| row.split('|').map(String::from).collect()).collect();
        let is_triangle = clean.name.starts_with("triangles");
        if self.one_in(3) {
            table[0].iter_mut().for_each(|header| *header = header.to_uppercase());
        }
        let first = self.below(EXTRA_COLUMNS.len());
        for (header, cells) in EXTRA_COLUMNS.iter().cycle().skip(first).take(self.below(3)) {
            let at = if is_triangle {
                table[0].len()
            } else {
                clean.keys + self.below(table[0].len() - clean.keys + 1)
            };
            for (row, line) in table.iter_mut().enumerate() {
                line.insert(at, if row == 0 { header } else { cells[row % 2] }.into());
            }
        }
        let width = table[0].len();
        let mut above = Vec::new();
        let mut below = Vec::new();
        for _ in 0..self.below(4) {
            let phrases = self.below(3);
            above.push(self.line(width + 1, phrases));
        }
        if self.one_in(3) {
            let banner = self.pick(&SUBJECTS);
            let mut line = vec![String::new(); width];
            line[1 + self.below(width - 2)] = banner.into();
            above.push(line);
        }
        for _ in 0..self.below(3) {
            below.extend(self.one_in(2).then(Vec::new));
            below.push(vec![format!(
                "{}{}",
                self.pick(&["* ", "Note: ", "(a) ", "Source: "]),
                self.phrase()
            )]);
        }
        Dressed { above, table, below, tell: None }
    }

    fn misleading(&mut self, clean: &Clean) -> Dressed {
        let mut dressed = self.harmless(clean);
        let last = clean.rows[0].rsplit('|').next().unwrap();
        let column =
            dressed.table[0].iter().position(|header| header.eq_ignore_ascii_case(last)).unwrap();
        let scale = self.pick(&SCALES);
        let qualifier = self.pick(&["Prior", "Expiring", "Change in", "Incremental"]);
        let is_triangle = clean.name.starts_with("triangles");
        dressed.tell = Some(match self.below(if is_triangle { 4 } else { 7 }) {
            0 => {
                dressed.above.insert(0, vec![scale.into()]);
                scale.into()
            }
            1 => {
                dressed.below.push(vec![format!("Note: {scale}")]);
                scale.into()
            }
            2 => {
                dressed.above.push(vec![format!("{qualifier} values")]);
                qualifier.into()
            }
            3 | 4 => {
                let mut line = vec![String::new(); column + 1];
                line[column] = qualifier.into();
                dressed.above.push(line);
                qualifier.into()
            }
            5 => {
                dressed.table[0][column] = format!("{qualifier} {last}");
                qualifier.into()
            }
            _ => {
                dressed.table[0][column] += " ($000)";
                "$000".into()
            }
        });
        dressed
    }

    /// Writes the folder `f`, with the table as CSV or as a workbook.
    fn write(&mut self, sandbox: &Sandbox, clean: &Clean, dressed: &Dressed) {
        _ = std::fs::remove_dir_all(sandbox.path("f"));
        sandbox.write("f/filing.toml", "id = 'f'\norigin = 'illustrative'\n");
        let margin = vec![String::new(); if self.one_in(4) { 1 } else { 0 }];
        let lines = [&dressed.above[..], &dressed.table, &dressed.below].concat();
        let lines = lines.iter().map(|line| [&margin[..], line].concat());
        if self.one_in(2) {
            let width = if self.one_in(2) { dressed.table[0].len() + 2 } else { 0 };
            let mut csv = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
            for mut line in lines {
                line.resize(line.len().max(width).max(2), String::new());
                csv.write_record(line).unwrap();
            }
            return sandbox.write(&format!("f/{}.csv", clean.name), csv.into_inner().unwrap());
        }
        let drawing = lines.map(|line| line.join("|")).collect::<Vec<_>>().join("\n");
        let mut sheets = vec![sheet(self.pick(&["Sheet1", "Data", "2026"]), &drawing)];
        let key = clean.rows[0].split('|').next().unwrap();
        let other = self.phrase();
        for (name, drawing) in
            [("Cover", other), ("Wording", format!("{key}|Description\n5|Words\n8810|More"))]
        {
            if self.one_in(3) {
                sheets.insert(self.below(sheets.len() + 1), sheet(name, &drawing));
            }
        }
        sandbox
            .write(&format!("f/{}.xlsx", clean.name), workbook(sheets).save_to_buffer().unwrap());
    }
}

/// The root hash or else the refusal, and everything that was said.
fn record(sandbox: &Sandbox) -> (Option<String>, String) {
    _ = std::fs::remove_file(sandbox.path("ledger.sqlite"));
    let mut workspace = sandbox.workspace();
    let recorded = workspace.record(&[sandbox.path("f")]);
    let notices = workspace.take_notices().into_iter();
    let problems = recorded.as_ref().err().into_iter().flat_map(|error| error.problems().to_vec());
    let said =
        notices.chain(problems).map(|problem| problem.to_string()).collect::<Vec<_>>().join("\n");
    (recorded.ok().map(|recorded| recorded[0].entry.root.clone()), said)
}

fn keep(sandbox: &Sandbox, name: &str) {
    let Some(folder) = std::env::var_os("RATELEDGER_DRESS_TO") else { return };
    let folder = Path::new(&folder).join(name);
    std::fs::create_dir_all(&folder).unwrap();
    for file in std::fs::read_dir(sandbox.path("f")).unwrap().map(Result::unwrap) {
        std::fs::copy(file.path(), folder.join(file.file_name())).unwrap();
    }
}

/// Calls `check` with each dressed table's root and messages, and gives what it found wrong.
fn faults(
    is_harmless: bool,
    check: impl Fn(&Dressed, &str, Option<&str>, &str) -> bool,
) -> Vec<String> {
    let sandbox = Sandbox::new();
    let mut faults = Vec::new();
    let kind = if is_harmless { "harmless" } else { "misleading" };
    for (table, clean) in TABLES.iter().enumerate() {
        _ = std::fs::remove_dir_all(sandbox.path("f"));
        sandbox.write("f/filing.toml", "id = 'f'\norigin = 'illustrative'\n");
        sandbox.write(
            &format!("f/{}.csv", clean.name),
            clean.rows.join("\n").replace('|', ",") + "\n",
        );
        let (root, said) = record(&sandbox);
        let root = root.expect(&said);
        keep(&sandbox, &format!("clean-{table}-0"));
        for seed in seeds(40) {
            let mut dresser = Dresser(Random(seed * 10 + table as u64));
            let dressed =
                if is_harmless { dresser.harmless(clean) } else { dresser.misleading(clean) };
            dresser.write(&sandbox, clean, &dressed);
            keep(&sandbox, &format!("{kind}-{table}-{seed}"));
            let (found, said) = record(&sandbox);
            if !check(&dressed, &root, found.as_deref(), &said) {
                let lines = [&dressed.above[..], &dressed.table, &dressed.below].concat();
                let drawing =
                    lines.iter().map(|line| line.join("|")).collect::<Vec<_>>().join("\n");
                faults.push(format!("{kind}-{table}-{seed}\n{drawing}\n{said}\n"));
            }
        }
    }
    faults
}

#[track_caller]
fn assert_none(faults: &[String]) {
    assert!(
        faults.is_empty(),
        "{} faults:\n{}",
        faults.len(),
        faults[..faults.len().min(12)].join("\n")
    );
}

#[test]
fn harmless_dress_gives_the_clean_root() {
    assert_none(&faults(true, |_, clean, found, _| found == Some(clean)));
}

#[test]
fn dress_that_changes_the_meaning_is_named() {
    assert_none(&faults(false, |dressed, _, found, said| {
        let is_named = said.to_lowercase().contains(&dressed.tell.as_ref().unwrap().to_lowercase());
        is_named && (found.is_some() || said.contains("(cell "))
    }));
}
