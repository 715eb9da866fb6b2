//! What a block's `into` names, and the request to the reader that the block amounts to.

use std::sync::Arc;

use crate::calc::spec::{Instead, Range, Role};
use crate::calc::{Catalog, Kind, Spec};
use crate::error::{Problem, quoted, suggest};
use crate::filing::inputs::published;
use crate::filing::manifest::reads::{HeaderAt, ReadBlock};
use crate::place::Place;
use crate::reader::request::{KeySource, NamedColumn, Request};
use crate::reader::values::cell;

/// A table, some of its keys, and perhaps one of its columns.
struct Target<'a> {
    spec: &'a Arc<Spec>,
    /// Its first keys as typed, with `*` for one that the file gives.
    keys: &'a [&'a str],
    column: Option<&'a str>,
}

/// The tables that `into` could name. Settings answer to the name of the table that they are for.
fn specs_named<'c>(catalog: &'c Catalog, name: &str) -> Vec<&'c Arc<Spec>> {
    let all = catalog.iter().chain([&*published::SPEC]);
    all.filter(|spec| spec.head() == name || spec.name == name).collect()
}

/// The names of the tables of inputs that `block` may have been meant to fill.
pub fn tables_named(catalog: &Catalog, block: &ReadBlock) -> Vec<String> {
    if block.is_published {
        return Vec::new();
    }
    let name = block.into.split('/').next().unwrap_or_default();
    let near = crate::error::nearest(name, catalog.iter().map(|spec| &spec.name));
    let specs = specs_named(catalog, near.as_deref().unwrap_or(name));
    specs.into_iter().map(|spec| spec.name.clone()).collect()
}

impl<'a> Target<'a> {
    fn parse(
        catalog: &'a Catalog,
        parts: &'a [&'a str],
        is_published: bool,
    ) -> Result<Self, Problem> {
        let mut specs = specs_named(catalog, parts[0]);
        // A filer's results are in the computed table, and inputs in its settings.
        specs.sort_by_key(|spec| spec.inputs().next().is_some() == is_published);
        let Some(first) = specs.first() else {
            let heads = catalog.iter().map(|spec| spec.head());
            let otherwise = "name a table of the input reference, or of the filing's own exhibits";
            let message = format!("there is no table {}", quoted(parts[0]));
            return Err(Problem::new(message, suggest(parts[0], heads, otherwise)));
        };
        let rest = &parts[1..];
        let with_column = specs.iter().find_map(|spec| {
            let (column, keys) = rest.split_last()?;
            let is_it = spec.column(column).is_some() && keys.len() <= spec.keys.len();
            is_it.then_some(Self { spec, keys, column: Some(column) })
        });
        let whole = || {
            let spec = specs.iter().find(|spec| rest.len() <= spec.keys.len())?;
            Some(Self { spec, keys: rest, column: None })
        };
        with_column.or_else(whole).ok_or_else(|| {
            let last = parts[parts.len() - 1];
            let columns = specs.iter().flat_map(|spec| &spec.columns).map(|field| &field.name);
            let keys: String = first.keys.iter().map(|key| format!("<{}>/", key.name)).collect();
            let form = format!("write it as {}/{keys}<column>, or leave out the end", first.head());
            let remedy =
                if rest.len() > first.keys.len() + 1 { form } else { suggest(last, columns, form) };
            Problem::new(format!("{} names no table or value", quoted(&parts.join("/"))), remedy)
        })
    }
}

/// `spec` as the filer's results fill it: any number or date, with no range to keep to.
fn as_results(spec: &Spec) -> Arc<Spec> {
    let mut spec = spec.clone();
    for field in &mut spec.columns {
        let is_figure = matches!(field.unit.kind(), Kind::Number | Kind::Date);
        field.role = if is_figure { Role::Optional } else { Role::Computed };
        field.range = Range::Any;
        (field.divisor, field.unless) = (None, None);
        if field.unit.style == crate::calc::Style::Whole {
            field.unit.style = crate::calc::Style::Factor;
        }
        if field.instead == Instead::Date {
            field.instead = Instead::Nothing;
        }
    }
    spec.into()
}

/// What `block` asks of the reader. A computed column that it would give as an input is added to `results`.
pub fn request(
    catalog: &Catalog,
    block: &ReadBlock,
    results: &mut Vec<(String, String)>,
) -> Result<Request, Problem> {
    let request = unchecked_request(catalog, block)?;
    check_columns(&request, block, results)?;
    check_needs_range(&request, block)?;
    let is_triangle = request.is_triangles() || request.is_added_triangle();
    if block.is_incremental.is_some() && (block.is_published || !is_triangle) {
        let problem = Problem::new("only a triangle of inputs can be `incremental`", "take it out");
        return Err(problem.at(block.place("incremental")));
    }
    Ok(request)
}

/// The request for the inputs alone, of a block that also names computed columns. Whether those can be
/// given depends on what else the filing has, so the rest must be read.
pub fn request_without_results(catalog: &Catalog, block: &ReadBlock) -> Option<Request> {
    if block.is_published {
        return None;
    }
    let mut request = unchecked_request(catalog, block).ok()?;
    let spec = request.spec.clone();
    let role = |named: &NamedColumn| spec.column(&named.ours).map(|field| field.role);
    request.columns.retain(|named| role(named) != Some(Role::Computed));
    let has_inputs = request.columns.iter().any(|named| role(named).is_some());
    (has_inputs && request.columns.len() < block.columns.len()).then_some(request)
}

fn unchecked_request(catalog: &Catalog, block: &ReadBlock) -> Result<Request, Problem> {
    let parts: Vec<_> = block.into.trim().trim_end_matches('/').split('/').collect();
    let at_into = |problem: Problem| problem.at(block.place("into"));
    let Target { spec, keys, column } =
        Target::parse(catalog, &parts, block.is_published).map_err(at_into)?;
    let mut request = Request {
        columns: block.columns.clone(),
        has_header: block.header != HeaderAt::Nowhere,
        fills_down: block.fills_down,
        has_total: block.has_total,
        totals: block.totals.clone(),
        is_incremental: block.is_incremental,
        is_published: block.is_published,
        syntax: block.syntax,
        ..Request::of(spec)
    };
    if block.is_published {
        request.spec = as_results(spec);
    }
    request.column = column.and_then(|name| spec.position(name));
    request.grid_column = request.column.or(request.grid_column);
    for (at, text) in keys.iter().enumerate().filter(|(_, text)| **text != "*") {
        cell::read_typed(&spec.keys[at], text).map_err(|problem| {
            let columns = spec.columns.iter().map(|field| &field.name);
            at_into(Problem { remedy: suggest(text, columns, problem.remedy), ..problem })
        })?;
        request.keys[at] = KeySource::Fixed((*text).into());
    }
    for (name, source) in &block.keys {
        let at = open_key(&request, name).map_err(|problem| problem.at(block.place("keys")))?;
        request.keys[at] = source.clone();
    }
    let across = block.across.as_ref().map(|name| open_key(&request, name));
    request.across = across.transpose().map_err(|problem| problem.at(block.place("across")))?;
    Ok(request)
}

/// The position of the key `name`, unless `into` has settled it.
fn open_key(request: &Request, name: &str) -> Result<usize, Problem> {
    let keys = request.spec.keys.iter().zip(&request.keys);
    let open = keys.filter(|(_, source)| !matches!(source, KeySource::Fixed(_)));
    let names: Vec<_> = open.map(|(key, _)| key.name.as_str()).collect();
    let key = if names.contains(&name) { request.key_named(name) } else { None };
    key.ok_or_else(|| {
        let all = format!("the keys that `into` leaves open are: {}", names.join(", "));
        let message = format!("{} is not an open key of `{}`", quoted(name), request.spec.name);
        Problem::new(message, suggest(name, &names, all))
    })
}

/// Every column that the block names must be one that it can give.
fn check_columns(
    request: &Request,
    block: &ReadBlock,
    results: &mut Vec<(String, String)>,
) -> Result<(), Problem> {
    let spec = &request.spec;
    let named = block
        .columns
        .iter()
        .filter_map(|named| Some((spec.position(&named.ours)?, named.place.clone())));
    let wanted: Vec<_> = named.chain(request.column.map(|at| (at, block.place("into")))).collect();
    let computed = |&&(at, _): &&(usize, Place)| request.field(at).role == Role::Computed;
    if !block.is_published {
        let columns = wanted.iter().filter(computed).map(|&(at, _)| request.field(at).name.clone());
        let mut columns: Vec<_> = columns.collect();
        columns.extend((columns.is_empty() && spec.inputs().next().is_none()).then(String::new));
        results.extend(columns.into_iter().map(|column| (spec.name.clone(), column)));
    }
    let as_results = "add published = true if these are the filer's results";
    for &(at, ref place) in &wanted {
        let field = request.field(at);
        let head = spec.head();
        let (cause, remedy) = match field.role {
            Role::Computed if block.is_published => {
                ("is not a number or a date, so it cannot be tied out", "leave it out")
            }
            Role::Computed => ("is computed", as_results),
            _ if field.needs_reason && !block.is_published => {
                ("is a judgment, and needs its reason", "give it in filing.toml, with the reason")
            }
            _ if request.readable().all(|(readable, _)| readable != at) => {
                ("is left out or settled by `into` or `keys`", "take it out of `columns`")
            }
            _ => continue,
        };
        return Err(Problem::new(format!("`{}` of `{head}` {cause}", field.name), remedy).at(place));
    }
    if spec.inputs().next().is_none() {
        let message =
            format!("the table `{}` is computed from the filing's other inputs", spec.name);
        return Err(Problem::new(message, as_results).at(block.place("into")));
    }
    Ok(())
}

/// Some things can be said only of a range.
fn check_needs_range(request: &Request, block: &ReadBlock) -> Result<(), Problem> {
    let needs = [
        ("into", request.is_one_value()),
        ("header", block.header != HeaderAt::Start),
        ("keys", !block.keys.is_empty()),
        ("label", block.label.is_some()),
    ];
    match needs.into_iter().find(|(_, needs)| *needs && block.range.is_none()) {
        None => Ok(()),
        Some((key, _)) => {
            let message = format!("with this `{key}`, the block needs a `range`");
            let remedy =
                "add one, such as \"B3\" or \"A4:F9\"; `rateledger scan` lists a file's ranges";
            Err(Problem::new(message, remedy).at(block.place(key)))
        }
    }
}
