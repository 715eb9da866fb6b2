//! Whether printed figures follow from printed inputs.

use super::comparison::Comparison;
use super::explain::Working;
use super::gaps::{Gap, Judge};
use super::pass_through::is_given;
use super::{Filing, first_causes};
use crate::calc::{Address, Cell, Graph, Intervals, Marks, Number, Unit, Value, Witness};
use crate::error::Result;
use crate::filing::{FilersCell, Published};

/// How a printed figure stands against its computed value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Verdict {
    /// Equal at the printed places, or for a spreadsheet's formula as nearly as binary arithmetic allows.
    Exact,
    /// The rounding of published inputs accounts for it: the gap is small and within the bounds, or has a witness.
    Rounding,
    /// It differs, and the filing has a note on why.
    Explained,
    /// It differs, and there is no note.
    Differs,
    /// It was itself given, selected or used to imply an input, so agreement proves nothing.
    Input,
    /// It agrees, but rests on made-up data, so it is not tied out.
    Illustrative,
    /// It is not equal, and rounding has been neither shown to account for it nor ruled out.
    Undecided,
}

impl Verdict {
    pub(crate) const ALL: [Self; 7] = [
        Self::Exact,
        Self::Rounding,
        Self::Explained,
        Self::Differs,
        Self::Input,
        Self::Illustrative,
        Self::Undecided,
    ];

    /// The word for it in every output.
    pub fn name(self) -> &'static str {
        ["exact", "rounding", "explained", "differs", "input", "illustrative", "undecided"]
            [self as usize]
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
    /// The first causes that it follows from, if it differs and comes right once the printed figures
    /// before it are put in place of ours. It is empty for a first cause.
    pub follows_from: Vec<Address>,
    /// Where a large gap is put down to rounding, inputs that reach or pass the printed figure. Each would be
    /// printed as the filing's was, and any other stays as printed. It is empty for other figures.
    pub witness: Vec<(Address, Number)>,
    /// What those inputs give.
    pub(crate) reached: Value,
    /// `follows_from`, as positions among the findings.
    pub(crate) causes: Vec<usize>,
    pub(crate) is_equal: bool,
    /// Its cell in the filer's workbook.
    pub(crate) filers: Option<FilersCell>,
    /// Our formula for a figure from a workbook, if it has one.
    pub(crate) ours: String,
    /// Its column's unit, at the printed places.
    pub(crate) unit: Unit,
    pub(crate) cell: Cell,
    /// Its address in words.
    pub(crate) wording: String,
}

impl Finding {
    /// The source, without its cell or any remark after a `;`.
    pub(crate) fn exhibit(&self) -> &str {
        match &self.filers {
            Some(_) => self.source.rsplit_once(['!', ',']).map_or("", |(sheet, _)| sheet),
            None => self.source.split(';').next().unwrap_or_default().trim(),
        }
    }

    /// Whether the gap is too large for rounding, with a note or without.
    pub(crate) fn is_wrong(&self) -> bool {
        matches!(self.verdict, Verdict::Differs | Verdict::Explained)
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
        let compare = |figure| Ok(Comparison::new(&graph, figure, filing.locate(&figure.address)?));
        let mut figures: Vec<Comparison<'_>> =
            published.iter().map(compare).collect::<Result<_>>()?;
        figures.sort_by_key(|comparison| comparison.cell);
        let cells: Vec<_> = figures.iter().map(|comparison| comparison.cell).collect();
        let interval_hints = filing.bureau.interval_hints(book, filing.method_used()?.catalog());
        let mut judge = Judge::new(book, Intervals::of(&graph, &cells, interval_hints)?);
        let implying = filing.implying();

        let finding = |&comparison: &Comparison<'_>| {
            let is_input = is_given(filing.bureau, &graph, comparison.cell)
                || (implying.contains(&comparison.cell) && is_source(comparison.figure)?);
            Ok(Finding::of(&graph, &mut judge, comparison, is_input))
        };
        let mut findings: Vec<_> = figures.iter().map(finding).collect::<Result<_>>()?;
        let is_wrong: Vec<_> = findings.iter().map(Finding::is_wrong).collect();
        let causes = first_causes::find(&graph, judge.intervals, &figures, &is_wrong)?;
        for (finding, causes) in findings.iter_mut().zip(causes) {
            // A workbook that computes with figures as they are shown has only rounded on the way.
            let is_rounding =
                |&at: &usize| !is_wrong[at] && figures[at].figure.is_computed_as_shown();
            if !causes.is_empty() && causes.iter().all(is_rounding) {
                finding.verdict = if finding.marks.is_illustrative() {
                    Verdict::Illustrative
                } else {
                    Verdict::Rounding
                };
                continue;
            }
            finding.follows_from =
                causes.iter().map(|&at| figures[at].figure.address.clone()).collect();
            finding.causes = causes;
        }
        Ok(Self { filing: filing.name.clone(), findings })
    }
}

impl Finding {
    /// `is_input` says that agreement would prove nothing.
    fn of(
        graph: &Graph<'_>,
        judge: &mut Judge<'_>,
        comparison: Comparison<'_>,
        is_input: bool,
    ) -> Self {
        let book = graph.book;
        let Comparison { figure, cell, .. } = comparison;
        let value = book.value(cell);
        let (gap, bounds) = judge.gap(comparison);
        let is_equal = matches!(gap, Gap::None);
        let verdict = match gap {
            Gap::Real if figure.note.is_empty() => Verdict::Differs,
            Gap::Real => Verdict::Explained,
            Gap::Undecided => Verdict::Undecided,
            _ if is_input => Verdict::Input,
            _ if book.marks(cell).is_illustrative() => Verdict::Illustrative,
            Gap::None => Verdict::Exact,
            Gap::Rounding(_) => Verdict::Rounding,
        };
        let (witness, reached) = match gap {
            Gap::Rounding(Some(Witness { inputs, result })) => (inputs, result),
            _ => Default::default(),
        };
        let ours = || match book.source(cell).provenance() {
            Some(_) => "a given value".into(),
            None => Working::of(graph, cell).map(|working| working.names).unwrap_or_default(),
        };
        Self {
            address: figure.address.clone(),
            published: figure.value.clone(),
            computed: value
                .number()
                .map_or_else(|| value.clone(), |n| comparison.as_printed(n).into()),
            bounds: bounds
                .map(|(low, high)| (comparison.as_printed(low), comparison.as_printed(high))),
            verdict,
            source: figure.source.clone(),
            note: figure.note.clone(),
            marks: book.marks(cell),
            follows_from: Vec::new(),
            witness: witness.into_iter().map(|(cell, value)| (book.address(cell), value)).collect(),
            reached,
            causes: Vec::new(),
            is_equal,
            filers: figure.cell.clone(),
            ours: figure.cell.as_ref().map(|_| ours()).unwrap_or_default(),
            unit: unit_to_show(
                book.column(cell).unit,
                figure,
                if is_equal { None } else { value.number() },
            ),
            cell,
            wording: book.wording(cell),
        }
    }
}

/// A column's unit at the places of `figure`. One that was never rounded gets enough to tell it from `other`.
pub(super) fn unit_to_show(unit: Unit, figure: &Published, other: Option<Number>) -> Unit {
    const MOST_PLACES: u32 = 15;
    let mut places = figure.places.max(0).unsigned_abs();
    if figure.is_unrounded() {
        let pair = figure.value.number().zip(other);
        let tells = |places: &u32| {
            pair.is_none_or(|(a, b)| a.round(*places as i32) != b.round(*places as i32))
        };
        places = (places.max(unit.places)..MOST_PLACES).find(tells).unwrap_or(MOST_PLACES);
    }
    Unit { places, ..unit }
}

impl Filing {
    /// The values whose printed figures some input was worked back from.
    pub(crate) fn implying(&self) -> Vec<Cell> {
        let columns = self.book.tables.iter().flat_map(|table| &table.columns);
        let named = columns
            .flat_map(|column| column.sources())
            .filter_map(|source| source.provenance()?.implied_from.as_ref());
        named.filter_map(|address| self.book.locate(address)).collect()
    }
}
