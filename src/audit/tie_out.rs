//! Whether printed figures follow from printed inputs.

use super::Filing;
use super::passing::is_given;
use crate::calc::{Address, Cell, Graph, Intervals, Marks, Number, Unit, Value};
use crate::error::Result;
use crate::filing::Published;
use crate::ratemaking;

/// How a printed figure stands against its computed value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Verdict {
    /// Equal at the printed places.
    Exact,
    /// Within what the rounding of published inputs allows, or no bounds on that can be found.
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
    /// Its address in words.
    pub(crate) wording: String,
}

impl Finding {
    /// The source, without any remark after a `;`.
    pub(crate) fn exhibit(&self) -> &str {
        self.source.split(';').next().unwrap_or_default().trim()
    }

    pub(crate) fn needs_attention(&self) -> bool {
        self.verdict == Verdict::Differs || !self.note.is_empty() || self.is_undecided()
    }

    /// Whether it is unequal, with no bounds to tell if rounding is the cause.
    pub(crate) fn is_undecided(&self) -> bool {
        self.bounds.is_none()
            && self.published != self.computed
            && !matches!(self.verdict, Verdict::Differs | Verdict::Explained)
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

    /// `is_source` says whether an input that names a figure's address was worked back from that
    /// very figure, and not from an amended filing's.
    pub(crate) fn of(
        filing: &Filing,
        published: &[Published],
        is_source: impl Fn(&Published) -> Result<bool>,
    ) -> Result<Self> {
        let book = &filing.book;
        let graph = Graph::bounded(book)?;
        let cells: Vec<_> =
            published.iter().map(|figure| filing.locate(&figure.address)).collect::<Result<_>>()?;
        let mut intervals = Intervals::of(
            &graph,
            &cells,
            ratemaking::certainties(book, filing.method_used()?.catalog()),
        )?;
        let implying = filing.implying();

        let finding = |(figure, cell): (&Published, Cell)| {
            let computed = book
                .value(cell)
                .number()
                .map_or_else(|| book.value(cell).clone(), |n| n.round(figure.places).into());
            let printed = |bounds: Option<(Number, Number)>| {
                bounds.map(|(low, high)| (low.round(figure.places), high.round(figure.places)))
            };
            let allow =
                |(low, high)| figure.value.number().is_some_and(|own| (low..=high).contains(&own));
            let mut bounds = printed(intervals.bounds(cell));
            // Closer bounds are slow, and say nothing new of a figure that is outside the wide ones.
            if computed != figure.value && (bounds.is_none_or(allow) || !figure.note.is_empty()) {
                bounds = printed(intervals.close_bounds(cell));
            }
            let is_possible = match bounds {
                _ if computed == figure.value => true,
                Some(bounds) => allow(bounds),
                None => intervals.is_unbounded(cell),
            };
            let given = is_given(&graph, cell) || (implying.contains(&cell) && is_source(figure)?);
            let verdict = match computed == figure.value {
                _ if !is_possible && figure.note.is_empty() => Verdict::Differs,
                _ if !is_possible => Verdict::Explained,
                _ if given => Verdict::Input,
                _ if book.marks(cell).is_illustrative() => Verdict::Illustrative,
                true => Verdict::Exact,
                false => Verdict::Rounding,
            };
            Ok(Finding {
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
                wording: book.wording(cell),
            })
        };
        let mut findings: Vec<_> =
            published.iter().zip(cells).map(finding).collect::<Result<_>>()?;
        findings.sort_by_key(|finding| finding.cell);
        Ok(Self { filing: filing.name.clone(), findings })
    }
}

impl Filing {
    /// The values whose printed figures some input was worked back from.
    pub(crate) fn implying(&self) -> Vec<Cell> {
        let columns = self.book.tables.iter().flat_map(|table| &table.columns);
        let named = columns
            .flat_map(|column| column.bases())
            .filter_map(|basis| basis.provenance()?.implied_from.as_ref());
        named.filter_map(|address| self.book.locate(address)).collect()
    }
}
