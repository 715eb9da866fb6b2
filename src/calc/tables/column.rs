//! Columns: each cell's value, its marks, and why it holds what it does.

use std::sync::{Arc, LazyLock, Weak};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::calc::{Expr, Marks, Provenance, Selection, Unit, Value};

/// Why a cell holds what it does.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum CellSource {
    /// A key, or a cell that nothing filled.
    None,
    Input(Provenance),
    Formula(Expr),
    /// A formula, its result with that result's marks, and the selection that replaced it.
    Selected {
        formula: Expr,
        indicated: Value,
        marks: Marks,
        selection: Selection,
    },
}

impl CellSource {
    pub fn formula(&self) -> Option<&Expr> {
        match self {
            Self::Formula(formula) | Self::Selected { formula, .. } => Some(formula),
            Self::None | Self::Input(_) => None,
        }
    }

    pub fn is_input(&self) -> bool {
        matches!(self, Self::Input(_))
    }

    pub fn is_selected(&self) -> bool {
        matches!(self, Self::Selected { .. })
    }

    /// The provenance of a value that someone gave: an input or a selection.
    pub fn provenance(&self) -> Option<&Provenance> {
        match self {
            Self::Input(provenance) => Some(provenance),
            Self::Selected { selection, .. } => Some(&selection.provenance),
            Self::None | Self::Formula(_) => None,
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
struct Slot {
    value: Value,
    /// An index into the column's sources.
    source: u32,
    marks: Marks,
}

/// The sources of a column, each once. The first is [`CellSource::None`].
pub(crate) type CellSources = IndexSet<CellSource, FxBuildHasher>;

/// All that a column holds, apart from its name, label and unit. It is reference-counted, so a copy is cheap.
#[derive(Debug, Clone)]
pub(in crate::calc) struct Contents(Arc<CellSources>, Arc<Vec<Slot>>);

impl PartialEq for Contents {
    fn eq(&self, other: &Self) -> bool {
        self.1 == other.1 && (Arc::ptr_eq(&self.0, &other.0) || self.0.iter().eq(other.0.iter()))
    }
}

/// Tells whether a column has changed since this was taken. While a weak pointer exists,
/// `Arc::make_mut` moves the cells to a new address before any write.
#[derive(Debug)]
pub(in crate::calc) struct Version(Weak<Vec<Slot>>);

/// One key or column of a table. Its cells share a few sources, each stored once.
#[derive(Debug, Clone)]
pub(crate) struct Column {
    pub name: String,
    pub label: String,
    pub unit: Unit,
    /// Who stands behind its formula: a document, or our reading of one. It may be empty.
    pub authority: String,
    sources: Arc<CellSources>,
    /// Copy-on-write. It can be shorter than the table, and the rows past its end are blank.
    slots: Arc<Vec<Slot>>,
}

impl Column {
    pub fn new(name: &str, label: &str, unit: Unit) -> Self {
        static NONE: LazyLock<Arc<CellSources>> =
            LazyLock::new(|| CellSources::from_iter([CellSource::None]).into());
        let name = name.into();
        let label = label.into();
        Self {
            name,
            label,
            unit,
            authority: String::new(),
            sources: NONE.clone(),
            slots: Arc::default(),
        }
    }

    pub fn value(&self, row: usize) -> &Value {
        self.slots.get(row).map_or(&Value::Blank, |slot| &slot.value)
    }

    pub(in crate::calc) fn version(&self) -> Version {
        Version(Arc::downgrade(&self.slots))
    }

    pub(in crate::calc) fn is_at(&self, version: &Version) -> bool {
        std::ptr::eq(version.0.as_ptr(), Arc::as_ptr(&self.slots))
    }

    pub fn marks(&self, row: usize) -> Marks {
        self.slots.get(row).map_or(Marks::NONE, |slot| slot.marks)
    }

    pub fn source_index(&self, row: usize) -> usize {
        self.slots.get(row).map_or(0, |slot| slot.source as usize)
    }

    pub fn source(&self, row: usize) -> &CellSource {
        &self.sources[self.source_index(row)]
    }

    pub fn sources(&self) -> &CellSources {
        &self.sources
    }

    /// Whether each row has the same formula or source here as in `other`.
    pub fn has_sources_of(&self, other: &Self) -> bool {
        self.sources.iter().eq(other.sources.iter())
            && self
                .slots
                .iter()
                .map(|slot| slot.source)
                .eq(other.slots.iter().map(|slot| slot.source))
    }

    /// The sources that some cell still has.
    pub fn sources_in_use(&self) -> impl Iterator<Item = &CellSource> {
        let mut in_use = vec![false; self.sources.len()];
        self.slots.iter().for_each(|slot| in_use[slot.source as usize] = true);
        self.sources.iter().zip(in_use).filter_map(|(source, in_use)| in_use.then_some(source))
    }

    /// Whether the cell is an input or has a formula, even one that gives a blank.
    pub fn is_filled(&self, row: usize) -> bool {
        self.source_index(row) != 0
    }

    pub fn is_used(&self) -> bool {
        // A column with few cells often has them all near one end.
        self.slots.iter().rev().zip(self.slots.iter()).any(|(a, b)| a.source != 0 || b.source != 0)
    }

    /// The index of `source`, which is added if it is new.
    pub fn intern(&mut self, source: CellSource) -> usize {
        self.sources
            .get_index_of(&source)
            .unwrap_or_else(|| Arc::make_mut(&mut self.sources).insert_full(source).0)
    }

    /// A way to fill cells one by one, in a column of `rows` rows.
    pub fn filler(&mut self, rows: usize) -> impl FnMut(usize, Value, usize, Marks) {
        let slots = Arc::make_mut(&mut self.slots);
        slots.resize_with(rows.max(slots.len()), Slot::default);
        |row, value, source, marks| slots[row] = Slot { value, source: source as u32, marks }
    }

    /// Fills cells, each given as its row, value, source index and marks.
    pub fn fill(&mut self, cells: impl IntoIterator<Item = (usize, Value, usize, Marks)>) {
        let slots = Arc::make_mut(&mut self.slots);
        let cells = cells.into_iter();
        slots.reserve(cells.size_hint().1.unwrap_or(0).saturating_sub(slots.len()));
        for (row, value, source, marks) in cells {
            let slot = Slot { value, source: source as u32, marks };
            if row < slots.len() {
                slots[row] = slot;
                continue;
            }
            slots.extend((slots.len()..row).map(|_| Slot::default()));
            slots.push(slot);
        }
    }

    /// Makes one cell an input, or empties it if `value` is blank.
    pub fn give(&mut self, row: usize, value: Value, provenance: &Provenance) {
        if value.is_blank() {
            return self.fill([(row, value, 0, Marks::NONE)]);
        }
        let source = self.intern(CellSource::Input(provenance.clone()));
        self.fill([(row, value, source, provenance.marks())]);
    }

    /// Empties every cell that is not an input.
    pub fn keep_inputs(&mut self) {
        if self.sources.iter().skip(1).all(CellSource::is_input) {
            return;
        }
        // A formula that no cell has any more could name a table that is gone, so the column is built anew.
        let mut kept = Self::new(&self.name, &self.label, self.unit);
        let sources = self
            .sources
            .iter()
            .map(|source| source.is_input().then(|| kept.intern(source.clone())));
        let sources: Vec<_> = sources.collect();
        let cell = |(row, slot): (usize, &Slot)| {
            Some((row, slot.value.clone(), sources[slot.source as usize]?, slot.marks))
        };
        kept.fill(self.slots.iter().enumerate().filter_map(cell));
        *self = kept;
    }

    /// Makes every computed cell an input, with the marks that it has.
    pub fn freeze(&mut self) {
        let computed = self.clone();
        self.sources = CellSources::from_iter([CellSource::None]).into();
        let frozen = |source: &CellSource| {
            source.formula().map_or(source.clone(), |_| CellSource::Input(Provenance::default()))
        };
        let sources: Vec<_> =
            computed.sources.iter().map(|source| self.intern(frozen(source))).collect();
        let slots = computed.slots.iter().enumerate();
        self.fill(slots.map(|(row, slot)| {
            (row, slot.value.clone(), sources[slot.source as usize], slot.marks)
        }));
    }

    pub(in crate::calc) fn contents(&self) -> Contents {
        Contents(self.sources.clone(), self.slots.clone())
    }

    /// Takes `contents`, and keeps its own name, label and unit.
    pub(in crate::calc) fn take(&mut self, contents: Contents) {
        Contents(self.sources, self.slots) = contents;
    }

    /// Rebuilds the column from the old rows named, with an empty cell for `None`.
    pub(in crate::calc) fn rearrange(&mut self, rows: &[Option<usize>]) {
        if !self.slots.is_empty() {
            let slot = |row: &Option<usize>| self.slots.get((*row)?).cloned();
            self.slots = Arc::new(rows.iter().map(|row| slot(row).unwrap_or_default()).collect());
        }
    }

    /// The cell for people: all of what was given, and a result at the column's places.
    pub fn shown(&self, row: usize) -> String {
        match self.source(row).provenance() {
            Some(_) => self.unit.show_all(self.value(row)),
            None => self.unit.show(self.value(row), 0),
        }
    }

    /// The cell for programs.
    pub fn plain(&self, row: usize) -> String {
        self.unit.plain(self.value(row))
    }
}
