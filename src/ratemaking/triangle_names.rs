//! What `scan` calls the triangles that it finds, and the results that a filer has worked from them.

use crate::reader::scan::TriangleNames;
use crate::reader::tables::words::words;

/// The words in a title that say what a triangle holds, each with its part of a measure's name.
const KINDS: [(&[&str], &str); 4] = [
    (&["closed"], "closed_claims"),
    (&["count", "counts", "number", "frequency"], "claims"),
    (&["paid", "payments"], "paid"),
    (&["incurred", "reported"], "incurred"),
];

/// Words that make a triangle something other than the method's measure of that kind.
const OTHER_MEASURES: &str = "case reserve reserves outstanding unpaid ibnr ultimate average avg \
    severity per ratio alae ulae dcc dcce expense expenses excluding excl ex less only without";

/// The most words in the name of a measure.
const LONGEST_NAME: usize = 6;

/// The names that the built-in development exhibits use.
pub(super) struct Development;

impl TriangleNames for Development {
    fn measure(&self, titles: &[&str]) -> String {
        measure(titles)
    }

    fn names_one_measure(&self, caption: &str) -> bool {
        let words = words(caption);
        kinds(&words).next().is_some() && !are_mixed(&words)
    }

    fn link_ratios(&self, measure: &str) -> String {
        format!("links/{measure}/ratio")
    }

    fn factors(&self, measure: &str, label: &str) -> String {
        format!("development/{measure}/{}", factor_column(label))
    }

    fn settings(&self, measure: &str) -> String {
        format!("development.{measure}")
    }
}

fn kinds(words: &[String]) -> impl Iterator<Item = &'static str> {
    let is_named = |signs: &[&str]| words.iter().any(|word| signs.contains(&word.as_str()));
    KINDS.iter().filter(move |(signs, _)| is_named(signs)).map(|(_, kind)| *kind)
}

/// Whether `words` speak of both paid and incurred losses, as the title of a whole sheet may.
fn are_mixed(words: &[String]) -> bool {
    kinds(words).filter(|kind| ["paid", "incurred"].contains(kind)).count() == 2
}

/// The measure that the first of `texts` to say so is about, such as `paid_medical`.
fn measure(texts: &[&str]) -> String {
    let named = |text: &&str| {
        // The lines of a title, from the nearest.
        let mut lines: Vec<_> = text.rsplit(" / ").collect();
        lines.retain(|line| other_measure(line).is_some() || !are_mixed(&words(line)));
        let nearest = lines.iter().find(|line| kinds(&words(line)).next().is_some())?;
        other_measure(nearest).or_else(|| usual_measure(&lines.join(" ")))
    };
    texts.iter().find_map(named).unwrap_or_else(|| "losses".into())
}

/// The method gives some measures a role. One that only resembles those is named by its own words.
fn other_measure(title: &str) -> Option<String> {
    let mut words = words(title);
    let is_other = |word: &String| OTHER_MEASURES.split_whitespace().any(|other| other == word);
    if !words.iter().any(is_other) {
        return None;
    }
    words.retain(|word| word.bytes().all(|byte| byte.is_ascii_lowercase()));
    words.truncate(LONGEST_NAME);
    Some(words.join("_"))
}

fn usual_measure(title: &str) -> Option<String> {
    let words = words(title);
    let kind = kinds(&words).next()?;
    let has = |benefit: &str| !kind.contains("claims") && words.iter().any(|word| word == benefit);
    Some(match (has("indemnity"), has("medical")) {
        (true, false) => format!("{kind}_indemnity"),
        (false, true) => format!("{kind}_medical"),
        _ => kind.to_owned(),
    })
}

/// The column of `development` that a row of factors with this label would be.
fn factor_column(label: &str) -> &'static str {
    let has = |starts: &[&str]| {
        words(label).iter().any(|word| starts.iter().any(|start| word.starts_with(start)))
    };
    if has(&["ult", "cum", "cdf", "atu"]) {
        "to_ultimate"
    } else if has(&["sel"]) {
        "factor"
    } else {
        "average"
    }
}
