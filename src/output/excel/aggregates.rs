//! Sums, counts and look-ups over rows, as Excel formulas over ranges.

use super::comparison::{Operand, compare, infix, margin};
use super::formula::{BLANK, Writer, blank_if_empty};
use super::places::Span;
use crate::calc::{Aggregate, BoundExpr, BoundRows, Op, Value, Written};

/// An aggregate over one span.
struct Piece {
    span: Span,
    /// Nonzero in the rows that count; `None` if all do.
    test: Option<String>,
    /// A range for each of its columns.
    ranges: Vec<String>,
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
        let mut members = self.graph.members(rows, self.home.row);
        let (span, is_scattered) = self.span_of(rows.table, members.iter().copied())?;
        let line = |row: usize| self.places.line(rows.table, row);
        let holds_home = rows.table == self.home.table
            && (line(span.0)..=line(span.1)).contains(&line(self.home.row));
        // Balancing passes read each other, but each stands apart under its first key.
        let is_one_block = rows.matches.iter().any(|&(column, _)| column == 0) && !holds_home;
        if !is_scattered
            || is_one_block
            || !self.liveness.is_recursive((self.home.table, self.home.column), part)
        {
            return Some((vec![span], is_scattered));
        }
        // A row between the members could depend on this cell, so the ranges go around those.
        members.sort_by_key(|&row| line(row));
        let runs = members.chunk_by(|&above, &below| line(above) + 1 == line(below));
        Some((runs.map(|run| (run[0], run[run.len() - 1])).collect(), false))
    }

    /// Whether each row that `filter` tests finds other rows, which no formula over a range can do.
    /// Only a count of the rows that `rows` chose is like that, and the inputs behind it are grey.
    fn looks_up_by_row(&self, filter: &BoundExpr) -> bool {
        match filter {
            BoundExpr::Call(_, operands) => operands.iter().any(|part| self.looks_up_by_row(part)),
            BoundExpr::Cell { .. } | BoundExpr::Over(..) => {
                filter.named(self.graph.book).reads_each()
            }
            _ => false,
        }
    }

    /// `None` if no edit can change it, as when it has no rows.
    pub fn aggregate(
        &mut self,
        part: &BoundExpr,
        aggregate: Aggregate,
        columns: &[usize],
        rows: &BoundRows,
    ) -> Option<String> {
        if rows.filters.iter().any(|filter| self.looks_up_by_row(filter)) {
            return None;
        }
        let (spans, tests_matches) = self.spans(part, rows)?;
        // What this aggregate compares with is no part of a filter around it.
        let outer = self.tested.take();
        let written = match (aggregate, &spans[..], tests_matches) {
            (Aggregate::Lookup, &[span], false) => self.threshold_look_up(columns[0], rows, span),
            _ => None,
        };
        let written = written.or_else(|| {
            let piece = |&span: &Span| {
                let ranges = columns.iter().map(|&column| self.range(rows.table, column, span));
                let ranges = ranges.collect::<Option<_>>()?;
                Some(Piece { span, ranges, test: self.test(rows, span, tests_matches) })
            };
            let pieces: Vec<_> = spans.iter().map(piece).collect::<Option<_>>()?;
            self.combined(aggregate, (rows.table, columns.first().copied().unwrap_or(0)), &pieces)
        });
        self.tested = outer;
        written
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
            self.tested = Some(span);
            self.needs_array = true;
            // A filter that reads no row still needs a result for each.
            let before =
                test.or_else(|| Some(format!("ROW({})>0", self.range(rows.table, 0, span)?)))?;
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
        let is_plain = |piece: &Piece| piece.test.is_none() && piece.ranges.len() == 1;
        self.needs_array |=
            !matches!(aggregate, Aggregate::Sum | Aggregate::Count) && !pieces.iter().all(is_plain);
        let each = |write: &dyn Fn(&Piece) -> Option<String>| {
            pieces.iter().map(write).collect::<Option<Vec<_>>>()
        };
        let added = |terms: Vec<String>| match &terms[..] {
            [only] => only.clone(),
            _ => format!("({})", terms.join("+")),
        };
        let count = |piece: &Piece| match &piece.test {
            None => Some(format!("ROWS({})", self.range(table, 0, piece.span)?)),
            Some(test) => Some(format!("SUMPRODUCT({test}*1)")),
        };
        let chosen = |piece: &Piece, otherwise: &str| match &piece.test {
            None => Some(piece.ranges.join("*")),
            Some(test) => Some(format!("IF({test},{}{otherwise})", piece.ranges.join("*"))),
        };
        let sum = |piece: &Piece| match (&piece.test, piece.ranges.join(",")) {
            (None, values) if piece.ranges.len() == 1 => Some(format!("SUM({values})")),
            (None, values) => Some(format!("SUMPRODUCT({values})")),
            // SUMPRODUCT takes no lone cell that is empty.
            (Some(_), _) if piece.span.0 == piece.span.1 => chosen(piece, ",0"),
            (Some(test), values) => Some(format!("SUMPRODUCT({test}*1,{values})")),
        };
        Some(match aggregate {
            Aggregate::Count => added(each(&count)?),
            Aggregate::Sum => added(each(&sum)?),
            Aggregate::Product => {
                format!("PRODUCT({})", each(&|piece| chosen(piece, ",1"))?.join(","))
            }
            Aggregate::Lowest | Aggregate::Highest => {
                let function = if aggregate == Aggregate::Lowest { "MIN" } else { "MAX" };
                // MIN passes over FALSE in an array, but takes it for 0 if it stands alone.
                let neutral = if aggregate == Aggregate::Lowest { ",1E+99" } else { ",-1E+99" };
                let otherwise = if pieces.len() == 1 { "" } else { neutral };
                let extreme =
                    format!("{function}({})", each(&|piece| chosen(piece, otherwise))?.join(","));
                match pieces.iter().any(|piece| piece.test.is_none()) {
                    true => extreme,
                    false => format!("IF({}=0,{BLANK},{extreme})", added(each(&count)?)),
                }
            }
            // The last row that passes, in the last piece that has one.
            Aggregate::Lookup => pieces.iter().try_fold(BLANK.to_owned(), |earlier, piece| {
                let lines = format!("ROW({})", piece.ranges[0]);
                let position = format!("MAX({}*{lines})-MIN({lines})+1", piece.test.as_ref()?);
                let found = self.index(table, column, piece.span, &position)?;
                Some(format!("IF({}=0,{earlier},{found})", count(piece)?))
            })?,
        })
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
        Some(match volume.may_be_blank {
            true => {
                format!("IF(ISNUMBER({}),{found},{BLANK})", volume.written.text)
            }
            false => found,
        })
    }
}
