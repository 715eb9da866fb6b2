//! What can change when someone edits a workbook, and which inputs must stay as they are.
//!
//! In `ldf[age].factor`, an age that follows from a yellow date is looked up by a live formula. Where no
//! formula could follow an edit, as when it would add a row, the inputs behind that choice are grey.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::calc::{
    BoundExpr, BoundRows, CellSource, Column, Columns, Graph, Kind, OfNoRows, Op, Style, Table,
    Value,
};
use crate::exhibit::Method;

/// A table and one of its columns, by position.
pub(super) type ColumnId = (usize, usize);

/// What one column holds, as far as a formula that reads it must allow for.
#[derive(Clone, Copy)]
pub(super) struct Contents {
    /// Whether some cell has neither a value nor a formula. Excel takes such a cell for 0.
    pub has_empty: bool,
    /// Whether some cell is blank, or could be after an edit.
    pub may_be_blank: bool,
    may_turn_blank: bool,
    pub is_computed: bool,
    /// The size of its largest number.
    pub largest: f64,
    pub has_negative: bool,
}

pub(super) struct Liveness {
    /// The columns that an edit can reach.
    moving: Columns,
    /// The columns behind a choice that was made when the workbook was written.
    fixed: FxHashSet<ColumnId>,
    /// Each pair of a column and one that it looks rows up in, where the second depends on the first.
    recursive: FxHashSet<(ColumnId, ColumnId)>,
    /// By table and column.
    contents: Vec<Vec<Contents>>,
    /// The section that counts the rows which values chose.
    pub row_choices: Option<usize>,
}

/// Words, and whole numbers such as a claim's year, choose rows and formulas.
fn is_label(table: &Table, column: &Column) -> bool {
    column.unit.kind() == Kind::Text || (column.unit.style == Style::Whole && table.keys > 0)
}

/// Whether `formula` could give a blank, whatever the cells that it reads hold.
pub(super) fn can_give_blank(formula: &BoundExpr) -> bool {
    match formula {
        BoundExpr::Constant(value) => value.is_blank(),
        BoundExpr::Cell { .. } | BoundExpr::Each { .. } => true,
        BoundExpr::Call(Op::If, operands) => operands[1..].iter().any(can_give_blank),
        BoundExpr::Call(Op::Found | Op::Chosen, operands) => can_give_blank(&operands[0]),
        BoundExpr::Call(..) => false,
        BoundExpr::Over(aggregate, ..) => aggregate.facts().of_no_rows == OfNoRows::Blank,
    }
}

impl Contents {
    fn of(table: &Table, at: usize, may_turn_blank: bool) -> Self {
        let column = &table.columns[at];
        let is_computed =
            column.sources().iter().any(|source| matches!(source, CellSource::Formula(_)));
        let mut contents = Self {
            has_empty: false,
            may_be_blank: may_turn_blank,
            may_turn_blank,
            is_computed,
            largest: 0.0,
            has_negative: false,
        };
        for row in 0..table.len() {
            let value = column.value(row);
            if let Some(number) = value.number() {
                contents.largest = contents.largest.max(number.abs().approximately());
                contents.has_negative |= number.is_negative();
            } else if value.is_blank() {
                contents.may_be_blank = true;
                contents.has_empty |= !matches!(column.source(row), CellSource::Formula(_));
            }
        }
        contents
    }
}

impl Liveness {
    pub fn of(graph: &Graph<'_>, method: &Method) -> Self {
        let tables = &graph.book.tables;
        let moving = graph.dependent_columns(|table, at| {
            let column = &tables[table].columns[at];
            let is_editable = |source: &CellSource| {
                source.is_selected() || (source.is_input() && !is_label(&tables[table], column))
            };
            column.sources().iter().any(is_editable)
        });
        let contents = |(at, table): (usize, &Table)| {
            let column = |column: usize| {
                let may_turn_blank =
                    moving.has(at, column) && graph.formulas_of(at, column).any(can_give_blank);
                Contents::of(table, column, may_turn_blank)
            };
            (0..table.columns.len()).map(column).collect()
        };
        let contents = tables.iter().enumerate().map(contents).collect();
        let mut survey = Survey {
            graph,
            liveness: Self {
                moving,
                contents,
                fixed: FxHashSet::default(),
                recursive: FxHashSet::default(),
                row_choices: graph.book.position(&method.row_choices()),
            },
            precedents: FxHashMap::default(),
            frozen: Vec::new(),
        };
        for (at, table) in tables.iter().enumerate() {
            for column in 0..table.columns.len() {
                graph
                    .formulas_of(at, column)
                    .for_each(|formula| survey.visit((at, column), formula));
            }
        }
        // A table that got no rows has no formula to say what chose them.
        if let Some(section) = survey.liveness.row_choices {
            survey
                .frozen
                .extend((0..tables[section].columns.len()).map(|column| (section, column)));
        }
        let mut fixed = graph.precedent_columns(survey.frozen);
        fixed.extend(method.deciding_inputs(graph.book));
        Self { fixed, ..survey.liveness }
    }

    /// Whether the workbook follows an edit to an input of this column.
    pub fn is_editable(&self, table: &Table, id: ColumnId) -> bool {
        !is_label(table, &table.columns[id.1]) && !self.fixed.contains(&id)
    }

    /// Whether the workbook follows a number typed over a formula of this column. A look-up by a
    /// value that no yellow cell can change is written as a plain reference.
    pub fn is_followed(&self, id: ColumnId) -> bool {
        self.moving.has(id.0, id.1) && !self.fixed.contains(&id)
    }

    pub fn contents(&self, (table, column): ColumnId) -> Contents {
        self.contents[table][column]
    }

    /// Whether an edit can change `part`.
    pub fn moves(&self, part: &BoundExpr) -> bool {
        match part {
            &BoundExpr::Cell { table, column, .. } | &BoundExpr::Each { table, column }
                if self.moving.has(table, column) =>
            {
                true
            }
            BoundExpr::Over(_, _, rows) => {
                // An edit gives a cell another value, and does not empty it.
                let test_moves = |(column, _, value): &(usize, Op, BoundExpr)| match value {
                    BoundExpr::Constant(Value::Blank) => {
                        self.contents((rows.table, *column)).may_turn_blank
                    }
                    _ => self.moving.has(rows.table, *column),
                };
                rows.matches.iter().any(|(column, _)| self.moving.has(rows.table, *column))
                    || rows.conditions.iter().any(test_moves)
                    || part.parts().any(|part| self.moves(part))
            }
            _ => part.parts().any(|part| self.moves(part)),
        }
    }

    /// Whether an edit can change which rows meet this `for`.
    pub fn match_moves(&self, rows: &BoundRows, (column, value): &(usize, BoundExpr)) -> bool {
        self.moving.has(rows.table, *column) || self.moves(value)
    }

    fn rows_move(&self, part: &BoundExpr) -> bool {
        match part {
            BoundExpr::Cell { keys: Some(keys), .. } => {
                keys.parts.iter().any(|key| self.moves(key))
            }
            BoundExpr::Over(_, _, rows) => {
                rows.matches.iter().any(|test| self.match_moves(rows, test))
            }
            _ => false,
        }
    }

    /// Whether `part`, in a formula of `home`, reads rows of a column that depends on `home`.
    /// Excel calls a range circular if any cell of it does, wanted or not.
    pub fn is_recursive(&self, home: ColumnId, part: &BoundExpr) -> bool {
        !self.recursive.is_empty()
            && searched(part).into_iter().any(|column| self.recursive.contains(&(home, column)))
    }

    /// Whether the workbook finds the rows of `part` by a formula.
    pub fn is_live(&self, home: ColumnId, part: &BoundExpr) -> bool {
        self.rows_move(part) && !self.is_recursive(home, part)
    }
}

/// The columns whose ranges a reference or an aggregate would be written with.
fn searched(part: &BoundExpr) -> Vec<ColumnId> {
    match part {
        &BoundExpr::Cell { table, column, .. } => vec![(table, column)],
        BoundExpr::Over(_, terms, rows) => {
            let mut all: Vec<_> = rows.tests().map(|(column, _)| (rows.table, column)).collect();
            for part in terms.iter().chain(&rows.filters) {
                part.columns(&mut |table, column| {
                    all.extend((table == rows.table).then_some((table, column)))
                });
            }
            all
        }
        _ => Vec::new(),
    }
}

/// A pass over every formula, for the choices that cannot be live.
struct Survey<'a> {
    graph: &'a Graph<'a>,
    liveness: Liveness,
    /// A cache, by column.
    precedents: FxHashMap<ColumnId, FxHashSet<ColumnId>>,
    /// The columns that those choices read.
    frozen: Vec<ColumnId>,
}

impl Survey<'_> {
    fn freeze(&mut self, part: &BoundExpr) {
        part.columns(&mut |table, column| self.frozen.push((table, column)));
    }

    /// The ranges of a recursive aggregate leave out the rows that fail those tests.
    fn freeze_settled_tests(&mut self, rows: &BoundRows) {
        let conditions = rows.conditions.iter().map(|(column, _, limit)| (Some(*column), limit));
        let tests = conditions.chain(rows.filters.iter().map(|filter| (None, filter)));
        for ((column, test), _) in
            tests.zip(&rows.is_settled).filter(|(_, is_settled)| **is_settled)
        {
            self.frozen.extend(column.map(|column| (rows.table, column)));
            self.freeze(test);
        }
    }

    fn visit(&mut self, home: ColumnId, part: &BoundExpr) {
        if let BoundExpr::Call(Op::Chosen, operands) = part {
            self.freeze(&operands[1]);
            return self.visit(home, &operands[0]);
        }
        part.parts().for_each(|part| self.visit(home, part));
        if let (&BoundExpr::Cell { table, .. }, Some(earlier)) = (part, part.earlier()) {
            self.frozen.extend(earlier.order.map(|order| (table, order)));
        }
        let rows_move = self.liveness.rows_move(part);
        if !rows_move
            && !matches!(part, BoundExpr::Over(_, _, rows) if !rows.matches.is_empty() || rows.has_settled_tests())
        {
            return;
        }
        for column in searched(part) {
            let precedents = self
                .precedents
                .entry(column)
                .or_insert_with(|| self.graph.precedent_columns([column]));
            if precedents.contains(&home) {
                self.liveness.recursive.insert((home, column));
            }
        }
        if let BoundExpr::Over(_, _, rows) = part
            && self.liveness.is_recursive(home, part)
        {
            self.freeze_settled_tests(rows);
        }
        if !rows_move || self.liveness.is_live(home, part) {
            return;
        }
        match part {
            BoundExpr::Over(_, _, rows) => {
                for (column, value) in &rows.matches {
                    self.frozen.push((rows.table, *column));
                    self.freeze(value);
                }
            }
            _ => part.parts().for_each(|key| self.freeze(key)),
        }
    }
}
