//! What the words of a title or a header mean. A word is a column's name, or changes the meaning,
//! or is known to be harmless. Any other is quoted in a notice.

use crate::calc::{Field, Kind, Spec, Style};
use crate::filing::values::cell::is_raised;
use crate::filing::values::scale::Scale;
use crate::filing::{folded, folded_chars};

/// Words that make a figure something other than the column that it is named like.
const QUALIFIERS: &str = "prior previous prev expiring expired expiry old last former present superseded \
    change changes chg delta difference diff increase decrease variance movement vs versus \
    multiplier multipliers lcm factor factors ratio ratios index relativity deviation deviated \
    discount discounted surcharge credit debit loading load modification mod modified adjustment weight \
    indicated average avg total maximum max incremental draft void test sample not excluding net";

/// Words that say nothing of what a table's figures are.
const HARMLESS: &str = "a an and as at by for from in of on or per the to with all each \
    delaware dcrb bureau rating compensation workers worker s insurance inc state filing no number exhibit table page \
    schedule values value data prepared effective date dated new renewal business policies policy \
    advisory approved assigned risk residual voluntary market manual rate rates loss losses cost costs expected \
    experience plan class classes classification code codes payroll dollars usd cumulative \
    year years report reports development age ages months month lag period evaluation triangle paid incurred \
    january february march april may june july august september october november december";

/// `text` without the footnote marks that were raised.
fn unraised(text: &str) -> String {
    text.split_inclusive(char::is_whitespace)
        .map(|word| word.split_once(is_raised).map_or(word.into(), |(word, _)| format!("{word} ")))
        .collect()
}

/// The words of `text` in lower case. `ManualRate` is two.
pub fn words(text: &str) -> Vec<String> {
    let (mut spaced, mut last) = (String::new(), ' ');
    for character in unraised(text).chars() {
        spaced.extend((last.is_lowercase() && character.is_uppercase()).then_some(' '));
        spaced.extend(character.to_lowercase());
        last = character;
    }
    spaced
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

fn is_among(list: &str, word: &str) -> bool {
    list.split_whitespace().any(|own| own == word)
}

/// Whether `word`, or its singular, is in one of the names of `field`.
fn is_own(field: &Field, word: &str) -> bool {
    let singular = word.strip_suffix('s').unwrap_or(word);
    let in_name = |name: &&String| {
        words(name).iter().any(|own| own.strip_suffix('s').unwrap_or(own) == singular)
    };
    [&field.name, &field.label].iter().any(in_name)
        || (word.len() > 4 && field.aliases.iter().any(|alias| alias.contains(singular)))
}

fn is_the_tables_own(spec: &Spec, word: &str) -> bool {
    let heading = Field::new(
        &spec.name,
        &spec.title,
        crate::calc::spec::TEXT,
        crate::calc::spec::Role::Optional,
    );
    is_own(&heading, word) || spec.keys.iter().chain(spec.inputs()).any(|field| is_own(field, word))
}

/// The first word of a title that could change what the table `spec` means.
pub fn qualifier(spec: &Spec, title: &str) -> Option<String> {
    words(title)
        .into_iter()
        .find(|word| is_among(QUALIFIERS, word) && !is_the_tables_own(spec, word))
}

/// Whether every word of a title is the table's own, a number, or known to be harmless.
pub fn is_harmless(spec: &Spec, title: &str) -> bool {
    let is_known = |word: &String| {
        word.bytes().all(|byte| byte.is_ascii_digit())
            || is_among(HARMLESS, word)
            || is_the_tables_own(spec, word)
            || Scale::parse(word).is_some()
    };
    words(title).iter().all(is_known)
}

/// Whether `text` makes a figure something other than `field`: a qualifier, or a unit that it cannot have.
pub fn qualifies(field: &Field, text: &str) -> bool {
    let is_other_unit = Scale::stated_in(text)
        .filter(|&scale| Some(scale) != Scale::stated_in(&field.label))
        .is_some_and(|scale| {
            field.unit.kind() != Kind::Number
                || (scale == Scale::Percent
                    && !field.unit.is_percentage()
                    && field.unit.style != Style::Factor)
        });
    is_other_unit
        || words(text).iter().any(|word| is_among(QUALIFIERS, word) && !is_own(field, word))
}

/// A header, ready to be set against the names of columns.
#[derive(Debug, Clone)]
pub struct Phrase {
    pub text: String,
    words: Vec<String>,
    /// Its letters and digits, and the same without the words for its unit.
    folded: [String; 2],
}

impl Phrase {
    pub fn of(text: &str) -> Self {
        let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
        let words = if text.len() < 200 { words(&text) } else { Vec::new() };
        let stated = text
            .contains(|c: char| !c.is_ascii_digit() && c != '.')
            .then(|| Scale::stated_in(&text))
            .flatten();
        let is_unit = |word: &str| {
            is_among("in of dollars usd", word)
                || (stated.is_some()
                    && (is_among("x 1 s 00 omitted", word) || Scale::parse(word) == stated))
        };
        let end = words.iter().rposition(|word| !is_unit(word)).map_or(0, |last| last + 1);
        let start = words[..end].iter().take_while(|word| is_unit(word)).count();
        Self { folded: [words.concat(), words[start..end].concat()], words, text }
    }

    /// Whether it is a name of `field`, apart from any unit.
    pub fn names(&self, field: &Field) -> bool {
        let is_name = |header: &String| {
            [&field.name, &field.label].iter().any(|own| folded_chars(own).eq(header.chars()))
                || field.aliases.contains(header)
        };
        self.folded.iter().any(is_name) && !qualifies(field, &self.text)
    }

    /// Whether it holds a name of `field` among other words, none of which changes its meaning.
    pub fn resembles(&self, field: &Field) -> bool {
        let holds = |part: &str| {
            (0..self.words.len()).any(|at| {
                let rest = self.words[at..].concat();
                rest.strip_prefix(part).is_some_and(|after| {
                    !after.starts_with(|c: char| c.is_ascii_digit())
                        || !part.ends_with(|c: char| c.is_ascii_digit())
                })
            })
        };
        field.aliases.iter().filter_map(|alias| alias.strip_prefix('*')).any(holds)
            && !qualifies(field, &self.text)
    }

    /// Whether it looks like a slip for the name of `field`.
    pub fn misspells(&self, field: &Field) -> bool {
        strsim::normalized_damerau_levenshtein(&self.folded[0], &folded(&field.name)) >= 0.75
            && !qualifies(field, &self.text)
    }

    pub fn is(&self, name: &str) -> bool {
        self.folded[0] == name
    }
}
