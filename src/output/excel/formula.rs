//! A stored formula as a live Excel formula.

use super::comparison::{compare, infix, keeps_case};
use super::liveness::Liveness;
use super::places::{Places, Span};
use super::serial;
use crate::calc::operations::{Control, Excel, Form};
use crate::calc::{BoundExpr, Cell, Graph, Op, Value, Written};

/// Excel's limits.
const LONGEST_FORMULA: usize = 8_192;
const LONGEST_TEXT: usize = 255;
/// A blank, as a formula gives it.
pub(crate) const BLANK: &str = "\"\"";

/// Writes the formula of one cell.
pub(crate) struct Writer<'a> {
    pub graph: &'a Graph<'a>,
    pub places: &'a Places,
    pub(super) liveness: &'a Liveness,
    pub home: Cell,
    /// The table whose sheet the formula will stand on, if any.
    pub sheet: Option<usize>,
    /// Within a term or a filter, the table of its aggregate and the rows that it runs over.
    pub tested: Option<(usize, Span)>,
    /// Set when the formula must be entered as an array formula.
    pub needs_array: bool,
    /// Set when some part is longer than a whole formula may be.
    pub is_too_long: bool,
}

pub(crate) fn constant(value: &Value) -> String {
    match (value, serial(value)) {
        (_, Some(number)) if number.is_negative() => format!("({number})"),
        (_, Some(number)) => number.to_string(),
        (Value::Flag(flag), _) => flag.to_string().to_uppercase(),
        _ => text(&value.to_string()),
    }
}

/// Text in quotes, joined from pieces if it is too long for one.
fn text(words: &str) -> String {
    let quoted = |piece: &str| format!("\"{}\"", piece.replace('"', "\"\""));
    if words.encode_utf16().count() <= LONGEST_TEXT {
        return quoted(words);
    }
    // A character can count as two.
    let characters: Vec<_> = words.chars().collect();
    let pieces = characters.chunks(LONGEST_TEXT / 2).map(|piece| quoted(&String::from_iter(piece)));
    format!("({})", pieces.collect::<Vec<_>>().join("&"))
}

/// `cells`, with a blank where Excel would read an empty one as 0.
pub(crate) fn blank_if_empty(cells: &str) -> String {
    format!("IF({cells}={BLANK},{BLANK},{cells})")
}

impl Writer<'_> {
    /// A column from the first row of `span` to its last; `None` if the column is on no sheet.
    pub fn range(&self, table: usize, column: usize, span: Span) -> Option<String> {
        self.places.range(self.sheet, table, column, span)
    }

    /// Whether the rows of `part` are found by a formula, and not once and for all.
    pub fn is_live(&self, part: &BoundExpr) -> bool {
        self.liveness.is_live((self.home.table, self.home.column), part)
    }

    /// The cell or range that `part` always names, and whether any of it is empty.
    fn reference(&self, part: &BoundExpr) -> Option<(String, bool)> {
        if let &BoundExpr::Each { table, column } = part {
            return Some((
                self.range(table, column, self.tested?.1)?,
                self.liveness.contents((table, column)).has_empty,
            ));
        }
        if self.is_live(part) || part.reads_each() {
            return None;
        }
        let cell = self.graph.cell(part, self.home.row)?;
        let is_empty = self.graph.book.value(cell).is_blank() && self.graph.formula(cell).is_none();
        Some((self.range(cell.table, cell.column, (cell.row, cell.row))?, is_empty))
    }

    pub fn write(&mut self, part: &BoundExpr) -> Written {
        // Some operands are written twice, so a part is measured before the next level doubles it.
        let written = self.write_whole(part);
        self.is_too_long |= written.text.len() >= LONGEST_FORMULA;
        if self.is_too_long { Written::atom("0") } else { written }
    }

    /// What a part comes to, for one that reads no cell of any sheet.
    fn fixed(&self, part: &BoundExpr) -> String {
        constant(&self.graph.value(part, self.home.row).unwrap_or_default())
    }

    /// Whether no cell of any sheet can change `part`.
    fn is_fixed(&self, part: &BoundExpr) -> bool {
        let row = self.home.row;
        match part {
            BoundExpr::Constant(_) => true,
            BoundExpr::Each { .. } => false,
            BoundExpr::Call(_, operands) => operands.iter().all(|part| self.is_fixed(part)),
            _ if self.is_live(part) || part.reads_each() => false,
            BoundExpr::Cell { .. } => {
                self.graph.cell(part, row).and_then(|cell| self.places.cell(cell)).is_none()
            }
            BoundExpr::Over(_, _, rows) => self.graph.members(rows, row).is_empty(),
        }
    }

    /// The answer to a condition that no cell of any sheet can change.
    fn constant_truth(&self, part: &BoundExpr) -> Option<bool> {
        match self.is_fixed(part).then(|| self.graph.value(part, self.home.row))?? {
            Value::Flag(flag) => Some(flag),
            _ => None,
        }
    }

    fn write_whole(&mut self, part: &BoundExpr) -> Written {
        if let BoundExpr::Call(op, operands) = part {
            let first = operands.first().and_then(|first| self.constant_truth(first));
            match (self.constant_truth(part), op, first) {
                (Some(flag), ..)
                | (_, Op::And, Some(flag @ false))
                | (_, Op::Or, Some(flag @ true)) => {
                    return Written::atom(constant(&Value::Flag(flag)));
                }
                (_, Op::If, Some(flag)) => return self.write(&operands[if flag { 1 } else { 2 }]),
                (_, Op::And | Op::Or, Some(_)) => return self.write(&operands[1]),
                _ => {}
            }
        }
        let written = match part {
            BoundExpr::Constant(value) => Some(constant(value)),
            BoundExpr::Cell { .. } if part.reads_each() => self.look_up_by_row(part),
            BoundExpr::Cell { table, keys: Some(keys), column } if self.is_live(part) => {
                self.look_up(*table, &keys.parts, *column)
            }
            BoundExpr::Cell { .. } | BoundExpr::Each { .. } => self
                .reference(part)
                .map(|(at, is_empty)| if is_empty { blank_if_empty(&at) } else { at }),
            BoundExpr::Call(op, operands) => return self.call(*op, operands),
            BoundExpr::Over(aggregate, terms, rows) => {
                self.aggregate(part, *aggregate, terms, rows)
            }
        };
        Written::atom(written.unwrap_or_else(|| self.fixed(part)))
    }

    /// `table[keys].column`, where an edit can change a key. It is blank if no row has the keys.
    fn look_up(&mut self, table: usize, keys: &[BoundExpr], column: usize) -> Option<String> {
        let contents = &self.graph.book.tables[table];
        let fixed = keys.iter().take_while(|key| !self.liveness.moves(key));
        let prefix: Vec<_> =
            fixed.map(|key| self.graph.value(key, self.home.row).unwrap_or_default()).collect();
        let (span, is_scattered) = self.span_of(table, contents.range(&prefix))?;
        let mut tests = Vec::new();
        for (at, key) in keys.iter().enumerate().skip(if is_scattered { 0 } else { prefix.len() }) {
            tests.push((
                self.range(table, at, span)?,
                self.key(key),
                keeps_case(contents.columns[at].unit.style),
            ));
        }
        let position = match &tests[..] {
            [(range, key, false)] if span.0 != span.1 => format!("MATCH({key},{range},0)"),
            _ => {
                let test = |(range, key, is_cased): &(String, String, bool)| match is_cased {
                    true => format!("EXACT({range},{key})"),
                    false => format!("({range}={key})"),
                };
                let all = tests.iter().map(test).collect::<Vec<_>>().join("*");
                if span.0 == span.1 {
                    let value = blank_if_empty(&self.range(table, column, span)?);
                    return Some(format!("IF({all},{value},{BLANK})"));
                }
                self.needs_array = true;
                format!("MATCH(1,{all}*1,0)")
            }
        };
        let found = self.index(table, column, span, &position)?;
        Some(format!("IFNA({found},{BLANK})"))
    }

    /// The cell of `column` at `position` in `span`.
    pub fn index(&self, table: usize, column: usize, span: Span, position: &str) -> Option<String> {
        let cell = format!("INDEX({},{position})", self.range(table, column, span)?);
        Some(if self.liveness.contents((table, column)).has_empty {
            blank_if_empty(&cell)
        } else {
            cell
        })
    }

    /// A key to look for, without its binary noise.
    fn key(&mut self, key: &BoundExpr) -> String {
        let text = self.write(key).text;
        if !self.is_noisy(key) {
            return format!("({text})");
        }
        let rounded = format!("ROUND({text},{})", self.whole_guard_places(key));
        if self.may_be_blank(key) {
            format!("IF(ISNUMBER({text}),{rounded},{BLANK})")
        } else {
            rounded
        }
    }

    /// Whether `part` has a value, or with `=` whether it has none.
    fn blank_test(&mut self, op: Op, part: &BoundExpr) -> Written {
        let written = match self.reference(part) {
            Some((at, _)) => Written::atom(at),
            None => self.write(part),
        };
        infix(op, &written, &Written::atom(BLANK))
    }

    fn call(&mut self, op: Op, operands: &[BoundExpr]) -> Written {
        match op.facts().form {
            Form::Function(function) => self.function(op, function.excel, operands),
            Form::Comparison(comparison) => {
                if comparison.is_equality()
                    && matches!(operands[1], BoundExpr::Constant(Value::Blank))
                {
                    return self.blank_test(op, &operands[0]);
                }
                let left = self.operand(&operands[0]);
                let right = self.operand(&operands[1]);
                compare(op, &left, &right, self.tested.is_some())
            }
            Form::Control(Control::Found | Control::Chosen) => self.write(&operands[0]),
            Form::Control(Control::Given) => self.blank_test(Op::Unequal, &operands[0]),
            Form::Control(Control::If | Control::Not) => {
                in_capitals(op, &self.write_each(operands))
            }
            // Excel's AND and OR evaluate both sides, even where the second would be an error.
            Form::Control(Control::And) => {
                let parts = self.write_each(operands);
                Written::atom(format!("IF({},{},FALSE)", parts[0].text, parts[1].text))
            }
            Form::Control(Control::Or) => {
                let parts = self.write_each(operands);
                Written::atom(format!("IF({},TRUE,{})", parts[0].text, parts[1].text))
            }
        }
    }

    fn write_each(&mut self, operands: &[BoundExpr]) -> Vec<Written> {
        operands.iter().map(|operand| self.write(operand)).collect()
    }

    fn function(&mut self, op: Op, excel: Excel, operands: &[BoundExpr]) -> Written {
        let parts = self.write_each(operands);
        let first = &parts[0].text;
        let is_by_row = operands.iter().any(BoundExpr::reads_each);
        match excel {
            // MIN and MAX would make one value of a whole range.
            Excel::Least if is_by_row => pick(Op::Less, &parts[0], &parts[1]),
            Excel::Greatest if is_by_row => pick(Op::Greater, &parts[0], &parts[1]),
            Excel::Middle if is_by_row => {
                let [low, high] = [Op::Less, Op::Greater].map(|op| pick(op, &parts[0], &parts[1]));
                pick(Op::Greater, &low, &pick(Op::Less, &high, &parts[2]))
            }
            Excel::SameOnArrays if is_by_row => {
                let arrays = parts.iter().map(|part| Written::atom(format!("({})+0", part.text)));
                in_capitals(op, &arrays.collect::<Vec<_>>())
            }
            Excel::Same | Excel::SameOnArrays | Excel::Least | Excel::Greatest | Excel::Middle => {
                in_capitals(op, &parts)
            }
            Excel::Named(name) => Written::call(op, name, &parts, ""),
            // A rounding first drops the binary noise, which could tip a half or a whole number the wrong way.
            Excel::Round => {
                let places = &parts[1].text;
                let finer = match &operands[1] {
                    BoundExpr::Constant(Value::Number(places)) => {
                        self.guard_places(&operands[0], places.whole().unwrap_or(0)).to_string()
                    }
                    _ => format!("{places}+{}", self.guard_places(&operands[0], 0)),
                };
                Written::atom(format!("ROUND(ROUND({first},{finer}),{places})"))
            }
            Excel::Ceiling => Written::atom(format!(
                "(-INT(-ROUND({first},{})))",
                self.whole_guard_places(&operands[0])
            )),
            Excel::Floor => Written::atom(format!(
                "INT(ROUND({first},{}))",
                self.whole_guard_places(&operands[0])
            )),
        }
    }
}

fn in_capitals(op: Op, operands: &[Written]) -> Written {
    Written::call(op, &op.name().to_uppercase(), operands, "")
}

/// `a` if it stands to `b` as `comparison` says, and otherwise `b`.
fn pick(comparison: Op, a: &Written, b: &Written) -> Written {
    Written::atom(format!("IF({},{},{})", infix(comparison, a, b).text, a.text, b.text))
}
