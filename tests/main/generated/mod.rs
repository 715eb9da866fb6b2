//! Generated exhibits, each run by the product and by a second evaluator.

mod generator;
mod model;
mod oracle;
mod workbook;

use rateledger::{Filing, Value, Verdict};

use self::generator::Generator;
use self::model::{Datum, Model, Values};
use self::oracle::{Failure, evaluate};
use crate::sandbox::Sandbox;
use crate::seeds::seeds;

fn is_same(a: &Datum, b: &Datum) -> bool {
    match (a, b) {
        (Datum::Number(a), Datum::Number(b)) => (a - b).abs() <= 1e-7 * a.abs().max(1.0),
        _ => a.to_string() == b.to_string(),
    }
}

/// The addresses whose values differ. A blank is the same as no value.
fn differing(a: &Values, b: &Values) -> Vec<String> {
    let get = |values: &Values, address| values.get(address).cloned().unwrap_or(Datum::Blank);
    let mut addresses: Vec<_> =
        a.keys().chain(b.keys().filter(|address| !a.contains_key(*address))).collect();
    addresses.retain(|address| !is_same(&get(a, *address), &get(b, *address)));
    addresses.into_iter().cloned().collect()
}

fn values(filing: &Filing) -> Values {
    let figures =
        filing.figures().filter(|figure| !figure.address.as_str().starts_with("row_choices/"));
    let datum = |value: Value| match value {
        Value::Number(number) => Datum::Number(number.to_string().parse().unwrap()),
        other => Datum::Text(other.to_string()),
    };
    figures.map(|figure| (figure.address.to_string(), datum(figure.value))).collect()
}

/// One model, in the folder `f` of a sandbox.
struct Trial {
    seed: u64,
    generator: Generator,
    model: Model,
    sandbox: Sandbox,
}

impl Trial {
    fn new(seed: u64) -> Self {
        let mut generator = Generator::new(seed);
        Self { seed, model: generator.model(), generator, sandbox: Sandbox::new() }
    }

    fn describe(&self, addresses: &[String]) -> String {
        let files = ["generated.exhibit.toml", "filing.toml", "t.csv", "b.csv"]
            .map(|file| self.sandbox.read(&format!("f/{file}")));
        format!("seed {}, at {addresses:?}\n{}", self.seed, files.join("\n"))
    }

    fn record(&self, folder: &str) -> Filing {
        self.sandbox
            .record(folder)
            .unwrap_or_else(|error| panic!("{error}\n{}", self.describe(&[])))
    }

    #[track_caller]
    fn assert_same(&self, found: &Values, expected: &Values) {
        let addresses = differing(found, expected);
        let shown = addresses
            .iter()
            .map(|at| format!("{at}: {:?}, expected {:?}", found.get(at), expected.get(at)));
        assert!(addresses.is_empty(), "{}", self.describe(&shown.collect::<Vec<_>>()));
    }

    fn given(&self) -> Vec<String> {
        let given = self.model.inputs.iter().filter(|(_, value)| **value != Datum::Blank);
        given.map(|(address, _)| address.clone()).collect()
    }

    /// The model with new values at some of `addresses`.
    fn changed(&mut self, addresses: &[String], count: usize) -> (Model, Vec<(String, String)>) {
        let mut model = self.model.clone();
        let mut changes = Values::new();
        for _ in 0..count {
            let address = self.generator.pick(addresses);
            changes.insert(address.clone(), self.generator.input(&address));
        }
        model.inputs.extend(changes.clone());
        (model, changes.into_iter().map(|(address, value)| (address, value.to_string())).collect())
    }
}

#[test]
fn values_agree_through_trials_amendments_and_an_exported_folder() {
    for seed in seeds(6) {
        let mut trial = Trial::new(seed);
        trial.model.write(&trial.sandbox, "", "");
        let mut filing = trial.record("f");
        trial.assert_same(&values(&filing), &evaluate(&trial.model).unwrap());
        let mut id = "f".to_owned();
        for amendment in ["f1", "f2"] {
            let (model, changes) = trial.changed(&trial.given(), 4);
            let parsed: Vec<_> =
                changes.iter().map(|(at, value)| (at.parse().unwrap(), value.clone())).collect();
            let tried = trial.sandbox.workspace().what_if(&filing, &parsed);
            let expected = match evaluate(&model) {
                Ok(expected) => expected,
                Err(failure) => {
                    assert!(
                        failure == Failure::Imprecise || tried.is_err(),
                        "{changes:?} {}",
                        trial.describe(&[])
                    );
                    continue;
                }
            };
            let tried =
                tried.unwrap_or_else(|error| panic!("{error} {changes:?} {}", trial.describe(&[])));
            trial.assert_same(&values(&tried), &expected);

            let line = |(address, value): &(String, String)| {
                format!("{} = \"{value}\"\n", address.replace('/', "."))
            };
            let lines: String = changes.iter().map(line).collect();
            trial.sandbox.write(
                &format!("{amendment}/filing.toml"),
                format!("id = \"{amendment}\"\namends = \"{id}\"\n{lines}"),
            );
            filing = trial.record(amendment);
            assert_eq!(values(&filing), values(&tried), "{}", trial.describe(&[]));
            trial.model = model;
            id = amendment.into();
        }
        assert!(
            trial.sandbox.workspace().reproduce(&id).unwrap().is_reproduced(),
            "{}",
            trial.describe(&[])
        );
        trial.sandbox.ok(&format!("export {id} --format folder --to out"));
        let elsewhere = Sandbox::new().record(trial.sandbox.path("out")).unwrap();
        assert_eq!(elsewhere.hashes().root, filing.hashes().root, "{}", trial.describe(&[]));
    }
}

#[test]
fn a_case_that_lacks_a_table_or_an_input_is_refused_only_if_it_is_taken() {
    let (mut recorded, mut refused) = (0, 0);
    for seed in seeds(30) {
        let mut trial = Trial::new(seed);
        let column = trial.generator.column_with_gap();
        trial.model.columns.push(column);
        trial.model.write(&trial.sandbox, "", "");
        match evaluate(&trial.model) {
            Ok(expected) => {
                trial.assert_same(&values(&trial.record("f")), &expected);
                recorded += 1;
            }
            Err(Failure::Undefined) => {
                assert!(trial.sandbox.record("f").is_err(), "{}", trial.describe(&[]));
                refused += 1;
            }
            Err(Failure::Imprecise) => {}
        }
    }
    assert!(recorded > 0 && refused > 0);
}

#[test]
fn whatever_moves_with_an_illustrative_input_is_marked() {
    let mut moved = 0;
    for seed in seeds(20) {
        let mut trial = Trial::new(seed);
        let made_up = [trial.generator.pick(&trial.given())];
        trial.model.write(
            &trial.sandbox,
            "",
            &format!("[[provenance]]\nof = {made_up:?}\norigin = \"illustrative\"\n"),
        );
        let filing = trial.record("f");
        let before = evaluate(&trial.model).unwrap();
        for _ in 0..12 {
            let Ok(after) = evaluate(&trial.changed(&made_up, 1).0) else { continue };
            for address in differing(&before, &after)
                .into_iter()
                .filter(|address| before.contains_key(address))
            {
                let marks = filing.get(&address.parse().unwrap()).unwrap().marks;
                assert!(marks.is_illustrative(), "{}", trial.describe(&[address]));
                moved += 1;
            }
        }
    }
    println!("{moved} values moved");
    assert!(moved > 0);
}

/// Whether `trial` is printed as `printed`, or is beyond it from `computed`.
fn reaches(computed: f64, trial: f64, printed: f64) -> bool {
    let slack = 0.5001e-3;
    computed.min(trial) - slack <= printed && printed <= computed.max(trial) + slack
}

#[test]
fn a_reachable_figure_never_differs_and_rounding_is_earned() {
    let mut counts = std::collections::BTreeMap::<_, usize>::new();
    for seed in seeds(15) {
        let mut trial = Trial::new(seed);
        let ours = evaluate(&trial.model).unwrap();
        let is_rounded =
            |address: &str| !["/pick", "/k"].iter().any(|whole| address.ends_with(whole));
        let mut unrounded = trial.model.clone();
        for (address, value) in &mut unrounded.inputs {
            if let (Datum::Number(number), true) = (value, is_rounded(address)) {
                *number += trial.generator.between(-0.00499, 0.00499);
            }
        }
        let Ok(theirs) = evaluate(&unrounded) else { continue };
        let mut published = "address,value,places,source\n".to_owned();
        for (address, value) in
            theirs.iter().filter(|(address, _)| !trial.model.inputs.contains_key(*address))
        {
            if let (Datum::Number(number), Some(Datum::Number(_))) = (value, ours.get(address)) {
                // A tie at the last place could be printed either way.
                if ((number * 1e3).abs().fract() - 0.5).abs() > 1e-4 {
                    published += &format!(
                        "{address},{number:.3},3,reachable\n{address},{:.3},3,far\n",
                        number * 1.5 + 40.0
                    );
                }
            }
        }
        trial.model.write(
            &trial.sandbox,
            "origin = \"published\"\nplaces = 2\nsource = \"Made up\"",
            "",
        );
        trial.sandbox.write("f/published.csv", published);
        trial.record("f");
        for finding in trial.sandbox.workspace().tie_out("f").unwrap().findings {
            let at = [finding.address.to_string()];
            *counts.entry((finding.source.clone(), finding.verdict.name())).or_default() += 1;
            assert!(
                finding.source == "far" || finding.verdict != Verdict::Differs,
                "{finding:?} {}",
                trial.describe(&at)
            );
            let [printed, computed] = [&finding.published, &finding.computed]
                .map(|value| value.to_string().parse::<f64>().unwrap());
            if finding.verdict != Verdict::Rounding || (printed - computed).abs() < 0.0035 {
                continue;
            }
            let mut witness = trial.model.clone();
            for (address, value) in &finding.witness {
                let value: f64 = value.to_string().parse().unwrap();
                let Some(Datum::Number(was)) =
                    witness.inputs.insert(address.to_string(), Datum::Number(value))
                else {
                    panic!()
                };
                assert!(
                    is_rounded(address.as_str()) && (value - was).abs() < 0.005,
                    "{}",
                    trial.describe(&at)
                );
            }
            // The witness need not leave every other column with a result.
            witness.columns.truncate(
                1 + witness
                    .columns
                    .iter()
                    .position(|column| at[0].ends_with(&format!("/{}", column.name)))
                    .unwrap(),
            );
            if let Ok(reached) = evaluate(&witness) {
                let Some(&Datum::Number(reached)) = reached.get(&at[0]) else {
                    panic!("{finding:?} {}", trial.describe(&at))
                };
                assert!(
                    reaches(computed, reached, printed),
                    "{reached} {finding:?} {}",
                    trial.describe(&at)
                );
            }
        }
    }
    println!("{counts:?}");
    assert!(
        counts[&("reachable".into(), "rounding")] > 0 && counts[&("far".into(), "differs")] > 0
    );
}
