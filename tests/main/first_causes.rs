//! Which printed figures are first causes, and which follow from them.

use std::collections::BTreeSet;

use rateledger::Verdict;

use crate::made_up::Random;
use crate::sandbox::{Sandbox, assert_has};
use crate::seeds::seeds;

/// Records an exhibit of one section, and gives each figure that is wrong with what it follows from.
fn causes(sandbox: &Sandbox, columns: &str, printed: &str) -> Vec<String> {
    let column = |line: &str| {
        let (name, formula) = line.split_once(" = ").unwrap();
        format!("{name} = {{ label = '{name}', unit = 'factor', is = '{formula}' }}\n")
    };
    let columns: String = columns.split("; ").map(column).collect();
    let table = "[t]\ntitle = 'T'\nkeys = ['n']\n[t.column]\nn = { label = 'n', unit = 'whole' }\nv = { label = 'v', unit = 'factor' }\n";
    sandbox.write("f/own.exhibit.toml", format!("title = 'Made up'\n{table}[s]\ntitle = 'S'\n[s.column]\nx = {{ label = 'x', unit = 'factor' }}\n{columns}"));
    sandbox.write("f/filing.toml", "id = 'f'\n[s]\nx = 2\n");
    sandbox.write("f/t.csv", "n,v\n3,30\n4,50\n");
    let line = |figure: &str| {
        let (name, rest) = figure.split_once(' ').unwrap();
        let (value, note) = rest.split_once(' ').unwrap_or((rest, ""));
        let places = value.split_once('.').map_or(0, |(_, places)| places.len());
        format!("s/{name},{value},{places},Made up,{note}\n")
    };
    let lines: String = printed.split("; ").map(line).collect();
    sandbox.write("f/published.csv", format!("address,value,places,source,note\n{lines}"));
    sandbox.record("f").unwrap();
    let findings = sandbox.workspace().tie_out("f").unwrap().findings;
    let wrong =
        findings.iter().filter(|own| matches!(own.verdict, Verdict::Differs | Verdict::Explained));
    let described = wrong.map(|own| {
        let from: String = own.follows_from.iter().map(|address| format!(" {address}")).collect();
        format!("{}:{from}", own.address).replace("s/", "")
    });
    described.collect()
}

#[test]
fn a_figure_follows_only_if_it_comes_right() {
    let chain = "a = x + 1; b = a * 10; c = b + 5; d = c * 2";
    for (columns, printed, expected) in [
        (chain, "a 4.00; b 40.00; c 45.00; d 90.00", &["a:", "b: a", "c: a", "d: a"][..]),
        // Through a step that is not printed
        (chain, "a 4.00; d 90.00", &["a:", "d: a"]),
        // A second slip is a first cause of its own.
        (chain, "a 4.00; b 40.00; c 47.00; d 94.00", &["a:", "b: a", "c:", "d: c"]),
        // A misprint that was not carried on explains nothing.
        (chain, "a 4.00; b 30.00; d 90.00", &["a:", "d:"]),
        // An input that is printed otherwise, and a figure with a note
        (chain, "x 3.00; b 40.00 Known; c 45.00", &["x:", "b: x", "c: x"]),
        ("a = x + 1; b = x * 5; c = a * b", "a 4.00; b 11.00; c 44.00", &["a:", "b:", "c: a b"]),
        // The printed cause is itself rounded: 1.234 × 1000.
        ("a = x / 2; b = a * 1000", "a 1.23; b 1234", &["a:", "b: a"]),
        ("a = x / 2; b = a * 1000", "a 1.23; b 1236", &["a:", "b:"]),
        // A figure that agrees was carried on as it was rounded.
        ("a = x / 3; b = a * 1000", "a 0.67; b 670", &["b: a"]),
        // The wrong figure chooses a row, or a branch.
        ("a = x + 1; b = t[round(a, 0)].v", "a 4.00; b 50.00", &["a:", "b: a"]),
        ("a = x + 1; b = if(a > 3.5, 7, 8)", "a 4.00; b 7.00", &["a:", "b: a"]),
    ] {
        assert_eq!(causes(&Sandbox::new(), columns, printed), expected, "{printed}");
    }
}

#[test]
fn the_screen_leads_with_the_cause_and_counts_the_rest() {
    let sandbox = Sandbox::new();
    causes(
        &sandbox,
        "a = x + 1; b = a * 10; c = b + 5; d = x * 7",
        "a 4.00; b 40.00; c 45.00; d 15.00",
    );
    let said = sandbox.exits(1, "tieout f");
    assert_has(
        &said,
        &["4 differ, from 2 first causes", "s/a, in Made up, differs", "2 figures follow from it"],
    );
    assert!(said.find("s/a").unwrap() < said.find("s/d").unwrap());
    let header =
        "address,published,computed,verdict,low,high,mark,source,note,follows_from,witness\n";
    assert!(sandbox.exits(1, "tieout f --format csv").starts_with(header));
}

/// A filer's arithmetic is done here in whole numbers, with slips at random steps.
#[test]
fn the_first_causes_of_a_generated_working_are_exactly_its_slips() {
    const STEPS: usize = 12;
    let mut checked = 0;
    for seed in seeds(25) {
        let mut random = Random(seed);
        let mut ours = vec![2_i64];
        let mut theirs = vec![2_i64];
        let mut names = vec!["x".to_owned()];
        let mut columns = Vec::new();
        let mut printed = Vec::new();
        let mut slips = BTreeSet::new();
        for step in 1..=STEPS {
            let [a, b] = [(); 2].map(|()| (random.unit() * step as f64) as usize);
            let slip = if random.unit() < 0.2 { 1 + (random.unit() * 9.0) as i64 } else { 0 };
            ours.push(ours[a] * 2 + ours[b]);
            theirs.push(theirs[a] * 2 + theirs[b] + slip);
            names.push(format!("c{step}"));
            columns.push(format!("c{step} = {} * 2 + {}", names[a], names[b]));
            slips.extend((slip > 0).then(|| format!("c{step}")));
            if slip > 0 || random.unit() < 0.7 {
                printed.push((step, format!("c{step} {}.000000", theirs[step])));
            }
        }
        let figures =
            printed.iter().map(|(_, figure)| figure.as_str()).collect::<Vec<_>>().join("; ");
        let found = causes(&Sandbox::new(), &columns.join("; "), &figures);
        assert_eq!(
            found.len(),
            printed.iter().filter(|(step, _)| ours[*step] != theirs[*step]).count()
        );
        let first = found.iter().filter_map(|line| line.strip_suffix(':'));
        assert_eq!(first.map(String::from).collect::<BTreeSet<_>>(), slips, "seed {seed}");
        checked += found.len() - slips.len();
    }
    assert!(checked > 20, "{checked} figures followed");
}
