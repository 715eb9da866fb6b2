//! Which of a filing's tables and charts stand under which exhibit of a report.

use std::collections::BTreeMap;

use indexmap::IndexSet;

use crate::bureau::Bureau;
use crate::calc::{Book, Column, Table};
use crate::exhibit::{Exhibit, Method, Placing, number_order};
use crate::output::views::charts::{Plot, plots};
use crate::output::views::grids;

/// Longer tables are left to the Excel export.
const MOST_ROWS: usize = 300;
/// A triangle has many rows of its table on each line.
const MOST_IN_TRIANGLES: usize = 6_000;

/// Some rows of a table, under one heading.
pub(super) struct Item {
    pub table: usize,
    pub rows: Vec<usize>,
    /// Whether it shows the table's working columns, and not the others.
    pub is_working: bool,
    /// By key, the order of its names, if its exhibit lists them: death before permanent total.
    pub key_orders: Vec<Vec<String>>,
    /// That of its printing.
    pub suffix: &'static str,
    /// What links to it go to.
    pub id: String,
    /// What a footnote calls it, such as `Ex. 12` or `Ex. 2c-1`. Working columns have that of the others.
    pub label: Option<String>,
}

/// One heading of the report.
#[derive(Default)]
pub(super) struct Heading<'b> {
    pub id: String,
    /// That of its printing, which ends the ids of its tables too.
    suffix: &'static str,
    pub title: String,
    pub items: Vec<Item>,
    pub plots: Vec<Plot<'b>>,
}

/// A report's tables, in the order of the filing's index.
pub(super) struct Index<'b> {
    pub exhibits: Vec<Heading<'b>>,
    pub appendix: Vec<Heading<'b>>,
    /// The titles of those that are too long, or are met class by class.
    pub left_out: Vec<&'b str>,
}

/// Where something stands. Places sort in the order of the report.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    is_added: bool,
    /// An exhibit with no number comes after those that have one, in the method's order.
    unnumbered: Option<usize>,
    suffix: &'static str,
    order: (u32, String),
    number: String,
}

/// The number that `table` goes under, if any, and the exhibit that titles it. One with no number
/// of its own goes with the first numbered exhibit that computes in it.
fn home_of<'m>(method: &'m Method, table: &str) -> Option<(Option<&'m str>, &'m Exhibit)> {
    let (home, _) = method.home_of(table)?;
    if let Some((number, _)) = home.indexed.iter().find(|(_, indexed)| indexed == table) {
        return Some((Some(number), home));
    }
    let is_alike = |other: &&Exhibit| other.source.is_added() == home.source.is_added();
    let mut others = method
        .exhibits()
        .filter(is_alike)
        .filter(|other| other.tables.iter().any(|declared| declared == table));
    Some(
        others
            .find_map(|other| Some((Some(other.numbers.first()?.as_str()), other)))
            .unwrap_or((None, home)),
    )
}

/// Headings as they are gathered.
struct Headings<'b, 'm> {
    bureau: &'m dyn Bureau,
    book: &'b Book,
    method: &'m Method,
    /// Whether some exhibits are printed more than once.
    has_printings: bool,
    all: BTreeMap<Place, (Heading<'b>, IndexSet<String>)>,
}

impl<'b> Headings<'b, '_> {
    /// The heading that `row` of the table at `at` goes under. `number` is that of a chart which has its own.
    fn heading(&mut self, at: usize, row: usize, number: &str) -> &mut Heading<'b> {
        let table = &self.book.tables[at];
        // A record of an earlier method can have tables that no exhibit declares.
        let home = home_of(self.method, &table.name);
        let exhibit = home.map(|(_, exhibit)| exhibit);
        let number = Some(number)
            .filter(|number| !number.is_empty())
            .or(home.and_then(|(number, _)| number))
            .unwrap_or_default();
        let is_added = exhibit.is_none_or(|exhibit| exhibit.source.is_added());
        let printing = self
            .bureau
            .printing(number, table.row(row))
            .filter(|_| self.has_printings && !is_added);
        let suffix = printing.map_or("", |printing| printing.suffix);
        let position = self
            .method
            .exhibits()
            .position(|other| exhibit.is_some_and(|exhibit| std::ptr::eq(exhibit, other)));
        let (digits, letters) = number_order(number);
        let place = Place {
            is_added,
            unnumbered: number.is_empty().then_some(position.unwrap_or(usize::MAX)),
            suffix,
            order: (digits, letters.into()),
            number: number.into(),
        };
        let (heading, titles) = self.all.entry(place).or_default();
        titles.insert(
            self.bureau
                .exhibit_title(self.book, number)
                .filter(|_| !is_added)
                .unwrap_or_else(|| exhibit.map_or("Other tables", |exhibit| &exhibit.title).into()),
        );
        if let Some(printing) = printing {
            heading.title = format!(" – {}", printing.title);
        }
        if heading.id.is_empty() {
            let name = exhibit.map_or("other", |exhibit| &exhibit.source.name);
            // One file of a filing's own can have several numbers, and can take one that the method has.
            heading.id = match (number, is_added) {
                ("", _) => format!("{name}{suffix}"),
                (_, true) => format!("{name}-{number}"),
                (_, false) => format!("{number}{suffix}"),
            }
            .replace(' ', "-");
            heading.suffix = suffix;
        }
        heading
    }

    fn add(&mut self, table: usize, is_working: bool) {
        let contents = &self.book.tables[table];
        let spec = self.method.spec(&contents.name);
        let choices = |key: &Column| Some(spec?.field(&key.name)?.choices.clone());
        let key_orders: Vec<_> =
            contents.key_columns().iter().map(|key| choices(key).unwrap_or_default()).collect();
        let mut rows = contents.shown_rows();
        if contents.presentation.row_order.is_none() {
            rows.sort_by_cached_key(|&row| grids::sort_keys(contents, row, &key_orders));
        }
        for row in rows {
            let name = &contents.name;
            let Heading { items, suffix, .. } = self.heading(table, row, "");
            match items.last_mut() {
                Some(item) if item.table == table => item.rows.push(row),
                _ => {
                    let id =
                        format!("{}-{name}{suffix}", if is_working { "working" } else { "table" });
                    items.push(Item {
                        table,
                        rows: vec![row],
                        is_working,
                        key_orders: key_orders.clone(),
                        suffix,
                        id,
                        label: None,
                    });
                }
            }
        }
    }

    /// Each heading with its number, which is empty if it has none.
    fn finish(self) -> Vec<(String, Heading<'b>)> {
        let finish = |(place, (heading, titles)): (Place, (Heading<'b>, IndexSet<String>))| {
            let titles = Vec::from_iter(titles).join("; ");
            let title = if place.number.is_empty() {
                titles
            } else {
                format!("Exhibit {}{}: {titles}", place.number, heading.title)
            };
            (place.number, Heading { title, ..heading })
        };
        self.all.into_iter().map(finish).collect()
    }
}

impl<'b> Index<'b> {
    pub fn of(bureau: &dyn Bureau, book: &'b Book, method: &Method, has_appendix: bool) -> Self {
        let placing = |table: &Table| {
            let most = if grids::is_triangle(table) { MOST_IN_TRIANGLES } else { MOST_ROWS };
            let placing =
                method.home_of(&table.name).map_or(Placing::Appendix, |(_, placing)| placing);
            if table.len() > most { Placing::Worksheet } else { placing }
        };
        let has_printings = bureau.has_printings(book);
        let [mut exhibits, mut appendix] = [(); 2].map(|()| Headings {
            bureau,
            book,
            method,
            has_printings,
            all: BTreeMap::new(),
        });
        let mut left_out = Vec::new();
        // An exhibit's own tables come before those that it only computes in.
        let mut tables: Vec<_> =
            book.used_tables().filter(|(_, table)| table.presentation.total_of.is_none()).collect();
        tables.sort_by_key(|(_, table)| {
            method.home_of(&table.name).is_none_or(|(home, _)| home.indexed.is_empty())
        });
        for (at, table) in tables {
            let is_working: Vec<_> = table
                .shown_columns()
                .map(|(_, column)| table.presentation.is_working(&column.name))
                .collect();
            match placing(table) {
                Placing::Worksheet => left_out.push(table.title.as_str()),
                Placing::Appendix => appendix.add(at, false),
                Placing::Exhibit => {
                    if is_working.contains(&false) {
                        exhibits.add(at, false);
                    }
                    if is_working.contains(&true) {
                        appendix.add(at, true);
                    }
                }
            }
        }
        for plot in plots(book) {
            exhibits.heading(plot.table, plot.rows[0], &plot.chart.number).plots.push(plot);
        }
        let mut exhibits = exhibits.finish();
        let mut appendix = if has_appendix { appendix.finish() } else { Vec::new() };
        label(&mut exhibits, &mut appendix);
        let [exhibits, appendix] =
            [exhibits, appendix].map(|all| all.into_iter().map(|(_, heading)| heading).collect());
        Self { exhibits, appendix, left_out }
    }

    /// Every table that is printed.
    pub fn items(&self) -> impl Iterator<Item = &Item> {
        self.exhibits.iter().chain(&self.appendix).flat_map(|heading| &heading.items)
    }
}

/// A table takes the number of its exhibit, and then its place there if it is one of several. One that is printed twice
/// counts twice. Those with no such number are T1, T2 and so on, and those of the appendix A1, A2 and so on.
fn label(exhibits: &mut [(String, Heading<'_>)], appendix: &mut [(String, Heading<'_>)]) {
    let mut series = BTreeMap::<&str, Vec<&mut Item>>::new();
    for (number, heading) in exhibits {
        series
            .entry(if number.is_empty() { "T" } else { number })
            .or_default()
            .extend(&mut heading.items);
    }
    let (working, others): (Vec<_>, Vec<_>) = appendix
        .iter_mut()
        .flat_map(|(_, heading)| &mut heading.items)
        .partition(|item| item.is_working);
    series.entry("A").or_default().extend(others);

    let mut labels = BTreeMap::new();
    for (name, items) in series {
        let is_alone = items.len() == 1;
        for (place, item) in (1..).zip(items) {
            item.label = Some(match name {
                "A" | "T" => format!("Table {name}{place}"),
                _ if is_alone => format!("Ex. {name}"),
                _ => format!("Ex. {name}-{place}"),
            });
            labels.insert((item.table, item.suffix), item.label.clone());
        }
    }
    for item in working {
        item.label = labels.remove(&(item.table, item.suffix)).flatten();
    }
}
