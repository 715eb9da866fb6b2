//! Which of a filing's tables stand under which exhibit of a report.

use indexmap::{IndexMap, IndexSet};

use crate::calc::{Book, Table};
use crate::exhibit::{Exhibit, Method, Placing, number_order};

/// Longer tables are left to the Excel export.
const MOST_ROWS: usize = 300;
/// A triangle has many rows of its table on each line.
const MOST_IN_TRIANGLES: usize = 6_000;

/// One heading of the report, and its tables by position in the book.
pub(super) struct Heading {
    pub id: String,
    pub title: String,
    pub tables: Vec<usize>,
}

/// A report's tables, in the order of the filing's index.
pub(super) struct Index<'b> {
    pub exhibits: Vec<Heading>,
    pub appendix: Vec<Heading>,
    /// The titles of those that are too long, or are met class by class.
    pub left_out: Vec<&'b str>,
}

/// The number that `table` goes under, if any, and the exhibit that titles it. One with no number
/// of its own goes with the first numbered exhibit that computes in it.
fn place_of<'m>(method: &'m Method, table: &str) -> Option<(Option<&'m str>, &'m Exhibit)> {
    let (home, _) = method.home_of(table)?;
    let numbers_of_table = home
        .indexed
        .iter()
        .filter(|(_, indexed_table)| indexed_table == table)
        .map(|(number, _)| number);
    if let Some(number) = numbers_of_table
        .clone()
        .find(|number| home.numbers.contains(number))
        .or(numbers_of_table.clone().next())
    {
        return Some((Some(number), home));
    }
    let mut others =
        method.exhibits().filter(|other| other.tables.iter().any(|declared| declared == table));
    Some(
        others
            .find_map(|other| Some((Some(other.numbers.first()?.as_str()), other)))
            .unwrap_or((None, home)),
    )
}

fn headings(book: &Book, method: &Method, tables: &[usize]) -> Vec<Heading> {
    // By number if there is one, and by id.
    let mut headings = IndexMap::<(Option<&str>, &str), (IndexSet<&str>, Vec<usize>)>::new();
    // An exhibit's own tables come before those that it only computes in.
    let is_guest = |at: &usize| {
        method.home_of(&book.tables[*at].name).is_none_or(|(home, _)| home.indexed.is_empty())
    };
    for &at in
        tables.iter().filter(|at| !is_guest(at)).chain(tables.iter().filter(|at| is_guest(at)))
    {
        // A record of an earlier method can have tables that no exhibit declares.
        let (key, title) = match place_of(method, &book.tables[at].name) {
            Some((number, exhibit)) => {
                ((number, number.unwrap_or(&exhibit.source.name)), exhibit.title.as_str())
            }
            None => ((None, "other"), "Other tables"),
        };
        let (titles, tables) = headings.entry(key).or_default();
        titles.insert(title);
        tables.push(at);
    }
    headings.sort_by_key(|(number, _), _| number_order(number.unwrap_or_default()));
    let heading =
        |((number, id), (titles, tables)): ((Option<&str>, &str), (IndexSet<&str>, _))| {
            let number = number.map(|number| format!("Exhibit {number}: ")).unwrap_or_default();
            Heading { id: id.into(), title: number + &Vec::from_iter(titles).join("; "), tables }
        };
    headings.into_iter().map(heading).collect()
}

impl<'b> Index<'b> {
    pub fn of(book: &'b Book, method: &Method) -> Self {
        let placing = |table: &Table| {
            let most = if crate::output::views::triangles::is_one(table) {
                MOST_IN_TRIANGLES
            } else {
                MOST_ROWS
            };
            let placing =
                method.home_of(&table.name).map(|(_, placing)| placing).unwrap_or_default();
            if table.len() > most { Placing::Worksheet } else { placing }
        };
        let placed = |wanted| {
            Vec::from_iter(
                book.used_tables().filter(|(_, table)| placing(table) == wanted).map(|(at, _)| at),
            )
        };
        Self {
            exhibits: headings(book, method, &placed(Placing::Exhibit)),
            appendix: headings(book, method, &placed(Placing::Appendix)),
            left_out: placed(Placing::Worksheet)
                .into_iter()
                .map(|at| book.tables[at].title.as_str())
                .collect(),
        }
    }
}
