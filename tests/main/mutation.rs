//! Generated tables with totals, merges, spacers and side notes. No number in them can change unseen.

use rust_xlsxwriter::{Format, Formula, Worksheet};

use crate::made_up::Random;
use crate::sandbox::Sandbox;
use crate::sheet::workbook;

const AREAS: [&str; 12] = [
    "Alder", "Birch", "Cedar", "Elm", "Fir", "Hazel", "Larch", "Maple", "Oak", "Pine", "Rowan",
    "Yew",
];
const AMOUNT: usize = 1;
const FACTOR: usize = 2;

#[derive(Debug, Clone, Default, PartialEq)]
enum Cell {
    #[default]
    Empty,
    Text(String),
    Number(f64),
    /// A number that a workbook has as the sum of this many cells above it.
    Sum(f64, usize),
    /// A number that a workbook merges with the cell below.
    Merged(f64),
    UnderMerge(f64),
}

#[derive(Clone, Default)]
struct Sheet {
    lines: Vec<Vec<Cell>>,
    is_workbook: bool,
    /// The lines of its header and of its last row or total.
    first: usize,
    last: usize,
    /// Whether it has a total that nothing but its arithmetic shows.
    has_unmarked: bool,
}

struct Generator(Random);

impl Generator {
    fn below(&mut self, count: usize) -> usize {
        (self.0.unit() * count as f64) as usize
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    /// The name and the amount of a total over `count` rows, in one of the ways that people give them.
    fn total(&mut self, sheet: &mut Sheet, name: &str, sum: f64, count: usize) -> Vec<Cell> {
        match self.below(8) {
            0 | 1 if sheet.is_workbook && count > 0 => {
                vec![Cell::Text(name.into()), Cell::Sum(sum, count)]
            }
            2 => {
                sheet.has_unmarked = true;
                vec![Cell::Text(name.into()), Cell::Number(sum)]
            }
            3 => vec![Cell::Text(format!("Subtotal, {name}").replace(',', ":")), Cell::Number(sum)],
            _ => vec![Cell::Text(format!("{name} Total")), Cell::Number(sum)],
        }
    }

    /// A clean CSV file, and the same table as someone would keep it.
    fn table(&mut self) -> (String, Sheet) {
        let mut clean = String::from("area,amount,factor\n");
        let mut sheet = Sheet { is_workbook: self.one_in(2), ..Sheet::default() };
        if self.one_in(3) {
            sheet.lines.extend([vec![Cell::Text("Premium by area".into())], Vec::new()]);
        }
        if self.one_in(6) {
            sheet.lines.extend([
                vec![Cell::Text("Trend".into()), Cell::Empty, Cell::Empty, Cell::Number(1.035)],
                Vec::new(),
            ]);
        }
        sheet.first = sheet.lines.len();
        sheet.lines.push(["area", "amount", "factor"].map(|name| Cell::Text(name.into())).into());
        let has_subtotals = self.one_in(2);
        let mut areas = AREAS.iter();
        let mut all = 0.0;
        for region in &["Upstate", "Midstate", "Downstate"][..2 + self.below(2)] {
            let count = 2 + self.below(3);
            let mut sum = 0.0;
            let merges = self.one_in(2);
            let mut factor = 0.0;
            for (at, area) in areas.by_ref().take(count).enumerate() {
                let amount = (10_000 + self.below(890_000)) as f64;
                if !(merges && at == 1) {
                    factor = (80 + self.below(60)) as f64 / 100.0;
                }
                let shown = match (merges, at) {
                    (true, 0) => Cell::Merged(factor),
                    (true, 1) => Cell::UnderMerge(factor),
                    _ => Cell::Number(factor),
                };
                clean += &format!("{area},{amount},{factor}\n");
                sheet.lines.push(vec![Cell::Text(area.to_string()), Cell::Number(amount), shown]);
                sum += amount;
            }
            if has_subtotals {
                let line = self.total(&mut sheet, region, sum, count);
                sheet.lines.push(line);
            }
            if self.one_in(3) {
                sheet.lines.push(Vec::new());
            }
            all += sum;
        }
        match self.below(4) {
            0 => sheet.lines.push(vec![Cell::Text("Total".into()), Cell::Number(all)]),
            1 => {
                let line = self.total(&mut sheet, "Statewide", all, 0);
                let at = if self.one_in(2) { sheet.first + 1 } else { sheet.lines.len() };
                sheet.lines.insert(at, line);
            }
            _ => {}
        }
        sheet.last = sheet.lines.iter().rposition(|line| !line.is_empty()).unwrap();
        if self.one_in(3) {
            let line = sheet.first + self.below(sheet.last + 1 - sheet.first);
            let note =
                if self.one_in(2) { Cell::Number(0.97) } else { Cell::Text("see the memo".into()) };
            if !sheet.lines[line].is_empty() {
                sheet.lines[line].resize(4, Cell::Empty);
                sheet.lines[line].push(note);
            }
        }
        if self.one_in(3) {
            sheet
                .lines
                .extend([Vec::new(), vec![Cell::Text("(k) Source: the call for data.".into())]]);
        }
        (clean, sheet)
    }
}

impl Sheet {
    fn write(&self, sandbox: &Sandbox) {
        if !self.is_workbook {
            let text = |cell: Option<&Cell>| match cell {
                Some(Cell::Text(text)) => text.clone(),
                Some(
                    Cell::Number(number)
                    | Cell::Sum(number, _)
                    | Cell::Merged(number)
                    | Cell::UnderMerge(number),
                ) => number.to_string(),
                _ => String::new(),
            };
            let line = |cells: &Vec<Cell>| {
                (0..5).map(|at| text(cells.get(at))).collect::<Vec<_>>().join(",") + "\n"
            };
            return sandbox.write("f/t.csv", self.lines.iter().map(line).collect::<String>());
        }
        let mut sheet = Worksheet::new();
        for (row, line) in (0..).zip(&self.lines) {
            for (column, cell) in (0..).zip(line) {
                let letter = char::from(b'A' + column as u8);
                match cell {
                    Cell::Empty | Cell::UnderMerge(_) => continue,
                    Cell::Text(text) => sheet.write(row, column, text),
                    Cell::Number(number) => sheet.write(row, column, *number),
                    Cell::Sum(sum, count) => {
                        let formula =
                            format!("SUM({letter}{}:{letter}{row})", row + 1 - *count as u32);
                        sheet.write(row, column, Formula::new(formula).set_result(sum.to_string()))
                    }
                    Cell::Merged(number) => {
                        sheet
                            .merge_range(row, column, row + 1, column, "", &Format::new())
                            .unwrap();
                        sheet.write(row, column, *number)
                    }
                }
                .unwrap();
            }
        }
        sandbox.write("f/t.xlsx", workbook([sheet]).save_to_buffer().unwrap());
    }

    /// The line and column of each number that a person sees.
    fn numbers(&self) -> Vec<(usize, usize)> {
        let mut numbers = Vec::new();
        for (line, cells) in self.lines.iter().enumerate() {
            for (column, cell) in cells.iter().enumerate() {
                let is_seen = matches!(cell, Cell::UnderMerge(_)) && !self.is_workbook;
                if is_seen || matches!(cell, Cell::Number(_) | Cell::Sum(..) | Cell::Merged(_)) {
                    numbers.push((line, column));
                }
            }
        }
        numbers
    }

    fn changed(&self, (line, column): (usize, usize)) -> Self {
        let mut changed = self.clone();
        if let Cell::Number(number)
        | Cell::Sum(number, _)
        | Cell::Merged(number)
        | Cell::UnderMerge(number) = &mut changed.lines[line][column]
        {
            *number += if *number > 100.0 { 5_000.0 } else { 1.0 };
        }
        changed
    }

    fn drawing(&self) -> String {
        self.lines.iter().map(|line| format!("{line:?}")).collect::<Vec<_>>().join("\n")
    }
}

/// The root hash unless it is refused, and everything that was said.
fn read(sandbox: &Sandbox) -> (Option<String>, String) {
    _ = std::fs::remove_file(sandbox.path("ledger.sqlite"));
    let mut workspace = sandbox.workspace();
    let recorded = workspace.record(&[sandbox.path("f")]);
    let mut said: Vec<_> = workspace.take_notices().iter().map(ToString::to_string).collect();
    said.extend(recorded.as_ref().err().map(ToString::to_string));
    (recorded.ok().map(|recorded| recorded[0].entry.root.clone()), said.join("\n"))
}

/// The clean file's root hash, with a sandbox that has no table in it.
fn start(clean: &str) -> (Sandbox, Option<String>) {
    let sandbox = Sandbox::with_case("merged-value");
    sandbox.remove("f/t.xlsx");
    sandbox.write("f/t.csv", clean);
    let (root, said) = read(&sandbox);
    assert_eq!(said, "", "{clean}");
    sandbox.remove("f/t.csv");
    (sandbox, root)
}

/// Seed 99 has a note beside its total, and 358 has a total that also equals a run with a subtotal in it.
fn seeds() -> Vec<u64> {
    [crate::seeds::seeds(40), vec![99, 358]].concat()
}

#[test]
fn a_changed_number_changes_the_root_or_is_named() {
    for seed in seeds() {
        let mut generator = Generator(Random(seed));
        let (clean, sheet) = generator.table();
        let (sandbox, clean_root) = start(&clean);
        sheet.write(&sandbox);
        let (root, said) = read(&sandbox);
        // A total with no sign but its arithmetic is refused, or at the least is named.
        let is_refused = sheet.has_unmarked
            && said.contains(if root.is_none() { "total" } else { "equals the sum" });
        assert!(root == clean_root || is_refused, "seed {seed}\n{}\n{said}", sheet.drawing());
        let numbers = sheet.numbers();
        // Amounts and factors are most of a table, so the others are all tried.
        let is_rare = |&(line, column): &(usize, usize)| {
            column > FACTOR || sheet.lines[line].get(FACTOR).is_none_or(|cell| *cell == Cell::Empty)
        };
        let mut tried: Vec<_> = numbers.iter().copied().filter(is_rare).collect();
        tried.extend((0..2).map(|_| numbers[generator.below(numbers.len())]));
        for (line, column) in tried.into_iter().filter(|_| !is_refused) {
            sheet.changed((line, column)).write(&sandbox);
            let (changed, said) = read(&sandbox);
            let letter = char::from(b'A' + column as u8);
            let places = [
                format!("cell {letter}{})", line + 1),
                format!("line {}", line + 1),
                format!("cell A{})", line + 1),
            ];
            let is_named = places.iter().any(|place| said.contains(place));
            // A changed amount is refused at its total, and a changed subtotal may be.
            let is_checked = changed.is_none() && column == AMOUNT;
            assert!(
                (changed.is_some() && changed != root) || is_named || is_checked,
                "seed {seed}, {letter}{}\n{}\n{said}",
                line + 1,
                sheet.drawing()
            );
        }
    }
}

#[test]
fn no_row_of_a_long_list_of_skewed_amounts_is_taken_for_a_total() {
    for (seed, rows) in [(1, 30), (2, 300), (3, 3_000), (4, 30_000)] {
        let mut random = Random(seed);
        let line = |at| format!("c{at},{},1\n", (random.skewed(12) * 9_000.0).ceil());
        // This asserts that nothing is said.
        start(&format!("area,amount,factor\n{}", (0..rows).map(line).collect::<String>()));
    }
}

#[test]
fn a_resubmitted_workbook_gives_the_same_root_or_says_why_not() {
    let mut unchanged = 0;
    for seed in seeds() {
        let mut generator = Generator(Random(seed + 1_000_000));
        let (clean, mut sheet) = generator.table();
        let (sandbox, clean_root) = start(&clean);
        let file = if sheet.is_workbook { "t.xlsx" } else { "t.csv" };
        let range = format!("A{}:C{}", sheet.first + 1, sheet.last + 1);
        sandbox.append(
            "f/filing.toml",
            &format!("[[read]]\ninto = \"t\"\nfile = \"{file}\"\nrange = \"{range}\"\n"),
        );
        // A spreadsheet would move the references of a formula, and so would split no merge here.
        for cell in sheet.lines.iter_mut().flatten() {
            if let Cell::Sum(sum, _) = *cell {
                *cell = Cell::Number(sum);
            }
        }
        for _ in 0..1 + generator.below(3) {
            let at = generator.below(sheet.lines.len());
            if generator.one_in(4) {
                let column = generator.below(3);
                sheet
                    .lines
                    .iter_mut()
                    .filter(|line| line.len() > column)
                    .for_each(|line| line.insert(column, Cell::Empty));
                break;
            }
            if !sheet.lines[at].iter().any(|cell| matches!(cell, Cell::UnderMerge(_))) {
                sheet.lines.insert(at, Vec::new());
            }
        }
        sheet.write(&sandbox);
        let (root, said) = read(&sandbox);
        unchanged += usize::from(root == clean_root);
        let is_named =
            root.is_none() || said.contains("stops short") || said.contains("equals the sum");
        assert!(
            root == clean_root || is_named,
            "seed {seed}, {range}\n{}\n{said}",
            sheet.drawing()
        );
    }
    assert!(unchanged > 0);
}
