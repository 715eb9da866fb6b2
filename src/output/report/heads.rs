//! The numbers of an exhibit's columns, by which its footnotes cite them.

use std::collections::BTreeSet;

use rust_xlsxwriter::utility::column_number_to_name;

use crate::calc::{Table, tagged, untagged};

/// How an exhibit heads each column of a table.
pub(super) struct Heads {
    /// By position, the number in brackets and the words after it. Keys and working columns have no number.
    heads: Vec<(Option<String>, String)>,
}

fn letter(place: usize) -> String {
    column_number_to_name(place as u16).to_lowercase()
}

/// The first of a series of names that is not `taken`, which it then is.
fn take_first_free(taken: &mut BTreeSet<String>, name: impl Fn(usize) -> String) -> String {
    (0..).map(name).find(|name| taken.insert(name.clone())).unwrap_or_default()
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
        let mut taken: BTreeSet<String> = tags.iter().flatten().map(|&tag| tag.into()).collect();
        let has_tags = !taken.is_empty();
        for (&(at, column), &tag) in shown.iter().zip(&tags) {
            let number = match tag {
                Some(tag) if tags.iter().filter(|other| **other == Some(tag)).count() == 1 => {
                    tag.into()
                }
                Some(tag) => take_first_free(&mut taken, |place| format!("{tag}{}", letter(place))),
                None if has_tags => take_first_free(&mut taken, letter),
                None => take_first_free(&mut taken, |place| (place + 1).to_string()),
            };
            heads[at] = (Some(format!("({number})")), untagged(&column.label).into());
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
