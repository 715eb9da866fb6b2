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

/// The first date in a line such as "Effective Date: December 1, 2020 on New Business".
pub fn date_within(line: &str) -> Option<Date> {
    let words: Vec<_> =
        line.split_whitespace().map(|word| word.trim_end_matches([':', ';'])).collect();
    (0..words.len()).find_map(|at| {
        read_date(words[at]).or_else(|| read_date(&words.get(at..at + 3)?.join(" ")))
    })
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

    proptest! {
        #[test]
        fn every_style_of_a_date_reads_the_same(year in 1950..2050_i16, month in 1..=12_i8, day in 1..=28_i8) {
            let date = Date::new(year, month, day).unwrap();
            for style in ["%F", "%-m/%-d/%Y", "%m/%d/%y", "%B %-d, %Y", "%-d-%b-%y", "%FT00:00:00", "%-m/%-d/%Y 0:00"] {
                prop_assert_eq!(read_date(&date.strftime(style).to_string()), Some(date));
            }
            let title = date.strftime("Effective Date: %B %-d, %Y on New Business").to_string();
            prop_assert_eq!(date_within(&title), Some(date));
        }

        #[test]
        fn any_text_is_a_plausible_date_or_none(text in "[0-9a-zé/:, -]{0,14}") {
            prop_assert!(read_date(&text).is_none_or(|date| date.year() >= 1900));
        }
    }
}
