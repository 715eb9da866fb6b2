//! A made-up state whose true cost is known. All of it is illustrative, and none of it uses the program.
//!
//! Time is in years, so 2025.5 is July 1, 2025. Policies are annual and are written evenly, and a cost is the
//! mean over every month of writing and every month of cover. The method takes midpoints and areas instead.

use std::fmt::Write;

use crate::made_up::Random;

pub const FIRST_FILING: i32 = 2025;
const FIRST_POLICY_YEAR: i32 = 2016;
pub const GROUPS: [&str; 2] = ["works", "offices"];
pub const LAE: f64 = 0.2;
pub const PERMISSIBLE: f64 = 0.72;
pub const AVERAGE_WAGE: f64 = 1200.0;
/// Each wage as a ratio to the average, with its share of the workers.
pub const WAGES: [(f64, f64); 4] = [(0.5, 0.3), (0.9, 0.3), (1.3, 0.25), (2.0, 0.15)];
pub const COMPENSATION_RATE: f64 = 0.65;
const FIRST_MAXIMUM: f64 = 700.0;
/// The shares of a class's losses that are serious, non-serious and medical only.
const CATEGORIES: [f64; 3] = [0.55, 0.4, 0.05];
/// The share of each measure that is known at its first three reports.
const PATTERNS: [(&str, [f64; 3]); 6] = [
    ("premium", [1.0, 1.0, 1.0]),
    ("claims", [0.8, 1.0, 1.0]),
    ("paid_indemnity", [0.4, 0.8, 1.0]),
    ("paid_medical", [0.5, 0.8, 1.0]),
    ("incurred_indemnity", [0.64, 0.8, 1.0]),
    ("incurred_medical", [0.8, 1.0, 1.0]),
];

pub struct Class {
    pub code: String,
    pub group: &'static str,
    /// In hundreds, in the first policy year.
    payroll: f64,
    /// Its true cost, as a ratio to that of a class with 1.
    pub relativity: f64,
}

pub struct State {
    pub classes: Vec<Class>,
    payroll_growth: f64,
    frequency_trend: f64,
    /// Of indemnity and of medical.
    severity_trends: [f64; 2],
    /// By how much the maximum weekly benefit rises on July 1 of each year after the first filing.
    rises: Vec<f64>,
    /// The most by which a policy year's losses, or a class's, stray from their expected value.
    noise: f64,
    seed: u64,
    /// Each date with the rates that are charged from it on.
    schedules: Vec<(f64, Vec<f64>)>,
}

/// December 1 of `year`.
pub fn december(year: i32) -> f64 {
    f64::from(year) + 11.0 / 12.0
}

/// The middle of each of the twelve months from `start`.
fn months(start: f64) -> impl Iterator<Item = f64> + Clone {
    (0..12).map(move |month| start + (f64::from(month) + 0.5) / 12.0)
}

/// The mean of `at` over the accidents of policies that are written in the year from `start`.
fn over_accidents(start: f64, at: impl Fn(f64) -> f64) -> f64 {
    // A policy that is written in mid-month has its months of cover begin there, so each is taken at two points.
    let cover = |written: f64| {
        months(written).flat_map(|middle| [middle - 1.0 / 48.0, middle + 1.0 / 48.0])
    };
    months(start).flat_map(cover).map(at).sum::<f64>() / 288.0
}

impl State {
    /// A state in which nothing changes, and whose first rates are wrong both overall and by class.
    pub fn steady(seed: u64) -> Self {
        let mut random = Random(seed);
        let mut classes = Vec::new();
        for at in 0..12 {
            // The last class of each group is too small to be reviewed.
            let payroll = if at % 6 == 5 { 300.0 } else { random.between(8e6, 30e6) };
            let relativity = random.between(0.5, 4.0);
            classes.push(Class {
                code: format!("{:04}", 101 + at),
                group: GROUPS[at / 6],
                payroll,
                relativity,
            });
        }
        let mut state = Self {
            classes,
            payroll_growth: 0.0,
            frequency_trend: 0.0,
            severity_trends: [0.0; 2],
            rises: Vec::new(),
            noise: 0.0,
            seed,
            schedules: Vec::new(),
        };
        let level = random.between(0.85, 1.15) * (1.0 + LAE) / PERMISSIBLE;
        let mut rates = Vec::new();
        for (at, class) in state.classes.iter().enumerate() {
            // The first class is so far out that the caps hold it for some years.
            let error = if at == 0 { 0.5 } else { random.between(0.85, 1.15) };
            rates.push((class.relativity * 2.0 * level * error * 100.0).round() / 100.0);
        }
        state.schedules.push((f64::MIN, rates));
        state
    }

    /// A state with trends, and with a benefit change in most years.
    pub fn changing(seed: u64, noise: f64) -> Self {
        let mut random = Random(!seed);
        let mut rise =
            || if random.unit() < 0.25 { 0.0 } else { random.between(10.0, 70.0).round() };
        Self {
            rises: (0..10).map(|_| rise()).collect(),
            payroll_growth: random.between(0.0, 0.04),
            frequency_trend: random.between(-0.05, 0.0),
            severity_trends: [random.between(0.0, 0.03), random.between(0.02, 0.06)],
            noise,
            ..Self::steady(seed)
        }
    }

    /// The maximum weekly benefit from July 1 of `year`.
    pub fn maximum(&self, year: i32) -> f64 {
        FIRST_MAXIMUM + self.rises.iter().take((year - FIRST_FILING).max(0) as usize).sum::<f64>()
    }

    /// The average benefit for an accident at `time`, if the law of `last_law` is the last that there is.
    fn benefit(&self, time: f64, last_law: i32) -> f64 {
        let maximum = self.maximum(((time - 0.5).floor() as i32).min(last_law));
        WAGES
            .iter()
            .map(|(ratio, share)| share * (COMPENSATION_RATE * ratio * AVERAGE_WAGE).min(maximum))
            .sum()
    }

    fn frequency(&self, time: f64) -> f64 {
        (1.0 + self.frequency_trend).powf(time - f64::from(FIRST_FILING))
    }

    /// Indemnity and medical for each unit of relativity and hundred of payroll, on policies of the year from `start`.
    pub fn costs(&self, start: f64, last_law: i32) -> [f64; 2] {
        let trended = |time: f64, part: usize| {
            self.frequency(time)
                * (1.0 + self.severity_trends[part]).powf(time - f64::from(FIRST_FILING))
        };
        let benefit_level = |time| self.benefit(time, last_law) / self.benefit(0.0, last_law);
        [
            over_accidents(start, |time| 0.9 * trended(time, 0) * benefit_level(time)),
            over_accidents(start, |time| 1.1 * trended(time, 1)),
        ]
    }

    /// The sum over classes of payroll in `year` × `rate`.
    fn total(&self, year: i32, rate: impl Fn(usize) -> f64) -> f64 {
        let growth = (1.0 + self.payroll_growth).powi(year - FIRST_POLICY_YEAR);
        self.classes.iter().enumerate().map(|(at, class)| class.payroll * growth * rate(at)).sum()
    }

    pub fn rates_on(&self, time: f64) -> &[f64] {
        &self.schedules.iter().rfind(|(from, _)| *from <= time).unwrap().1
    }

    pub fn charge(&mut self, year: i32, rates: Vec<f64>) {
        self.schedules.push((december(year), rates));
    }

    /// By how much the rates in force fall short of the cost of the policies that the filing of `year` is for.
    /// The cost is at the benefits that are law by then, which are those of the next July.
    pub fn true_gap(&self, year: i32) -> f64 {
        let cost: f64 = self.costs(december(year), year + 1).iter().sum();
        let losses = cost * self.total(year, |at| self.classes[at].relativity);
        let in_force = self.rates_on(f64::from(year) + 0.5);
        losses * (1.0 + LAE) / PERMISSIBLE / self.total(year, |at| in_force[at]) - 1.0
    }

    /// The same for a given `year` and `part` whenever it is asked for.
    fn luck(&self, year: i32, part: usize) -> f64 {
        1.0 + self.noise * Random(self.seed ^ (year as u64 * 1000 + part as u64)).between(-1.0, 1.0)
    }

    fn ultimate(&self, measure: &str, year: i32) -> f64 {
        let start = f64::from(year);
        let units = self.total(year, |at| self.classes[at].relativity);
        let part = usize::from(measure.ends_with("medical"));
        match measure {
            "premium" => {
                months(start)
                    .map(|time| self.total(year, |at| self.rates_on(time)[at]))
                    .sum::<f64>()
                    / 12.0
            }
            "claims" => units / 1000.0 * over_accidents(start, |time| self.frequency(time)),
            _ => units * self.costs(start, i32::MAX)[part] * self.luck(year, part),
        }
    }

    /// The rows of the triangles that are new in the filing of `year`. The first filing has all before it too.
    pub fn diagonal(&self, year: i32) -> String {
        let mut rows = String::new();
        for (measure, pattern) in PATTERNS {
            for policy_year in FIRST_POLICY_YEAR..=year - 2 {
                for (report, share) in (1..).zip(pattern) {
                    let valued = policy_year + report + 1;
                    if valued == year || (year == FIRST_FILING && valued < year) {
                        let amount = self.ultimate(measure, policy_year) * share;
                        writeln!(rows, "{measure},{policy_year},{report},{amount:.0}").unwrap();
                    }
                }
            }
        }
        rows
    }

    /// The policy years of the filing of `year`, with the weight on the latest four.
    pub fn policy_years(&self, year: i32) -> String {
        let mut rows = String::from("year,expected_losses,weight\n");
        for policy_year in year - 8..=year - 2 {
            let expected = self.total(policy_year, |at| self.classes[at].relativity);
            let weight = if policy_year >= year - 5 { "25%" } else { "" };
            writeln!(rows, "{policy_year},{expected:.0},{weight}").unwrap();
        }
        rows
    }

    /// Each class's row of experience for `year`.
    pub fn experience(&self, year: i32) -> String {
        let cost: f64 = self.costs(f64::from(year), i32::MAX).iter().sum();
        let mut rows = String::new();
        for (at, class) in self.classes.iter().enumerate() {
            let payroll = self.total(year, |other| f64::from(u8::from(other == at)));
            let losses = payroll * class.relativity * cost * (1.0 + LAE) * self.luck(year, 2 + at);
            let parts = CATEGORIES.map(|share| format!("{:.0}", losses * share)).join(",");
            writeln!(rows, "{},{year},{:.0},{parts}", class.code, payroll * 100.0).unwrap();
        }
        rows
    }

    /// The table of classes of the first filing.
    pub fn first_classes(&self) -> String {
        let mut rows = String::from(
            "class,group,basis,present_rate,present_serious,present_non_serious,present_medical_only\n",
        );
        for (class, rate) in self.classes.iter().zip(self.rates_on(0.0)) {
            let parts =
                CATEGORIES.map(|share| format!("{:.3}", rate * PERMISSIBLE * share)).join(",");
            writeln!(rows, "{},{},payroll,{rate},{parts}", class.code, class.group).unwrap();
        }
        rows
    }
}
