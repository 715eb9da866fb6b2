//! Ten years of a made-up state, through the real commands: roll forward, add the year's data, record, approve.
//!
//! The approved rates are the ones that the state charges, so each filing's premium rests on the
//! filings before it. Expected values come from the state's own truth. `RATELEDGER_SEEDS=0..8` makes a long run.

mod state;

use self::state::{
    AVERAGE_WAGE, COMPENSATION_RATE, FIRST_FILING, GROUPS, LAE, PERMISSIBLE, State, WAGES, december,
};
use crate::approved_changes::{APPROVE, amend, assert_near, selection};
use crate::sandbox::{Sandbox, assert_has, float};

const YEARS: i32 = 10;
/// With these settings, the rates that are charged move by the approved change to within a hundredth of a point.
const FINE: &str = "balance_tolerance = 0.0001\nrate_places = 4\npure_premium_places = 5";
/// What the bureau finds to be the same every year.
const UNCHANGED: &str = r#"
[[unchanged]]
of = ["projection", "expenses", "indication", "groups", "credibility", "benefits/average_wage", "benefits/proposed_minimum"]
reason = "The made-up state keeps these"
"#;
/// Three fitted trends, each rounded to four places and compounded over four years and a half, can be out by 0.0005.
/// Loss ratios and on-level factors are rounded to four places too.
const ROUNDING: f64 = 0.0008;

struct Year {
    true_gap: f64,
    indicated: f64,
    rates: Vec<f64>,
    /// The present pure premiums of every class and category.
    pure_premiums: Vec<f64>,
}

/// The bounds on error are those of the first eight states, and no law, so these tests take no fresh seeds.
fn seeds() -> Vec<u64> {
    let mut seeds = crate::seeds::seeds(1);
    seeds.retain(|&seed| seed < 8);
    seeds
}

/// Indemnity's share of all losses, before the benefit change that the filing of `year` prices.
fn benefit_types(state: &State, year: i32) -> String {
    let [indemnity, medical] = state.costs(december(year), year);
    format!(
        "injury,compensation_rate,weight\nall,{COMPENSATION_RATE},{:.4}\n",
        indemnity / (indemnity + medical)
    )
}

fn write_first_filing(sandbox: &Sandbox, state: &State, settings: &str) {
    let year = FIRST_FILING;
    let manifest = format!(
        "id = \"y{year}\"\neffective = {year}-12-01\norigin = \"illustrative\"\n\
         [projection]\nloss_adjustment = {LAE}\n\
         [expenses]\npermissible_loss_ratio = {PERMISSIBLE}\nloss_cost_ratio = 0.76\n\
         [indication]\nexcess_factor = 0\n\
         [benefits]\neffective = {}-07-01\naverage_wage = {AVERAGE_WAGE}\npresent_minimum = 0\nproposed_minimum = 0\n\
         present_maximum = {}\nproposed_maximum = {}\n\
         [credibility]\nserious_average_cost = 400000\nnon_serious_average_cost = 40000\n\
         [class_rates]\n{settings}\n",
        year + 1,
        state.maximum(year),
        state.maximum(year + 1),
    );
    let wages = String::from_iter(WAGES.map(|(ratio, share)| format!("{ratio},{share}\n")));
    let groups = String::from_iter(GROUPS.map(|group| format!("{group},1,1\n")));
    let experience: String = (year - 7..=year - 3).map(|year| state.experience(year)).collect();
    for (name, text) in [
        ("filing.toml", manifest),
        ("triangles.csv", format!("measure,year,report,amount\n{}", state.diagonal(year))),
        ("policy_years.csv", state.policy_years(year)),
        ("wages.csv", format!("wage_ratio,workers\n{wages}")),
        ("benefit_types.csv", benefit_types(state, year)),
        ("groups.csv", format!("group,off_balance,present_off_balance\n{groups}")),
        ("classes.csv", state.first_classes()),
        (
            "experience.csv",
            format!("class,year,exposure,serious,non_serious,medical_only\n{experience}"),
        ),
    ] {
        sandbox.write(&format!("y{year}/{name}"), text);
    }
}

/// Gives a rolled folder what only the bureau can know. Nothing here touches a history or a present value.
fn add_new_data(sandbox: &Sandbox, state: &State, year: i32) {
    let file = |name: &str| format!("y{year}/{name}");
    sandbox.append(&file("triangles.csv"), &state.diagonal(year));
    sandbox.append(&file("experience.csv"), &state.experience(year - 3));
    sandbox.write(&file("policy_years.csv"), state.policy_years(year));
    sandbox.write(&file("benefit_types.csv"), benefit_types(state, year));
    let [old, new] =
        [year, year + 1].map(|year| format!("proposed_maximum = {:.2}", state.maximum(year)));
    sandbox.replace(&file("filing.toml"), &old, &new);

    sandbox.append(&file("filing.toml"), UNCHANGED);
    let confirm = |of: &str| {
        sandbox.append(
            &file("filing.toml"),
            &format!("[[unchanged]]\nof = \"{of}\"\nreason = \"No change\"\n"),
        );
    };
    if old == new {
        confirm("benefits/proposed_maximum");
    }
    if benefit_types(state, year) == benefit_types(state, year - 1) {
        confirm("benefit_types");
    }
}

/// Files for ten years. Given a year, counted from 0, and its indication, `negotiate` may agree another change.
fn simulate(
    state: &mut State,
    settings: &str,
    negotiate: impl Fn(i32, f64) -> Option<f64>,
) -> Vec<Year> {
    let sandbox = Sandbox::new();
    let mut years = Vec::new();
    let mut approved = String::new();
    for year in FIRST_FILING..FIRST_FILING + YEARS {
        let id = format!("y{year}");
        if year == FIRST_FILING {
            write_first_filing(&sandbox, state, settings);
        } else {
            assert_has(
                &sandbox.ok(&format!("new {id} --from {approved} --to {id}")),
                &["Left to do"],
            );
            add_new_data(&sandbox, state, year);
        }
        let notices = sandbox.notices(&format!("record {id}"));
        assert!(!notices.contains("stale") && !notices.contains("newest"), "{notices}");
        let filed = sandbox.workspace().filing(&id).unwrap();
        let indicated = float(&filed, "summary/residual_change");

        approved.clone_from(&id);
        if let Some(change) = negotiate(year - FIRST_FILING, indicated) {
            approved += "-amended";
            let negotiated = selection("summary/residual_change", &format!("{change:.4}"));
            amend(&sandbox, &approved, &id, &format!("origin = \"illustrative\"\n{negotiated}"));
            sandbox.ok(&format!("record {approved}"));
        }
        sandbox.ok(&format!("approve {approved} {APPROVE} {year}-10-20"));

        let in_force = sandbox.workspace().filing(&approved).unwrap();
        let codes = state.classes.iter().map(|class| &class.code);
        let rates: Vec<_> = codes
            .clone()
            .map(|code| float(&in_force, &format!("rates/{code}/manual_rate")))
            .collect();
        let mut pure_premiums = Vec::new();
        for code in codes {
            for category in ["serious", "non_serious", "medical_only"] {
                pure_premiums.push(float(&filed, &format!("classes/{code}/present_{category}")));
            }
        }
        years.push(Year {
            true_gap: state.true_gap(year),
            indicated,
            rates: rates.clone(),
            pure_premiums,
        });
        state.charge(year, rates);
    }
    sandbox.ok("verify");
    sandbox.ok(&format!("reproduce {approved}"));
    years
}

/// A cut in the second, third and seventh years, and a rise above the indication in the fifth.
fn negotiated(year: i32, indicated: f64) -> Option<f64> {
    let factor = match year {
        1 => 0.93,
        2 => 0.97,
        4 => 1.02,
        6 => 0.9,
        _ => return None,
    };
    Some((1.0 + indicated) * factor - 1.0)
}

/// The largest relative move of any rate or pure premium in the last year.
fn last_move(years: &[Year]) -> f64 {
    let [.., before, last] = years else { unreachable!() };
    let rates = before.rates.iter().zip(&last.rates);
    let pairs = rates.chain(before.pure_premiums.iter().zip(&last.pure_premiums));
    pairs.fold(0.0, |largest, (before, last)| (last / before - 1.0).abs().max(largest))
}

/// Prints the largest and the mean of indicated less true, and gives the largest.
fn worst_error(name: &str, seed: u64, years: &[Year]) -> f64 {
    let errors: Vec<_> = years.iter().map(|year| year.indicated - year.true_gap).collect();
    let worst = errors.iter().fold(0.0, |worst, error| error.abs().max(worst));
    let mean = errors.iter().sum::<f64>() / errors.len() as f64;
    println!("{name}, seed {seed}: worst {worst:.5}, mean {mean:+.5}");
    worst
}

#[test]
fn each_years_indication_is_the_true_gap_between_cost_and_the_rates_in_force() {
    for seed in seeds() {
        let years = simulate(&mut State::changing(seed, 0.0), FINE, negotiated);
        assert!(worst_error("fine", seed, &years) <= ROUNDING);
    }
}

#[test]
fn with_no_trend_a_cut_comes_back_the_next_year_and_then_nothing_is_indicated() {
    for seed in seeds() {
        let cut = |year, indicated: f64| (year == 1).then_some((1.0 + indicated) * 0.93 - 1.0);
        let years = simulate(&mut State::steady(seed), FINE, cut);
        assert!(worst_error("steady", seed, &years) <= ROUNDING);
        assert_near(years[2].indicated, 1.0 / 0.93 - 1.0, ROUNDING);
        years[3..].iter().for_each(|year| assert_near(year.indicated, 0.0, ROUNDING));
        assert!(last_move(&years) <= ROUNDING);
    }
}

#[test]
fn with_no_trend_and_no_change_rates_and_pure_premiums_come_to_rest() {
    for seed in seeds() {
        let mut state = State::steady(seed);
        let years = simulate(&mut state, "", |_, _| Some(0.0));
        assert_eq!(last_move(&years), 0.0, "seed {seed}");
        // Within a group, every reviewed class has reached its true relativity, the capped one included.
        let level = |at: usize| years[years.len() - 1].rates[at] / state.classes[at].relativity;
        for group in [0..5, 6..11] {
            group.clone().for_each(|at| assert_near(level(at) / level(group.start), 1.0, 0.01));
        }
    }
}

#[test]
#[ignore = "slow"]
fn the_usual_rounding_and_noisy_losses_leave_no_error_that_grows() {
    for seed in seeds() {
        // The Bureau's tolerance lets the rates that are charged miss the approved change by 0.005 each year.
        let years = simulate(&mut State::changing(seed, 0.0), "", negotiated);
        assert!(worst_error("usual", seed, &years) <= 0.01);
        // Four noisy years are weighted, and a trend that is fitted to seven is carried four and a half years on.
        let years = simulate(&mut State::changing(seed, 0.02), "", negotiated);
        assert!(worst_error("noisy", seed, &years) <= 0.06);
    }
}
