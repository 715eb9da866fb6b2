//! The numbers of an exhibit's columns, by which its footnotes cite them.

use rust_xlsxwriter::utility::column_number_to_name;

use crate::calc::{Table, tagged};

/// How an exhibit heads each column of a table.
pub(super) struct Heads {
    /// By position, the number in brackets and the words after it. Keys and working columns have no number.
    heads: Vec<(Option<String>, String)>,
}

fn letter(place: usize) -> String {
    column_number_to_name(place as u16).to_lowercase()
}

impl Heads {
    /// A column keeps the number that its label has, with a letter after it where several share one.
    /// The others are counted, or lettered if some have numbers of their own.
    pub fn of(table: &Table) -> Self {
        let mut heads: Vec<_> =
            table.columns.iter().map(|column| (None, column.label.clone())).collect();
        let shown: Vec<_> = table
            .used_columns()
            .filter(|(_, column)| !table.presentation.is_working(&column.name))
            .collect();
        let tags: Vec<_> =
            shown.iter().map(|(_, column)| tagged(&column.label).map(|(tag, _)| tag)).collect();
        let is_taken = |name: &String| tags.contains(&Some(name.as_str()));
        let has_tags = tags.iter().any(Option::is_some);
        let mut free = (0..)
            .map(|place| if has_tags { letter(place) } else { (place + 1).to_string() })
            .filter(|name| !is_taken(name));
        for (place, &(at, column)) in shown.iter().enumerate() {
            let (tag, words) = match tagged(&column.label) {
                Some((tag, words))
                    if tags.iter().filter(|other| **other == Some(tag)).count() == 1 =>
                {
                    (tag.into(), words)
                }
                Some((tag, words)) => (
                    format!(
                        "{tag}{}",
                        letter(tags[..place].iter().filter(|other| **other == Some(tag)).count())
                    ),
                    words,
                ),
                None => (free.next().unwrap_or_default(), column.label.as_str()),
            };
            heads[at] = (Some(format!("({tag})")), words.into());
        }
        Self { heads }
    }

    pub fn head(&self, at: usize) -> String {
        let (tag, words) = &self.heads[at];
        tag.as_ref().map_or(words.clone(), |tag| format!("{tag} {words}"))
    }

    /// Its words alone.
    pub fn words(&self, at: usize) -> &str {
        &self.heads[at].1
    }

    /// What a footnote of its own table calls it.
    pub fn mention(&self, at: usize) -> String {
        let (tag, words) = &self.heads[at];
        tag.clone().unwrap_or_else(|| format!("“{words}”"))
    }
}
