//! The text of an exhibit file, and how exhibits are named and ordered.

use std::sync::Arc;

use crate::calc::CustomMethod;

/// What follows an exhibit's name in the name of its file.
pub(crate) const ENDING: &str = ".exhibit.toml";
/// The exhibit whose definitions and shared keys every other can use.
pub(crate) const CONVENTIONS: &str = "conventions";
/// What stands before the name of an exhibit that is there whatever a filing `uses`. No file can have such a name.
pub(super) const ALWAYS: &str = "built-in ";

/// The part of a filing that an exhibit belongs to. Exhibits are shown in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Chapter {
    /// One of the method's, by position. A filing's copy of a built-in exhibit stays in its chapter.
    BuiltIn(usize),
    /// After those: an exhibit that a filing adds, and that replaces none.
    Added,
}

/// One exhibit file.
#[derive(Debug, Clone)]
pub(crate) struct Source {
    pub name: String,
    /// How a message names the file.
    pub file: String,
    pub text: Arc<str>,
    pub chapter: Chapter,
    /// Whether a filing brought it.
    pub is_custom: bool,
    /// Whether it is a record's form of a filing's exhibit, and so not as its author wrote it.
    pub is_recorded: bool,
}

impl Source {
    /// Whether it has the definitions and the keys that every exhibit can use.
    pub fn is_conventions(&self) -> bool {
        !self.is_added() && self.name.trim_start_matches(ALWAYS) == CONVENTIONS
    }

    /// Whether a filing adds it, as apart from a built-in exhibit or a copy of one.
    pub fn is_added(&self) -> bool {
        self.chapter == Chapter::Added
    }
}

/// Whether `text` can name an exhibit, a table or a column.
pub(crate) fn is_name(text: &str) -> bool {
    text.len() <= 60
        && text.starts_with(|c: char| c.is_ascii_lowercase())
        && text
            .bytes()
            .all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit() || byte == b'_')
}

/// How exhibit numbers sort: 2, 2a, 10, and then any that is no number.
pub(crate) fn number_order(number: &str) -> (u32, &str) {
    let (digits, letters) =
        number.split_at(number.find(|c: char| !c.is_ascii_digit()).unwrap_or(number.len()));
    (digits.parse().unwrap_or(u32::MAX), letters)
}

/// The exhibits that a record holds.
pub(crate) fn recorded_sources(custom: &CustomMethod) -> impl Iterator<Item = Source> {
    let source = |(name, text): (&String, &String)| Source {
        name: name.clone(),
        file: format!("the recorded {name}{ENDING}"),
        text: text.as_str().into(),
        chapter: Chapter::Added,
        is_custom: true,
        is_recorded: true,
    };
    custom.exhibits.iter().map(source)
}

const OWN_EXHIBIT: &str = "From the filing's own exhibit `";

/// The authority for a formula of the filing's exhibit `name`, whose file gives `source`.
pub(crate) fn in_own_exhibit(name: &str, source: &str) -> String {
    format!("{OWN_EXHIBIT}{name}`: {source}").trim_end_matches([':', ' ']).into()
}

/// The source that [`in_own_exhibit`] was given, if it wrote `authority`.
pub(crate) fn source_in_own_exhibit(authority: &str) -> Option<&str> {
    let (_, source) = authority.strip_prefix(OWN_EXHIBIT)?.split_once('`')?;
    Some(source.trim_start_matches([':', ' ']))
}
