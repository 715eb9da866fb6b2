//! Where a value came from, as an actuary would set out the working.

use rustc_hash::FxHashMap;

use super::{Figure, Filing};
use crate::calc::{Address, BoundExpr, Cell, Departure, Graph, Op, Value, Written};
use crate::error::Result;

/// Deeper than any method goes, and shallow enough for any stack.
const DEEPEST: usize = 400;
/// Places shown beyond a column's own, so that unrounded working can be followed by hand.
const EXTRA_PLACES: u32 = 4;

/// A value, its working, and the values that it was worked from.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Explanation {
    /// The value explained.
    pub figure: Figure,
    /// Its formula as the ledger stores it. An input has none.
    pub formula: Option<String>,
    /// The file, sheet and cell that an input was read from, such as `Indication 2026.xlsx, Indication!B3`.
    pub location: Option<String>,
    /// Its operands, explained in turn. Empty below the depth asked for.
    pub operands: Vec<Explanation>,
    /// Whether its operands are left out because it is explained earlier in the tree.
    pub repeated: bool,
    pub(crate) working: Option<Working>,
    /// Whether it has operands that the depth cut off.
    pub(crate) cut_off: bool,
    /// The document that gives its formula, or whose reading that is.
    pub(crate) authority: String,
    /// How its own formula departs from the method.
    pub(crate) departure: Option<Departure>,
}

/// The branch of a formula that was taken, in its author's words and in numbers. The names can be typed as a formula.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Working {
    pub names: String,
    pub numbers: String,
    /// Each definition that the names use, as `heading = body`.
    pub definitions: Vec<String>,
    /// Each choice that led to this branch.
    pub since: Vec<String>,
}

impl Filing {
    /// Explains the value at `address`, `depth` levels down. `None` goes down to the inputs.
    pub fn explain(&self, address: &Address, depth: Option<usize>) -> Result<Explanation> {
        let (mut explainer, top) = Explainer::of(self, address, depth)?;
        Ok(explainer.tree(top))
    }
}

/// Gives the working a value at a time, since all of it can be far larger than the filing.
pub(crate) struct Explainer<'a> {
    filing: &'a Filing,
    pub graph: Graph<'a>,
    /// How deep each computed cell has been explained so far, by table and column and then by row.
    shown: FxHashMap<(usize, usize), Vec<Option<u16>>>,
    pub is_whole: bool,
}

/// A value that is still to be explained.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Branch {
    pub cell: Cell,
    /// How far it is below the top, and how much further to go.
    pub level: usize,
    depth: usize,
}

impl<'a> Explainer<'a> {
    pub fn of(
        filing: &'a Filing,
        address: &Address,
        depth: Option<usize>,
    ) -> Result<(Self, Branch)> {
        let top =
            Branch { cell: filing.locate(address)?, level: 0, depth: depth.unwrap_or(DEEPEST) };
        let graph = Graph::bounded(&filing.book)?;
        Ok((Self { filing, graph, shown: FxHashMap::default(), is_whole: depth.is_none() }, top))
    }

    /// One value's own working, and the operands to go on to.
    pub fn step(&mut self, Branch { cell, level, depth }: Branch) -> (Explanation, Vec<Branch>) {
        let graph = &self.graph;
        let depth = depth.min(DEEPEST - level);
        let rows = graph.book.tables[cell.table].len();
        let shown =
            &mut self.shown.entry((cell.table, cell.column)).or_insert_with(|| vec![None; rows])
                [cell.row];
        if graph.formula(cell).is_some()
            && shown.is_some_and(|before| self.is_whole || usize::from(before) >= depth)
        {
            return (
                Explanation { repeated: true, ..Explanation::unworked(graph, cell) },
                Vec::new(),
            );
        }
        *shown = Some(depth as u16);
        // A bare copy of another value is no step of the working, and takes no level.
        let is_copy = matches!(graph.formula(cell), Some(BoundExpr::Cell { .. })) && !self.is_whole;
        let operands = graph.operands(cell);
        let explanation = Explanation {
            cut_off: depth == 0 && !operands.is_empty(),
            ..Explanation::alone(self.filing, graph, cell)
        };
        let branch = |cell| Branch { cell, level: level + 1, depth: depth - usize::from(!is_copy) };
        let branches =
            if depth > 0 { operands.into_iter().map(branch).collect() } else { Vec::new() };
        (explanation, branches)
    }

    fn tree(&mut self, branch: Branch) -> Explanation {
        let (explanation, operands) = self.step(branch);
        Explanation {
            operands: operands.into_iter().map(|operand| self.tree(operand)).collect(),
            ..explanation
        }
    }
}

impl Explanation {
    /// One value with its working, and none of its operands.
    pub(crate) fn alone(filing: &Filing, graph: &Graph<'_>, cell: Cell) -> Self {
        Self {
            working: Working::of(graph, cell),
            location: filing.location(cell),
            ..Self::unworked(graph, cell)
        }
    }

    fn unworked(graph: &Graph<'_>, cell: Cell) -> Self {
        let book = graph.book;
        let departure = graph.book.departure_at(cell);
        let is_methods = book.source(cell).formula().is_some() && departure.is_none();
        Self {
            authority: if is_methods { book.column(cell).authority.clone() } else { String::new() },
            departure: departure.cloned(),

            figure: Figure::of(graph.book, cell),
            formula: graph.book.source(cell).formula().map(ToString::to_string),
            location: None,
            operands: Vec::new(),
            repeated: false,
            working: None,
            cut_off: false,
        }
    }
}

impl Figure {
    /// The value for people, with enough places to follow the working.
    pub(crate) fn worked(&self) -> String {
        self.unit.show(&self.value, if self.origin.is_some() { 20 } else { EXTRA_PLACES })
    }
}

impl Working {
    pub fn of(graph: &Graph<'_>, cell: Cell) -> Option<Self> {
        let mut writer = Writer { graph, home: cell, since: Vec::new(), definitions: Vec::new() };
        let (names, numbers) = writer.as_written(graph.formula(cell)?);
        Some(Self {
            names: names.text,
            numbers: numbers.text,
            since: writer.since,
            definitions: writer.definitions,
        })
    }
}

struct Writer<'a> {
    graph: &'a Graph<'a>,
    home: Cell,
    since: Vec<String>,
    definitions: Vec<String>,
}

impl Writer<'_> {
    fn holds(&self, condition: &BoundExpr) -> bool {
        self.graph.value(condition, self.home.row) == Some(Value::Flag(true))
    }

    fn number(&self, part: &BoundExpr) -> Written {
        let book = self.graph.book;
        let value = self.graph.value(part, self.home.row).unwrap_or_default();
        let text = match (self.graph.cell(part, self.home.row), value.number()) {
            _ if value.is_blank() => "none".into(),
            (Some(cell), _) if book.source(cell).provenance().is_some() => {
                book.column(cell).plain(cell.row)
            }
            (Some(cell), Some(number)) => {
                let places = book.column(cell).unit.places;
                number.round((places + EXTRA_PLACES) as i32).padded(places)
            }
            (_, Some(number)) => number.round(8).to_string(),
            _ => value.to_string(),
        };
        Written::atom(if text.starts_with('-') { format!("({text})") } else { text })
    }

    /// The text that its author gave `part`, if a record has kept one.
    fn wording(&mut self, part: &BoundExpr) -> Option<Written> {
        let book = self.graph.book;
        let wordings = &book.tables[self.home.table].presentation.wordings;
        let wording =
            (!wordings.is_empty()).then(|| wordings.get(&part.named(book).to_string()))??;
        for definition in wording.printed_definitions() {
            if !self.definitions.contains(&definition) {
                self.definitions.push(definition);
            }
        }
        Some(Written::atom(wording.printed()))
    }

    /// As [`Writer::write`], for a whole formula, a case or a condition.
    fn as_written(&mut self, part: &BoundExpr) -> (Written, Written) {
        match (self.wording(part), part) {
            (Some(names), _) => (names, self.write(part).1),
            (None, BoundExpr::Call(op @ (Op::If | Op::Chosen), operands)) => {
                self.choose(*op, operands, Self::as_written)
            }
            (None, _) => self.write(part),
        }
    }

    /// What `write` makes of the branch that an `if` or a `chosen` took.
    fn choose(
        &mut self,
        op: Op,
        operands: &[BoundExpr],
        write: fn(&mut Self, &BoundExpr) -> (Written, Written),
    ) -> (Written, Written) {
        if op == Op::If {
            let holds = self.note_choice(&operands[0]);
            return write(self, &operands[if holds { 1 } else { 2 }]);
        }
        let written = write(self, &operands[0]);
        let is_row_choice = matches!(operands[1], BoundExpr::Call(Op::Given, _));
        if !is_row_choice
            && let Some(Value::Flag(_)) = self.graph.value(&operands[1], self.home.row)
        {
            self.note_choice(&operands[1]);
        }
        written
    }

    /// Part of a formula, in names and in numbers.
    fn write(&mut self, part: &BoundExpr) -> (Written, Written) {
        let book = self.graph.book;
        match part {
            BoundExpr::Constant(_)
            | BoundExpr::Cell { .. }
            | BoundExpr::Each { .. }
            | BoundExpr::Over(..)
            | BoundExpr::Call(Op::Found, _) => (part.named(book).typed(book), self.number(part)),
            BoundExpr::Call(op @ (Op::If | Op::Chosen), operands) => {
                self.choose(*op, operands, Self::write)
            }
            BoundExpr::Call(op @ (Op::And | Op::Or), operands)
                if self.holds(&operands[0]) == (*op == Op::Or) =>
            {
                self.write(&operands[0])
            }
            BoundExpr::Call(op, operands) => {
                let (names, numbers): (Vec<_>, Vec<_>) =
                    operands.iter().map(|operand| self.write(operand)).unzip();
                (
                    Written::call(*op, op.symbol(), &names, " "),
                    Written::call(*op, op.symbol(), &numbers, " "),
                )
            }
        }
    }

    /// Notes which way a choice went, and gives whether its condition held.
    fn note_choice(&mut self, condition: &BoundExpr) -> bool {
        let holds = self.holds(condition);
        let note = match condition {
            BoundExpr::Call(Op::Given, operands) => format!(
                "{} is {}",
                self.write(&operands[0]).0.text,
                if holds { "given" } else { "not given" }
            ),
            BoundExpr::Call(Op::Equal, operands)
                if matches!(operands[1], BoundExpr::Constant(_)) =>
            {
                let name = self.write(&operands[0]).0.text;
                let constant = self.number(&operands[1]).text;
                format!("{name} is {}{constant}", if holds { "" } else { "not " })
            }
            BoundExpr::Cell { .. } => {
                format!("{} is {}", self.write(condition).0.text, Value::Flag(holds))
            }
            _ => {
                let (names, numbers) = self.write(condition);
                let names = self.wording(condition).unwrap_or(names);
                format!(
                    "{} {} ({})",
                    names.text,
                    if holds { "holds" } else { "fails" },
                    numbers.text
                )
            }
        };
        if !self.since.contains(&note) {
            self.since.push(note);
        }
        holds
    }
}
