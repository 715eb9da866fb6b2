//! The larger tables of `filings/example`: claims, triangles and Plan risks.

use super::{Files, Random, line};

/// Code, description, group, hazard group and present rate.
const CLASSES: [(&str, &str, &str, &str, f64); 15] = [
    ("0101", "Bakeries", "manufacturing", "B", 3.10),
    ("0102", "Foundries", "manufacturing", "E", 6.20),
    ("0103", "Machine shops", "manufacturing", "C", 2.70),
    ("0104", "Plastics", "manufacturing", "C", 3.40),
    ("0201", "Carpentry", "contracting", "F", 7.90),
    ("0202", "Roofing", "contracting", "G", 14.60),
    ("0203", "Plumbing", "contracting", "E", 4.80),
    ("0204", "Asbestos removal", "contracting", "F", 11.85),
    ("0301", "Offices", "services", "A", 0.45),
    ("0302", "Restaurants", "services", "A", 1.90),
    ("0303", "Trucking", "services", "F", 7.10),
    ("0304", "Dairy farms", "services", "D", 4.40),
    ("0305", "Domestic workers", "services", "C", 240.00),
    ("2103", "Machine shops: temporary staff", "manufacturing", "C", 3.90),
    ("2301", "Offices: temporary staff", "services", "A", 0.60),
];

/// A rule rates these from their direct classes, so their present rates bear about the same ratio to those.
const TEMPORARY_RATES: [(&str, f64); 2] = [("2103", 4.11), ("2301", 0.55)];

/// Each injury type, its share of claims, its mean cost, and the part of that which is indemnity.
const INJURIES: [(&str, f64, f64, f64); 6] = [
    ("death", 0.004, 500_000.0, 0.9),
    ("permanent_total", 0.003, 1_200_000.0, 0.35),
    ("major", 0.053, 220_000.0, 0.6),
    ("minor", 0.14, 50_000.0, 0.5),
    ("temporary", 0.35, 16_000.0, 0.48),
    ("medical_only", 0.45, 3_500.0, 0.0),
];
/// Present premium for each claim.
const PREMIUM_PER_CLAIM: f64 = 60_000.0;
const LAST_YEAR: i32 = 2023;

pub fn files() -> Files {
    let mut random = Random(1);
    let classes: Vec<_> = CLASSES
        .iter()
        .map(|&(code, name, group, hazard, rate)| (code.to_owned(), name, group, hazard, rate))
        .collect();
    let mut files = class_data(&classes, 560_000.0, &mut random);
    triangles(&mut files, &mut random);
    for (injury, _, cost, indemnity) in INJURIES {
        for claim in 1..=24 {
            let amount = cost * random.skewed(3);
            let row = format!("{injury},S{claim:02},{amount:.0},{:.0}", amount * (1.0 - indemnity));
            line(&mut files, "claim_sizes.csv", "injury,claim,amount,medical", row);
        }
    }
    for (at, hazard) in ["A", "B", "C", "D", "E", "F", "G"].into_iter().enumerate() {
        for (injury, share, cost, _) in INJURIES {
            let lean = if cost > 100_000.0 { 0.6 + 0.15 * at as f64 } else { 1.0 };
            let row = format!(
                "{hazard},{injury},{:.0}",
                share * cost * lean * random.between(80.0, 120.0)
            );
            line(&mut files, "injury_weights.csv", "hazard_group,injury,losses", row);
        }
    }
    for risk in 1..=20 {
        let premium = 16_000.0 * random.skewed(4);
        let rated = format!("{:.0},{:.0}", premium * 1.2, premium * random.skewed(4) * 0.8);
        let row =
            format!("R{risk:02},{premium:.0},{}", if premium > 5_000.0 { &rated } else { "," });
        line(&mut files, "plan_risks.csv", "risk,premium,expected,actual_primary", row);
    }
    for risk in 1..=120 {
        let premium = 5_000.0 + 40_000.0 * random.skewed(4);
        let modification = random.between(0.7, 1.4);
        let losses = premium * modification * 0.6 * random.skewed(2);
        let row = format!("R{risk:03},{premium:.0},{modification:.3},{losses:.0}");
        line(&mut files, "rated_risks.csv", "risk,premium,modification,losses", row);
    }
    files
}

/// `classes`, `experience` and `claims` for this many classes with about `claims` claims in all, to
/// put in place of the example's.
pub fn large_state(classes: usize, claims: usize, seed: u64) -> Files {
    let class = |at: usize| {
        let (code, name, group, hazard, rate) = CLASSES[at % CLASSES.len()];
        let like = if code == "0305" && at >= CLASSES.len() { 4.0 } else { rate };
        (
            if at < CLASSES.len() { code.to_owned() } else { format!("{}", 3000 + at) },
            name,
            group,
            hazard,
            like,
        )
    };
    let premium = claims as f64 * PREMIUM_PER_CLAIM / classes as f64 / 5.0;
    class_data(&(0..classes).map(class).collect::<Vec<_>>(), premium, &mut Random(seed))
}

/// Classes with about `premium` a year each, their exposure, and their claims.
fn class_data(
    classes: &[(String, &str, &str, &str, f64)],
    premium: f64,
    random: &mut Random,
) -> Files {
    let mut files = Files::new();
    let mut number = 0;
    for (code, name, group, hazard, rate) in classes {
        let basis = if code == "0305" { "per_capita" } else { "payroll" };
        let present = TEMPORARY_RATES
            .iter()
            .find(|(class, _)| class == code)
            .map_or(*rate, |(_, rate)| *rate);
        let [s, n, m] = [0.40, 0.30, 0.04].map(|share| share * present);
        let reference = rate * random.between(0.6, 0.9);
        let borrows = if code == "0204" { "0201" } else { "" };
        let header = "class,description,group,basis,hazard_group,present_rate,present_serious,present_non_serious,present_medical_only,reference_loss_cost,expected_from";
        let reference = if basis == "payroll" { format!("{reference:.2}") } else { String::new() };
        line(
            &mut files,
            "classes.csv",
            header,
            format!(
                "{code},{name},{group},{basis},{hazard},{present:.2},{s:.3},{n:.3},{m:.3},{reference},{borrows}"
            ),
        );

        let mut premium =
            premium * if basis == "payroll" { random.between(0.4, 1.6) } else { 0.1 } * 0.91;
        for year in LAST_YEAR - 5..LAST_YEAR {
            premium *= random.between(1.0, 1.07);
            let exposure = premium / rate * if basis == "payroll" { 100.0 } else { 1.0 };
            line(
                &mut files,
                "experience.csv",
                "class,year,exposure",
                format!("{code},{year},{exposure:.0}"),
            );
            for at in 0..random.count(premium / PREMIUM_PER_CLAIM) {
                number += 1;
                let mut pick = random.unit();
                let kind = INJURIES.iter().find(|kind| {
                    pick -= kind.1;
                    pick < 0.0
                });
                let (injury, _, cost, indemnity) = kind.unwrap_or(&INJURIES[5]);
                let cost = cost * random.skewed(3);
                // Now and then a claim shares the accident of the one before.
                let accident = if at == 1 && random.unit() < 0.3 { number - 1 } else { number };
                let disease = if random.unit() < 0.03 { "yes" } else { "" };
                let catastrophe =
                    if year >= 2020 && random.unit() < 0.02 { "covid-19" } else { "" };
                let amounts = format!("{:.0},{:.0}", cost * indemnity, cost * (1.0 - indemnity));
                let row = format!(
                    "C{number:04},A{accident:04},{code},{year},{injury},{amounts},{disease},{catastrophe}"
                );
                line(
                    &mut files,
                    "claims.csv",
                    "claim,accident,class,year,injury,indemnity,medical,disease,catastrophe",
                    row,
                );
            }
        }
    }
    files
}

/// The share of the ultimate reached at `report`, when `left` of it is to come after the first.
fn reached(left: f64, pace: f64, report: i32) -> f64 {
    1.0 - left
        * (1..report)
            .fold(1.0, |rest, at| rest * (pace + (0.9 - pace) * f64::from(at) / f64::from(at + 9)))
}

fn triangles(files: &mut Files, random: &mut Random) {
    const REPORTS: i32 = 12;
    let header = format!(
        "measure,year,{}",
        (1..=REPORTS).map(|report| report.to_string()).collect::<Vec<_>>().join(",")
    );
    let mut rows = Vec::new();
    let mut premium = 6.6e6;
    let mut claims = 74.0;
    for year in LAST_YEAR - REPORTS + 1..=LAST_YEAR {
        (premium, claims) =
            (premium * random.between(1.01, 1.04), claims * random.between(0.96, 1.0));
        let reports = 1..=LAST_YEAR + 1 - year;
        let large = if year % 2 == 0 { random.between(0.8e6, 1.5e6) } else { 0.0 };
        // Medical costs before the law changes were higher.
        let medical = premium * random.between(0.2, 0.25) * if year < 2016 { 1.2 } else { 1.0 };
        let indemnity = premium * random.between(0.24, 0.29);
        let mut large_rows = vec![format!("L{year}"); reports.clone().count()];
        for (measure, ultimate, large_share, left, pace) in [
            ("premium", premium, 0.0, 0.02, 0.0),
            ("claims", claims, 0.0, 0.05, 0.2),
            ("closed_claims", claims, 0.0, 0.45, 0.45),
            ("paid_indemnity", indemnity, 0.4, 0.72, 0.6),
            ("paid_medical", medical, 0.6, 0.45, 0.6),
            ("incurred_indemnity", indemnity, 0.4, 0.36, 0.52),
            ("incurred_medical", medical, 0.6, 0.2, 0.55),
        ] {
            let left = left * random.between(0.93, 1.07);
            let share = |report| reached(left, pace, report);
            let amounts = reports
                .clone()
                .map(|report| format!("{:.0}", (ultimate + large * large_share) * share(report)));
            let amounts: Vec<_> =
                amounts.chain(std::iter::repeat(String::new())).take(REPORTS as usize).collect();
            rows.push(format!("{measure},{year},{}", amounts.join(",")));
            for (row, report) in
                large_rows.iter_mut().zip(reports.clone()).filter(|_| large_share > 0.0)
            {
                *row += &format!(",{:.0}", large * large_share * share(report));
            }
        }
        for (row, report) in large_rows.iter().zip(reports).filter(|_| large > 0.0) {
            let header =
                "claim,paid_indemnity,paid_medical,incurred_indemnity,incurred_medical,year,report";
            line(files, "large_claims.csv", header, format!("{row},{year},{report}"));
        }
        if year > LAST_YEAR - 7 {
            let weight = ["40%", "40%", "10%", "10%", "", "", ""][(LAST_YEAR - year) as usize];
            line(
                files,
                "policy_years.csv",
                "year,expected_losses,weight",
                format!("{year},{:.0},{weight}", premium * 0.58),
            );
        }
    }
    rows.sort();
    for row in rows {
        line(files, "triangles.csv", &header, row);
    }
    for measure in ["incurred_indemnity", "incurred_medical"] {
        for year in 2015..=2024 {
            let row = format!(
                "{measure},{year},{:.0},{:.0}",
                random.between(-8e3, 3e4),
                random.between(1.5e6, 1.9e6)
            );
            line(files, "tail_history.csv", "measure,year,change,base", row);
        }
    }
}
