//! What matters in the text of a name, and what does not.

/// Each sign that changes what a name means, with its word. A longer one comes before its first part.
const SIGNS: [(&str, &str); 10] = [
    ("<=", "at most"),
    (">=", "at least"),
    ("≤", "at most"),
    ("≥", "at least"),
    ("<", "under"),
    (">", "over"),
    ("=", "equal"),
    ("+", "plus"),
    ("±", "about"),
    ("%", "percent"),
];
const DASHES: [char; 3] = ['-', '\u{2212}', '\u{2013}'];

/// `text` without a dash at either end, and whether there was one before and after.
fn outer_dashes(text: &str) -> (bool, &str, bool) {
    let inner = text.trim_matches(DASHES);
    (text.starts_with(DASHES), inner, text.ends_with(DASHES) && !inner.is_empty())
}

/// The signs in `text`. A dash is one only at either end, since elsewhere it joins words.
pub fn signs(text: &str) -> String {
    let (leads, inner, trails) = outer_dashes(text);
    let is_sign = |c: &char| SIGNS.iter().any(|(sign, _)| sign.starts_with(*c));
    let minus = |is_there: bool| is_there.then_some('-');
    minus(leads).into_iter().chain(inner.chars().filter(is_sign)).chain(minus(trails)).collect()
}

/// `text` with a word for each sign: `A+` is `A plus`, and `<25` is `under 25`.
pub fn with_signs_spelt(text: &str) -> String {
    let (leads, inner, trails) = outer_dashes(text);
    let minus = |is_there| if is_there { " minus " } else { "" };
    let text = [minus(leads), inner, minus(trails)].concat();
    let spelt =
        SIGNS.iter().fold(text, |text, (sign, word)| text.replace(sign, &format!(" {word} ")));
    spelt.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// `text` without its case and spacing. A dash or `_` beside a letter is spacing, and one between digits is not.
pub fn squeezed(text: &str) -> String {
    let (leads, inner, trails) = outer_dashes(text);
    let mut squeezed = String::with_capacity(text.len());
    squeezed.extend(leads.then_some('-'));
    let mut is_apart = false;
    for character in inner.chars() {
        if character.is_whitespace() || character == '_' || DASHES.contains(&character) {
            is_apart = true;
            continue;
        }
        let parts_digits =
            character.is_ascii_digit() && squeezed.ends_with(|c: char| c.is_ascii_digit());
        squeezed.extend((std::mem::take(&mut is_apart) && parts_digits).then_some('-'));
        squeezed.extend(character.to_lowercase());
    }
    squeezed.extend(trails.then_some('-'));
    squeezed
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn signs_are_told_from_spacing() {
        assert_eq!(["A+", "A-", "<=25", "25-64", "J&K"].map(signs), ["+", "-", "<=", "", ""]);
        assert_eq!(["A+", "A-", "<=25"].map(with_signs_spelt), ["A plus", "A minus", "at most 25"]);
        assert_eq!(squeezed("Elm  Yard-Inc"), squeezed("ELMYARD_INC"));
        assert_ne!(squeezed("12-345"), squeezed("123-45"));
        assert_ne!(squeezed("J&K"), squeezed("J-K"));
    }
}
