//! The manual's list of functions, written from the tables of operations and aggregates.

use std::fmt::Write;

use crate::calc::typed::functions;

/// Every function of a formula, as Markdown.
pub(crate) fn function_reference() -> String {
    let mut page = String::from(
        "# Functions\n\n`rateledger reference functions` prints this page. [Formulas](formulas.md) explains names, blanks and rows.\n\
         A function with the name of one of Excel's does what that does, unless its line says otherwise.\n",
    );
    let sections = [
        (
            false,
            "Functions of values",
            "`sum`, `product` and `mean` also take several values, as in `mean(a, b, c)`.",
        ),
        (
            true,
            "Aggregates",
            "Each runs over the rows of a table. Any formula can stand before `of`, and \
            [`for` and `where`](formulas.md#aggregates) after the table choose among its rows.",
        ),
    ];
    for (is_aggregate, heading, opening) in sections {
        _ = write!(page, "\n## {heading}\n\n{opening}\n\n| Function | Gives |\n|---|---|\n");
        for help in functions().iter().filter(|help| help.is_aggregate == is_aggregate) {
            _ = writeln!(page, "| {} | {} |", in_code(help.usage), help.meaning);
        }
    }
    page
}

/// `usage` with each call that it shows in backquotes.
fn in_code(usage: &str) -> String {
    let mut text = String::new();
    let mut depth = 0;
    for word in usage.split_inclusive(' ') {
        if depth == 0 && word.contains('(') {
            text.push('`');
        }
        for character in word.chars() {
            text.push(character);
            depth += i32::from(character == '(') - i32::from(character == ')');
            if character == ')' && depth == 0 {
                text.push('`');
            }
        }
    }
    text
}
