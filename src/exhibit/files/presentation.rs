//! What an exhibit file says of how a table is shown and ordered.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::reader::Block;
use crate::calc::spec::{Role, WHOLE};
use crate::calc::{Field, Kind, POSITION, Presentation, Spec, Style};
use crate::document::listed;
use crate::error::{quoted, suggest};
use crate::exhibit::method::Method;

/// Gives `spec` what `blocks` say of it, apart from what names another table.
pub fn declare(spec: &mut Spec, blocks: &[Block<'_>], shared: &[Block<'_>]) {
    let block = blocks[0];
    let mut presentation = Presentation {
        is_added: block.reader.source.is_added(),
        is_schedule: block.flag("schedule"),
        is_triangle: is_triangle(spec, &block),
        row_order: row_order(spec, &block),
        ..Presentation::default()
    };
    if presentation.is_schedule && spec.keys.is_empty() {
        block.refuse(
            "schedule",
            "a schedule has a row for each thing that it rates, and this table has no keys",
            "give it `keys`, such as [\"territory\"]",
        );
    }
    let columns: Vec<_> = blocks.iter().flat_map(Block::columns).collect();
    // A shared key or column is shown in one way wherever it is used.
    for field in spec.fields().filter(|field| !field.choices.is_empty() || !presentation.is_added) {
        let own = columns
            .iter()
            .find(|column| column.name == field.name && column.has_any(&["label", "unit", "like"]));
        let model = own.map_or(Some(field.name.clone()), |own| own.word("like"));
        if let Some(model) = shared.iter().find(|shared| Some(shared.name) == model.as_deref()) {
            presentation.working.extend(model.flag("working").then(|| field.name.clone()));
            presentation.labels.extend(labels(model, field));
        }
    }
    for column in &columns {
        let Some(field) = spec.field(column.name) else { continue };
        presentation.labels.extend(labels(column, field));
        if column.flag("working") {
            presentation.working.push(column.name.into());
        }
        match (column.flag("headline"), spec.keys.is_empty()) {
            (true, true) => presentation.headlines.push(column.name.into()),
            (true, false) if !column.has_any(&["total"]) => column.refuse("headline", "a headline is one value, and this column has one in each row", "give the column a `total`, or read the row that you want into a table without keys"),
            _ => {}
        }
    }
    presentation.working.extend(spec.keeps_order.then(|| POSITION.into()));
    spec.presentation = Arc::new(presentation);
    spec.headers_go_to = block.word("headers_go_to").filter(|_| !spec.presentation.is_added);
}

fn is_triangle(spec: &Spec, block: &Block<'_>) -> bool {
    match block.word("layout").as_deref() {
        None | Some("list") => return false,
        Some("triangle") if spec.keys.len() >= 2 => return true,
        Some("triangle") => block.refuse(
            "layout",
            "a triangle needs a key down the side and a key across the top",
            "give it two, such as keys = [\"year\", \"age\"]",
        ),
        Some(_) => {
            block.refuse("layout", "there is no such layout", "write \"triangle\", or leave it out")
        }
    }
    false
}

/// The column that orders the rows. For the order of a file, one is added to `spec`.
fn row_order(spec: &mut Spec, block: &Block<'_>) -> Option<String> {
    let name = block.word("row_order")?;
    if name == "file" && spec.field(&name).is_none() {
        if spec.keys.is_empty() || block.has_any(&["rows"]) || spec.field(POSITION).is_some() {
            let message = format!(
                "only a table with keys, with no `rows` and with no column `{POSITION}` can keep its file's order"
            );
            block.refuse("row_order", message, "name a column of whole numbers or dates instead");
            return None;
        }
        spec.columns.push(Field::new(POSITION, "Position in its file", WHOLE, Role::Optional));
        spec.keeps_order = true;
        return Some(POSITION.into());
    }
    let can_order = |field: &&Field| matches!(field.unit.style, Style::Whole | Style::Date);
    if spec.field(&name).filter(can_order).is_none() {
        let remedy = suggest(
            &name,
            spec.fields().filter(can_order).map(|field| &field.name),
            "name one, or write \"file\"",
        );
        block.refuse(
            "row_order",
            format!("{} is not a column of whole numbers or dates", quoted(&name)),
            remedy,
        );
        return None;
    }
    Some(name)
}

/// The words that `column` gives for the names in `field`, under the name of that field.
fn labels(column: &Block<'_>, field: &Field) -> Option<(String, BTreeMap<String, String>)> {
    let item = column.table.get("labels")?;
    let Some(table) = item.get_ref().as_table().filter(|_| field.unit.style == Style::Name) else {
        return column
            .reader
            .misplaced(item, "{ name = \"Its words\", … }, on a column with the unit \"name\"")
            .and(None);
    };
    let labels = table.iter().filter_map(|(name, words)| {
        Some((field.key(name.get_ref())?.to_string(), column.reader.word(words)?))
    });
    Some((field.name.clone(), labels.collect()))
}

/// Reads what does name other tables, once all are declared.
pub fn read_references(method: &mut Method, tables: &[Vec<Block<'_>>]) {
    for (table, blocks) in tables.iter().enumerate() {
        let block = blocks[0];
        if let Some(item) = block.table.get("valid_if") {
            let node =
                block.reader.word(item).and_then(|name| block.reader.name(item, &name, method));
            match node.filter(|&node| {
                method.field(node).is_some_and(|field| field.unit.kind() == Kind::Flag)
            }) {
                Some(node) => {
                    let name = method.qualified_name(node);
                    presentation_of(method, table).valid_if = Some(name);
                }
                None => block.refuse(
                    "valid_if",
                    "this is not a column of flags",
                    "name one, as table.column",
                ),
            }
        }
        for column in blocks.iter().flat_map(Block::columns) {
            if column.has_any(&["beneath"]) {
                let names = beneath(method, table, &column);
                presentation_of(method, table).beneath.insert(column.name.into(), names);
            }
        }
    }
}

pub fn presentation_of(method: &mut Method, table: usize) -> &mut Presentation {
    Arc::make_mut(&mut method.catalog.spec_mut(table).presentation)
}

/// The columns that stand under the triangle of `column`. Their tables have its keys, less the one down its side.
fn beneath(method: &Method, table: usize, column: &Block<'_>) -> Vec<String> {
    let spec = &method.catalog[table];
    let mut keys: Vec<_> = spec.keys.iter().map(|key| key.name.as_str()).collect();
    if keys.len() >= 2 {
        keys.remove(keys.len() - 2);
    }
    let name = |item| {
        let node = column.reader.name(item, &column.reader.word(item)?, method)?;
        let has_keys = method.catalog[node.table]
            .keys
            .iter()
            .map(|key| key.name.as_str())
            .eq(keys.iter().copied());
        if node.is_rows() || !has_keys || spec.keys.len() < 2 {
            let remedy = format!("name a column of a table with the keys {}", keys.join(", "));
            column.reader.refuse(item, "this cannot stand under the triangle", remedy);
            return None;
        }
        Some(method.qualified_name(node))
    };
    column.table.get("beneath").into_iter().flat_map(listed).filter_map(name).collect()
}
