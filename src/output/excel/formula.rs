//! A stored formula as a live Excel formula.
//!
//! Which row a reference finds is settled when the workbook is written. Every value, choice and
//! condition stays live.

use super::places::Places;
use super::serial;
use crate::calc::{
    Aggregate, BoundExpr, BoundRows, Cell, Graph, Kind, Op, Precedence, Style, Value, Written,
};

/// Excel's limit.
const LONGEST_FORMULA: usize = 8_192;
/// Binary arithmetic leaves 0.1 + 0.2 a hair off 0.3. Comparisons allow this much for it.
const HAIR: &str = "1E-12";
/// Rounding first at this many more places keeps a decimal tie a tie.
const GUARD_PLACES: i32 = 8;

/// Writes the formula of one cell.
pub(super) struct Writer<'a> {
    pub graph: &'a Graph<'a>,
    pub places: &'a Places,
    pub home: Cell,
    /// The table whose sheet the formula will stand on, if any.
    pub sheet: Option<usize>,
    /// Set when the formula must be entered as an array formula.
    pub needs_array: bool,
    /// Set when some part is longer than a whole formula may be.
    pub is_too_long: bool,
}

fn constant(value: &Value) -> String {
    match (value, serial(value)) {
        (_, Some(number)) if number.is_negative() => format!("({number})"),
        (_, Some(number)) => number.to_string(),
        (Value::Flag(flag), _) => flag.to_string().to_uppercase(),
        _ => format!("\"{}\"", value.to_string().replace('"', "\"\"")),
    }
}

fn keeps_case(style: Style) -> bool {
    matches!(style, Style::Code | Style::Id | Style::Text)
}

/// `=` or `<>` between texts, with capitals told from small letters.
fn compare_exactly(op: Op, left: &str, right: &str) -> String {
    let same = format!("EXACT({left},{right})");
    if op == Op::Equal { same } else { format!("NOT({same})") }
}

/// A comparison of numbers that binary noise cannot tip.
fn compare(op: Op, left: &Written, right: &Written, exact: bool) -> Written {
    let nudge = match op {
        Op::AtLeast | Op::Less if !exact => Some(Op::Subtract),
        Op::AtMost | Op::Greater if !exact => Some(Op::Add),
        _ => None,
    };
    let right = nudge.map_or(right.clone(), |nudge| {
        Written::call(nudge, nudge.name(), &[right.clone(), Written::atom(HAIR)], "")
    });
    Written::call(op, op.name(), &[left.clone(), right], "")
}

impl Writer<'_> {
    /// A column from the first row of `span` to its last; `None` if the column is on no sheet.
    fn range(&self, table: usize, column: usize, span: (usize, usize)) -> Option<String> {
        self.places.range(self.sheet, table, column, span)
    }

    fn reference(&self, part: &BoundExpr) -> Option<(Cell, String)> {
        let cell = self.graph.cell(part, self.home.row)?;
        Some((cell, self.range(cell.table, cell.column, (cell.row, cell.row))?))
    }

    /// Whether a part is a whole number, a date or no number at all, and so has no noise.
    fn is_exact(&self, part: &BoundExpr) -> bool {
        let value = self.graph.value(part, self.home.row).unwrap_or_default();
        let unit =
            self.graph.cell(part, self.home.row).map(|cell| self.graph.book.column(cell).unit);
        value.number().is_none() || unit.is_some_and(|unit| unit.style == Style::Whole)
    }

    pub fn write(&mut self, part: &BoundExpr) -> Written {
        // Some operands are written twice, so a part is measured before the next level doubles it.
        let written = self.write_whole(part);
        self.is_too_long |= written.text.len() >= LONGEST_FORMULA;
        if self.is_too_long { Written::atom("0") } else { written }
    }

    /// Whether a part is text that keeps its case. Excel's `=` takes `1a` for `1A`.
    fn is_cased(&self, part: &BoundExpr) -> bool {
        match self.graph.cell(part, self.home.row) {
            Some(cell) => keeps_case(self.graph.book.column(cell).unit.style),
            None => {
                !matches!(part, BoundExpr::Constant(_))
                    && self
                        .graph
                        .value(part, self.home.row)
                        .is_some_and(|value| value.text().is_some())
            }
        }
    }

    /// What a part comes to, for one that reads no cell of any sheet.
    fn fixed(&self, part: &BoundExpr) -> String {
        constant(&self.graph.value(part, self.home.row).unwrap_or_default())
    }

    /// The answer to a condition that no cell of any sheet can change.
    fn constant_truth(&self, part: &BoundExpr) -> Option<bool> {
        fn is_fixed(writer: &Writer<'_>, part: &BoundExpr) -> bool {
            match part {
                BoundExpr::Constant(_) => true,
                BoundExpr::Cell { .. } => writer
                    .graph
                    .cell(part, writer.home.row)
                    .and_then(|cell| writer.places.cell(cell))
                    .is_none(),
                BoundExpr::Call(_, operands) => operands.iter().all(|part| is_fixed(writer, part)),
                BoundExpr::Over(_, _, rows) => {
                    writer.graph.members(rows, writer.home.row).is_empty()
                }
            }
        }
        match is_fixed(self, part).then(|| self.graph.value(part, self.home.row))?? {
            Value::Flag(flag) => Some(flag),
            _ => None,
        }
    }

    fn write_whole(&mut self, part: &BoundExpr) -> Written {
        if let BoundExpr::Call(op, operands) = part {
            match (
                self.constant_truth(part),
                op,
                operands.first().and_then(|first| self.constant_truth(first)),
            ) {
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
        Written::atom(match part {
            BoundExpr::Constant(value) => constant(value),
            BoundExpr::Cell { .. } => match self.reference(part) {
                // Excel reads an empty cell as 0.
                Some((cell, at))
                    if self.graph.book.value(cell).is_blank()
                        && self.graph.formula(cell).is_none() =>
                {
                    format!("IF({at}=\"\",\"\",{at})")
                }
                Some((_, at)) => at,
                None => self.fixed(part),
            },
            BoundExpr::Call(op, operands) => return self.call(*op, operands),
            BoundExpr::Over(aggregate, columns, rows) => {
                self.aggregate(*aggregate, columns, rows).unwrap_or_else(|| self.fixed(part))
            }
        })
    }

    fn call(&mut self, op: Op, operands: &[BoundExpr]) -> Written {
        if let Some((_, at)) = (op == Op::Given).then(|| self.reference(&operands[0])).flatten() {
            return Written::call(
                Op::Unequal,
                "<>",
                &[Written::atom(at), Written::atom("\"\"")],
                "",
            );
        }
        let parts: Vec<_> = operands.iter().map(|operand| self.write(operand)).collect();
        let text = |at: usize| &parts[at].text;
        let infix = |op: Op, left: &Written, right: &str| {
            Written::call(op, op.name(), &[left.clone(), Written::atom(right)], "")
        };
        Written::atom(match op {
            Op::Found => return parts[0].clone(),
            Op::Given => return infix(Op::Unequal, &parts[0], "\"\""),
            Op::Equal | Op::Unequal if operands.iter().any(|operand| self.is_cased(operand)) => {
                compare_exactly(op, text(0), text(1))
            }
            Op::Equal | Op::Unequal
                if !operands.iter().any(|operand| self.is_exact(operand))
                    && !matches!(operands[1], BoundExpr::Constant(_)) =>
            {
                let gap = Written::call(Op::Subtract, "-", &parts, "").text;
                return infix(op, &Written::atom(format!("ROUND({gap},12)")), "0");
            }
            _ if op.precedence() == Precedence::Comparison => {
                return compare(
                    op,
                    &parts[0],
                    &parts[1],
                    operands.iter().any(|operand| self.is_exact(operand)),
                );
            }
            // Excel's AND and OR evaluate both sides, even where the second would be an error.
            Op::And => format!("IF({},{},FALSE)", text(0), text(1)),
            Op::Or => format!("IF({},TRUE,{})", text(0), text(1)),
            Op::Round => {
                let finer = match &operands[1] {
                    BoundExpr::Constant(Value::Number(places)) => {
                        places.whole().unwrap_or(0).saturating_add(GUARD_PLACES).to_string()
                    }
                    _ => format!("{}+{GUARD_PLACES}", text(1)),
                };
                format!("ROUND(ROUND({},{finer}),{})", text(0), text(1))
            }
            Op::Ceiling => format!("(-INT(-ROUND({},{GUARD_PLACES})))", text(0)),
            Op::NormalCdf => format!("NORMSDIST({})", text(0)),
            _ => return Written::call(op, &op.name().to_uppercase(), &parts, ""),
        })
    }

    /// The aggregate over the sheet rows from its first member to its last.
    fn aggregate(
        &mut self,
        aggregate: Aggregate,
        columns: &[usize],
        rows: &BoundRows,
    ) -> Option<String> {
        let members = self.graph.members(rows, self.home.row);
        let line = |row: &usize| self.places.line(rows.table, *row);
        let span = members
            .iter()
            .copied()
            .min_by_key(line)
            .zip(members.iter().copied().max_by_key(line))?;
        let is_scattered = members.len() <= line(&span.1) - line(&span.0);
        let table = &self.graph.book.tables[rows.table];
        let mut tests = Vec::new();
        if is_scattered {
            for (column, value) in rows.matches.iter() {
                let range = self.range(rows.table, *column, span)?;
                let wanted = constant(&self.graph.value(value, self.home.row)?);
                tests.push(match keeps_case(table.columns[*column].unit.style) {
                    true => compare_exactly(Op::Equal, &range, &wanted),
                    false => format!("({range}={wanted})"),
                });
            }
        }
        let mut threshold = None;
        for (column, op, limit) in &rows.conditions {
            let range = Written::atom(self.range(rows.table, *column, span)?);
            let limit = self.write(limit);
            let contents = &table.columns[*column];
            let exact = contents.unit.style == Style::Whole || contents.unit.kind() != Kind::Number;
            // Excel holds that any text, even "", is greater than any number.
            if !matches!(op, Op::Equal | Op::Unequal) && *column >= table.keys {
                tests.push(format!("ISNUMBER({})", range.text));
            }
            tests.push(
                match matches!(op, Op::Equal | Op::Unequal) && keeps_case(contents.unit.style) {
                    true => compare_exactly(*op, &range.text, &limit.text),
                    false => format!("({})", compare(*op, &range, &limit, exact).text),
                },
            );
            threshold = Some((*column, range, limit));
        }
        let ranges: Vec<_> = columns
            .iter()
            .map(|&column| self.range(rows.table, column, span))
            .collect::<Option<_>>()?;
        let test = tests.join("*");
        let values = ranges.join(if aggregate == Aggregate::Sum { "," } else { "*" });
        self.needs_array |= (!tests.is_empty() || ranges.len() > 1)
            && matches!(aggregate, Aggregate::Product | Aggregate::Lowest | Aggregate::Highest);
        Some(match (aggregate, tests.is_empty()) {
            (Aggregate::Count, true) => format!("ROWS({})", self.range(rows.table, 0, span)?),
            (Aggregate::Count, false) => format!("SUMPRODUCT({test}*1)"),
            (Aggregate::Sum, true) if ranges.len() == 1 => format!("SUM({values})"),
            (Aggregate::Sum, true) => format!("SUMPRODUCT({values})"),
            (Aggregate::Sum, false) => format!("SUMPRODUCT({test}*1,{values})"),
            (Aggregate::Product, true) => format!("PRODUCT({values})"),
            (Aggregate::Product, false) => format!("PRODUCT(IF({test},{values},1))"),
            // Among rows that do not stand together, the thresholds do not rise.
            (Aggregate::Lookup, _) if is_scattered => {
                self.needs_array = true;
                format!(
                    "IF(SUM({test}*1)=0,\"\",INDEX({values},MAX({test}*ROW({values}))-MIN(ROW({values}))+1))"
                )
            }
            (Aggregate::Lookup, _) => {
                let (column, thresholds, volume) = threshold?;
                let first = self.range(rows.table, column, (span.0, span.0))?;
                let volume = format!("{}+{HAIR}", volume.text);
                format!(
                    "IF({volume}<{first},\"\",INDEX({values},MATCH({volume},{},1)))",
                    thresholds.text
                )
            }
            (extreme, unconditional) => {
                let function = if extreme == Aggregate::Lowest { "MIN" } else { "MAX" };
                match unconditional {
                    true => format!("{function}({values})"),
                    false => format!("IF(SUM({test}*1)=0,\"\",{function}(IF({test},{values})))"),
                }
            }
        })
    }
}
