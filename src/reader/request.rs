//! What is asked of the reader: the table that a grid holds, and whatever its user has said of its layout.

use std::sync::Arc;

use super::tables::triangle::Ages;
use super::values::scale::Scale;
use crate::calc::spec::Role;
use crate::calc::{Field, KeyRole, Spec};
use crate::place::Place;
use crate::sheets::reference::Area;

/// One table to be read from one grid.
#[derive(Debug, Clone)]
pub struct Request {
    pub spec: Arc<Spec>,
    /// Where each of the table's keys comes from.
    pub keys: Vec<KeySource>,
    /// The only column that is wanted, by its position among the table's fields.
    pub column: Option<usize>,
    /// The column that the cells would give, if the table is laid out as a grid.
    pub grid_column: Option<usize>,
    pub columns: Vec<NamedColumn>,
    /// The key that runs across, if the user has said.
    pub across: Option<usize>,
    /// The range, in the grid's own lines and columns. Without one, the header is looked for.
    pub range: Option<Area>,
    pub has_header: bool,
    /// Whether an empty key repeats the one above it.
    pub fills_down: bool,
    /// Whether the last row is a total, if the user has said.
    pub has_total: Option<bool>,
    /// The names of the rows and columns that the user has said are totals.
    pub totals: Vec<String>,
    /// Whether a triangle's amounts are each age's own, if the user has said.
    pub is_incremental: Option<bool>,
    /// Whether these are the filer's results, and not inputs.
    pub is_published: bool,
    /// How the triangle of the same measure is headed, if one has been read.
    pub triangle_ages: Option<Ages>,
    /// The words just outside the range.
    pub surroundings: Vec<Caption>,
    pub syntax: Syntax,
}

/// Words around a table, and where they stand.
#[derive(Debug, Clone)]
pub struct Caption {
    pub text: String,
    pub place: Place,
}

/// Where the values of one key come from.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum KeySource {
    File,
    /// The file, or this text if it has no such column.
    FileOr(String),
    /// One value for every row.
    Fixed(String),
    /// A value for each row, or for each column if the key runs across.
    Listed(Vec<String>),
    /// Likewise, counting up by one.
    CountedFrom(i32),
}

impl KeySource {
    pub fn is_in_file(&self) -> bool {
        matches!(self, Self::File | Self::FileOr(_))
    }

    /// The text that stands in every row, unless the file has a column for the key.
    pub fn constant(&self) -> Option<&str> {
        match self {
            Self::FileOr(text) | Self::Fixed(text) => Some(text),
            _ => None,
        }
    }

    /// Whether the user gives a value for each row or column.
    pub fn is_series(&self) -> bool {
        matches!(self, Self::Listed(_) | Self::CountedFrom(_))
    }
}

/// One entry of `columns`.
#[derive(Debug, Clone)]
pub struct NamedColumn {
    /// One of the table's fields, or a value of the key that runs across, such as a measure.
    pub ours: String,
    pub theirs: ColumnName,
    pub place: Place,
}

/// How a user names a column of a file.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum ColumnName {
    Header(String),
    /// `$B`
    Column(usize),
    /// `$18`, in a table that lies on its side.
    Line(u32),
}

/// How the user says things to the command at hand, which decides what a remedy can offer.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Syntax {
    /// A file that is named after its table.
    #[default]
    FileName,
    /// A `[[read]]` block.
    Block,
    /// The options of `import` and `diff --payroll`.
    Options,
}

impl Syntax {
    /// How to say which column of the file is `ours`.
    pub fn naming(self, ours: &str) -> String {
        match self {
            Self::FileName => "name the file's columns in a [[read]] block".into(),
            Self::Block => format!("name it, as in columns = {{ {ours} = \"$B\" }}"),
            Self::Options => format!("name it with --column {ours}=HEADER"),
        }
    }

    /// How to say that only some columns are wanted.
    pub fn choosing_columns(self) -> &'static str {
        match self {
            Self::FileName => "name the `columns` that are wanted in a [[read]] block",
            Self::Block => "name the `columns` that are wanted",
            Self::Options => "name those that are wanted with --column",
        }
    }

    /// How to say which sheet holds the table.
    pub fn choosing_sheet(self) -> &'static str {
        match self {
            Self::FileName => "name the `sheet` in a [[read]] block",
            Self::Block => "name the `sheet`",
            Self::Options => "name one with --sheet",
        }
    }

    /// How to say where the table is.
    pub fn ranging(self) -> &'static str {
        match self {
            Self::FileName => "give the table's range in a [[read]] block",
            Self::Block => "give the table's `range`",
            Self::Options => "give the table's --range",
        }
    }

    /// How to declare `scale` for some `columns` of `table`.
    pub fn scaling(self, table: &str, columns: &[&str], scale: Scale) -> String {
        let name = scale.name();
        let each =
            |form: &dyn Fn(&str) -> String| columns.iter().map(|c| form(c)).collect::<Vec<_>>();
        match self {
            Self::FileName => format!(
                "under [scale.{table}] in filing.toml, set {}{} to \"{name}\", or to \"units\"",
                if columns.len() > 1 { "each of " } else { "" },
                each(&|column| format!("`{column}`")).join(", "),
            ),
            Self::Block => format!(
                "add scale = {{ {} }} to the [[read]] block, or scale = \"units\"",
                each(&|column| format!("{column} = \"{name}\"")).join(", "),
            ),
            Self::Options => format!(
                "give {}, or --scale units",
                each(&|column| format!("--scale {column}={name}")).join(" "),
            ),
        }
    }

    /// How to say that the last row is no total.
    pub fn denying_total(self) -> &'static str {
        match self {
            Self::FileName => "rename it, or say total = false in a [[read]] block",
            Self::Block => "say total = false",
            Self::Options => "rename it",
        }
    }

    /// How to say which the decimal mark is.
    pub fn marking(self) -> &'static str {
        match self {
            Self::Options => "give --decimal-mark . or --decimal-mark ,",
            _ => "put decimal_mark = \".\" or \",\" at the top of filing.toml",
        }
    }
}

/// The column that a grid of `spec` would give: its only input, or else its only required one.
fn grid_column(spec: &Spec) -> Option<usize> {
    let mut inputs: Vec<_> = spec.inputs().collect();
    // The position of a row in its file is no cell of that file.
    if spec.keeps_order {
        inputs.retain(|field| spec.presentation.row_order.as_ref() != Some(&field.name));
    }
    if inputs.len() > 1 {
        inputs.retain(|field| field.role == Role::Required);
    }
    if let [only] = inputs[..] { spec.position(&only.name) } else { None }
}

impl Request {
    /// The whole of `spec`, from a file of which nothing has been said.
    pub fn of(spec: &Arc<Spec>) -> Self {
        let source = |key: &Field| key.if_absent.clone().map_or(KeySource::File, KeySource::FileOr);
        Self {
            spec: spec.clone(),
            keys: spec.keys.iter().map(source).collect(),
            column: None,
            grid_column: grid_column(spec),
            columns: Vec::new(),
            across: None,
            range: None,
            has_header: true,
            fills_down: false,
            has_total: None,
            totals: Vec::new(),
            is_incremental: None,
            is_published: false,
            triangle_ages: None,
            surroundings: Vec::new(),
            syntax: Syntax::default(),
        }
    }

    /// As [`Request::of`], where the name of the file or sheet may give the first key.
    pub fn named(spec: &Arc<Spec>, first_key: Option<&str>) -> Self {
        let mut request = Self::of(spec);
        if let Some(key) = first_key {
            request.keys[0] = KeySource::FileOr(key.into());
        }
        request
    }

    pub fn field(&self, at: usize) -> &Field {
        let keys = &self.spec.keys;
        keys.get(at).unwrap_or_else(|| &self.spec.columns[at - keys.len()])
    }

    /// The fields that a header can name, each with its position.
    pub fn readable(&self) -> impl Iterator<Item = (usize, &Field)> + Clone {
        self.spec.fields().enumerate().filter(|&(at, field)| match self.keys.get(at) {
            Some(source) => source.is_in_file(),
            None => field.role != Role::Computed && self.column.is_none_or(|only| only == at),
        })
    }

    /// The fields that are looked for by their usual headers. Naming any column of values leaves the others alone.
    pub fn sought(&self) -> impl Iterator<Item = (usize, &Field)> + Clone {
        let is_key = |name: &str| self.spec.keys.iter().any(|key| key.name == name);
        let names_values = self.columns.iter().any(|named| !is_key(&named.ours));
        self.readable().filter(move |(at, field)| {
            let is_named = self.columns.iter().any(|named| named.ours == field.name);
            !is_named && (*at < self.keys.len() || !names_values)
        })
    }

    /// The position of the key that has `role`.
    pub fn key(&self, role: KeyRole) -> Option<usize> {
        self.spec.key_with(role)
    }

    pub fn key_named(&self, name: &str) -> Option<usize> {
        self.spec.keys.iter().position(|key| key.name == name)
    }

    /// Whether every key and the column are settled, so that one cell gives it.
    pub fn is_one_value(&self) -> bool {
        self.column.is_some() && self.keys.iter().all(|key| matches!(key, KeySource::Fixed(_)))
    }

    /// Whether it holds the triangles that the built-in method develops, whose ages become reports.
    pub fn is_triangles(&self) -> bool {
        self.spec.headers_go_to.is_some()
    }

    /// Whether it is a triangle that a filing has declared. Its ages are read as they are written.
    pub fn is_added_triangle(&self) -> bool {
        self.spec.presentation.is_triangle && self.spec.presentation.is_added
    }

    /// Whether the key at `at` numbers reports from 1.
    pub fn is_report(&self, at: usize) -> bool {
        self.field(at).is(KeyRole::Report) && !self.is_added_triangle()
    }

    pub fn report_key(&self) -> Option<usize> {
        (0..self.spec.keys.len()).find(|&at| self.is_report(at))
    }

    /// Whether years and ages may be written as a triangle's are, such as `AY2020` and `24 months`.
    pub fn takes_triangle_keys(&self) -> bool {
        self.is_triangles() || self.is_added_triangle() || self.range.is_some()
    }

    /// Whether the table could be a triangle: a grid with a key of reports, or one that says so.
    pub fn may_be_triangle(&self) -> bool {
        self.grid_column.is_some() && (self.report_key().is_some() || self.is_added_triangle())
    }
}
