//! What an amendment keeps of the filing that it amends, when it sets another change in rates.
//!
//! Exhibit 20's column (9) is the filed change over the approved one, so the amendment must have both.
//! And a value that someone gave or selected does not follow the new change, as a computed one does.

use std::collections::{BTreeMap, BTreeSet};

use crate::bureau::Filed;
use crate::calc::{Address, Book, Cell, CellSource, Column, Provenance, Selections, Table, Value};
use crate::error::{Problem, some_of};
use crate::exhibit::Method;

/// The columns in which a filing or an approval states a change in rates, the overall one first.
const CHANGES: [(&str, &str); 2] = [("summary", "residual_change"), ("groups", "manual_change")];
const FILED_CHANGE: &str = "filed_change";
/// Columns that move rates as those do, and that column (9) does not read.
const LEVELS: [(&str, &str); 2] = [("indication", "indicated_factor"), ("groups", "level")];
/// What ends the source of a filed change that was computed, and not given or selected.
const AS_INDICATED: &str = ", as indicated";

/// The changes in rates of a filing that is being amended.
#[derive(Debug)]
pub(super) struct FiledChanges {
    /// Those that it gives or selects.
    stated: BTreeMap<Address, Value>,
    /// The key of each group that has expected loss rate factors, with its change.
    groups: Vec<(Vec<Value>, Value, Provenance)>,
}

/// The changes that are given or selected, among the cells of `book` and in `selections`.
fn stated_changes(book: &Book, selections: &Selections) -> BTreeMap<Address, Value> {
    let mut stated = BTreeMap::new();
    for (name, column) in CHANGES {
        for row in book.built_in(name).into_iter().flat_map(Table::rows) {
            let source = row.table.column(column).map(|column| column.source(row.index));
            if source.is_some_and(|source| source.provenance().is_some()) {
                stated.insert(row.address(column), row.get(column).clone());
            }
        }
    }
    for (address, selection) in selections {
        if CHANGES.contains(&column_of(address)) {
            stated.insert(address.clone(), selection.value.clone());
        }
    }
    stated
}

/// The table and the column of `address`.
fn column_of(address: &Address) -> (&str, &str) {
    let parts = address.parts();
    (parts[0], parts[parts.len() - 1])
}

impl FiledChanges {
    pub fn of(book: &Book) -> Self {
        let stated = stated_changes(book, &Selections::new());
        let mut groups = Vec::new();
        let has_column_9 =
            book.built_in("loss_rate_factors").is_some() && book.has("loss_rate_factors", "factor");
        for group in book.rows("groups").filter(|_| has_column_9) {
            let own = book.at(group.address("manual_change").as_str());
            let Some(cell) = own.or(book.at("summary/residual_change")) else { continue };
            let mut source = format!("{} of the filing amended", book.address(cell));
            if stated.is_empty() {
                source += AS_INDICATED;
            }
            let provenance = Provenance::of_copy(book.marks(cell), source);
            groups.push((group.keys(), book.value(cell).clone(), provenance));
        }
        Self { stated, groups }
    }

    /// The columns in which an amendment with these inputs states other changes than were filed.
    fn reset_columns(&self, inputs: &Book, selections: &Selections) -> Vec<(&str, &str)> {
        let before = &self.stated;
        let now = stated_changes(inputs, selections);
        let is_reset = |column: &(&str, &str)| {
            let mut addresses = before.keys().chain(now.keys());
            addresses.any(|address| {
                column_of(address) == *column && before.get(address) != now.get(address)
            })
        };
        CHANGES.into_iter().filter(is_reset).collect()
    }

    /// Says so if the amendment `computed` moves rates in a way that column (9) does not see.
    fn column_9_notice(
        &self,
        computed: &Book,
        is_reset: bool,
        is_own: impl Fn(Cell) -> bool,
    ) -> Option<Problem> {
        const OUTCOME: &str =
            "so expected loss rates move with the rates, and do not stay at the filed level";
        self.groups.first()?;
        if is_reset {
            let lacks_column = computed.built_in("groups")?.position(FILED_CHANGE).is_none();
            return lacks_column.then(|| Problem::new(
                format!("the filing's copy of `loss_rate_factors` has no `{FILED_CHANGE}`, {OUTCOME}"),
                "copy it again with `rateledger method loss_rate_factors`, or give column (9) yourself",
            ));
        }
        let is_level =
            |cell: &Cell| LEVELS.contains(&column_of(&computed.address(*cell))) && is_own(*cell);
        let level = computed.selected().into_iter().find(is_level)?;
        let notice = Problem::new(
            format!("column (9) does not read this selection, {OUTCOME}"),
            "if it is an approved change, select summary/residual_change or the group's `manual_change` instead",
        );
        Some(notice.about(computed.address(level)))
    }
}

impl Filed for FiledChanges {
    /// Gives each group of such an amendment its filed change. One that has it from an earlier amendment keeps that.
    fn supply(&self, inputs: &mut Book, selections: &Selections) {
        if self.reset_columns(inputs, selections).is_empty() {
            return;
        }
        let is_withdrawn = stated_changes(inputs, selections).is_empty();
        let Some(at) = inputs.position("groups") else { return };
        let table = &mut inputs.tables[at];
        let Some(column) = table.position(FILED_CHANGE) else { return };
        // With the negotiated change withdrawn, rates are as indicated again, and nothing is left to correct for.
        let filed = &mut table.columns[column];
        let mut sources = filed.sources().iter().filter_map(CellSource::provenance);
        if is_withdrawn && sources.any(|provenance| provenance.source.ends_with(AS_INDICATED)) {
            *filed = Column::new(&filed.name, &filed.label, filed.unit);
            return;
        }
        for (keys, change, provenance) in &self.groups {
            let lacking = table.find(keys).filter(|group| !group.has(FILED_CHANGE));
            if let Some(row) = lacking.map(|group| group.index) {
                table.columns[column].give(row, change.clone(), provenance);
            }
        }
    }

    /// Names the inherited values of the amendment `computed` that would have followed its change in rates,
    /// had they not been given or selected. `is_own` says whether the amendment itself states a cell.
    fn notices(
        &self,
        method: &Method,
        computed: &Book,
        is_own: &dyn Fn(Cell) -> bool,
    ) -> Vec<Problem> {
        let reset = self.reset_columns(computed, &Selections::new());
        let mut notices = Vec::from_iter(self.column_9_notice(computed, !reset.is_empty(), is_own));
        if !reset.is_empty() {
            notices.extend(held_values(method, computed, &reset, is_own));
        }
        notices
    }

    fn doubt(&self, name: &str, amendment: &Book) -> Option<Problem> {
        if !amendment.has("groups", FILED_CHANGE) {
            return None;
        }
        Some(Problem::new(
            format!(
                "column (9) takes the change in {name} as the filed one, since an earlier release recorded that amendment"
            ),
            format!(
                "record the folder of {name} again and amend the new version, or give each group's `{FILED_CHANGE}`"
            ),
        ))
    }
}

/// Whether `amendment` states a change in rates, and is of a `method` that did not keep the filed one.
pub(super) fn is_lost(amendment: &Book, method: u32) -> bool {
    method < 5 && !stated_changes(amendment, &Selections::new()).is_empty()
}

/// Notices of the values of `computed` that rest on the columns `reset`, and are held by being given or selected.
fn held_values(
    method: &Method,
    computed: &Book,
    reset: &[(&str, &str)],
    is_own: &dyn Fn(Cell) -> bool,
) -> Vec<Problem> {
    let mut notices = Vec::new();
    let mut dependents = BTreeSet::new();
    for &(table, column) in reset {
        method.visit_dependents(table, column, |table, column| {
            dependents.insert((Address::head_of(table).to_owned(), column.to_owned()));
            false
        });
    }
    let follows =
        |(table, column): (&str, &str)| dependents.contains(&(table.into(), column.into()));

    let mut held = Vec::new();
    for (at, table) in computed.used_tables() {
        for (position, column) in table.used_columns() {
            let is_dependent = follows((table.head(), &column.name));
            for row in 0..table.len() {
                let Some(provenance) = column.source(row).provenance() else { continue };
                let basis = provenance
                    .implied_from
                    .as_ref()
                    .filter(|basis| follows(column_of(basis)) || reset.contains(&column_of(basis)));
                let cell = Cell { table: at, row, column: position };
                if (basis.is_none() && !is_dependent) || is_own(cell) {
                    continue;
                }
                match basis {
                    Some(basis) => notices.push(worked_back(basis).about(computed.address(cell))),
                    None => held.push(computed.address(cell).to_string()),
                }
            }
        }
    }
    if !held.is_empty() {
        notices.push(Problem::new(
                format!("these are given or selected, so they stay as filed and do not follow the new change in rates: {}", some_of(&held)),
                "state each in this amendment, or `remove` it so that it is computed",
            ));
    }
    notices
}

fn worked_back(basis: &Address) -> Problem {
    Problem::new(
        format!(
            "this stays as filed, but it was worked back from {basis}, which follows the new change in rates"
        ),
        "work it back from the approved figure, and give it in this amendment",
    )
}

/// The components make up the indicated change. Beside a selected one, their titles say so.
pub(super) fn relabel(book: &mut Book) {
    if !book.has("component_total", "selection") || book.built_in("component_total").is_none() {
        return;
    }
    for table in &mut book.tables {
        match table.name.as_str() {
            "components" | "component_subtotals" => table.title += ", as filed",
            "component_total" => {
                let total = table.columns.iter_mut().filter(|column| column.name == "compounded");
                total.for_each(|column| column.label += ", as filed");
            }
            _ => {}
        }
    }
}
