//! A filing's tables as numbered exhibits, with each column's formula as a footnote.

use crate::audit::Filing;
use crate::calc::{Basis, Book, Cell, Part, Table};
use crate::exhibit::{Method, number_order};
use crate::output::Screen;
use crate::output::screen::Shown;
use crate::output::views::triangles;

/// Longer tables are left to the Excel export.
const MOST_ROWS: usize = 300;
/// Formulas given for one column.
const MOST_CASES: usize = 3;

/// These are met class by class in the worksheets.
const BY_CLASS: &str = "classes experience units pure_premiums pass_rates base_rates rates rate_changes class_premiums";
/// Steps that a reader needs only to trace a figure.
const WORKING: &str = "level_shares limit_steps limit_points trend_points curve_points payout passes development_settings \
    injury_excess balance_excess serious_claims accident_claims accidents class_payroll translated losses translation movements \
    claim_sizes rated_risks plan_risks group_moves loss_credibility payroll_credibility weekly_benefits tail_curves table_v_all triangles";

fn is_among(names: &str, table: &Table) -> bool {
    names.split_whitespace().any(|name| name == table.name)
}

/// One exhibit's tables, by position in the book.
pub(super) struct Exhibit {
    pub name: String,
    pub title: String,
    pub tables: Vec<usize>,
}

/// The exhibits in the order of the index, those of the appendix, and the tables that are left out.
pub(super) fn index<'f>(filing: &'f Filing, method: &Method) -> ([Vec<Exhibit>; 2], Vec<&'f str>) {
    let (book, mut parts, mut left_out) = (&filing.book, [Vec::new(), Vec::new()], Vec::new());
    let mut exhibits: Vec<_> = method.exhibits().collect();
    exhibits
        .sort_by_key(|exhibit| number_order(exhibit.numbers.first().map_or("", String::as_str)));
    let mut placed = vec![false; book.tables.len()];
    // A record of an earlier method can have tables that no exhibit declares.
    for exhibit in exhibits.into_iter().map(Some).chain([None]) {
        let is_its = |table: &Table| {
            exhibit.is_none_or(|exhibit| {
                method.declared_by(exhibit).any(|spec| spec.name == table.name)
            })
        };
        let mut tables = [Vec::new(), Vec::new()];
        for (at, table) in book.used_tables().filter(|(_, table)| is_its(table)) {
            let is_triangle = table.name == "links" && table.len() <= 20 * MOST_ROWS;
            match (
                std::mem::replace(&mut placed[at], true),
                is_triangle || (table.len() <= MOST_ROWS && !is_among(BY_CLASS, table)),
            ) {
                (true, _) => {}
                (_, true) => tables[usize::from(is_among(WORKING, table))].push(at),
                (_, false) => left_out.push(table.title.as_str()),
            }
        }
        let (name, title) = exhibit.map_or(("other".into(), "Other tables".into()), |exhibit| {
            let number = match exhibit.numbers.len() {
                0 => String::new(),
                count => format!(
                    "Exhibit{} {}: ",
                    if count > 1 { "s" } else { "" },
                    exhibit.numbers.join(", ")
                ),
            };
            (exhibit.source.name.clone(), number + &exhibit.title)
        });
        for (part, tables) in parts.iter_mut().zip(tables).filter(|(_, tables)| !tables.is_empty())
        {
            part.push(Exhibit { name: name.clone(), title: title.clone(), tables });
        }
    }
    (parts, left_out)
}

/// One table under its labels, and then its footnotes.
pub(super) fn screen(book: &Book, at: usize) -> Screen {
    let (table, part) = (&book.tables[at], Part::whole(at, &book.tables[at]));
    let columns: Vec<_> = table.used_columns().collect();
    // Where the Bureau numbers the columns, its numbers stand.
    let is_numbered = columns.iter().any(|(_, column)| column.label.starts_with('('));
    let label = |place: usize| {
        if is_numbered {
            columns[place].1.label.clone()
        } else {
            format!("({}) {}", place + 1, columns[place].1.label)
        }
    };
    let shown = |row, column| Shown::of(book, Cell { table: at, row, column });
    let mut screen = Screen::default();
    let triangles = triangles::screen(book, &part);
    let has_numbers = triangles.is_none();
    if let Some(triangles) = triangles {
        screen = triangles;
    } else if table.keys == 0 || (table.len() <= 6 && columns.len() > table.len() + 2) {
        let keys: Vec<_> = table.rows().map(|row| row.key().replace('/', ", ")).collect();
        let header: Vec<_> = [""]
            .into_iter()
            .chain(keys.iter().map(String::as_str))
            .filter(|_| table.keys > 0)
            .collect();
        let line = |place: usize| {
            [label(place).into()]
                .into_iter()
                .chain((0..table.len()).map(|row| shown(row, columns[place].0)))
                .collect()
        };
        screen.grid(&header, (0..columns.len()).map(line));
    } else {
        let keys = table.key_columns().iter().map(|key| key.label.clone());
        let header: Vec<_> = keys.chain((0..columns.len()).map(label)).collect();
        let positions: Vec<_> = (0..table.keys).chain(columns.iter().map(|(at, _)| *at)).collect();
        screen.grid(
            &Vec::from_iter(header.iter().map(String::as_str)),
            (0..table.len()).map(|row| positions.iter().map(|&at| shown(row, at)).collect()),
        );
    }
    let mut cited = "";
    for (place, (_, column)) in columns.iter().enumerate() {
        let mut formulas: Vec<_> = column
            .bases_in_use()
            .filter_map(Basis::formula)
            .map(|formula| formula.typed(book).text)
            .collect();
        formulas.dedup();
        let more = if formulas.len() > MOST_CASES { "; and others" } else { "" };
        formulas.truncate(MOST_CASES);
        let label = if has_numbers { label(place) } else { column.label.clone() };
        let number = label
            .split_once(')')
            .filter(|_| label.starts_with('('))
            .map_or(format!("{label}:"), |(number, _)| format!("{number})"));
        if formulas.is_empty() {
            continue;
        }
        if std::mem::replace(&mut cited, &column.authority) != column.authority && !cited.is_empty()
        {
            screen.text(format!("[{cited}]"));
        }
        screen.text(format!("{number} {} = {}{more}", column.name, formulas.join("; or ")));
    }
    for cell in book.selected().into_iter().filter(|cell| cell.table == at) {
        let figure = crate::audit::Figure::of(book, cell);
        let indicated = Shown::indicated(&figure);
        screen.text(format!(
            "{} is selected in place of {}{}: {}",
            figure.address,
            indicated.text,
            indicated.signs(),
            figure.reason.unwrap_or_default()
        ));
    }
    screen
}
