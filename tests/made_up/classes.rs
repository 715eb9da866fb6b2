//! Class tables: present rates, five years of experience, and rules.

use super::{Files, Random, line};

const CLASSES: &str = "class,group,basis,present_rate,present_serious,present_non_serious,present_medical_only,reference_loss_cost";
const EXPERIENCE: &str = "class,year,exposure,serious,non_serious,medical_only";
const RULES: &str = "class,rule,of,value";

/// Each group's usual rate, and a class's usual payroll in millions.
const GROUPS: [(&str, f64, f64); 5] = [
    ("manufacturing", 3.0, 45.0),
    ("contracting", 5.5, 40.0),
    ("office-clerical", 0.5, 450.0),
    ("goods-services", 2.4, 70.0),
    ("miscellaneous", 4.0, 40.0),
];

/// The Class Book's rules. It names these classes, but not their groups.
const CLASS_BOOK: [(&str, &str, &str); 22] = [
    ("0175", "manufacturing", "share,0512,0.20"),
    ("0176", "manufacturing", "share,0513,0.10"),
    ("0309", "manufacturing", "group_change,,"),
    ("0464", "manufacturing", "group_change,,"),
    ("0512", "manufacturing", ""),
    ("0513", "manufacturing", ""),
    ("0625", "contracting", "group_change,,"),
    ("0643", "contracting", "share,0647,1.50"),
    ("0647", "contracting", ""),
    ("0670", "contracting", "pool,0670,"),
    ("0681", "contracting", "pool,0670,"),
    ("0809", "goods-services", "pool,0809,"),
    ("0811", "miscellaneous", "pool,0811,"),
    ("0992", "miscellaneous", "pool,0809,"),
    ("4777", "manufacturing", "pool,0811,"),
    ("7405", "miscellaneous", ""),
    ("7413", "miscellaneous", "index,7424,0.5775"),
    ("7421", "miscellaneous", "index,7424,0.70"),
    ("7424", "miscellaneous", "index,7424,1.65"),
    ("7445", "miscellaneous", "share,7405,1/3"),
    ("7453", "miscellaneous", "index,7424,0.1225"),
    ("9985", "miscellaneous", "a_rated,,"),
];
/// The rates that the Class Book prints for December 2024, which are the present ones of 2501. The
/// last four are not printed, and are made up so that their shares come to the printed rates.
const PRESENT_RATES: [(&str, f64); 21] = [
    ("0175", 0.60),
    ("0176", 0.25),
    ("0309", 2.14),
    ("0464", 2.16),
    ("0625", 3.35),
    ("0643", 7.82),
    ("0670", 4.44),
    ("0681", 4.44),
    ("0809", 2.62),
    ("0811", 5.20),
    ("0992", 2.62),
    ("4777", 5.20),
    ("7413", 0.45),
    ("7421", 0.54),
    ("7424", 1.28),
    ("7445", 0.34),
    ("7453", 0.10),
    ("0512", 3.00),
    ("0513", 2.50),
    ("0647", 5.21),
    ("7405", 1.02),
];
/// The Class Book says that these are too small to review, even together.
const NON_REVIEWED: [&str; 2] = ["0670", "0681"];
const PER_CAPITA: [&str; 4] = ["0908", "0909", "0912", "0913"];

struct Class {
    code: String,
    group: String,
    /// The rest of its row of `rules.csv`; empty if it has none.
    rule: String,
}

/// The class tables of `filings/2501`, for the codes in the memorandum's `group_moves` and the
/// Class Book.
pub fn filing_2501(group_moves: &str) -> Files {
    let moved = group_moves.lines().skip(1).map(|row| row.split(',').collect::<Vec<_>>());
    let mut classes: Vec<_> = moved
        .map(|row| Class { code: row[0].into(), group: row[2].into(), rule: String::new() })
        .collect();
    for (code, group, rule) in CLASS_BOOK {
        classes.retain(|class| class.code != code);
        classes.push(Class { code: code.into(), group: group.into(), rule: rule.into() });
    }
    classes.sort_by(|a, b| a.code.cmp(&b.code));
    let mut random = Random(2501);
    // A temporary staffing class is numbered as its direct class + 2000.
    for class in classes.iter_mut().filter(|class| class.code.starts_with(['2', '6'])) {
        let direct = class.code.parse::<u32>().unwrap() - 2000;
        class.rule = format!("share,{direct:04},{:.2}", random.between(1.1, 1.7));
    }
    let mut files = tables(&classes, &mut random);
    let with_lender = |row: &str| match &row[..4] {
        "clas" => format!("{row},expected_from\n"),
        "0643" => format!("{row},0647\n"),
        _ => format!("{row},\n"),
    };
    files.insert("classes.csv", files["classes.csv"].lines().map(with_lender).collect());
    files
}

/// A whole filing of `count` classes in five groups, one in twenty of them a share.
pub fn book(id: &str, count: usize, seed: u64) -> Files {
    let class = |at: usize| Class {
        code: format!("{:05}", at + 1),
        group: GROUPS[at % 5].0.into(),
        rule: if at % 20 == 19 { format!("share,{at:05},1.25") } else { String::new() },
    };
    let mut random = Random(seed);
    let mut files = tables(&(0..count).map(class).collect::<Vec<_>>(), &mut random);
    for (group, ..) in GROUPS {
        let off_balance = random.between(0.9, 1.1);
        let row =
            format!("{group},{off_balance:.4},{:.4}", off_balance * random.between(0.97, 1.03));
        line(&mut files, "groups.csv", "group,off_balance,present_off_balance", row);
    }
    let manifest = format!(
        "id = \"{id}\"\neffective = 2025-12-01\norigin = \"illustrative\"\n\n\
         [expenses]\npermissible_loss_ratio = 0.7313\nloss_cost_ratio = 0.7717\npresent_loss_cost_ratio = 0.7937\n\n\
         [credibility]\nserious_average_cost = 961517\nnon_serious_average_cost = 42642\n\n\
         [indication]\nindemnity_loss_ratio = {:.4}\nmedical_loss_ratio = {:.4}\nexcess_factor = 0.08\nbenefit_change = 0.01\n",
        random.between(0.31, 0.36),
        random.between(0.27, 0.32),
    );
    files.insert("filing.toml", manifest);
    files
}

/// A class's present rate. One that follows another's is in step with it, as it would be.
fn present_rate(class: &Class, own: &[(&str, f64)]) -> f64 {
    let printed =
        |code: &str| PRESENT_RATES.iter().find(|(own, _)| *own == code).map(|(_, rate)| *rate);
    let rate_of = |code: &str| {
        printed(code)
            .unwrap_or_else(|| own[own.binary_search_by_key(&code, |(code, _)| code).unwrap()].1)
    };
    match class.rule.split(',').collect::<Vec<_>>()[..] {
        ["share", of, value] if printed(&class.code).is_none() => {
            rate_of(of) * value.parse::<f64>().unwrap()
        }
        _ => rate_of(&class.code),
    }
}

fn tables(classes: &[Class], random: &mut Random) -> Files {
    let usual = |class: &Class| *GROUPS.iter().find(|(name, ..)| *name == class.group).unwrap();
    let per_capita = |class: &Class| PER_CAPITA.contains(&class.code.as_str());
    let rate = |class| {
        if per_capita(class) {
            random.between(90.0, 380.0)
        } else {
            usual(class).1 * (0.3 + 0.7 * random.skewed(2))
        }
    };
    let own: Vec<_> =
        classes.iter().map(|class| class.code.as_str()).zip(classes.iter().map(rate)).collect();

    let mut files = Files::new();
    for class in classes {
        let Class { code, group, rule } = class;
        let rate = present_rate(class, &own);
        if !rule.is_empty() {
            line(&mut files, "rules.csv", RULES, format!("{code},{rule}"));
        }
        if rule.starts_with("a_rated") || rule.starts_with("share") {
            let rate = if rule.starts_with("share") { format!("{rate:.2}") } else { String::new() };
            line(&mut files, "classes.csv", CLASSES, format!("{code},{group},payroll,{rate},,,,"));
            continue;
        }
        let serious = random.between(0.46, 0.58);
        let pure_premiums = [serious, 0.945 - serious, 0.055].map(|share| share * rate * 0.76);
        let reference = Some(rate * random.between(0.45, 0.95))
            .filter(|_| !per_capita(class) && !rule.starts_with("group_change"));
        let basis = if per_capita(class) { "per_capita" } else { "payroll" };
        let [s, n, m] = pure_premiums;
        let reference = reference.map(|cost| format!("{cost:.2}")).unwrap_or_default();
        line(
            &mut files,
            "classes.csv",
            CLASSES,
            format!("{code},{group},{basis},{rate:.2},{s:.3},{n:.3},{m:.3},{reference}"),
        );

        let mut units = if per_capita(class) {
            random.between(150.0, 900.0)
        } else if NON_REVIEWED.contains(&code.as_str()) {
            2e4 * random.skewed(2)
        } else {
            usual(class).2 * 1e4 * random.skewed(7)
        };
        // A few classes run far from their rate, so that the caps come into play.
        let drift = random.between(0.6, 1.2) * if random.unit() < 0.1 { 2.4 } else { 1.0 };
        for year in 2018..=2022 {
            units *= random.between(0.98, 1.1);
            let mut losses = |pure_premium: f64, cost: f64| {
                let claims = random.count(units * pure_premium * drift / cost);
                (0..claims).map(|_| cost * random.skewed(2)).fold(0.0, |sum, claim| sum + claim)
            };
            let serious = losses(s, 420_000.0);
            let non_serious = losses(n, 40_000.0);
            let medical = losses(m, 1_500.0);
            let exposure = if per_capita(class) { units } else { units * 100.0 };
            line(
                &mut files,
                "experience.csv",
                EXPERIENCE,
                format!("{code},{year},{exposure:.0},{serious:.0},{non_serious:.0},{medical:.0}"),
            );
        }
    }
    files
}
