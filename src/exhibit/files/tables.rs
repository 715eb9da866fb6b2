//! The tables that exhibit files declare, and which file declares each.

use indexmap::IndexMap;

use super::columns::{Declaring, check_names};
use super::reader::{Block, Reader};
use super::{MOST_TABLES, presentation, totals};
use crate::calc::Address;
use crate::exhibit::method::{Exhibit, Method, Placing, TableMetadata};

/// Fills the catalog of `method`, and gives each table's blocks. `lost` takes the refusals of whole tables.
pub fn declare<'a>(
    method: &mut Method,
    readers: &'a [Reader<'a>],
    blocks: &[Block<'a>],
    lost: &mut Vec<crate::error::Problem>,
) -> Vec<Vec<Block<'a>>> {
    let conventions = readers.iter().find(|reader| reader.source.is_conventions());
    let shared = conventions.and_then(|reader| {
        let item = reader.top.get("shared")?;
        Some(Block { reader, name: "shared", item, table: item.get_ref().as_table()? }.columns())
    });
    let mut declaring = Declaring {
        tables: IndexMap::default(),
        shared: shared.unwrap_or_default(),
        is_narrowed: method.is_narrowed,
    };
    gather(&mut declaring, blocks);
    if declaring.tables.values().flatten().count() < blocks.len() {
        lost.extend(readers.iter().flat_map(Reader::take_problems));
    }
    let mut first_index = 0;
    for blocks in declaring.tables.values() {
        let mut spec = declaring.spec(blocks);
        presentation::declare(&mut spec, blocks, &declaring.shared);
        let block = blocks[0];
        let is_optional = block.flag("optional");
        let stands_alone = block.flag("stands_alone");
        method.table_metadata.push(TableMetadata {
            placing: placing(&block),
            exhibit: block.reader.at,
            is_optional,
            stands_alone: stands_alone || spec.presentation.is_schedule,
            first_index,
            ..TableMetadata::default()
        });
        first_index += 1 + spec.fields().count();
        method.catalog.add(spec);
    }
    for (at, blocks) in declaring.tables.values().enumerate() {
        if let Some((spec, exhibit)) = totals::declare(method, at, blocks) {
            method.table_metadata.push(TableMetadata {
                exhibit,
                first_index,
                ..TableMetadata::default()
            });
            first_index += 1 + spec.columns.len();
            method.catalog.add(spec);
        }
    }
    method.rules_of = vec![Vec::new(); first_index];
    for block in blocks {
        if method.spec(block.name).is_some() {
            list_in_exhibit(&mut method.exhibits[block.reader.at], block);
        }
    }
    for (blocks, spec) in declaring.tables.values().zip(method.catalog.iter()) {
        for column in blocks.iter().flat_map(Block::columns) {
            check_names(&column, spec, method);
        }
    }
    declaring.tables.into_values().collect()
}

/// The keys that only the block which declares a table may have.
const OF_FIRST_BLOCK: [&str; 10] = [
    "title",
    "keys",
    "order",
    "optional",
    "stands_alone",
    "report",
    "schedule",
    "layout",
    "row_order",
    "one_year",
];

/// Gives each table its blocks. The one that declares it comes first, whichever file that is in.
fn gather<'a>(declaring: &mut Declaring<'a>, blocks: &[Block<'a>]) {
    let (first, later): (Vec<&Block<'a>>, Vec<_>) =
        blocks.iter().partition(|block| block.has_any(&["title", "keys"]));
    let mut custom_tables = 0;
    for &block in first.into_iter().chain(later) {
        // `development_settings` has the addresses of `development`, and a filing's own table must not share any.
        let shares_addresses = |known: &&str| Address::head_of(known) == block.name;
        let is_new_kind = block.reader.source.is_added()
            && (Address::head_of(block.name) != block.name
                || declaring.tables.keys().any(shares_addresses));
        match declaring.tables.get_mut(block.name) {
            Some(known) if block.has_any(&OF_FIRST_BLOCK) => {
                let message = format!(
                    "the table `{}` is already declared, in the exhibit `{}`",
                    block.name, known[0].reader.source.name
                );
                let mut remedy = "give yours another name, or leave out its title and keys to add columns to that one".to_owned();
                if !known[0].reader.source.is_added() && !declaring.is_narrowed {
                    remedy += "; with `uses = []` in filing.toml, every name is free";
                }
                block.refuse("title", message, remedy);
            }
            Some(known) => known.push(block),
            None if is_new_kind => block.refuse(
                "",
                "a table's name cannot end with `_settings`",
                "give it another name",
            ),
            None if custom_tables == MOST_TABLES => block.refuse(
                "",
                format!("the filing's exhibits pass the limit of {MOST_TABLES} tables"),
                "join some of them",
            ),
            None => {
                custom_tables += usize::from(block.reader.source.is_custom);
                declaring.tables.insert(block.name, vec![block]);
            }
        }
    }
}

fn placing(block: &Block<'_>) -> Placing {
    match block.word("report").as_deref() {
        None => Placing::Exhibit,
        Some("appendix") => Placing::Appendix,
        Some("worksheet") => Placing::Worksheet,
        Some(_) => {
            block.refuse(
                "report",
                "the report has no such part",
                "write \"appendix\" or \"worksheet\", or leave it out",
            );
            Placing::Exhibit
        }
    }
}

/// Notes the table of `block` and its columns as part of `exhibit`, under their numbers in the index.
fn list_in_exhibit(exhibit: &mut Exhibit, block: &Block<'_>) {
    exhibit.tables.push(block.name.into());
    for column in block.columns() {
        exhibit.columns.push(format!("{}.{}", block.name, column.name));
        exhibit.models.extend(column.word("like"));
    }
    let numbers = match block.words("number") {
        Some(numbers) => numbers,
        None if block.has_any(&["title", "keys"]) => exhibit.numbers.clone(),
        // A block that only adds columns leaves the table where it is.
        None => Vec::new(),
    };
    for number in numbers {
        exhibit.indexed.push((number.to_lowercase(), block.name.into()));
    }
}
