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
    let joined = |at: usize| {
        let pairs = blocks[at].text_rows().zip(blocks[at + 1].text_rows());
        blocks[at]
            .keys()
            .eq(blocks[at + 1].keys())
            .then(|| pairs.map(|((key, first), (_, second))| (key, [first, second].concat())))
    };
    let exhibit = |(name, mut cells): (&str, Vec<String>)| Some((name.to_owned(), cells.pop()?));
    let formula = |(of, cells): (&str, Vec<String>)| {
        cells
            .try_into()
            .ok()
            .map(|[formula, reason]: [_; 2]| (of.to_owned(), CustomFormula { formula, reason }))
    };
    let departure = |(_, cells): (_, Vec<String>)| {
        cells.try_into().ok().map(|[of, formula, method, reason]: [_; 4]| Departure {
            of,
            formula: Behaviour::parse(&formula),
            method: Behaviour::parse(&method),
            reason,
        })
    };
    let displaced = |(address, cells): (&str, Vec<String>)| {
        Some((
            address.parse().ok()?,
            (cells.first()?.clone(), Provenance::from_words(&cells[1..])?),
        ))
    };
    let mut scope = blocks[7].listing();
    let custom = CustomMethod {
        uses: scope
            .remove("uses")
            .map(|names| names.split_whitespace().map(String::from).collect()),
        line: scope.remove("line").unwrap_or_default(),
        wordings: Default::default(),
        exhibits: blocks[0].text_rows().map(exhibit).collect::<Option<_>>()?,
        formulas: joined(1)?.map(formula).collect::<Option<_>>()?,
        departures: joined(3)?.map(departure).collect::<Option<_>>()?,
        displaced: joined(5)?.map(displaced).collect::<Option<_>>()?,
    };
    // A formula that was not listed as a departure would be a quiet one.
    let listed: std::collections::BTreeSet<_> = custom
        .departures
        .iter()
        .map(|departure| (&departure.of, departure.formula.to_string()))
        .collect();
    custom
        .formulas
        .iter()
        .all(|(of, custom)| listed.contains(&(of, custom.formula.clone())))
        .then_some(custom)
}
