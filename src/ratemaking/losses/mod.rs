//! From loss triangles to projected loss ratios: the memorandum's "Technical Discussion".

mod common_level;
mod development;
mod plausibility;
mod settings;
mod tails;
mod trend;

pub(super) use self::common_level::relabel;
use super::prelude::*;

/// The triangles that loss ratios are made from.
const LOSS_MEASURES: [&str; 4] =
    ["paid_indemnity", "paid_medical", "incurred_indemnity", "incurred_medical"];
/// What the name of a limited triangle begins with.
const LIMITED: &str = "limited_";

pub(super) const PROGRAMS: &[Program] = &[
    Program {
        exhibit: "loss_limits",
        reads: &["triangles", "limit_trends", "filing.effective"],
        task: Task::Rows("loss_limits", limit_years),
    },
    Program {
        exhibit: "common_level",
        reads: &[
            "triangles",
            "development_settings",
            "excluded_claims",
            "large_claims",
            "medical_laws",
        ],
        task: Task::Inputs(common_level::check),
    },
    Program {
        exhibit: "common_level",
        reads: &["triangles.net", "triangles.cumulative"],
        task: Task::Formulas(&["triangles.adjusted"], common_level::adjusted),
    },
    Program {
        exhibit: "common_level",
        reads: &[
            "links.amount",
            "levels",
            "loss_limits",
            "development_settings.first_age",
            "development_settings.years_are",
        ],
        task: Task::Check(plausibility::lints),
    },
    Program {
        exhibit: "development",
        reads: &["links"],
        task: Task::Rows("development_settings", settings::measures),
    },
    Program {
        exhibit: "development",
        reads: &[],
        task: Task::Defaults(&settings::INHERITED, settings::inherited),
    },
    Program {
        exhibit: "development",
        reads: &[],
        task: Task::Defaults(&["development_settings.ratio_to"], settings::ratio_to),
    },
    Program {
        exhibit: "development",
        reads: &["links", "development_settings.last_report"],
        task: Task::Rows("development", development::reports),
    },
    Program {
        exhibit: "development",
        reads: &["links.ratio", "links.note"],
        task: Task::Check(development::odd_links),
    },
    Program {
        exhibit: "development",
        reads: &["development.average", "development_settings.without_ratios"],
        task: Task::Check(development::unusable_averages),
    },
    Program {
        exhibit: "development",
        reads: &["ultimates.ultimate"],
        task: Task::Check(development::odd_ultimates),
    },
    Program { exhibit: "tails", reads: tails::SETTINGS, task: Task::Check(tails::check) },
    Program {
        exhibit: "tails",
        reads: tails::SETTINGS,
        task: Task::Rows("tail_curves", tails::reports),
    },
    Program {
        exhibit: "tails",
        reads: tails::SETTINGS,
        task: Task::Formulas(&["tails.historical"], tails::historical),
    },
    Program {
        exhibit: "trend",
        reads: &["triangles", "policy_years"],
        task: Task::Inputs(trend::check),
    },
    Program {
        exhibit: "trend",
        reads: &["triangles", "policy_years"],
        task: Task::Check(trend::later_years),
    },
];

fn limit_years(book: &Book) -> Result<Vec<Vec<Value>>> {
    let mut years = distinct(book, "triangles", "year");
    if years.is_empty() {
        let first = book.rows("limit_trends").next().and_then(|period| period.whole("from_year"));
        let last = book.get("filing/effective").date().map(|date| i32::from(date.year()));
        years.extend(
            first.zip(last).into_iter().flat_map(|(first, last)| first..last).map(Value::from),
        );
    }
    Ok(years.into_iter().map(|year| vec![year]).collect())
}
