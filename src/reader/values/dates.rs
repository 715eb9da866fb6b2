//! Dates as people in the United States and programs write them.

use jiff::civil::Date;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// Reads `2025-12-01`, `12/1/2025`, `12/1/25`, `December 1, 2025` and `1-Dec-25`.
pub(crate) fn read_date(text: &str) -> Option<Date> {
    let text = text.trim().to_lowercase();
    // A time of day follows the date in files that programs write.
    let text = match text.split_once(':') {
        Some((before, _)) => before.rsplit_once([' ', 't'])?.0,
        None => &text,
    };
    let parts: Vec<_> =
        text.split([' ', '-', '/', ',', '.']).filter(|part| !part.is_empty()).collect();
    let named = |word: &str| {
        let at = MONTHS.iter().position(|month| word.len() >= 3 && month.starts_with(word))?;
        Some(at as i8 + 1)
    };
    let (year, month, day) = match parts[..] {
        [month, day, year] if named(month).is_some() => (year, named(month)?, day),
        [day, month, year] if named(month).is_some() => (year, named(month)?, day),
        [year, month, day] if year.len() == 4 => (year, month.parse().ok()?, day),
        // With points, the day comes first wherever they are used.
        [month, day, year] if !text.contains('.') => (year, month.parse().ok()?, day),
        _ => return None,
    };
    let year = match (year.len(), year.parse::<i16>().ok()?) {
        (2, short @ 0..50) => 2000 + short,
        (2, short) => 1900 + short,
        (4, full @ 1900..=2200) => full,
        _ => return None,
    };
    Date::new(year, month, day.parse().ok()?).ok()
}

/// The dates that a title gives as effective, as in "Filed August 4, 2025, effective December 1, 2025".
pub fn effective_in(line: &str) -> Vec<Date> {
    // After one of these, "effective" is said of another schedule.
    const OTHERS: [&str; 9] =
        ["supersed", "replac", "prior", "previous", "expir", "last", "former", "current", "old"];
    let line = line.to_lowercase();
    let words: Vec<_> = line
        .split([' ', '\n', ':', ';', '(', ')'])
        .filter(|word| word.contains(char::is_alphanumeric))
        .collect();
    let mut dates = Vec::new();
    let mut is_anothers = false;
    for (at, word) in words.iter().enumerate() {
        is_anothers |= OTHERS.iter().any(|other| word.starts_with(other));
        if word.starts_with("effective") && !std::mem::take(&mut is_anothers) {
            dates.extend(date_of_word(&words, at));
        }
    }
    dates
}

/// The date that goes with the word "effective", which is at `at`.
fn date_of_word(words: &[&str], at: usize) -> Option<Date> {
    const BETWEEN: [&str; 9] = ["date", "dates", "on", "or", "and", "after", "as", "of", "from"];
    const OTHER_EVENTS: [&str; 6] = ["filed", "printed", "issued", "approv", "revised", "dated"];
    let after = at + 1 + words[at + 1..].iter().take_while(|word| BETWEEN.contains(word)).count();
    if let Some(date) = date_at(words, after) {
        return Some(date);
    }
    // "December 1, 2025 effective date" has it before.
    if words.get(at + 1).is_some_and(|word| word.starts_with("date"))
        && let Some(date) =
            [1, 3].into_iter().find_map(|back| date_at(words, at.checked_sub(back)?))
    {
        return Some(date);
    }
    // A longer sentence has it later, but not past the word for another event.
    let mut later = (after..words.len())
        .take_while(|&at| !OTHER_EVENTS.iter().any(|event| words[at].starts_with(event)));
    later.find_map(|at| date_at(words, at))
}

/// A date of one word or of three that starts at `at`.
fn date_at(words: &[&str], at: usize) -> Option<Date> {
    read_date(words.get(at)?.trim_end_matches('.'))
        .or_else(|| read_date(&words.get(at..at + 3)?.join(" ")))
}

/// Whether a date such as `01/07/2022` would be another with its day first.
pub fn could_be_day_first(text: &str) -> bool {
    let is_numeric = text.split(['/', '-']).next().is_some_and(|first| first.len() <= 2)
        && !text.contains(char::is_alphabetic);
    is_numeric && read_date(text).is_some_and(|date| date.day() <= 12 && date.day() != date.month())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn refuses_dates_that_are_not_us_or_iso() {
        for text in ["13/1/2025", "1.12.2025", "2025-02-30", "45992", "12/2025", "ju 1 2025"] {
            assert_eq!(read_date(text), None, "{text}");
        }
    }

    #[test]
    fn of_two_dates_in_a_title_only_the_effective_one_is_taken() {
        for title in [
            "Filed August 4, 2025, effective December 1, 2025",
            "Printed 8/4/2025 - Effective Date: 12/1/2025",
            "Effective 12/1/2025 to 11/30/2026",
            "Supersedes the rates effective 12/1/2024. Effective on and after 12/1/2025.",
            "December 1, 2025 effective date; printed August 4, 2025",
            "Effective for new and renewal policies on December 1, 2025",
        ] {
            assert_eq!(effective_in(title), [jiff::civil::date(2025, 12, 1)], "{title}");
        }
        assert_eq!(effective_in("Effective upon approval, filed August 4, 2025"), []);
    }

    proptest! {
        #[test]
        fn every_style_of_a_date_reads_the_same(year in 1950..2050_i16, month in 1..=12_i8, day in 1..=28_i8) {
            let date = Date::new(year, month, day).unwrap();
            for style in ["%F", "%-m/%-d/%Y", "%m/%d/%y", "%B %-d, %Y", "%-d-%b-%y", "%FT00:00:00", "%-m/%-d/%Y 0:00"] {
                prop_assert_eq!(read_date(&date.strftime(style).to_string()), Some(date));
            }
            let title = date.strftime("Effective Date: %B %-d, %Y on New Business").to_string();
            prop_assert_eq!(effective_in(&title), [date]);
        }

        #[test]
        fn any_text_is_a_plausible_date_or_none(text in "[0-9a-zé/:, -]{0,14}") {
            prop_assert!(read_date(&text).is_none_or(|date| date.year() >= 1900));
        }
    }
}
