//! Sums, counts and look-ups over rows, as Excel formulas over ranges.

use super::comparison::{Operand, compare, infix, margin};
use super::formula::{BLANK, Writer, blank_if_empty};
use super::places::Span;
use crate::calc::{Aggregate, At, BoundExpr, BoundRows, Cell, Expr, Op, Value, Written};

/// The most values that Excel's CHOOSE takes.
const MOST_CHOICES: usize = 254;

/// An aggregate over one span.
struct Piece {
    span: Span,
    /// Nonzero in the rows that count; `None` if all do.
    test: Option<String>,
    /// A range or an array for each of its terms.
    ranges: Vec<String>,
    /// Whether those are all plain columns, which have no error in a row that does not count.
    are_columns: bool,
}

impl Piece {
    /// The product of its terms in each row that counts. `otherwise` is a comma and what any other row gives, or is empty.
    fn chosen(&self, otherwise: &str) -> String {
        let product = self.ranges.join("*");
        match &self.test {
            None => product,
            Some(test) => format!("IF({test},{product}{otherwise})"),
        }
    }

    fn sum(&self) -> String {
        let values = self.ranges.join(",");
        match &self.test {
            None if self.ranges.len() == 1 => format!("SUM({values})"),
            None => format!("SUMPRODUCT({values})"),
            Some(_) if !self.are_columns => format!("SUM({})", self.chosen(",0")),
            // SUMPRODUCT takes no lone cell that is empty.
            Some(_) if self.span.0 == self.span.1 => self.chosen(",0"),
            Some(test) => format!("SUMPRODUCT({test}*1,{values})"),
        }
    }
}

fn added(mut terms: Vec<String>) -> String {
    if terms.len() == 1 { terms.remove(0) } else { format!("({})", terms.join("+")) }
}

/// [`Piece::chosen`] of each, as a list of arguments.
fn chosen_of(pieces: &[Piece], otherwise: &str) -> String {
    pieces.iter().map(|piece| piece.chosen(otherwise)).collect::<Vec<_>>().join(",")
}

/// Likewise, with text for the rows that do not count, which MEDIAN and STDEV pass over in an array.
fn chosen_or_text(pieces: &[Piece]) -> String {
    let mut arguments = Vec::new();
    for piece in pieces {
        let values = piece.chosen(",\"\"");
        // Text that stands alone would be an error, so one cell is made an array.
        let is_alone = piece.span.0 == piece.span.1 && pieces.len() > 1;
        arguments.push(if is_alone { format!("IF({{1}},{values})") } else { values });
    }
    arguments.join(",")
}

/// Whether each row that `filter` tests finds other rows.
fn finds_other_rows(filter: &BoundExpr) -> bool {
    match filter {
        BoundExpr::Call(_, operands) => operands.iter().any(finds_other_rows),
        BoundExpr::Cell { .. } | BoundExpr::Over(..) => filter.reads_each(),
        _ => false,
    }
}

impl Writer<'_> {
    /// The span from the first of `rows` on its sheet to the last, and whether other rows stand among them.
    pub fn span_of(
        &self,
        table: usize,
        rows: impl Iterator<Item = usize> + Clone,
    ) -> Option<(Span, bool)> {
        let line = |row: &usize| self.places.line(table, *row);
        let first = rows.clone().min_by_key(line)?;
        let last = rows.clone().max_by_key(line)?;
        Some(((first, last), rows.count() <= line(&last) - line(&first)))
    }

    /// The spans that `part` covers, and whether their rows must still be tested against each `for`.
    fn spans(&self, part: &BoundExpr, rows: &BoundRows) -> Option<(Vec<Span>, bool)> {
        if self.is_live(part) {
            let all = self.places.rows(rows.table);
            return Some((vec![(*all.first()?, *all.last()?)], true));
        }
        let is_recursive = self.liveness.is_recursive((self.home.table, self.home.column), part);
        let is_narrowed = is_recursive && rows.has_settled_tests();
        let mut members = if is_narrowed {
            self.graph.settled_members(rows, self.home.row)
        } else {
            self.graph.members(rows, self.home.row)
        };
        let (span, is_scattered) = self.span_of(rows.table, members.iter().copied())?;
        let line = |row: usize| self.places.line(rows.table, row);
        let holds_home = rows.table == self.home.table
            && (line(span.0)..=line(span.1)).contains(&line(self.home.row));
        // Balancing passes read each other, but each stands apart under its first key.
        let is_one_block =
            rows.matches.iter().any(|&(column, _)| column == 0) && !holds_home && !is_narrowed;
        if !is_scattered || is_one_block || !is_recursive {
            return Some((vec![span], is_scattered));
        }
        // A row between the members could depend on this cell, so the ranges go around those.
        members.sort_by_key(|&row| line(row));
        let runs = members.chunk_by(|&above, &below| line(above) + 1 == line(below));
        Some((runs.map(|run| (run[0], run[run.len() - 1])).collect(), false))
    }

    /// An array of the cell that `reference` finds from each row of the aggregate around it.
    pub fn look_up_by_row(&mut self, reference: &BoundExpr) -> Option<String> {
        let (table, span) = self.tested?;
        let book = self.graph.book;
        let rows = &self.places.rows(table)
            [self.places.line(table, span.0)..=self.places.line(table, span.1)];
        let found = |row: usize| self.graph.cell(reference, At::from(self.home.row).testing(row));
        let cells: Option<Vec<_>> = rows.iter().map(|&row| found(row)).collect();
        let line = |cell: &Cell| self.places.line(cell.table, cell.row);
        if let Some(cells) = cells
            && !self.is_live(reference)
            && cells.windows(2).all(|pair| line(&pair[0]) + 1 == line(&pair[1]))
        {
            let range = self.range(
                cells[0].table,
                cells[0].column,
                (cells[0].row, cells[cells.len() - 1].row),
            )?;
            return Some(blank_if_empty(&range));
        }
        if rows.len() > MOST_CHOICES {
            self.is_too_long = true;
            return None;
        }
        let named = reference.named(book);
        let in_row = |row: usize| {
            let fixed = |part: &Expr| match part {
                Expr::Over(..) => Some(part.clone()),
                Expr::Each(_) | Expr::Previous(..) if part.reads_each() => {
                    let read = BoundExpr::within(book, self.home.table, table, part).ok()?;
                    let cell = self.graph.cell(&read, At::from(self.home.row).testing(row));
                    Some(cell.map_or(Expr::BLANK, |cell| book.reference(cell)))
                }
                _ => None,
            };
            BoundExpr::new(book, self.home.table, &named.rewritten(&fixed)).ok()
        };
        let references: Vec<_> = rows.iter().map(|&row| in_row(row)).collect::<Option<_>>()?;
        let outer = self.tested.take();
        let values: Vec<_> =
            references.iter().map(|reference| self.write(reference).text).collect();
        self.tested = outer;
        let positions: Vec<_> = (1..=values.len()).map(|position| position.to_string()).collect();
        Some(format!("CHOOSE({{{}}},{})", positions.join(";"), values.join(",")))
    }

    /// `None` if no edit can change it, as when it has no rows.
    pub fn aggregate(
        &mut self,
        part: &BoundExpr,
        aggregate: Aggregate,
        terms: &[BoundExpr],
        rows: &BoundRows,
    ) -> Option<String> {
        // The inputs behind a count of chosen rows are grey, and its tests may be too many to write.
        if self.liveness.row_choices == Some(self.home.table)
            && rows.filters.iter().any(finds_other_rows)
        {
            return None;
        }
        let (spans, tests_matches) = self.spans(part, rows)?;
        // What this aggregate compares with is no part of a filter around it.
        let outer = self.tested.take();
        let column = match terms {
            [BoundExpr::Each { column, .. }, ..] => *column,
            _ => 0,
        };
        let written = match (aggregate, &spans[..], tests_matches) {
            (Aggregate::Lookup, &[span], false) => self.threshold_look_up(column, rows, span),
            _ => None,
        };
        let written = written.or_else(|| {
            let piece = |&span: &Span| self.piece(terms, rows, span, tests_matches);
            let pieces: Vec<_> = spans.iter().map(piece).collect::<Option<_>>()?;
            self.combined(aggregate, (rows.table, column), &pieces)
        });
        self.tested = outer;
        written
    }

    fn piece(
        &mut self,
        terms: &[BoundExpr],
        rows: &BoundRows,
        span: Span,
        tests_matches: bool,
    ) -> Option<Piece> {
        let mut test = self.test(rows, span, tests_matches);
        let are_columns = terms.iter().all(|term| matches!(term, BoundExpr::Each { .. }));
        if !are_columns && test.is_none() {
            test = Some(self.every_row(rows.table, span)?);
        }
        self.tested = Some((rows.table, span));
        let ranges = terms.iter().map(|term| match *term {
            BoundExpr::Each { table, column } => self.range(table, column, span),
            _ => Some(self.write(term).text),
        });
        let ranges = ranges.collect::<Option<_>>();
        self.tested = None;
        self.needs_array |= !are_columns;
        Some(Piece { span, test, ranges: ranges?, are_columns })
    }

    /// A test that all of `span` passes. A term or a filter that reads no row still needs a result for each.
    fn every_row(&self, table: usize, span: Span) -> Option<String> {
        Some(format!("(ROW({})>0)", self.range(table, 0, span)?))
    }

    fn column_operand(&self, table: usize, column: usize, span: Span) -> Operand {
        let range = self.range(table, column, span).unwrap_or_else(|| BLANK.into());
        self.range_operand((table, column), span.0, Written::atom(range))
    }

    /// A test of each row of `span` against one value.
    fn condition(
        &mut self,
        (table, column): (usize, usize),
        span: Span,
        op: Op,
        limit: &BoundExpr,
    ) -> String {
        let mut cells = self.column_operand(table, column, span);
        if let (Op::Equal | Op::Unequal, BoundExpr::Constant(Value::Blank)) = (op, limit) {
            return format!("({})", infix(op, &cells.written, &Written::atom(BLANK)).text);
        }
        let limit = self.operand(limit);
        let is_equality = matches!(op, Op::Equal | Op::Unequal);
        if !is_equality && !limit.may_be_blank {
            let is_number = if cells.may_be_blank {
                format!("ISNUMBER({})*", cells.written.text)
            } else {
                String::new()
            };
            return format!("{is_number}({})", compare(op, &cells, &limit, false).text);
        }
        if is_equality && !cells.is_cased && self.liveness.contents((table, column)).has_empty {
            cells.written = Written::atom(blank_if_empty(&cells.written.text));
        }
        // A test of the limit alone would give one answer, and not one for each row.
        cells.may_be_blank |= limit.may_be_blank;
        self.needs_array |= cells.may_be_blank;
        format!("({})", compare(op, &cells, &limit, true).text)
    }

    fn test(&mut self, rows: &BoundRows, span: Span, tests_matches: bool) -> Option<String> {
        let mut tests = Vec::new();
        for matched in if tests_matches { &rows.matches[..] } else { &[] } {
            let (column, value) = matched;
            let fixed =
                BoundExpr::Constant(self.graph.value(value, self.home.row).unwrap_or_default());
            let wanted = if self.liveness.match_moves(rows, matched) { value } else { &fixed };
            tests.push(self.condition((rows.table, *column), span, Op::Equal, wanted));
        }
        for (column, op, limit) in &rows.conditions {
            tests.push(self.condition((rows.table, *column), span, *op, limit));
        }
        let mut test = (!tests.is_empty()).then(|| tests.join("*"));
        for filter in &rows.filters {
            self.tested = Some((rows.table, span));
            self.needs_array = true;
            let before = test.or_else(|| self.every_row(rows.table, span))?;
            // As in the ledger, it is not evaluated in a row that has failed already.
            test = Some(format!("IF({before},{},FALSE)", self.write(filter).text));
            self.tested = None;
        }
        test
    }

    /// `column` is the first that the aggregate reads, with its table.
    fn combined(
        &mut self,
        aggregate: Aggregate,
        (table, column): (usize, usize),
        pieces: &[Piece],
    ) -> Option<String> {
        let are_plain = pieces
            .iter()
            .all(|piece| piece.test.is_none() && (piece.ranges.len() == 1 || aggregate.is_fit()));
        self.needs_array |= !matches!(aggregate, Aggregate::Sum | Aggregate::Count) && !are_plain;
        self.is_too_long |= aggregate.is_fit() && pieces.len() > 1;
        let name = aggregate.name().to_uppercase();
        Some(match aggregate {
            Aggregate::Count => self.count(table, pieces)?,
            Aggregate::Sum => added(pieces.iter().map(Piece::sum).collect()),
            Aggregate::Product => format!("PRODUCT({})", chosen_of(pieces, ",1")),
            Aggregate::Lowest | Aggregate::Highest => {
                let (function, neutral) = if aggregate == Aggregate::Lowest {
                    ("MIN", ",1E+99")
                } else {
                    ("MAX", ",-1E+99")
                };
                // MIN passes over FALSE in an array, but takes it for 0 if it stands alone.
                let otherwise = if pieces.len() == 1 { "" } else { neutral };
                self.blank_if_no_row(
                    table,
                    pieces,
                    format!("{function}({})", chosen_of(pieces, otherwise)),
                )?
            }
            // It divides by zero unless one row qualifies.
            Aggregate::Only => {
                format!("(SUM({})/({}=1))", chosen_of(pieces, ",0"), self.count(table, pieces)?)
            }
            Aggregate::Median => {
                self.blank_if_no_row(table, pieces, format!("{name}({})", chosen_or_text(pieces)))?
            }
            Aggregate::Stdev => format!("{name}({})", chosen_or_text(pieces)),
            Aggregate::Slope | Aggregate::Intercept | Aggregate::RSquared => {
                let mut series = pieces[0].ranges.clone();
                if let Some(test) = &pieces[0].test {
                    series =
                        series.iter().map(|range| format!("IF({test},{range},{BLANK})")).collect();
                }
                format!("{name}({})", series.join(","))
            }
            Aggregate::Lookup => self.last_passing((table, column), pieces)?,
        })
    }

    /// How many rows of `pieces` qualify.
    fn count(&self, table: usize, pieces: &[Piece]) -> Option<String> {
        let mut counts = Vec::new();
        for piece in pieces {
            counts.push(match &piece.test {
                None => format!("ROWS({})", self.range(table, 0, piece.span)?),
                Some(test) => format!("SUMPRODUCT({test}*1)"),
            });
        }
        Some(added(counts))
    }

    /// `result`, or a blank if no row qualifies. A piece with no test is sure to have one that does.
    fn blank_if_no_row(&self, table: usize, pieces: &[Piece], result: String) -> Option<String> {
        if pieces.iter().any(|piece| piece.test.is_none()) {
            return Some(result);
        }
        Some(format!("IF({}=0,{BLANK},{result})", self.count(table, pieces)?))
    }

    /// `column` in the last row that passes, in the last piece that has one.
    fn last_passing(&self, (table, column): (usize, usize), pieces: &[Piece]) -> Option<String> {
        let mut result = BLANK.to_owned();
        for piece in pieces {
            let lines = format!("ROW({})", piece.ranges[0]);
            let position = format!("MAX({}*{lines})-MIN({lines})+1", piece.test.as_ref()?);
            let found = self.index(table, column, piece.span, &position)?;
            result = format!(
                "IF({}=0,{result},{found})",
                self.count(table, std::slice::from_ref(piece))?
            );
        }
        Some(result)
    }

    /// A look-up by `MATCH`, which needs thresholds that stand together and are all there.
    fn threshold_look_up(&mut self, column: usize, rows: &BoundRows, span: Span) -> Option<String> {
        let [(threshold, Op::AtMost, volume)] = &rows.conditions[..] else { return None };
        let thresholds = self.column_operand(rows.table, *threshold, span);
        if thresholds.may_be_blank || span.0 == span.1 {
            return None;
        }
        let volume = self.operand(volume);
        let sought = match margin(&thresholds, &volume) {
            Some(margin) => infix(Op::Add, &volume.written, &margin).text,
            None => volume.written.text.clone(),
        };
        let first = self.range(rows.table, *threshold, (span.0, span.0))?;
        let position = format!("MATCH({sought},{},1)", thresholds.written.text);
        let found = format!(
            "IF({sought}<{first},{BLANK},{})",
            self.index(rows.table, column, span, &position)?
        );
        Some(if volume.may_be_blank {
            format!("IF(ISNUMBER({}),{found},{BLANK})", volume.written.text)
        } else {
            found
        })
    }
}
