//! What the words of a title or a header mean. A word is a column's name, or changes the meaning, or is passed over.

use crate::calc::{Field, KeyRole, Kind, Spec, Style};
use crate::reader::request::Request;
use crate::reader::values::cell::is_raised;
use crate::reader::values::scale::Scale;
use crate::reader::{folded, folded_chars};

/// Words that make a figure something other than the column that it is named like.
const QUALIFIERS: &str = "prior previous prev expiring expired expiry old last former present superseded \
    change changes chg delta difference diff increase decrease variance movement vs versus \
    multiplier multipliers lcm factor factors ratio ratios index relativity deviation deviated \
    discount discounted surcharge credit debit loading load modification mod modified adjustment weight \
    indicated average avg total maximum max incremental not excluding net";

/// Words that cast doubt on a whole table. Alone above a column they are a stamp, and no part of its name.
const STAMPS: &str = "draft void test sample";

/// More words than this are a sentence or a title, and not part of a column's name.
const MOST_HEADER_WORDS: usize = 5;

/// `text` without the footnote marks that were raised.
fn unraised(text: &str) -> String {
    text.split_inclusive(char::is_whitespace)
        .map(|word| word.split_once(is_raised).map_or(word.into(), |(word, _)| format!("{word} ")))
        .collect()
}

/// The words of `text` in lower case. `ManualRate` is two.
pub fn words(text: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut last = ' ';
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
    list.split_whitespace().any(|listed| listed == word)
}

fn is_qualifier(word: &str) -> bool {
    is_among(QUALIFIERS, word) || is_among(STAMPS, word)
}

/// Whether `word`, or its singular, is in one of the names of `field`.
pub fn is_word_of(field: &Field, word: &str) -> bool {
    let singular = word.strip_suffix('s').unwrap_or(word);
    let in_name = |name: &&String| {
        words(name).iter().any(|part| part.strip_suffix('s').unwrap_or(part) == singular)
    };
    [&field.name, &field.label].iter().any(in_name)
        || (word.len() > 4 && field.aliases.iter().any(|alias| alias.contains(singular)))
}

fn is_word_of_table(spec: &Spec, word: &str) -> bool {
    let heading = Field::new(
        &spec.name,
        &spec.title,
        crate::calc::spec::TEXT,
        crate::calc::spec::Role::Optional,
    );
    is_word_of(&heading, word)
        || spec.keys.iter().chain(spec.inputs()).any(|field| is_word_of(field, word))
}

/// The first words of a title that could change what the table `spec` means.
pub fn telling_word(spec: &Spec, title: &str) -> Option<String> {
    let stated = Scale::stated_in(title);
    let words = words(title);
    for word in &words {
        // A scale that is stated is dealt with. One that is only mentioned must be looked at.
        let is_mentioned_scale = word.len() > 4
            && Scale::parse(word)
                .is_some_and(|named| named != Scale::Units && Some(named) != stated);
        if is_mentioned_scale || (is_qualifier(word) && !is_word_of_table(spec, word)) {
            return Some(word.clone());
        }
    }
    // A rate is for $100 of payroll, so "per $1,000" is no mere number.
    for pair in words.windows(2) {
        if pair[0] == "per" && pair[1] != "100" && pair[1].starts_with(|c: char| c.is_ascii_digit())
        {
            return Some("per".into());
        }
    }
    None
}

/// The word of `text` that makes a figure something other than `field`: a qualifier, or a unit that it cannot have.
pub fn qualifier_of(field: &Field, text: &str) -> Option<String> {
    let other_unit = Scale::stated_in_header(text).filter(|&scale| {
        let takes_percent = field.unit.is_percentage() || field.unit.style == Style::Factor;
        let is_impossible =
            field.unit.kind() != Kind::Number || (scale == Scale::Percent && !takes_percent);
        is_impossible && Some(scale) != Scale::stated_in_header(&field.label)
    });
    let word =
        || words(text).into_iter().find(|word| is_qualifier(word) && !is_word_of(field, word));
    other_unit.map(|scale| scale.name().to_owned()).or_else(word)
}

pub fn qualifies(field: &Field, text: &str) -> bool {
    qualifier_of(field, text).is_some()
}

/// Whether `text` reads as a sentence, a dated remark or a caption.
pub fn is_prose(text: &str) -> bool {
    let words = words(text);
    let numbers = words.iter().filter(|word| word.bytes().all(|byte| byte.is_ascii_digit()));
    let is_stamp = words.iter().any(|word| is_among(STAMPS, word));
    words.len() > MOST_HEADER_WORDS || numbers.count() > 1 || text.contains(':') || is_stamp
}

/// Whether `text` says nothing by itself, and only modifies or begins the name beneath it: `Prior year`, `% change`.
pub fn modifies(request: &Request, text: &str) -> bool {
    let phrase = Phrase::of(text);
    let others: Vec<_> =
        phrase.words.iter().filter(|word| !is_among("year s term in of", word)).collect();
    (others.len() <= 1 && others.iter().all(|word| is_qualifier(word)))
        || request.readable().any(|(_, field)| phrase.names(field))
}

/// Whether `text` is the number of an exhibit's column: `(4)`.
pub fn is_column_number(text: &str) -> bool {
    let number = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    number.is_some_and(|number| number.len() <= 2 && number.parse::<u8>().is_ok())
}

/// A header without its column's number, its formula and the form of its dates:
/// `(4) Trended losses = (2) x (3)`, `Date (MM/DD/YYYY)`.
fn without_remarks(text: &str) -> String {
    let name = text.split('=').next().unwrap_or_default();
    let is_remark = |word: &&str| {
        let inner = word.trim_matches(['(', ')', '[', ']']).to_lowercase();
        let is_date_form = inner.contains("yy") && inner.chars().all(|c| "dmy/-.".contains(c));
        is_date_form || is_column_number(word)
    };
    let spaced = name.replace('(', " (").replace(')', ") ");
    spaced.split_whitespace().filter(|word| !is_remark(word)).collect::<Vec<_>>().join(" ")
}

/// The words of a header, less any at either end that only give its unit.
fn without_unit(text: &str) -> Vec<String> {
    let mut words = words(text);
    let stated = Scale::stated_in_header(text);
    let is_unit = |word: &String| {
        is_among("in of dollars usd", word)
            || (stated.is_some()
                && (is_among("x 1 s 00 omitted", word) || Scale::parse(word) == stated))
    };
    words.truncate(words.iter().rposition(|word| !is_unit(word)).map_or(0, |last| last + 1));
    words.drain(..words.iter().take_while(|word| is_unit(word)).count());
    words
}

/// A header, ready to be set against the names of columns.
#[derive(Debug, Clone, Default)]
pub struct Phrase {
    pub text: String,
    words: Vec<String>,
    /// Its letters and digits.
    folded: String,
    /// The same without the words for its unit, and then also without its remarks.
    without_unit: String,
    bare: String,
}

impl Phrase {
    pub fn of(text: &str) -> Self {
        let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
        if text.len() >= 200 {
            return Self { text, ..Self::default() };
        }
        let words = words(&text);
        let without_unit = without_unit(&text).concat();
        let bare = if text.contains(['(', '=', '/', '-']) {
            self::without_unit(&without_remarks(&text)).concat()
        } else {
            without_unit.clone()
        };
        Self { folded: words.concat(), without_unit, bare, words, text }
    }

    /// Whether it is a name of `field`, apart from any unit.
    pub fn names(&self, field: &Field) -> bool {
        let is_name = |header: &&String| {
            [&field.name, &field.label].iter().any(|name| folded_chars(name).eq(header.chars()))
                || field.aliases.contains(header)
        };
        let mut forms = [&self.folded, &self.without_unit].into_iter();
        forms.any(|form| !form.is_empty() && is_name(&form)) && !qualifies(field, &self.text)
    }

    /// Likewise, once remarks are taken out of both it and the column's label.
    pub fn names_with_remark(&self, field: &Field) -> bool {
        let is_label = || field.label.contains('(') && Self::of(&field.label).bare == self.bare;
        let is_name = [&field.name, &field.label].iter().any(|name| folded(name) == self.bare)
            || field.aliases.contains(&self.bare)
            || is_label();
        is_name && !self.bare.is_empty() && !qualifies(field, &self.text)
    }

    /// Whether it holds a name of `field` among other words, none of which changes its meaning.
    pub fn resembles(&self, field: &Field) -> bool {
        field
            .aliases
            .iter()
            .filter_map(|alias| alias.strip_prefix('*'))
            .any(|part| self.holds(part))
            && !qualifies(field, &self.text)
    }

    /// Whether it is one of the headers that `field` takes as a last resort.
    pub fn is_other_name(&self, field: &Field) -> bool {
        field.other_headers.iter().any(|other| match other.strip_prefix('*') {
            Some(part) => self.holds(part) && !qualifies(field, &self.text),
            None => *other == self.bare,
        })
    }

    /// Whether it holds a name of `field` among other words, whatever those are.
    pub fn mentions(&self, field: &Field) -> bool {
        let mut parts = field
            .aliases
            .iter()
            .chain(&field.other_headers)
            .filter_map(|header| header.strip_prefix('*'));
        parts.any(|part| self.holds(part))
    }

    /// Whether `part` begins at one of its words, and does not stop within a number.
    fn holds(&self, part: &str) -> bool {
        (0..self.words.len()).any(|at| {
            let rest = self.words[at..].concat();
            rest.strip_prefix(part).is_some_and(|after| {
                !after.starts_with(|c: char| c.is_ascii_digit())
                    || !part.ends_with(|c: char| c.is_ascii_digit())
            })
        })
    }

    /// Whether it looks like a slip for the name of `field`.
    pub fn misspells(&self, field: &Field) -> bool {
        let name = folded(&field.name);
        self.folded != name
            && strsim::normalized_damerau_levenshtein(&self.folded, &name) >= 0.75
            && !qualifies(field, &self.text)
    }

    pub fn is(&self, name: &str) -> bool {
        self.folded == name
    }

    /// Whether the two differ in no more than case and spacing.
    pub fn is_same(&self, other: &Self) -> bool {
        let squeezed = |text: &str| text.replace(' ', "").to_lowercase();
        !self.text.is_empty() && squeezed(&self.text) == squeezed(&other.text)
    }

    /// Whether it is `other` with other punctuation, or with a unit or remarks added.
    pub fn is_nearly(&self, other: &Self) -> bool {
        !other.folded.is_empty() && [&self.folded, &self.bare].contains(&&other.folded)
    }

    /// Its text as a value of `key`, which is without any unit that it states.
    pub fn as_key(&self, key: &Field) -> String {
        match Scale::stated_in_header(&self.text) {
            // The method spells its measures as `paid_medical`.
            _ if key.is(KeyRole::Measure) => without_unit(&self.text).join("_"),
            Some(_) => without_unit(&self.text).join(" "),
            None => self.text.clone(),
        }
    }
}
