//! Where a filing does not follow the method. No view of a filing leaves these out.

use crate::audit::Filing;
use crate::calc::{Book, Clause, Departure, Expr};
use crate::output::{Records, Screen};
use crate::screen::Shown;

pub(crate) const HEADING: &str = "Departures from the method";

/// Each departure with the formula in force, the method's own, and the reason.
pub(crate) fn list<'a>(
    screen: &mut Screen,
    heading: &str,
    book: &Book,
    departures: impl IntoIterator<Item = &'a Departure>,
) {
    let rows = departures.into_iter().flat_map(|departure| {
        let [formula, method] = departure.sides(book);
        [
            [&departure.of[..], "is", &formula],
            ["", "in place of", &method],
            ["", "reason", &departure.reason],
        ]
        .map(|row| row.map(Shown::from).into())
    });
    screen.section(heading, &[], rows);
}

pub(crate) fn records<'a>(departures: impl IntoIterator<Item = &'a Departure>) -> Records {
    let row = |departure: &Departure| {
        [
            &departure.of,
            &departure.formula.to_string(),
            &departure.method.to_string(),
            &departure.reason,
        ]
        .map(Into::into)
        .into()
    };
    Records::new(&["of", "formula", "method", "reason"], departures.into_iter().map(row))
}

/// Its line, and the built-in exhibits that it uses, each with its name.
pub(crate) fn scope(filing: &Filing) -> [(&'static str, String); 2] {
    let book = &filing.book;
    let line = filing.bureau.line_called(&book.custom.line);
    let uses = match book.custom.uses.as_deref() {
        None => "all".into(),
        Some([]) => "none".into(),
        Some(names) => format!("{}, and what they need", names.join(", ")),
    };
    [("Line", line.into()), ("Built-in exhibits", uses)]
}

/// The exhibits that a filing brings, in a sentence.
pub(crate) fn custom_exhibits(book: &Book) -> Option<String> {
    let names: Vec<_> = book.custom.exhibits.keys().map(String::as_str).collect();
    (!names.is_empty()).then(|| names.join(", "))
}

impl Departure {
    /// The filing's side and the method's, each on one line and as a person would type it.
    pub fn sides(&self, book: &Book) -> [String; 2] {
        let typed = |Clause { action, conditions }: &Clause| {
            let action =
                Expr::parse(action).map_or(action.clone(), |formula| formula.typed(book).text);
            match conditions {
                Some(conditions) => format!("{action} ({conditions})"),
                None => action,
            }
        };
        [&self.formula, &self.method]
            .map(|side| side.0.iter().map(typed).collect::<Vec<_>>().join("; "))
    }
}
