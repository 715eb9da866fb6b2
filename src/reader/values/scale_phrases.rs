//! Finds the phrase with which a title or a header states a scale.
//!
//! A word such as "thousands" or "cents" states nothing by itself. It must stand as a unit does:
//! after "in" or a dollar sign, alone in brackets, or as a clause of its own. So "Rates in dollars and
//! cents" and "rounded to the nearest hundred" state no scale, and nor does "(MM/DD/YYYY)".

use super::scale::Scale;

const CURRENCIES: [&str; 6] = ["$", "usd", "us", "u", "s", "dollars"];
/// Words that can stand with a scale, and say nothing of what it is the scale of.
const FILLERS: &str = "in of x $ usd us u s dollars dollar omitted ( ) ,";
/// Words for any figures at all, and the verbs that go with them.
const GENERAL: &str = "all the amounts amount figures values numbers data are is shown stated \
    expressed reported given note notes";

fn is_among(list: &str, word: &str) -> bool {
    list.split_whitespace().any(|listed| listed == word)
}

/// Words and signs in lower case. `1,000's` is `1000s`, and any break between clauses is `,`.
fn tokens(text: &str) -> Vec<String> {
    let characters: Vec<_> = text.to_lowercase().replace(['\'', '’'], "").chars().collect();
    let mut spaced = String::new();
    for (at, &character) in characters.iter().enumerate() {
        let before = at.checked_sub(1).map_or(' ', |before| characters[before]);
        let after = characters.get(at + 1).copied().unwrap_or(' ');
        match character {
            ',' if before.is_ascii_digit() && after.is_ascii_digit() => {}
            '-' | '\u{2013}' | '\u{2014}' if before == ' ' => spaced += " , ",
            ',' | ';' | ':' | '\n' => spaced += " , ",
            '(' | '[' => spaced += " ( ",
            ')' | ']' => spaced += " ) ",
            '$' | '%' | '¢' => spaced.extend([' ', character, ' ']),
            _ => spaced.push(if character.is_alphanumeric() { character } else { ' ' }),
        }
    }
    spaced.split_whitespace().map(String::from).collect()
}

/// One word of a text, among the others.
struct Word<'a> {
    before: &'a [String],
    text: &'a str,
    after: &'a [String],
}

impl Word<'_> {
    /// The word before it, passing over any currency.
    fn leader(&self) -> &str {
        let mut words = self.before.iter().rev().map(String::as_str);
        words.find(|word| !CURRENCIES.contains(word)).unwrap_or("")
    }

    fn previous(&self) -> &str {
        self.before.last().map_or("", String::as_str)
    }

    /// Whether nothing but fillers follows it in its clause.
    fn ends_clause(&self) -> bool {
        let mut clause =
            self.after.iter().take_while(|word| !["(", ")", ","].contains(&word.as_str()));
        clause.all(|word| is_among(FILLERS, word))
    }

    /// Whether it stands in brackets at the head of a sentence, as the letter of a footnote does.
    fn marks_footnote(&self) -> bool {
        let opens_clause =
            matches!(self.before, [_]) || matches!(self.before, [.., before, _] if before == ",");
        opens_clause && self.after.iter().any(|word| !is_among(FILLERS, word))
    }

    /// Whether it counts something else, as in "thousands of employers".
    fn counts_things(&self) -> bool {
        let is_money = |word: &String| CURRENCIES.contains(&word.as_str()) || word == "payroll";
        matches!(self.after, [of, next, ..] if of == "of" && !is_money(next))
    }

    /// Whether it is part of an amount or a rate, as in "$1 million", "5%" and "per $100".
    fn is_quantity(&self) -> bool {
        let previous = self.previous();
        let follows_number =
            previous.ends_with(|c: char| c.is_ascii_digit()) && previous.len() != 4;
        follows_number || ["per", "nearest"].contains(&self.leader())
    }

    fn states(&self, scale: Scale, is_header: bool) -> bool {
        if self.is_quantity() || (scale != Scale::Percent && self.counts_things()) {
            return false;
        }
        let leader = self.leader();
        let follows_in = ["in", "x"].contains(&leader);
        let follows_currency = ["$", "usd"].contains(&self.previous());
        let is_bracketed = leader == "(" && self.ends_clause();
        let is_year = leader.len() == 4 && leader.bytes().all(|byte| byte.is_ascii_digit());
        let is_clause = (["", ","].contains(&leader) || is_year) && self.ends_clause();
        // A header is a name and not a sentence, so a unit can simply stand at either end of it.
        let is_affix = is_header
            && (self.ends_clause() || (self.before.is_empty() && scale == Scale::Percent));
        match self.text {
            // These could be a letter or an amount.
            "k" | "mm" => {
                (follows_in && self.ends_clause())
                    || follows_currency
                    || (is_bracketed && !self.marks_footnote())
            }
            "m" => (follows_in && self.ends_clause()) || follows_currency,
            "1000" | "1000000" => {
                (follows_in && self.ends_clause()) || (is_bracketed && !self.marks_footnote())
            }
            "100" => follows_in && self.ends_clause(),
            // Nothing else is written so.
            "000" | "000s" | "00s" | "1000s" | "100s" | "000000" | "000000s" | "kusd" => true,
            _ => follows_in || follows_currency || is_bracketed || is_clause || is_affix,
        }
    }
}

/// The first scale that `tokens` state, and where.
fn find(tokens: &[String], is_header: bool) -> Option<(usize, Scale)> {
    tokens.iter().enumerate().find_map(|(at, text)| {
        let scale = Scale::parse(text).filter(|&scale| scale != Scale::Units)?;
        let word = Word { before: &tokens[..at], text, after: &tokens[at + 1..] };
        word.states(scale, is_header).then_some((at, scale))
    })
}

impl Scale {
    /// The scale that a title, a banner or a footnote gives some numbers.
    pub fn stated_in(text: &str) -> Option<Self> {
        find(&tokens(text), false).map(|(_, scale)| scale)
    }

    /// Whether `text` says that amounts are in plain dollars, as in "Amounts in whole dollars".
    pub fn says_dollars(text: &str) -> bool {
        let mut tokens = tokens(text);
        let is_scaled = find(&tokens, false).is_some();
        tokens.retain(|word| !is_among("whole actual us u s", word));
        let says = |pair: &[String]| {
            ["in", "("].contains(&&*pair[0]) && is_among("dollars $ usd", &pair[1])
        };
        !is_scaled && tokens.windows(2).any(says)
    }

    /// The scale that a header gives its column, which can be a bare suffix, as in `change_pct`.
    pub fn stated_in_header(text: &str) -> Option<Self> {
        let is_figure = text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
        (!is_figure).then(|| find(&tokens(text), true)).flatten().map(|(_, scale)| scale)
    }

    /// The words that say what a stated scale is the scale of. There are none if it is said of everything.
    pub fn subject(text: &str) -> Vec<String> {
        let tokens = tokens(text);
        let before = find(&tokens, false).map_or(&[][..], |(at, _)| &tokens[..at]);
        let clause = before.iter().rev().take_while(|word| !["(", ","].contains(&word.as_str()));
        clause
            .filter(|word| !is_among(FILLERS, word) && !is_among(GENERAL, word))
            .cloned()
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::Scale::{self, *};

    #[test]
    fn a_phrase_states_a_scale() {
        for (text, scale) in [
            ("Losses in thousands of dollars", Thousands),
            ("Thousands of dollars", Thousands),
            ("Payroll ($000)", Thousands),
            ("Paid (000's omitted)", Thousands),
            ("Payroll (in 1,000's)", Thousands),
            ("Premium $K", Thousands),
            ("2025 thousands", Thousands),
            ("Paid losses, thousands", Thousands),
            ("Paid losses (USD thousands)", Thousands),
            ("Amounts are in U.S. $ thousands unless noted", Thousands),
            ("$ millions", Millions),
            ("($M)", Millions),
            ("Amounts (in 100's)", Hundreds),
            ("Change (%)", Percent),
            ("Rates in cents", Cents),
        ] {
            assert_eq!(Scale::stated_in(text), Some(scale), "{text}");
            assert_eq!(Scale::stated_in_header(text), Some(scale), "{text}");
        }
        for text in ["change_pct", "% Change", "Change %"] {
            assert_eq!(Scale::stated_in_header(text), Some(Percent), "{text}");
        }
    }

    #[test]
    fn a_word_in_prose_or_in_a_date_states_none() {
        for text in [
            "Limited to $1 million",
            "Limited to $250,000",
            "Rates per $100 of payroll",
            "Rates per hundred dollars of payroll",
            "Claims per million of expected losses",
            "A 5% reduction",
            "Exhibit K",
            "(k) Per person.",
            "Notes: (k) Per aircraft seat",
            "Rates in dollars and cents",
            "Minimum premiums are rounded to the nearest hundred.",
            "Effective Date (MM/DD/YYYY)",
            "Dates in MM/DD/YYYY form",
            "Used in thousands of workplaces",
            "The filing saves employers millions",
            "Percentages may not add up",
        ] {
            assert_eq!(Scale::stated_in(text), None, "{text}");
        }
        assert_eq!(Scale::stated_in_header("Effective Date (MM/DD/YYYY)"), None);
    }
}
