//! The working that a report stores must be the one that `explain` gives.

use std::collections::HashMap;

use base64ct::{Base64, Encoding};
use rateledger::Explanation;
use serde_json::Value as Json;

use crate::sandbox::Sandbox;

/// What a page stores of one figure.
struct Stored {
    address: String,
    listed: Vec<u64>,
    count: u64,
}

/// Each figure of `page`, by its number.
fn stored(page: &str) -> HashMap<u64, Stored> {
    let data = page.split_once("type=\"application/json\">").unwrap().1.split('<').next().unwrap();
    let data: Json = serde_json::from_str(data).unwrap();
    let mut figures = HashMap::new();
    for (number, text) in data["chunks"].as_object().unwrap() {
        let bytes = Base64::decode_vec(text.as_str().unwrap()).unwrap();
        let json = std::io::read_to_string(flate2::read::ZlibDecoder::new(&bytes[..])).unwrap();
        let chunk: Json = serde_json::from_str(&json).unwrap();
        let first = number.parse::<u64>().unwrap() * data["size"].as_u64().unwrap();
        let columns = chunk["columns"].as_array().unwrap();
        for (at, figure) in chunk["figures"].as_array().unwrap().iter().enumerate() {
            let Some(groups) = figure[4].as_array() else { continue };
            let place = chunk["offset"].as_u64().unwrap() as usize + at;
            let row = &chunk["rows"][(place / columns.len()).to_string()];
            let parts = [&chunk["name"], &row[1], &columns[place % columns.len()][1]];
            let parts: Vec<_> = parts
                .iter()
                .filter_map(|part| part.as_str())
                .filter(|part| !part.is_empty())
                .collect();
            let listed = groups
                .iter()
                .flat_map(|group| group[1].as_array().unwrap())
                .filter_map(Json::as_u64);
            let count = groups.iter().filter_map(|group| group[0].as_u64()).sum();
            figures.insert(
                first + at as u64,
                Stored { address: parts.join("/"), listed: listed.collect(), count },
            );
        }
    }
    figures
}

#[test]
fn each_figure_has_the_operands_that_explain_gives_it() {
    let sandbox = Sandbox::new();
    sandbox.ok("report example --to page.html");
    let figures = stored(&sandbox.read("page.html"));
    let by_address: HashMap<_, _> =
        figures.values().map(|figure| (figure.address.as_str(), figure)).collect();

    let filing = sandbox.workspace().filing("example").unwrap();
    let top = filing.explain(&"rates/0101/manual_rate".parse().unwrap(), None).unwrap();
    assert!(by_address.contains_key(top.figure.address.as_str()));
    let mut pending: Vec<&Explanation> = vec![&top];
    let mut compared = 0;
    while let Some(Explanation { figure, operands, repeated, .. }) = pending.pop() {
        pending.extend(operands);
        // A late term of a long sum need not be on the page.
        let Some(stored) = by_address.get(figure.address.as_str()).filter(|_| !repeated) else {
            continue;
        };
        assert_eq!(stored.count, operands.len() as u64, "{}", figure.address);
        assert!(stored.listed.len() == operands.len() || operands.len() > 30, "{}", figure.address);
        for id in &stored.listed {
            let address = &figures[id].address;
            assert!(
                operands.iter().any(|operand| operand.figure.address.as_str() == address),
                "{address}"
            );
        }
        compared += 1;
    }
    assert!(compared > 10_000, "{compared}");
}
