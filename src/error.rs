//! What went wrong, where, and what to do about it.

use std::fmt;
use std::path::Path;

use indexmap::IndexSet;

use crate::place::Place;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Problems of one kind that are worth listing. More would only bury the first.
pub(crate) const MOST_PROBLEMS: usize = 100;

const RESTORE: &str = "restore the ledger from a copy";

/// Whether the request was at fault or the ledger.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A folder, name or option cannot be used. The command line exits with 2.
    BadInput,
    /// The ledger's contents do not match their hashes. The command line exits with 1.
    Damaged,
}

/// One or more problems, found together.
#[derive(Debug, Clone)]
pub struct Error {
    kind: ErrorKind,
    problems: Vec<Problem>,
}

impl Error {
    /// Whether the request was at fault or the ledger.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Every problem found. There is at least one.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    pub(crate) fn new(message: impl Into<String>, remedy: impl Into<String>) -> Self {
        Problem::new(message, remedy).into()
    }

    pub(crate) fn damaged(message: impl Into<String>) -> Self {
        let remedy = format!("run `rateledger verify` for the details, and {RESTORE}");
        Self { kind: ErrorKind::Damaged, problems: vec![Problem::new(message, remedy)] }
    }

    /// This error as `verify` itself gives it, with no advice to run `verify`.
    pub(crate) fn when_verifying(self) -> Self {
        match self.kind {
            ErrorKind::Damaged => {
                self.map_problems(|problem| Problem { remedy: RESTORE.into(), ..problem })
            }
            ErrorKind::BadInput => self,
        }
    }

    pub(crate) fn io(doing: &str, path: &Path, cause: &std::io::Error) -> Self {
        // Windows has these two codes for a file that another program holds.
        let is_held = cfg!(windows) && matches!(cause.raw_os_error(), Some(32 | 33));
        let remedy = if is_held {
            "it is open in Excel or another program: close it there, and run again"
        } else {
            "check the path, its permissions and the space on its disk"
        };
        Self::new(format!("cannot {doing} {}: {cause}", path.display()), remedy)
    }

    /// Fails with `problems`, if there are any.
    pub(crate) fn unless_empty(problems: Vec<Problem>) -> Result<()> {
        if problems.is_empty() { Ok(()) } else { Err(Self::all(problems)) }
    }

    pub(crate) fn all(problems: Vec<Problem>) -> Self {
        Self { kind: ErrorKind::BadInput, problems }
    }

    /// This error with the problems of each file together. The files stay in the order of their first problems.
    pub(crate) fn grouped_by_file(self) -> Self {
        let mut files = IndexSet::new();
        let ranks: Vec<_> =
            self.problems.iter().map(|problem| files.insert_full(problem.grid()).0).collect();
        let mut ranked: Vec<_> = ranks.into_iter().zip(self.problems).collect();
        ranked.sort_by_key(|(rank, _)| *rank);
        Self { kind: self.kind, problems: ranked.into_iter().map(|(_, problem)| problem).collect() }
    }

    /// Gives `place` to each problem that has none.
    pub(crate) fn or_at(self, place: &Place) -> Self {
        self.map_problems(|problem| problem.or_at(place))
    }

    pub(crate) fn map_problems(mut self, change: impl FnMut(Problem) -> Problem) -> Self {
        self.problems = self.problems.into_iter().map(change).collect();
        self
    }
}

impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        Self::all(vec![problem])
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<_> = self.problems.iter().map(Problem::to_string).collect();
        f.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for Error {}

/// One thing that is wrong, or that deserves a warning.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// The file, line and column, such as `classes.csv:7:4 (cell D7)`. [`Problem::location`] has it in parts.
    pub place: Option<String>,
    /// The value concerned, such as `classes/0951/present_rate`.
    pub address: Option<String>,
    /// The cause, with the text that was found.
    pub message: String,
    /// What to do about it. It may be empty in a notice.
    pub remedy: String,
    /// Only [`Problem::at`] and [`Problem::unplaced`] set this and `place`, so that the two agree.
    pub(crate) location: Option<Box<Place>>,
    /// A line of a formula, and the marks that underline part of it.
    pub(crate) excerpt: Option<Box<[String; 2]>>,
    pub(crate) topic: Option<Topic>,
}

/// What a problem is about, where code must tell it from others. Its words are only for people.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Topic {
    /// Formulas run in a cycle.
    Cycle,
    /// Formulas pass the limit on work.
    TooMuchWork,
    /// A formula needs a value that is blank.
    MissingValue,
    /// A file is not valid TOML.
    TomlSyntax,
    /// The filing is not meant for the exhibits that it would be read by, so all else that is wrong follows.
    WrongMethod,
    /// The table at this position in the catalog is needed, and is not given.
    MissingTable(u16),
    /// It is in the built-in exhibit at this position, which only a filing's copy of another can have broken.
    BuiltInExhibit(u16),
    /// Its remedy already says to give the table's range.
    NeedsRange,
    /// No header was found, and its remedy already points to `scan`.
    NoHeader,
}

impl Topic {
    pub fn missing_table(position: usize) -> Self {
        Self::MissingTable(position.try_into().unwrap_or(u16::MAX))
    }
}

impl Problem {
    /// Where it is, as a file, a sheet, a line and a cell.
    pub fn location(&self) -> Option<&Place> {
        self.location.as_deref()
    }

    pub(crate) fn new(message: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            place: None,
            location: None,
            address: None,
            message: message.into(),
            remedy: remedy.into(),
            excerpt: None,
            topic: None,
        }
    }

    /// Each of `names` reads the next, and the last reads the first.
    pub(crate) fn cycle(names: &[String]) -> Self {
        const SHOWN: usize = 30;
        let skipped = names
            .len()
            .checked_sub(SHOWN + 1)
            .map(|more| format!("{} more in turn, the last of", more + 1));
        let steps: Vec<_> = names
            .iter()
            .take(SHOWN)
            .cloned()
            .chain(skipped)
            .chain(names.first().cloned())
            .collect();
        let (first, rest) =
            steps.split_first().map_or(("", &[][..]), |(first, rest)| (first, rest));
        Self::new(
            format!("these formulas run in a cycle: {first} reads {}", rest.join(", which reads ")),
            "change one of them, or give one of the values",
        )
        .on(Topic::Cycle)
    }

    pub(crate) fn at(self, place: impl Into<Place>) -> Self {
        let place = place.into();
        Self { place: Some(place.to_string()), location: Some(place.into()), ..self }
    }

    pub(crate) fn in_file(self, file: impl fmt::Display) -> Self {
        self.at(Place::of_file(file))
    }

    /// Gives it `place` if it has none.
    pub(crate) fn or_at(self, place: &Place) -> Self {
        if self.location.is_none() { self.at(place) } else { self }
    }

    /// Gives it `place` if that is known.
    pub(crate) fn at_known(self, place: Option<impl Into<Place>>) -> Self {
        match place {
            Some(place) => self.at(place),
            None => self,
        }
    }

    pub(crate) fn unplaced(self) -> Self {
        Self { place: None, location: None, ..self }
    }

    /// The file and the sheet that it is in, if it has a place.
    pub(crate) fn grid(&self) -> Option<(&str, &str)> {
        self.location().map(Place::grid)
    }

    pub(crate) fn on(mut self, topic: Topic) -> Self {
        self.topic = Some(topic);
        self
    }

    pub(crate) fn about(mut self, address: impl fmt::Display) -> Self {
        self.address = Some(address.to_string());
        self
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for part in [&self.place, &self.address].into_iter().flatten() {
            write!(f, "{part}: ")?;
        }
        f.write_str(&self.message)?;
        for line in self.excerpt.iter().flat_map(|lines| lines.iter()) {
            write!(f, "\n    {line}")?;
        }
        if !self.remedy.is_empty() {
            write!(f, "\n  remedy: {}", self.remedy)?;
        }
        Ok(())
    }
}

/// The candidate most like `typed`, if any is close enough to be a typo.
pub(crate) fn nearest<S: AsRef<str>>(
    typed: &str,
    candidates: impl IntoIterator<Item = S>,
) -> Option<String> {
    let typed: String = typed.to_lowercase().chars().take(200).collect();
    let likeness = |name: &str| {
        let contained = typed.len() >= 4 && name.contains(&typed);
        strsim::normalized_damerau_levenshtein(&typed, name).max(if contained { 0.6 } else { 0.0 })
    };
    candidates
        .into_iter()
        .map(|name| (likeness(&name.as_ref().to_lowercase()), name))
        .filter(|(score, _)| *score >= 0.6)
        .reduce(|best, next| if next.0 > best.0 { next } else { best })
        .map(|(_, name)| name.as_ref().to_owned())
}

/// A remedy that offers the nearest candidate, or else `otherwise`.
pub(crate) fn suggest<S: AsRef<str>>(
    typed: &str,
    candidates: impl IntoIterator<Item = S>,
    otherwise: impl Into<String>,
) -> String {
    match nearest(typed, candidates) {
        Some(name) => format!("did you mean `{name}`?"),
        None => otherwise.into(),
    }
}

/// Users' text as a message quotes it: in backquotes, and cut if long.
pub(crate) fn quoted(text: &str) -> String {
    quoted_within(text, 60)
}

/// As [`quoted`], for a title or a note, every word of which may matter.
pub(crate) fn quoted_whole(text: &str) -> String {
    quoted_within(text, 400)
}

fn quoted_within(text: &str, characters: usize) -> String {
    match text.char_indices().nth(characters) {
        Some((end, _)) => format!("`{}…`", &text[..end]),
        None => format!("`{text}`"),
    }
}

/// The first few of `items`, and how many more there are.
pub(crate) fn some_of(items: &[String]) -> String {
    const SHOWN: usize = 8;
    match items.split_at_checked(SHOWN) {
        Some((first, rest)) if !rest.is_empty() => {
            format!("{} and {} more", first.join(", "), rest.len())
        }
        _ => items.join(", "),
    }
}
