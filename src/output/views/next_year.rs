//! What `new --from` did, and what it left to do.

use crate::audit::ToDo;
use crate::filing::Folder;
use crate::output::{Screen, terminal};
use crate::screen::Shown;

/// Next year's folder, and an account of it.
pub(crate) struct NextYear {
    pub folder: Folder,
    /// The version that it follows.
    pub last: String,
    /// Each table that last year's results went into, with the columns or the row that they gave.
    pub rolled: Vec<(String, Shown)>,
    /// Last year's selections, and its inputs that belong to one filing.
    pub left_out: Vec<String>,
    /// The tables whose exhibits do not say what becomes of them, and which are copied as illustrative.
    pub unclassified: Vec<String>,
    pub to_do: Vec<ToDo>,
}

/// The account of `next`, whose folder is at `path`.
pub(crate) fn next_year_text(next: &NextYear, path: &str) -> String {
    let mut screen = Screen::default();
    let rolled = next.rolled.iter().map(|(table, values)| vec![table.into(), values.clone()]);
    screen.section(&format!("Rolled forward from {}", next.last), &[], rolled);
    screen.section("Not carried over", &[], next.left_out.iter().map(|it| vec![it.into()]));
    let stale = next.to_do.iter().map(|it| vec![(&it.table).into(), (&it.task).into()]);
    let unclassified = next.unclassified.iter().map(|table| {
        vec![table.into(), "replace the copy, and change the origin in filing.toml".into()]
    });
    screen.section("Left to do", &[], stale.chain(unclassified));
    if !next.to_do.is_empty() {
        screen.hint("Until then these are stale, and the filing cannot be approved. Name any that really are the same this year in an [[unchanged]] block, as filing.toml shows.");
    }
    screen.hint(format!("Then run `rateledger record {path}`."));
    terminal::render(&screen, terminal::width())
}
