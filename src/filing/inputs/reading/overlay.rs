//! Changes the inherited inputs: takes out what a folder removes, and lays its statements over the rest.

use super::Reading;
use crate::calc::spec::{Instead, Role};
use crate::calc::{Catalog, CellSource, LABEL, Marks, Table, Value};
use crate::error::{Problem, quoted, suggest};
use crate::filing::manifest::provenance::{Declarations, Pattern};
use crate::reader::statement::{Places, Statement};

impl Reading {
    pub(super) fn remove(&mut self, pattern: &Pattern) {
        // A formula is removed first, and the input that it stood in place of returns.
        if let Ok(target) = self.inputs.method.target(&pattern.text)
            && self.inputs.book.custom.formulas.remove(&target.of).is_some()
        {
            return;
        }
        let formulas = self.inputs.book.custom.formulas.len();
        self.inputs.book.custom.formulas.retain(|of, _| !pattern.covers_text(of));
        let selections = self.inputs.selections.len();
        self.inputs.selections.retain(|address, _| !pattern.covers_text(address.as_str()));
        let mut removed = self.inputs.selections.len() < selections
            || self.inputs.book.custom.formulas.len() < formulas;
        for table in self.inputs.book.tables.iter_mut().filter(|table| pattern.covers_table(table))
        {
            let rows: Vec<_> = pattern.rows(table).map(|row| row.index).collect();
            match pattern
                .column(table)
                .map(|name| table.position(name).filter(|&at| at >= table.keys))
            {
                Some(Some(at)) => {
                    removed |= rows.iter().any(|&row| table.columns[at].is_filled(row));
                    table.columns[at]
                        .fill(rows.iter().map(|&row| (row, Value::Blank, 0, Marks::NONE)));
                }
                Some(None) => {}
                None => {
                    removed |= !rows.is_empty();
                    table.retain(|row| rows.binary_search(&row.index).is_err());
                }
            }
        }
        if !removed {
            let message = format!("{} removes nothing", quoted(&pattern.text));
            let remedy = "name a table, row, value, selection, formula or exhibit of the filing that this one amends";
            self.problems.push(Problem::new(message, remedy).at(&pattern.place));
        }
    }

    /// A mistyped pattern would leave made-up data unmarked.
    pub(super) fn check_covers(&mut self, pattern: &Pattern) {
        let covers = |statement: &Statement| {
            let table = &statement.rows;
            pattern.covers_table(table)
                && pattern.column(table).is_none_or(|name| table.position(name).is_some())
                && (table.len() == 0 || pattern.rows(table).next().is_some())
        };
        let unread = self.unread.iter().any(|table| pattern.text.starts_with(table));
        if !unread && !self.statements.iter().any(covers) {
            let heads = self.statements.iter().map(|statement| statement.spec.head());
            let remedy = suggest(
                &pattern.text,
                heads,
                "name a table or value that this folder gives, or drop it from the list",
            );
            let message = format!("{} covers nothing in this folder", quoted(&pattern.text));
            self.problems.push(Problem::new(message, remedy).at(&pattern.place));
        }
    }

    /// Adds the rows of all `lines` at once, since each one alone would move the rest of its table.
    pub(super) fn add_rows(&mut self, lines: &[Statement]) {
        for lines in lines.chunk_by(|a, b| a.spec.name == b.spec.name) {
            let book = &mut self.inputs.book;
            let spec = &lines[0].spec;
            let at = book.ensure(&spec.name, || Table::of(spec));
            book.tables[at].add_rows(lines.iter().map(|line| line.rows.row(0).keys()));
        }
    }

    fn refuse_if_stated(&mut self, statement: &Statement) {
        let Places::Line { place, column, .. } = &statement.places else { return };
        let row = statement.rows.row(0);
        let files =
            self.statements.iter().take_while(|other| matches!(other.places, Places::Grid(_)));
        let in_file =
            files.filter(|other| other.spec.name == statement.spec.name).find_map(|other| {
                if !other.states(*column) {
                    return None;
                }
                let row = other.rows.find(&row.keys())?;
                Some(other.place(Some(row.index), Some(*column)))
            });
        let first = self
            .lines
            .entry(row.address(&row.table.columns[*column].name))
            .or_insert(place.clone());
        if let Some(other) = in_file.or((first != place).then(|| first.clone())) {
            self.problems.push(
                Problem::new(format!("this value is also given at {other}"), "keep one of the two")
                    .at(place),
            );
        }
    }

    /// Records what a triangle's headers say of its measures. The filing's own settings must agree.
    pub(super) fn state_settings(&mut self, catalog: &Catalog, declarations: &Declarations) {
        for statement in
            self.statements.iter().filter(|statement| !statement.found.settings.is_empty())
        {
            let Some(spec) =
                statement.spec.headers_go_to.as_ref().and_then(|name| catalog.spec(name))
            else {
                continue;
            };
            let measures =
                statement.rows.rows().map(|row| (vec![statement.measure(row.index).clone()], row));
            for (measure, row) in measures.collect::<std::collections::BTreeMap<_, _>>() {
                let at = self.inputs.book.ensure(&spec.name, || Table::of(spec));
                let table = &mut self.inputs.book.tables[at];
                table.add_rows([measure.clone()]);
                let target = table.range(&measure).start;
                let provenance = declarations.of(row, "amount").marked(statement.marks).resolve();
                for (name, value) in &statement.found.settings {
                    let Some(column) = table.columns.iter_mut().find(|column| column.name == *name)
                    else {
                        continue;
                    };
                    if !column.is_filled(target) {
                        column.give(target, value.clone(), &provenance);
                    } else if column.value(target) != value {
                        let message = format!(
                            "this triangle has `{name}` as {value}, and the filing has it as {}",
                            column.value(target)
                        );
                        let problem = Problem::new(
                            message,
                            "correct one of them, or head the triangle with `year` and reports 1, 2, 3",
                        );
                        self.problems.push(problem.at(statement.place(None, None)));
                    }
                }
            }
        }
    }

    pub(super) fn state(
        &mut self,
        mut statement: Statement,
        declarations: &Declarations,
        notices: &mut Vec<Problem>,
    ) {
        self.refuse_if_stated(&statement);
        let book = &mut self.inputs.book;
        let at = book.ensure(&statement.spec.name, || statement.rows.clone());
        let table: &mut Table = &mut book.tables[at];
        let same_rows = table.len() == statement.rows.len()
            && table
                .rows()
                .zip(statement.rows.rows())
                .all(|(row, stated)| row.order(stated).is_eq());
        let mut targets: Vec<_> = (0..statement.rows.len()).collect();
        if !same_rows {
            table.add_rows(statement.rows.rows().map(|row| row.keys()));
            targets = statement.rows.rows().map(|row| table.range(&row.keys()).start).collect();
        }

        notices.extend(keep_order(table, &mut statement, &targets));
        let vary = declarations.vary_by_row(table)
            || statement.found.conversions.iter().any(|(_, measure, _)| !measure.is_blank());
        let mut unplaced = None;
        let mut has_no_effect =
            matches!(statement.places, Places::Grid(_)) && statement.rows.len() > 0;
        for (field, values) in std::mem::take(&mut statement.values) {
            let column = &mut table.columns[field];
            // Where a cell must be filled, a blank is the word for "no number", which is an input.
            let spoken = statement.spec.column(&column.name).is_some_and(|field| {
                field.role == Role::Required && matches!(field.instead, Instead::Word(_))
            }) || statement.found.stand_in == Some(field);
            let mut cells = Vec::with_capacity(values.len());
            let mut current = None;
            for (row, value) in values.into_iter().enumerate() {
                if value.is_blank() && statement.yielding.contains(&(row, field)) {
                    has_no_effect = false;
                    continue;
                }
                if value.is_blank() && !spoken {
                    let clears = column.is_filled(targets[row]) && column.name != LABEL;
                    cells.extend(clears.then_some((targets[row], value, 0, Marks::NONE)));
                    has_no_effect &= !clears;
                    continue;
                }
                has_no_effect = false;
                if vary || current.is_none() {
                    let declared = declarations
                        .of(statement.rows.row(row), &column.name)
                        .then(&statement.declared)
                        .marked(statement.marks);
                    if declared.lacks_places() && value.number().is_some() {
                        unplaced.get_or_insert((row, field));
                    }
                    let mut provenance = declared.resolve();
                    if let Some(conversion) = statement.conversion(row, field) {
                        provenance.source = [&provenance.source, conversion]
                            .join("; ")
                            .trim_start_matches("; ")
                            .into();
                    }
                    let marks = provenance.marks();
                    current = Some((
                        declared.origin.is_some(),
                        column.intern(CellSource::Input(provenance)),
                        marks,
                    ));
                }
                // A value that an amendment repeats keeps its origin unless it is given another.
                match current {
                    Some((false, ..))
                        if column.is_filled(targets[row])
                            && *column.value(targets[row]) == value => {}
                    Some((_, cell_source, marks)) => {
                        cells.push((targets[row], value, cell_source, marks))
                    }
                    None => {}
                }
            }
            column.fill(cells);
        }
        if has_no_effect && self.problems.is_empty() && table.position(LABEL).is_none() {
            let problem = Problem::new(
                "this table has rows, and no value in any of them",
                "fill them in, or remove the file",
            );
            self.problems.push(problem.at(statement.place(None, None)));
        }
        if let Some((row, field)) = unplaced {
            let problem = Problem::new(
                "a published figure needs the places that it was printed to",
                "declare places = 4 or the like beside its origin, or places = \"exact\" if it was not rounded",
            );
            self.problems.push(problem.at(statement.place(Some(row), Some(field))));
        }
        self.statements.push(statement);
    }
}

/// A row is recorded through its values. One with none becomes its own label, or is dropped.
pub(super) fn label_bare_rows(table: &mut Table, declarations: &Declarations) {
    if let Some(label) = table.position(LABEL) {
        let bare: Vec<_> =
            table.rows().filter(|row| !row.is_filled()).map(|row| (row.index, row.key())).collect();
        for (row, key) in bare {
            let provenance = declarations.of(table.row(row), LABEL).resolve();
            table.columns[label].give(row, key.as_str().into(), &provenance);
        }
    }
    table.retain(|row| row.is_filled());
}

/// Has `statement` give the position of each of its rows, which are at `targets`, if `table` keeps its file's order.
///
/// One that restates every row puts them in its own order, with a notice if that moves the old ones. Otherwise
/// its new rows go after the others, as do those that it leaves blank in a column of positions.
fn keep_order(table: &Table, statement: &mut Statement, targets: &[usize]) -> Option<Problem> {
    let order =
        statement.spec.presentation.row_order.as_ref().and_then(|name| table.position(name));
    let order = order.filter(|_| statement.spec.keeps_order)?;
    let stated = statement.values.iter().position(|(field, _)| *field == order);
    let mut positions =
        stated.map_or(vec![Value::Blank; targets.len()], |at| statement.values.remove(at).1);
    let known = |row: usize| table.columns[order].value(row).number()?.whole();
    let mut rows: Vec<_> = (0..targets.len()).collect();
    let mut is_whole = false;
    if let Places::Grid(places) = &statement.places {
        rows.sort_by_key(|&row| places.rows.get(row).map(|place| (place.line, place.column)));
        is_whole = targets.len() == table.len() && stated.is_none();
    }
    let is_reordered = is_whole && !rows.iter().filter_map(|&row| known(targets[row])).is_sorted();
    let mut last = if is_whole { 0 } else { (0..table.len()).filter_map(known).max().unwrap_or(0) };
    last = positions.iter().filter_map(|position| position.number()?.whole()).fold(last, Ord::max);
    rows.retain(|&row| positions[row].is_blank());
    for row in rows {
        let position = known(targets[row]).filter(|_| !is_whole).unwrap_or(last.saturating_add(1));
        last = last.max(position);
        positions[row] = position.into();
    }
    statement.values.push((order, positions));
    let notice = Problem::new(
        "this puts the rows of the filing that it amends in another order, which `previous` will follow",
        "if that is not meant, list them in their old order, or list only those that change",
    );
    is_reordered.then(|| notice.at(statement.place(None, None)))
}
