//! A ledger from someone else can hold anything under hashes that agree.

use crate::forge::Forgery;
use crate::made_up::Random;
use crate::sandbox::{PROGRAM, Ran, Sandbox, assert_has, project};
use crate::seeds::seeds;

/// Words that a forger might put in a cell, a key or a header.
const WORDS: [&str; 24] = [
    "",
    "0",
    "1",
    "2",
    "-1",
    "1.0",
    "0.5",
    "2147483647",
    "-2147483648",
    "99999999999999999999",
    "yes",
    "9999-12-31",
    "a/b",
    "../x",
    "é\\u0000",
    "number",
    "text",
    "date",
    "class",
    "rate",
    "whole",
    "percent",
    "share",
    "statewide",
];

const FORMULAS: [&str; 14] = [
    "manual_rate",
    "rates[class].loss_cost + rates[class].manual_rate",
    "round(1, 2147483647)",
    "round(1, -2147483648)",
    "'text' * 2",
    "date(9999, 12, 31) + 99999",
    "lookup(rate of units)",
    "lookup(rate of units where rate > 1 where e3 = blank)",
    "sum(class of rates)",
    "count(rows of expenses for loss_cost_ratio = 1)",
    "highest(rate * rate of units for group = units[1].group)",
    "power(10, 19) * 10",
    "found(blank, blank)",
    "if(1, 2, expenses[1].loss_cost_ratio)",
];

const COMMANDS: [&str; 17] = [
    "verify",
    "log",
    "show f",
    "show f rates",
    "show f --class 1",
    "show f --exhibit 30",
    "explain f rates/1/loss_cost --depth all",
    "reproduce f",
    "tieout f",
    "diff g f",
    "diff f g --why rates/1/manual_rate",
    "whatif f --set class_rates/swing=0.1",
    "export f --to out.xlsx --force",
    "report f --to out.html --force",
    "lookup 1 --history",
    "new next --from f --to next --force",
    "lcm f --loss-ratio 0.6",
];

/// An approved filing `f` of three classes and a triangle, and its amendment `g`.
fn small_ledger() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("f/filing.toml", "id = \"f\"\neffective = 2025-12-01\n[expenses]\npermissible_loss_ratio = 1\nloss_cost_ratio = 0.8\n[indication]\nbenefit_change = 0\n\
        [credibility]\nserious_average_cost = 1\nnon_serious_average_cost = 1\n[development.paid]\nlast_report = 2\n\
        [[selection]]\naddress = \"development/paid/1/factor\"\nvalue = 2\nreason = \"r\"\n");
    sandbox.write("f/groups.csv", "group,manual_change,off_balance\ng,0,1\n");
    sandbox.write("f/classes.csv", "class,group,basis,present_rate,present_serious,present_non_serious,present_medical_only\n1,g,payroll,2,0,2,0\n2,g,payroll,3,1,2,0\n3,g,payroll,1,,,\n");
    sandbox.write("f/rules.csv", "class,rule,of,value\n3,share,1,1/2\n");
    sandbox.write("f/experience.csv", "class,year,exposure,serious,non_serious,medical_only\n1,2022,1000000,0,20000,0\n2,2022,1000000,9000,20000,0\n");
    sandbox.write("f/triangles.csv", "measure,year,1,2\npaid,2020,10,15\npaid,2021,12,\n");
    sandbox.write("f/published.csv", "address,value,places,source\nrates/1/loss_cost,1.61,2,S\n");
    sandbox.write("g/filing.toml", "id = \"g\"\namends = \"f\"\ngroups.g.manual_change = 0.05\n");
    sandbox.ok("record f g");
    sandbox.ok("approve f --date 2025-10-20 --authority A --reference R");
    for id in ["f", "g"].iter() {
        std::fs::remove_dir_all(sandbox.path(id)).unwrap();
    }
    sandbox
}

fn pick<'a, T>(random: &mut Random, items: &'a [T]) -> &'a T {
    &items[(random.unit() * items.len() as f64) as usize]
}

/// One of the quoted pieces of `text`, replaced by a word or by another piece.
fn garbled(random: &mut Random, text: &str) -> String {
    let mut pieces: Vec<_> = text.split('"').collect();
    let at = (random.unit() * (pieces.len() / 2) as f64) as usize * 2 + 1;
    let other = pieces.get((random.unit() * (pieces.len() / 2) as f64) as usize * 2 + 1).copied();
    let word = other.filter(|_| random.unit() < 0.2).unwrap_or(*pick(random, &WORDS));
    pieces.get_mut(at).into_iter().for_each(|piece| *piece = word);
    pieces.join("\"")
}

/// Changes one block, and says how.
fn mutate(forgery: &mut Forgery, random: &mut Random) -> String {
    let hashes: Vec<_> = forgery.blocks.keys().cloned().collect();
    let (header, rows) = forgery.blocks.get_mut(pick(random, &hashes)).unwrap();
    let keys: Vec<_> = rows.keys().cloned().chain(rows.is_empty().then(String::new)).collect();
    let mut key = pick(random, &keys).clone();
    let mut cells = rows.remove(&key).unwrap_or_default();
    match (random.unit() * 10.0) as usize {
        0 => return format!("removed {key} of {header}"),
        1 => *header = garbled(random, header),
        2 => key = (*pick(random, &WORDS)).into(),
        3 => cells = format!("[\"{}\"]", pick(random, &hashes)),
        4..=6 if header.contains("formula") => {
            cells = format!("[\"{}\",\"\"]", pick(random, &FORMULAS))
        }
        7 if header.contains("formula") => {
            let at = (random.unit() * cells.len() as f64) as usize;
            cells = cells
                .chars()
                .take(at)
                .chain(pick(random, &["(", ")", " + 1", ", 1", "[", "'", ""]).chars())
                .chain(cells.chars().skip(at + 1))
                .collect();
        }
        _ => cells = garbled(random, &cells),
    }
    let told = format!("{key} = {cells} in {header}");
    rows.insert(key, cells);
    told
}

/// Runs a command with 2 GB of memory, and a cap on processor time, and checks that it ends by its own choice.
#[track_caller]
fn assert_ends(sandbox: &Sandbox, command: &str, forged: &str) -> Ran {
    // glibc reserves 64 MB of addresses for each thread's arena, which would count against the limit though unused.
    let script = format!(
        "export MALLOC_ARENA_MAX=1; ulimit -v 2000000; ulimit -t 30; exec \"$0\" {command}"
    );
    let ran = Ran::from(sandbox.command("sh").args(["-c", &script, PROGRAM]).output().unwrap());
    assert!(matches!(ran.status, Some(0..=2)), "{forged}\n{command}\n{:?} {}", ran.status, ran.err);
    ran
}

fn fuzz(seeds: impl IntoIterator<Item = u64>) {
    let sandbox = small_ledger();
    let sound = Forgery::of(&sandbox);
    for seed in seeds {
        let mut forgery = sound.clone();
        let mut random = Random(seed);
        let forged = format!("seed {seed}: {}", mutate(&mut forgery, &mut random));
        forgery.write(&sandbox);
        // What cannot be opened stops every command at the same place.
        let opens = assert_ends(&sandbox, "show f", &forged).status == Some(0)
            && assert_ends(&sandbox, "show g", &forged).status == Some(0);
        assert!(opens || assert_ends(&sandbox, "verify", &forged).status == Some(1), "{forged}");
        for command in COMMANDS.iter().filter(|command| opens || command.starts_with("lo")) {
            assert_ends(&sandbox, command, &forged);
        }
    }
}

#[test]
#[cfg(unix)]
fn every_command_ends_on_a_few_forged_ledgers() {
    fuzz(0..8);
}

#[test]
#[cfg(unix)]
#[ignore = "takes a minute"]
fn every_command_ends_on_many_forged_ledgers() {
    // The quick test has the first eight.
    fuzz(seeds(120).into_iter().map(|seed| seed + 8));
}

#[test]
#[cfg(unix)]
fn a_table_without_its_keys_is_damage_and_a_formula_that_doubles_is_refused() {
    let sandbox = Sandbox::new();
    let receive = |name: &str| {
        sandbox.write(
            "ledger.sqlite",
            std::fs::read(project("tests/fixtures/received").join(name)).unwrap(),
        )
    };
    receive("keys0.sqlite");
    for command in ["verify", "show f"] {
        assert_has(&sandbox.exits(1, command), &["`classes` is malformed"]);
    }
    receive("nestedround.sqlite");
    assert_has(
        &assert_ends(&sandbox, "export f --to f.xlsx", "").err,
        &["manual_rate is longer or deeper than Excel allows"],
    );
}

#[test]
fn a_setting_that_could_not_have_been_typed_is_not_computed_from() {
    let sandbox = small_ledger();
    let mut forgery = Forgery::of(&sandbox);
    let settings = forgery
        .blocks
        .values_mut()
        .filter(|(header, _)| header.ends_with("[[\"last_report\",\"number\"]]}"));
    settings.for_each(|(_, rows)| _ = rows.insert("paid".into(), "[\"2000000000\"]".into()));
    forgery.write(&sandbox);
    assert_has(&sandbox.exits(1, "reproduce f"), &["not a value that `last_report` takes"]);
}

#[test]
fn a_formula_that_would_read_too_much_is_refused_before_it_is_worked() {
    let sandbox = small_ledger();
    let mut forgery = Forgery::of(&sandbox);
    let wide = format!("sum({} of loss_credibility)", ["share"; 390].join(" * "));
    for (_, rows) in forgery
        .blocks
        .values_mut()
        .filter(|(header, rows)| header.contains("formula") && rows.contains_key("serious/0"))
    {
        for cells in rows.values_mut() {
            *cells = format!("[\"{wide}\",\"\"]");
        }
    }
    let more = (101..2000).map(|row| (row.to_string(), "[\"1\",\"1\",\"1\",\"1\"]".to_owned()));
    forgery
        .blocks
        .values_mut()
        .find(|(header, _)| header.contains("[\"share\",\"number\"]"))
        .unwrap()
        .1
        .extend(more);
    forgery.write(&sandbox);
    assert_has(&sandbox.exits(2, "reproduce f"), &["read too many cells"]);
}
