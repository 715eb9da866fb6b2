//! Reads the cells of a table's rows into values, and puts the rows in key order.

use rustc_hash::FxHashMap;

use super::keys;
use super::units::Conversion;
use super::unread::LocatedTable;
use crate::calc::spec::{Instead, Role};
use crate::calc::{Field, KeyRole, Kind, LABEL, Style, Table, Value};
use crate::error::{Problem, quoted};
use crate::limits;
use crate::reader::folded;
use crate::reader::statement::{GridPlaces, Places, RowPlace, Statement};
use crate::reader::values::cell;
use crate::sheets::grid::Typed;
use crate::sheets::numbers::Mark;
use crate::sheets::text::{UNCALCULATED, is_spreadsheet_error};

/// One value of the key that runs across, and its column.
type Across<'a> = Option<&'a (String, usize)>;

/// The text of one field of one row, and the row and column of the grid to blame for it.
#[derive(Clone, Copy)]
struct Source<'a> {
    typed: Typed<'a>,
    row: usize,
    column: usize,
}

/// Gathers values by field, in the file's order.
pub struct RowReader<'a> {
    located: &'a LocatedTable<'a>,
    mark: Mark,
    conversions: &'a [Conversion],
    /// A column that stands in for a required one.
    stand_in: Option<usize>,
    values: Vec<Option<Vec<Value>>>,
    places: Vec<RowPlace>,
    /// Words already read in each column, since a million claims repeat a few hundred.
    known: Vec<FxHashMap<Box<str>, Value>>,
    /// For each key, the last row that had one.
    last_filled: Vec<usize>,
    /// The first cell in which a dash was read as "no number".
    first_dash: Option<(usize, usize)>,
    problems: Vec<Problem>,
}

/// Whether a cell only fills a place: a zero, a dash, or a word or an error that says "none".
pub fn is_placeholder(text: &str) -> bool {
    ["0", "00", "000", "0000", "", "na", "nan", "null"].contains(&folded(text).as_str())
        || (is_spreadsheet_error(text) && text != UNCALCULATED)
}

/// For a triangle that is filled out to a square with zeros or the like, how many cells of each row are real.
pub fn valued_columns(located: &LocatedTable<'_>) -> Option<Vec<usize>> {
    let LocatedTable { request, grid, header, .. } = *located;
    let across = header.across.as_ref()?;
    if !request.may_be_triangle() || request.field(across.key).unit.kind() != Kind::Number {
        return None;
    }
    let width = across.columns.len();
    let mut counts = Vec::new();
    for row in header.first..located.footer.end {
        let cells = across.columns.iter().map(|(_, column)| grid.cell(row, *column).text);
        let filler = cells.rev().take_while(|text| !text.is_empty() && is_placeholder(text));
        let count = width - filler.count();
        let is_full = !grid.cell(row, across.columns[width - 1].1).text.is_empty();
        let is_next_step = counts.last() == Some(&(count + 1));
        if !is_full || (count < width && !is_next_step) {
            return None;
        }
        counts.push(count);
    }
    // One short row could be a true zero.
    counts.iter().any(|count| count + 2 <= width).then_some(counts)
}

impl<'a> RowReader<'a> {
    pub fn new(
        located: &'a LocatedTable<'a>,
        mark: Mark,
        conversions: &'a [Conversion],
        stand_in: Option<usize>,
    ) -> Self {
        let fields = located.header.columns.len();
        Self {
            located,
            mark,
            conversions,
            stand_in,
            values: vec![None; fields],
            places: Vec::new(),
            known: vec![FxHashMap::default(); fields],
            last_filled: vec![located.header.first; fields],
            first_dash: None,
            problems: Vec::new(),
        }
    }

    /// The rows, or `None` if reading had to stop.
    pub fn read(
        mut self,
        valued: Option<&[usize]>,
        problems: &mut Vec<Problem>,
        notices: &mut Vec<Problem>,
    ) -> Option<Statement> {
        let LocatedTable { grid, header, .. } = *self.located;
        for row in self.located.body() {
            if self.problems.len() > limits::PROBLEMS {
                let problem =
                    Problem::new("reading stopped here", "mend the problems above, and run again");
                problems.append(&mut self.problems);
                problems.push(problem.at(grid.place(row, 0)));
                return None;
            }
            self.note_keys(row);
            if header.across.is_none() {
                self.read_row(row, None);
            }
            let count = valued.map_or(usize::MAX, |counts| counts[row - header.first]);
            for across in header.across_columns().iter().take(count) {
                if !grid.cell(row, across.1).text.is_empty() {
                    self.read_row(row, Some(across));
                }
            }
        }
        notices.extend(self.first_dash.map(|(row, column)| {
            let message =
                "a dash is read as no value where it stands for a rate, though it is 0 among amounts";
            Problem::new(message, "type 0 where a zero is meant").at(grid.place(row, column))
        }));
        Some(self.in_key_order(problems))
    }

    fn note_keys(&mut self, row: usize) {
        let LocatedTable { request, grid, header, .. } = *self.located;
        if !request.fills_down {
            return;
        }
        for key in 0..request.keys.len() {
            if header.columns[key].is_some_and(|column| !grid.cell(row, column).text.is_empty()) {
                self.last_filled[key] = row;
            }
        }
    }

    /// Where the field at `at` comes from, if the table gives it.
    fn source(&self, row: usize, across: Across<'a>, at: usize) -> Option<Source<'a>> {
        let LocatedTable { request, grid, header, .. } = *self.located;
        let cell = |row, column| Some(Source { typed: grid.cell(row, column), row, column });
        if let Some(column) = header.columns[at] {
            let fills_down = request.fills_down && at < request.keys.len();
            return cell(if fills_down { self.last_filled[at] } else { row }, column);
        }
        match header.across.as_ref().zip(across) {
            Some((across, (_, column))) if across.field == at => return cell(row, *column),
            Some((across, (text, column))) if across.key == at => {
                return Some(Source { typed: Typed::of(text), row: header.row, column: *column });
            }
            _ => {}
        }
        let listed = header.down.iter().find(|(key, _)| *key == at);
        let listed = listed.map(|(_, texts)| texts[row - header.first].as_str());
        let text = listed.or_else(|| request.keys.get(at)?.constant())?;
        Some(Source {
            typed: Typed::of(text),
            row,
            column: request.range.map_or(0, |area| area.left),
        })
    }

    fn read_row(&mut self, row: usize, across: Across<'a>) {
        let request = self.located.request;
        let spec = &request.spec;
        let keys = request.keys.len();
        let mut values: Vec<Option<Value>> = vec![None; self.values.len()];
        let mut flaws = Vec::new();
        for (at, field) in spec.fields().enumerate() {
            let Some(mut source) = self.source(row, across, at) else { continue };
            let measure = || self.located.measure(row, across);
            let conversion = self
                .conversions
                .iter()
                .find(|conversion| conversion.field == at && conversion.measure == measure());
            source.typed.shift = conversion.map_or(0, |conversion| conversion.shift);
            let (typed, below) = cell::fraction(field, source.typed);
            let read = if at < keys {
                self.read_key(row, across, at, source)
            } else {
                self.read_value(at, field, Source { typed, ..source })
            };
            let divisor = field.divisor.as_ref().and_then(|name| spec.position(name));
            let divisor = divisor.map(|at| (at, cell::read(request.field(at), below, self.mark)));
            for (at, read) in [(at, read)].into_iter().chain(divisor) {
                let value = read.map_err(|problem| flaws.push((field, source, problem)));
                if values[at].as_ref().is_none_or(Value::is_blank) {
                    values[at] = Some(value.unwrap_or_default());
                }
            }
        }
        self.label(row, &mut values);

        let is_named =
            values[..keys].iter().all(|key| key.as_ref().is_some_and(|key| !key.is_blank()));
        for (field, source, problem) in flaws {
            let keys =
                is_named.then(|| values[..keys].iter().flatten().cloned().collect::<Vec<_>>());
            self.report(field, source, keys, problem);
        }
        if is_named {
            let line = self.located.grid.line(row);
            self.places.push(RowPlace { line, column: across.map(|(_, column)| *column as u16) });
            for (column, value) in self.values.iter_mut().zip(values) {
                if let Some(value) = value {
                    column.get_or_insert_default().push(value);
                }
            }
        }
    }

    fn read_key(
        &mut self,
        row: usize,
        across: Across<'a>,
        at: usize,
        source: Source<'a>,
    ) -> Result<Value, Problem> {
        let LocatedTable { request, header, .. } = *self.located;
        let text = source.typed.text;
        let is_across = header.across.as_ref().is_some_and(|across| across.key == at);
        let is_aged = is_across || request.takes_triangle_keys();
        if let Some(age) = is_aged.then(|| keys::age(request, at, text)).flatten() {
            let year = request.key(KeyRole::Origin).and_then(|year| self.source(row, across, year));
            let year = year.and_then(|year| super::triangle::period(year.typed.text));
            return keys::report(request, at, header.ages, age, year);
        }
        match keys::in_words(request, at, text) {
            Some(key) => Ok(key),
            None => self.read_value(at, request.field(at), source),
        }
    }

    fn read_value(
        &mut self,
        at: usize,
        field: &Field,
        source: Source<'_>,
    ) -> Result<Value, Problem> {
        let LocatedTable { request, header, .. } = *self.located;
        let text = source.typed.text;
        if text.is_empty() {
            // Our own exports leave the cell empty where people write the word.
            let is_exported = header.marks.is_some() && matches!(field.instead, Instead::Word(_));
            let is_required = field.role == Role::Required || self.stand_in == Some(at);
            return if is_required && !is_exported {
                Err(self.empty(at))
            } else {
                Ok(Value::Blank)
            };
        }
        let repeats = matches!(field.unit.style, Style::Code | Style::Name | Style::Flag)
            && source.typed.style.literal.is_none();
        if let Some(value) = repeats.then(|| self.known[at].get(text)).flatten() {
            return Ok(value.clone());
        }
        match cell::read(field, source.typed, self.mark) {
            Ok(value) => {
                self.known[at].extend(repeats.then(|| (text.into(), value.clone())));
                Ok(value)
            }
            Err(_) if cell::is_ambiguous(source.typed, self.mark) => {
                Err(cell::ambiguity(text, request.syntax.marking()))
            }
            // What the filer's formula came to is a finding, and no fault of the reviewer's.
            Err(_) if request.is_published && at >= request.keys.len() && is_placeholder(text) => {
                Ok(text.into())
            }
            Err(_) if matches!(field.instead, Instead::Word(_)) && cell::is_dash(text) => {
                self.first_dash.get_or_insert((source.row, source.column));
                Ok(Value::Blank)
            }
            Err(problem) => Err(problem),
        }
    }

    fn empty(&self, at: usize) -> Problem {
        let request = self.located.request;
        let field = request.field(at);
        let remedy = match &field.instead {
            Instead::Word(word) => format!("fill it in, with {word} if there is none"),
            _ if at < request.keys.len() && request.range.is_some() => {
                "fill it in, or say fill_down = true if it repeats the key above".into()
            }
            _ => "fill it in; an empty cell is never taken for 0".into(),
        };
        Problem::new(format!("`{}` is empty", field.name), remedy)
    }

    /// A name keeps its spelling as its label, unless only its capitals differ from its key.
    fn label(&self, row: usize, values: &mut [Option<Value>]) {
        let LocatedTable { request, grid, header, .. } = *self.located;
        let Some((at, key)) = request.spec.position(LABEL).zip(request.spec.keys.first()) else {
            return;
        };
        let typed = header.columns[0].map_or("", |column| grid.cell(row, column).text);
        let is_respelt = key.unit.style == Style::Name
            && !request.is_published
            && values[0].as_ref().and_then(Value::text) != Some(&typed.to_lowercase());
        if values[at].as_ref().is_none_or(Value::is_blank) {
            let has_text = is_respelt && !typed.is_empty();
            values[at] = Some(if has_text { typed.into() } else { Value::Blank });
        }
    }

    fn report(
        &mut self,
        field: &Field,
        source: Source<'_>,
        keys: Option<Vec<Value>>,
        problem: Problem,
    ) {
        let spec = &self.located.request.spec;
        let problem = problem.at(self.located.grid.place(source.row, source.column));
        // In a grid, a key is read once for each of its cells.
        let mut recent = self.problems.iter().rev().take(limits::COLUMNS);
        if recent.any(|known| known.place == problem.place && known.message == problem.message) {
            return;
        }
        let is_addressable = spec.keys.iter().all(|key| key.unit.style != Style::Text);
        self.problems.push(match keys {
            Some(keys) if is_addressable => problem.about(spec.address(&keys, &field.name)),
            _ => problem,
        });
    }

    fn in_key_order(mut self, problems: &mut Vec<Problem>) -> Statement {
        let LocatedTable { request, grid, header, .. } = *self.located;
        let keys = self.values.iter_mut().take(request.keys.len());
        let key_columns: Vec<_> = keys.map(|column| column.take().unwrap_or_default()).collect();
        let keys = |row: usize| key_columns.iter().map(move |column| &column[row]);
        let mut order: Vec<_> = (0..self.places.len()).collect();
        order.sort_by(|&a, &b| keys(a).cmp(keys(b)));
        let mut repeats = Vec::new();
        order.dedup_by(|&mut second, &mut first| {
            let is_repeated = keys(first).eq(keys(second));
            // A repeated year of a triangle is one slip, however many reports it has.
            let lines = |(a, b): (usize, usize)| (self.places[a].line, self.places[b].line);
            let is_new = repeats.last().is_none_or(|&last| lines(last) != lines((first, second)));
            if is_repeated && is_new && repeats.len() < limits::PROBLEMS {
                repeats.push((first, second));
            }
            is_repeated
        });
        problems.append(&mut self.problems);
        for (first, second) in repeats {
            let key: Vec<_> = keys(first).map(Value::to_string).collect();
            problems.push(self.repeated(&key.join("/"), self.places[first], self.places[second]));
        }

        let sorted = |mut column: Vec<Value>| {
            order.iter().map(|&row| std::mem::take(&mut column[row])).collect()
        };
        let mut rows = Table::of(&request.spec);
        rows.start_rows(key_columns.into_iter().map(sorted).collect());
        let stated = self.values.into_iter().enumerate();
        let values = stated.filter_map(|(at, column)| Some((at, sorted(column?)))).collect();
        let places = GridPlaces {
            frame: grid.frame.clone(),
            header: grid.line(header.row),
            rows: order.iter().map(|&row| self.places[row]).collect(),
            columns: header.columns.clone(),
        };
        Statement::new(&request.spec, rows, values, Places::Grid(places))
    }

    fn repeated(&self, key: &str, first: RowPlace, second: RowPlace) -> Problem {
        let LocatedTable { request, grid, header, .. } = *self.located;
        let column = header.columns.iter().flatten().next().copied().unwrap_or(0);
        let other = grid.frame.line_name(first.line);
        let message = match key {
            "" => format!("`{}` has one row of values, and {other} is one too", request.spec.name),
            _ => format!("{} is repeated: {other} has it too", quoted(key)),
        };
        let remedy = "remove one of the rows, or combine them";
        Problem::new(message, remedy).at(grid.frame.place(second.line, column))
    }
}
