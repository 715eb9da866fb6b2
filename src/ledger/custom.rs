//! A filing's own exhibits and formulas as blocks. A filing with none has none of these blocks.

use super::block::{Block, Header};
use crate::calc::{Behaviour, CustomFormula, CustomMethod, Departure, Provenance};

/// The part of a filing's hashes that each block belongs to, and its name there. No table's name has a dot.
pub(super) const BLOCKS: [(&str, &str); 8] = [
    ("formulas", "own.exhibits"),
    ("formulas", "own.formulas"),
    ("provenance", "own.formulas"),
    ("formulas", "own.departures"),
    ("provenance", "own.departures"),
    ("inputs", "own.displaced"),
    ("provenance", "own.displaced"),
    ("formulas", "own.scope"),
];

/// In the order of [`BLOCKS`].
pub(super) fn encode(custom: &CustomMethod) -> [Block; 8] {
    let headers: [(_, &[_]); 8] = [
        ("exhibit", &["text"]),
        ("of", &["formula"]),
        ("of", &["reason"]),
        ("number", &["of", "formula", "method"]),
        ("number", &["reason"]),
        ("address", &["value"]),
        ("address", &Provenance::WORDS),
        ("name", &["value"]),
    ];
    let mut blocks = headers.map(|(key, columns)| Block::new(&Header::of_text(key, columns)));
    custom.exhibits.iter().for_each(|(name, text)| blocks[0].push(name, &[text]));
    for (of, CustomFormula { formula, reason }) in &custom.formulas {
        blocks[1].push(of, &[formula]);
        blocks[2].push(of, &[reason]);
    }
    for (number, Departure { of, formula, method, reason }) in custom.departures.iter().enumerate()
    {
        blocks[3].push(&format!("{number:05}"), &[of, &formula.to_string(), &method.to_string()]);
        blocks[4].push(&format!("{number:05}"), &[reason]);
    }
    for (address, (value, provenance)) in &custom.displaced {
        blocks[5].push(address.as_str(), &[value]);
        blocks[6].push(address.as_str(), &provenance.words().each_ref().map(String::as_str));
    }
    if !custom.line.is_empty() {
        blocks[7].push("line", &[&custom.line]);
    }
    if let Some(uses) = &custom.uses {
        blocks[7].push("uses", &[&uses.join(" ")]);
    }
    blocks
}

pub(super) fn decode(blocks: &[Block]) -> Option<CustomMethod> {
    let [
        exhibits,
        formulas,
        formula_notes,
        departures,
        departure_notes,
        displaced,
        displaced_notes,
        scope,
    ] = blocks
    else {
        return None;
    };
    let mut custom = CustomMethod::default();
    let mut scope = scope.listing();
    custom.uses =
        scope.remove("uses").map(|names| names.split_whitespace().map(String::from).collect());
    custom.line = scope.remove("line").unwrap_or_default();
    for (name, mut cells) in exhibits.text_rows() {
        custom.exhibits.insert(name.into(), cells.pop()?);
    }
    for (of, cells) in joined(formulas, formula_notes)? {
        let [formula, reason] = cells.try_into().ok()?;
        custom.formulas.insert(of.into(), CustomFormula { formula, reason });
    }
    for (_, cells) in joined(departures, departure_notes)? {
        let [of, formula, method, reason] = cells.try_into().ok()?;
        let (formula, method) = (Behaviour::parse(&formula), Behaviour::parse(&method));
        custom.departures.push(Departure { of, formula, method, reason });
    }
    for (address, cells) in joined(displaced, displaced_notes)? {
        let (value, provenance) = cells.split_first()?;
        custom
            .displaced
            .insert(address.parse().ok()?, (value.clone(), Provenance::from_words(provenance)?));
    }
    if lists_every_formula(&custom) { Some(custom) } else { None }
}

/// The rows of two blocks, side by side. `None` if they have different keys.
fn joined<'b>(first: &'b Block, second: &'b Block) -> Option<Vec<(&'b str, Vec<String>)>> {
    if !first.keys().eq(second.keys()) {
        return None;
    }
    let pairs = first.text_rows().zip(second.text_rows());
    Some(pairs.map(|((key, left), (_, right))| (key, [left, right].concat())).collect())
}

/// A formula that was not listed as a departure would be a quiet one.
fn lists_every_formula(custom: &CustomMethod) -> bool {
    let listed: std::collections::BTreeSet<_> = custom
        .departures
        .iter()
        .map(|departure| (&departure.of, departure.formula.to_string()))
        .collect();
    custom.formulas.iter().all(|(of, own)| listed.contains(&(of, own.formula.clone())))
}
