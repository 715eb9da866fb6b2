//! The ways in which people head a triangle: reports or ages along one side, and years of any kind along the other.

use crate::calc::Value;
use crate::error::Problem;
use crate::reader::values::dates::read_date;
use crate::sheets::grid::Grid;

const YEARS: std::ops::RangeInclusive<i32> = 1900..=2200;
const OLDEST: i32 = 1200;

/// The number in a header such as `3`, `3rd`, `Report 3` or `24 months`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Age {
    pub number: i32,
    pub says_months: bool,
}

pub fn age(text: &str) -> Option<Age> {
    let text = text.to_lowercase().replace('^', "");
    let start = text.find(|c: char| c.is_ascii_digit())?;
    let end = text[start..]
        .find(|c: char| !c.is_ascii_digit())
        .map_or(text.len(), |length| start + length);
    let words = [&text[..start], &text[end..]].map(|part| part.split([' ', '\n', '_']));
    let mut says_months = false;
    for word in words.into_iter().flatten() {
        match word {
            "m" | "mo" | "mo." | "mos" | "mos." | "mths" | "month" | "months" => says_months = true,
            "" | "st" | "nd" | "rd" | "th" | ".0" | "report" | "age" | "lag" | "dev" | "dy" => {}
            "development" | "year" | "years" | "yr" | "streport" | "ndreport" | "rdreport" => {}
            "threport" => {}
            _ => return None,
        }
    }
    let number = text[start..end].parse().ok().filter(|number| *number <= OLDEST)?;
    Some(Age { number, says_months })
}

/// The earlier age of a link ratio's header, such as `12-24`, `27/15`, `1 to 2` or `60:Ult`.
pub fn link(text: &str) -> Option<Age> {
    let text = text.to_lowercase().replace("to", "-").replace(['\u{2013}', '→'], "-");
    let (from, to) = text.split_once(['-', '/', ':'])?;
    let from = age(from.trim())?;
    let to = to.trim_matches([' ', '>', '.']);
    if to.starts_with("ult") {
        return Some(from);
    }
    let to = age(to).filter(|to| to.number != from.number)?;
    Some(Age {
        number: from.number.min(to.number),
        says_months: from.says_months || to.says_months,
    })
}

/// The year in a text such as `2020`, `AY2020` or `12/31/2020`.
pub fn year(text: &str) -> Option<i32> {
    let digits = match text.split_at_checked(2) {
        Some((kind, year)) if ["ay", "py", "uy", "cy"].contains(&kind.to_lowercase().as_str()) => {
            year.trim_start_matches([' ', '-', '_'])
        }
        _ => text,
    };
    let dated = || {
        let date = read_date(text)?;
        matches!((date.month(), date.day()), (1, 1) | (12, 31)).then_some(date.year().into())
    };
    let year = digits.trim_end_matches(".0").parse().ok();
    year.or_else(dated).filter(|year| YEARS.contains(year))
}

/// The year that a period is known by. As [`year`], or else the first of `2021-22`, or the last of `2021 & Prior`.
pub fn period(text: &str) -> Option<i32> {
    if let Some(year) = year(text) {
        return Some(year);
    }
    let text = text.strip_prefix("FY").unwrap_or(text);
    let digits = text.find(|c: char| c.is_ascii_digit())?;
    let (first, rest) = text.split_at_checked(digits + 4)?;
    let first = year(first.trim_start_matches(['<', '=', '≤', ' ']))
        .filter(|_| !first.starts_with("< ") && !first[..digits].ends_with('<'))?;
    let rest = rest.trim().to_lowercase();
    let is_span = rest.strip_prefix(['-', '/', '\u{2013}']).map(str::trim).is_some_and(|next| {
        next == (first + 1).to_string() || next == format!("{:02}", (first + 1) % 100)
    });
    let words: Vec<_> = rest
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !["", "and", "or"].contains(word))
        .collect();
    let is_all_before =
        matches!(words[..], ["prior" | "earlier" | "before"] | ["prior" | "earlier", "years"]);
    (is_span || is_all_before || rest.is_empty()).then_some(first)
}

/// How far each of `origins` is from the first, if they count up from 0 or 1. One may be repeated, as in a list.
pub fn counts<'t>(origins: impl Iterator<Item = &'t str>) -> Option<Vec<i32>> {
    let numbers: Vec<i32> = origins
        .map(|text| text.parse().ok().filter(|number| (0..200).contains(number)))
        .collect::<Option<_>>()?;
    let first = numbers.iter().min().filter(|&&first| first <= 1)?;
    Some(numbers.iter().map(|number| number - first).collect())
}

/// Whether a year is written as `AY2020`.
pub fn says_accident(year: &str) -> bool {
    year.get(..2).is_some_and(|kind| kind.eq_ignore_ascii_case("ay"))
}

/// Whether `text` is a quarter, such as `2020Q3` or `Q3 2020`.
pub fn is_quarter(text: &str) -> bool {
    let text = text.to_lowercase().replace([' ', '-', '_', '/'], "");
    ["q1", "q2", "q3", "q4"].iter().any(|quarter| {
        let rest = text.strip_suffix(quarter).or_else(|| text.strip_prefix(quarter));
        rest.is_some_and(|rest| year(rest).is_some())
    })
}

/// Whether `numbers` count up as the ages or years of a triangle do: mostly by one of the usual steps.
pub fn counts_up(numbers: &[i32]) -> bool {
    let steps = || numbers.windows(2).map(|pair| pair[1] - pair[0]);
    let is_usual = |usual: &i32| steps().filter(|step| step == usual).count() * 2 >= steps().len();
    numbers.len() >= 2 && steps().all(|step| step > 0) && [1, 3, 6, 12].iter().any(is_usual)
}

/// How many ages or years `row` heads, if it counts up as a row of them does and holds no other figure.
pub fn reports_headed(grid: &Grid, row: usize) -> usize {
    let figures = grid
        .filled(row)
        .filter(|(_, text)| text.starts_with(|c: char| c.is_ascii_digit()) || age(text).is_some());
    let headed = |read: fn(&str) -> Option<i32>| {
        let numbers: Option<Vec<_>> = figures.clone().map(|(_, text)| read(text)).collect();
        numbers.filter(|numbers| counts_up(numbers)).map(|numbers| numbers.len())
    };
    headed(|text| age(text).or_else(|| link(text)).map(|age| age.number))
        .or_else(|| headed(period))
        .unwrap_or(0)
}

/// How the numbers along a triangle's side become reports 1, 2, 3.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Ages {
    #[default]
    Reports,
    /// Development years 0, 1, 2.
    FromZero,
    /// Months, a year apart.
    Months { first: i32 },
    /// The calendar year of each valuation.
    Valuations,
}

/// Why some ages cannot be a triangle's, and the age that shows it.
pub struct Unusable {
    pub age: i32,
    pub problem: Problem,
}

impl Ages {
    /// From every age that a table has. `is_across` says that they head its columns.
    pub fn of(ages: &[Age], is_across: bool) -> Result<Self, Unusable> {
        let mut numbers: Vec<_> = ages.iter().map(|age| age.number).collect();
        numbers.sort_unstable();
        numbers.dedup();
        let Some(&first) = numbers.first() else { return Ok(Self::Reports) };
        if first > OLDEST {
            return Ok(Self::Valuations);
        }
        let says_months = ages.iter().any(|age| age.says_months);
        let is_yearly = numbers.iter().all(|number| (number - first) % 12 == 0);
        let is_one_year = is_across && first > 0 && first % 12 == 0;
        if is_yearly && (says_months || numbers.len() > 1 || is_one_year) {
            return Ok(Self::Months { first });
        }
        if let Some(unusable) = less_than_yearly(&numbers).or_else(|| out_of_step(&numbers)) {
            return Err(unusable);
        }
        match says_months {
            true => Err(Unusable {
                age: first,
                problem: Problem::new(
                    "these ages are not a year apart",
                    "give one valuation a year",
                ),
            }),
            false if first == 0 => Ok(Self::FromZero),
            false => Ok(Self::Reports),
        }
    }

    /// These ages as part of a table whose triangle is headed with `whole`, if they can be.
    pub fn within(self, whole: Self) -> Option<Self> {
        match (self, whole) {
            (Self::Months { first }, Self::Months { first: start }) => {
                (first >= start && (first - start) % 12 == 0).then_some(whole)
            }
            (Self::Reports, Self::FromZero) => Some(whole),
            _ => None,
        }
    }

    /// The report that `age` stands for in `year`.
    pub fn report(self, age: i32, year: Option<i32>) -> Option<i32> {
        Some(match self {
            Self::Reports => age,
            Self::FromZero => age + 1,
            Self::Months { first } => (age - first).div_euclid(12) + 1,
            Self::Valuations => age - year? + 1,
        })
    }

    /// The setting of its measures that it amounts to.
    pub fn setting(self) -> Option<(&'static str, Value)> {
        match self {
            Self::Months { first } if first > 0 => Some(("first_age", first.into())),
            _ => None,
        }
    }
}

fn less_than_yearly(ages: &[i32]) -> Option<Unusable> {
    let steps = || ages.windows(2).map(|pair| pair[1] - pair[0]);
    if steps().any(|step| step % 3 != 0) {
        return None;
    }
    let period = match steps().min()? {
        3 => "quarters",
        6 => "half-years",
        _ => return None,
    };
    // Two reports alone, such as 1 and 4, say too little.
    if ages.len() < 3 && ages[0] % 3 != 0 {
        return None;
    }
    let shown: Vec<_> = ages.iter().take(4).map(i32::to_string).collect();
    let message = format!(
        "the ages {} look like {period} in months, and reports must be a year apart",
        shown.join(", ")
    );
    let remedy = format!(
        "give one valuation a year, such as those at {} and {} months",
        ages[0],
        ages[0] + 12
    );
    Some(Unusable { age: ages[1], problem: Problem::new(message, remedy) })
}

/// The first age that is not a whole number of years from most of the others.
fn out_of_step(ages: &[i32]) -> Option<Unusable> {
    let in_step_with = |anchor: i32| ages.iter().filter(move |age| (*age - anchor) % 12 == 0);
    let usual = *ages.iter().find(|&&age| in_step_with(age).count() * 2 > ages.len())?;
    let at = ages.iter().position(|age| (age - usual) % 12 != 0)?;
    let age = ages[at];
    let before = at.checked_sub(1).map(|before| ages[before]);
    let expected = before.map_or(usual - 12, |before| before + 12);
    let around: Vec<_> = ages[at.saturating_sub(2)..].iter().take(3).map(i32::to_string).collect();
    let message = format!(
        "the age {age} is out of step ({}): the others are 12 months apart, which would make it {expected}",
        around.join(", ")
    );
    let remedy = "correct it, or in a [[read]] block leave it out of the range, or say keys = { report = 1 } to number the columns in its place";
    Some(Unusable { age, problem: Problem::new(message, remedy) })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ages(numbers: &[i32]) -> Result<Ages, i32> {
        let ages = numbers.iter().map(|&number| Age { number, says_months: false });
        Ages::of(&ages.collect::<Vec<_>>(), true).map_err(|unusable| unusable.age)
    }

    #[test]
    fn ages_are_told_from_reports() {
        assert_eq!(ages(&[1, 2, 3]), Ok(Ages::Reports));
        assert_eq!(ages(&(1..=40).collect::<Vec<_>>()), Ok(Ages::Reports));
        assert_eq!(ages(&[0, 1, 2]), Ok(Ages::FromZero));
        assert_eq!(ages(&[15, 27, 39]), Ok(Ages::Months { first: 15 }));
        assert_eq!(ages(&[2020, 2021]), Ok(Ages::Valuations));
        assert_eq!(ages(&[363, 375, 389]), Err(389));
        assert_eq!(ages(&[11, 24, 36, 48]), Err(11));
        assert_eq!(ages(&[3, 6, 9, 12]), Err(6));
    }

    #[test]
    fn a_period_is_known_by_one_year() {
        for text in [
            "2021",
            "2021-22",
            "2021/2022",
            "2021 \u{2013} 22",
            "PY 2021-22",
            "FY2021-22",
            "2021 & Prior",
            "2021 and earlier",
            "<=2021",
        ] {
            assert_eq!(period(text), Some(2021), "{text}");
        }
        assert_eq!(period("1999-00"), Some(1999));
        for text in
            ["2021-23", "2021-06", "2021Q1", "Prior to 2021", "<2021", "2021 & later", "20210"]
        {
            assert_eq!(period(text), None, "{text}");
        }
    }

    #[test]
    fn a_link_is_named_by_its_earlier_age() {
        for text in ["12-24", "12 - 24 months", "24/12", "12:24", "12 to 24", "12-Ult."] {
            assert_eq!(link(text).map(|age| age.number), Some(12), "{text}");
        }
        for text in ["12", "2019-2020", "12/31/2020", "Total"] {
            assert_eq!(link(text), None, "{text}");
        }
    }
}
