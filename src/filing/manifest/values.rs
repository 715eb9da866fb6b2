//! The inputs and selections in `filing.toml`.

use std::sync::Arc;

use toml::Spanned;
use toml::de::DeTable;

use super::{Reader, TOP_KEYS};
use crate::calc::spec::Role;
use crate::calc::{Declared, Selection, Spec, Table, Value};
use crate::document::{Item, in_order, scalar};
use crate::error::{quoted, suggest};
use crate::reader::statement::{self, Statement};
use crate::reader::values::cell;
use crate::sheets::grid::Typed;

impl Reader<'_> {
    /// Reads `[table]` or `[table.key]`, one level for each key.
    pub(super) fn section(&mut self, spec: &Arc<Spec>, keys: Vec<Value>, item: &Item<'_>) {
        let Some(entries) = item.get_ref().as_table() else {
            let path: Vec<_> = spec.keys.iter().map(|key| format!(".<{}>", key.name)).collect();
            return self.refuse_found(
                item,
                &format!("its values under [{}{}]", spec.head(), path.concat()),
            );
        };
        for (name, item) in in_order(entries) {
            let Some(key) = spec.keys.get(keys.len()) else {
                self.value(spec, &keys, name, item);
                continue;
            };
            match cell::read_typed(key, name.get_ref()) {
                Ok(Value::Blank) => {
                    self.refuse(name, "a key cannot be empty".into(), "name the row")
                }
                Ok(value) => {
                    let first = self.manifest.statements.len();
                    self.section(spec, [keys.clone(), vec![value]].concat(), item);
                    for statement in &mut self.manifest.statements[first..] {
                        statement.spellings.extend(cell::spelling(
                            keys.len(),
                            key,
                            name.get_ref(),
                            None,
                        ));
                    }
                }
                Err(problem) => self.refuse(name, problem.message, problem.remedy),
            }
        }
    }

    pub(super) fn value(
        &mut self,
        spec: &Arc<Spec>,
        keys: &[Value],
        name: &Spanned<impl AsRef<str>>,
        item: &Item<'_>,
    ) {
        let column = name.get_ref().as_ref();
        let address = spec.address(keys, column);
        let Some(field) = spec.column(column) else {
            let inputs: Vec<_> = spec.inputs().map(|field| field.name.as_str()).collect();
            let remedy = if TOP_KEYS.contains(&column) || column == "effective" {
                "move it to the top of the file, above every [section]".into()
            } else {
                suggest(column, &inputs, format!("its keys are {}", inputs.join(", ")))
            };
            return self.refuse(
                name,
                format!("{} is not a key of [{}]", quoted(column), spec.head()),
                remedy,
            );
        };
        if field.role == Role::Computed {
            self.manifest.results.push((spec.name.clone(), column.into()));
            return self.refuse(
                name,
                format!("`{address}` is computed"),
                "replace it with a [[selection]] and a reason",
            );
        }
        let (typed, declared) = match item.get_ref().as_table() {
            Some(table) => {
                self.refuse_other_keys(
                    table,
                    &["value", "reason"][..1 + usize::from(field.needs_reason)],
                );
                let mut declared = self.declared(table);
                declared.source =
                    table.get("reason").and_then(|reason| self.word(reason)).or(declared.source);
                (table.get("value").unwrap_or(item), declared)
            }
            None => (item, Declared::default()),
        };
        if field.needs_reason
            && declared.source.as_ref().is_none_or(|reason| reason.trim().is_empty())
        {
            let remedy = format!("write {column} = {{ value = ..., reason = \"...\" }}");
            return self.refuse(
                name,
                format!("`{address}` is a judgment, and needs its reason"),
                remedy,
            );
        }
        let Some(text) = self.word(typed) else { return };
        let (above, below) = cell::fraction(field, Typed::of(&text));
        let position = |name: &str| spec.position(name).unwrap_or_default();
        let parts = [
            (Some(field), above),
            (field.divisor.as_ref().and_then(|name| spec.column(name)), below),
        ];
        let mut values = Vec::new();
        for (field, part) in parts.into_iter().filter_map(|(field, part)| Some((field?, part))) {
            let value = self.checked(cell::read_typed(field, part.text), typed, Some(&address));
            values.push((position(&field.name), vec![value.unwrap_or_default()]));
        }
        let mut rows = Table::of(spec);
        rows.add_rows([keys.to_vec()]);
        let places = statement::Places::Line {
            place: self.place(typed.span().start),
            line: self.document.line_number(typed.span().start),
            column: position(column),
        };
        let spellings = Vec::from_iter(cell::spelling(position(column), field, &text, None));
        let statement = Statement::new(spec, rows, values, places);
        self.manifest.statements.push(Statement { declared, spellings, ..statement });
    }

    /// The item under `key` in a block of this `kind`, which is refused if it is missing or empty.
    pub(super) fn required<'b, 'i>(
        &mut self,
        at: &Item<'_>,
        block: &'b DeTable<'i>,
        (kind, key): (&str, &str),
        remedy: &str,
    ) -> Option<&'b Item<'i>> {
        let item =
            block.get(key).filter(|item| scalar(item).is_none_or(|text| !text.trim().is_empty()));
        if item.is_none() {
            self.refuse(at, format!("this {kind} has no `{key}`"), remedy);
        }
        item
    }

    pub(super) fn selection(&mut self, at: &Item<'_>, block: &DeTable<'_>) -> Option<()> {
        const KEYS: [&str; 3] = ["address", "value", "reason"];
        self.refuse_other_keys(block, &KEYS);
        let remedy = "give every selection an address, a value and a reason";
        let [address, value, reason] =
            KEYS.map(|key| self.required(at, block, ("selection", key), remedy));
        let typed = self.address(address?)?;
        let (spec, keys, field) =
            self.checked(crate::filing::inputs::resolve(self.catalog, &typed), address?, None)?;
        let (address, place) =
            (spec.address(&keys, &field.name), self.place(address?.span().start));
        let value = self.field(field, value?, Some(&address))?;
        // A selection is exactly what was chosen, whatever the filing's other figures were rounded to.
        let default = Declared { places: None, ..self.manifest.declarations.default.clone() };
        let provenance = default.then(&self.declared(block)).resolve();
        let selection = Selection { value, reason: self.word(reason?)?, provenance, gap: None };
        if self.manifest.selections.insert(address.clone(), (selection, place)).is_some() {
            self.refuse(at, format!("`{address}` is selected twice"), "keep one of the two");
        }
        Some(())
    }
}
