//! One table as an exhibit: numbered columns, and each one's formula as a footnote.

use indexmap::{IndexMap, IndexSet};
use rust_xlsxwriter::utility::column_number_to_name;

use crate::audit::Figure;
use crate::calc::{Book, CellSource, Expr, Op, Part, Table};
use crate::output::Screen;
use crate::output::views::{table_grid, triangles};
use crate::screen::Shown;

/// Formulas given for one column.
const MOST_CASES: usize = 3;

/// How an exhibit heads each column of a table, and how its footnotes name that column.
struct Heads<'a> {
    table: &'a Table,
    /// By position, the tag in brackets and the words after it. Keys and a triangle's columns have no tag.
    heads: Vec<(Option<String>, String)>,
}

/// A label's own tag, such as the Bureau's number of a step, and the rest of it.
fn tagged(label: &str) -> Option<(&str, &str)> {
    label.strip_prefix('(')?.split_once(") ")
}

impl<'a> Heads<'a> {
    /// Columns are numbered, unless their labels have tags that tell them apart. Where those are the
    /// numbers of steps, which columns share, they are lettered.
    fn of(table: &'a Table, is_tagged: bool) -> Self {
        let mut heads: Vec<_> =
            table.columns.iter().map(|column| (None, column.label.clone())).collect();
        let tags: IndexSet<_> =
            table.used_columns().filter_map(|(_, column)| Some(tagged(&column.label)?.0)).collect();
        let count = table.used_columns().count();
        if is_tagged {
            for (place, (at, column)) in table.used_columns().enumerate() {
                let letter = || column_number_to_name(place as u16).to_lowercase();
                let (tag, words) = match tagged(&column.label) {
                    _ if tags.is_empty() => ((place + 1).to_string(), column.label.clone()),
                    Some((tag, words)) if tags.len() == count => (tag.into(), words.into()),
                    Some((step, words)) => (letter(), format!("{words} [{step}]")),
                    None => (letter(), column.label.clone()),
                };
                heads[at] = (Some(format!("({tag})")), words);
            }
        }
        Self { table, heads }
    }

    fn head(&self, at: usize) -> String {
        let (tag, words) = &self.heads[at];
        tag.as_ref().map_or(words.clone(), |tag| format!("{tag} {words}"))
    }

    fn mention(&self, at: usize) -> String {
        let (tag, words) = &self.heads[at];
        tag.clone().unwrap_or_else(|| format!("[{words}]"))
    }

    /// `formula` with the columns of this table named as they are headed.
    fn worded(&self, formula: &Expr) -> Expr {
        let in_table = |name: &String| {
            let at = self.table.position(name).filter(|&at| at >= self.table.keys);
            at.map_or(name.clone(), |at| self.mention(at))
        };
        formula.rewritten(&|part| match part {
            Expr::Column(name) => Some(Expr::Column(in_table(name))),
            Expr::Call(Op::Chosen, operands) => Some(self.worded(&operands[0])),
            Expr::Over(aggregate, columns, rows) if rows.table == self.table.name => {
                let mut rows = rows.clone();
                let matches = rows.matches.iter_mut().map(|(column, value)| (column, value));
                for (column, value) in matches
                    .chain(rows.conditions.iter_mut().map(|(column, _, value)| (column, value)))
                {
                    *column = in_table(column);
                    *value = self.worded(value).rewritten(&|part| match part {
                        Expr::Column(tag) if self.table.position(tag).is_none() => {
                            Some(Expr::Column(format!("this {tag}")))
                        }
                        _ => None,
                    });
                }
                Some(Expr::Over(*aggregate, columns.clone(), rows))
            }
            _ => None,
        })
    }

    /// Each formula, and then whose they are. A default that is only a number speaks for itself.
    fn footnotes(&self, book: &Book, screen: &mut Screen) {
        let mut sources = IndexMap::<_, Vec<_>>::new();
        for (at, column) in self.table.used_columns() {
            let formulas: IndexSet<_> =
                column.sources_in_use().filter_map(CellSource::formula).collect();
            if formulas.iter().all(|formula| matches!(formula, Expr::Constant(_))) {
                continue;
            }
            let cases = formulas
                .iter()
                .take(MOST_CASES)
                .map(|formula| self.worded(formula).typed(book).text);
            let more = if formulas.len() > MOST_CASES { "; and others" } else { "" };
            screen.text(format!(
                "{} = {}{more}",
                self.mention(at),
                Vec::from_iter(cases).join("; or ")
            ));
            sources.entry(&column.authority).or_default().push(self.mention(at));
        }
        let is_one = sources.len() == 1;
        for (source, columns) in sources.into_iter().filter(|(source, _)| !source.is_empty()) {
            let of = if is_one { String::new() } else { format!(" of {}", columns.join(", ")) };
            screen.text(format!("Source{of}: {source}."));
        }
    }
}

/// One table under its labels, and then its footnotes.
pub(super) fn screen(book: &Book, at: usize) -> Screen {
    let table = &book.tables[at];
    let part = Part::whole(at, &book.tables[at]);
    let mut screen = triangles::screen(book, &part).unwrap_or_default();
    let heads = Heads::of(table, screen.0.is_empty());
    if screen.0.is_empty() {
        table_grid(
            &mut screen,
            (book, &part),
            |at| heads.head(at),
            (&[""], |at| vec![heads.head(at).into()]),
        );
    }
    heads.footnotes(book, &mut screen);
    for cell in book.selected().into_iter().filter(|cell| cell.table == at) {
        let figure = Figure::of(book, cell);
        let row = book.row(cell).key();
        let indicated = figure.shown_indicated();
        let row = if row.is_empty() { row } else { format!(" for {row}") };
        screen.text(format!(
            "{}{row} is selected in place of {}{}: {}",
            heads.mention(cell.column),
            indicated.text,
            indicated.signs(),
            figure.reason.unwrap_or_default()
        ));
    }
    screen
}
