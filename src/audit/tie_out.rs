//! Whether printed figures follow from printed inputs.

use super::Filing;
use crate::calc::{Address, Basis, Bound, Cell, Graph, Intervals, Marks, Number, Unit, Value};
use crate::error::Result;
use crate::filing::Published;

/// How a printed figure stands against its computed value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Verdict {
    /// Equal at the printed places.
    Exact,
    /// Within what the rounding of published inputs allows.
    Rounding,
    /// It differs, and the filing has a note on why.
    Explained,
    /// It differs, and there is no note.
    Differs,
    /// It was itself given, selected or used to imply an input, so agreement proves nothing.
    Input,
    /// It agrees, but rests on made-up data, so it is not tied out.
    Illustrative,
}

impl Verdict {
    pub(crate) const ALL: [Self; 6] = [
        Self::Exact,
        Self::Rounding,
        Self::Explained,
        Self::Differs,
        Self::Input,
        Self::Illustrative,
    ];

    /// The word for it in every output.
    pub fn name(self) -> &'static str {
        ["exact", "rounding", "explained", "differs", "input", "illustrative"][self as usize]
    }
}

/// One printed figure, tied out.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The value that it is printed for.
    pub address: Address,
    /// As printed.
    pub published: Value,
    /// As computed, rounded to the printed places.
    pub computed: Value,
    /// The lowest and highest that the rounding of published inputs allows, if it has bounds.
    pub bounds: Option<(Number, Number)>,
    /// How the two stand.
    pub verdict: Verdict,
    /// Where it is printed.
    pub source: String,
    /// The filing's note on it; empty if there is none.
    pub note: String,
    /// The marks of the computed value.
    pub marks: Marks,
    /// Its column's unit, at the printed places.
    pub(crate) unit: Unit,
    pub(crate) cell: Cell,
}

impl Finding {
    /// The source, without any remark after a `;`.
    pub(crate) fn exhibit(&self) -> &str {
        self.source.split(';').next().unwrap_or_default().trim()
    }

    pub(crate) fn needs_attention(&self) -> bool {
        self.verdict == Verdict::Differs || !self.note.is_empty()
    }
}

/// Every printed figure of a filing, tied out.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct TieOut {
    /// `id@version`.
    pub filing: String,
    /// In the order of the filing's tables.
    pub findings: Vec<Finding>,
}

impl TieOut {
    /// How many figures have this verdict.
    pub fn count(&self, verdict: Verdict) -> usize {
        self.findings.iter().filter(|finding| finding.verdict == verdict).count()
    }

    pub(crate) fn of(filing: &Filing, published: &[Published]) -> Result<Self> {
        let book = &filing.book;
        let graph = Graph::new(book)?;
        let cells: Vec<_> =
            published.iter().map(|figure| filing.locate(&figure.address)).collect::<Result<_>>()?;
        let intervals = Intervals::of(&graph, cells.iter().copied())?;
        let bases =
            book.tables.iter().flat_map(|table| &table.columns).flat_map(|column| column.bases());
        let implying: Vec<_> = bases
            .filter_map(|basis| book.locate(basis.provenance()?.implied_from.as_ref()?))
            .collect();

        let finding = |(figure, cell): (&Published, Cell)| {
            let computed = book
                .value(cell)
                .number()
                .map_or_else(|| book.value(cell).clone(), |n| n.round(figure.places).into());
            let bounds = if computed == figure.value {
                intervals.bounds(cell)
            } else {
                intervals.close_bounds(cell)
            };
            let bounds =
                bounds.map(|(low, high)| (low.round(figure.places), high.round(figure.places)));
            let within = figure
                .value
                .number()
                .zip(bounds)
                .is_some_and(|(printed, (low, high))| (low..=high).contains(&printed));
            let given = implying.contains(&cell) || is_given(&graph, cell);
            let verdict = match computed == figure.value {
                false if !within || given => {
                    if figure.note.is_empty() {
                        Verdict::Differs
                    } else {
                        Verdict::Explained
                    }
                }
                _ if given => Verdict::Input,
                _ if book.marks(cell).is_illustrative() => Verdict::Illustrative,
                true => Verdict::Exact,
                false => Verdict::Rounding,
            };
            Finding {
                address: figure.address.clone(),
                published: figure.value.clone(),
                computed,
                bounds,
                verdict,
                source: figure.source.clone(),
                note: figure.note.clone(),
                marks: book.marks(cell),
                unit: Unit {
                    places: figure.places.max(0).unsigned_abs(),
                    ..book.column(cell).unit
                },
                cell,
            }
        };
        let mut findings: Vec<_> = published.iter().zip(cells).map(finding).collect();
        findings.sort_by_key(|finding| finding.cell);
        Ok(Self { filing: filing.name.clone(), findings })
    }
}

/// Whether the value is an input or a selection, or a bare copy of one.
fn is_given(graph: &Graph<'_>, mut cell: Cell) -> bool {
    while let (Basis::Formula(_), Some(formula)) = (graph.book.basis(cell), graph.formula(cell)) {
        match graph.cell(formula, cell.row).filter(|_| matches!(formula, Bound::Cell { .. })) {
            Some(copied) => cell = copied,
            None => return false,
        }
    }
    graph.book.basis(cell).provenance().is_some()
}
