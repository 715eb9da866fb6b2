//! Reads the rows of one table from one grid.

use rustc_hash::FxHashMap;

use super::account::Account;
use super::footer::Footer;
use super::header::Header;
use super::summary::TableRead;
use super::units::{self, Conversion};
use super::{layout, triangle};
use crate::calc::spec::{Instead, Role};
use crate::calc::{Kind, Marks, Spec, Style, Table, Value};
use crate::error::{Problem, quoted};
use crate::filing::grids::grid::{self, Grid, Typed};
use crate::filing::inputs::statement::{Found, Places, Statement};
use crate::filing::manifest::Manifest;
use crate::filing::manifest::provenance::Declared;
use crate::filing::values::cell;
use crate::filing::values::numbers::Mark;
use crate::filing::{LABEL, limits};

/// Reads one table from one grid.
pub struct TableReader<'a> {
    pub spec: &'a std::sync::Arc<Spec>,
    pub grid: &'a Grid,
    /// The first key, where the file's name gives it.
    pub named_key: Option<&'a str>,
    pub manifest: &'a Manifest,
    pub problems: &'a mut Vec<Problem>,
    pub notices: &'a mut Vec<Problem>,
}

/// Values by field, in the file's order, and the line of each row.
struct Body {
    values: Vec<Option<Vec<Value>>>,
    lines: Vec<(u32, Option<u16>)>,
    /// Words already read in each column, since a million claims repeat a few hundred.
    known: Vec<FxHashMap<Box<str>, Value>>,
    conversions: Vec<Conversion>,
    found: Found,
}

impl TableReader<'_> {
    /// The table, or `None` if too little of it could be read to check anything against.
    pub fn read(mut self) -> Option<(Statement, TableRead)> {
        let (spec, grid) = (self.spec, self.grid);
        let header = Header::find(spec, grid, self.named_key.is_some());
        let mut header = header.map_err(|problems| self.problems.extend(problems)).ok()?;
        let stand_in = self.stand_in(&mut header);
        let footer = Footer::find(spec, grid, &header);
        let (end, account) = (footer.end, Account { spec, grid, header: &header, footer: &footer });
        let conversions =
            self.check(&account).map_err(|problem| self.problems.push(problem)).ok()?;
        let summary = TableRead::of(&account, &conversions);
        let mark = self.manifest.mark.unwrap_or_else(|| {
            let numeric =
                spec.fields().zip(&header.columns).filter(|(f, _)| f.unit.kind() == Kind::Number);
            let across = header.across.iter().map(|&(_, column)| column);
            let columns: Vec<_> = numeric.filter_map(|(_, column)| *column).chain(across).collect();
            let rows = (header.first..end).take(20_000);
            let cells =
                rows.flat_map(|row| columns.iter().map(move |&column| grid.cell(row, column)));
            Mark::of(cells.filter(|cell| !cell.style.is_number).map(|cell| cell.text), grid.dialect)
        });

        let known_problems = self.problems.len();
        self.problems.extend(layout::data_above(spec, grid, &header, mark));
        self.problems.extend(layout::shifted_rows(grid, &header, end));
        self.problems.extend(footer.subtotal());
        let mut body = Body {
            values: header.columns.iter().map(|_| None).collect(),
            lines: Vec::new(),
            known: header.columns.iter().map(|_| FxHashMap::default()).collect(),
            found: Found { stand_in, ..self.found(&header, &conversions) },
            conversions,
        };
        for row in header.first..end {
            if self.problems.len() > known_problems + limits::PROBLEMS {
                let problem =
                    Problem::new("reading stopped here", "mend the problems above, and run again");
                self.problems.push(problem.at(grid.place(row, 0)));
                return None;
            }
            if header.across.is_empty() {
                self.read_row(&header, row, None, mark, &mut body);
            }
            for &(report, column) in &header.across {
                if !grid.cell(row, column).text.is_empty() {
                    self.read_row(&header, row, Some((report, column)), mark, &mut body);
                }
            }
        }
        if self.problems.len() == known_problems {
            self.problems.extend(footer.check_total(mark));
        }
        if end == header.first {
            let notice = Problem::new("this table has a header and no rows", "");
            self.notices.push(notice.at(grid.place(header.row, 0)));
        }
        Some((self.in_key_order(header, body), summary))
    }

    /// The column that takes the place of a required one that the table lacks, as loss costs can of rates.
    fn stand_in(&self, header: &mut Header) -> Option<usize> {
        let (at, field) =
            self.spec.fields().enumerate().find(|(_, field)| field.unless.is_some())?;
        let other = self
            .spec
            .fields()
            .position(|other| Some(&other.name) == field.unless.as_ref())
            .filter(|&other| header.columns[other].is_some())?;
        // An export keeps the required column in its place, with nothing in it.
        let is_empty = |column: &usize| {
            header.marks.is_some()
                && (header.first..self.grid.len())
                    .all(|row| self.grid.cell(row, *column).text.is_empty())
        };
        let is_lacking = header.columns[at].as_ref().is_none_or(is_empty)
            && self.manifest.heading.amends.is_none();
        header.columns[at].take_if(|_| is_lacking);
        is_lacking.then_some(other)
    }

    /// The first key of `row`, if it is a measure.
    fn measure(&self, header: &Header, row: usize) -> &str {
        let typed = header.columns[0].map(|column| self.grid.cell(row, column).text);
        typed.or(self.named_key).filter(|_| self.spec.keys[0].name == "measure").unwrap_or_default()
    }

    /// Gives the notices on the grid as a whole, and the conversions of its columns if it can be read.
    fn check(&mut self, account: &Account<'_>) -> Result<Vec<Conversion>, Problem> {
        let (Account { spec, grid, header, .. }, end) = (*account, account.footer.end);
        let measures: std::collections::BTreeSet<_> =
            (header.first..end).map(|row| self.measure(header, row)).collect();
        if measures.len() > limits::COLUMNS {
            return Err(grid::passes_limit(limits::COLUMNS, "measures").at(&grid.frame.name));
        }
        let conversions =
            units::conversions(account, &self.manifest.scales, &Vec::from_iter(measures));
        self.notices.extend(account.notices());
        self.notices
            .extend(header.months.map(|months| months.notice().at(grid.place(header.row, 0))));
        self.notices.extend(layout::short_rows(grid, header, end));
        self.notices.extend(layout::day_first(spec, grid, header, end));
        self.notices.extend(layout::uncalculated(spec, grid, header, end)?);
        conversions
    }

    fn found(&self, header: &Header, conversions: &[Conversion]) -> Found {
        let conversion = |own: &Conversion| {
            (
                own.field,
                self.spec.keys[0].unit.key(&own.measure).unwrap_or_default(),
                own.describe(),
            )
        };
        let mut found =
            Found { conversions: conversions.iter().map(conversion).collect(), ..Found::default() };
        if let (triangle::TRIANGLES, Some(&Some(column))) =
            (self.spec.name.as_str(), header.columns.get(1))
        {
            let heading = header.heading(column).map_or("", |heading| &heading.whole.text);
            let is_accident = super::words::words(heading)
                .iter()
                .any(|word| ["accident", "accidentyear", "ay"].contains(&word.as_str()))
                || (header.first..self.grid.len())
                    .any(|row| triangle::year(self.grid.cell(row, column).text).1);
            found.settings.extend(is_accident.then(|| ("years_are", "accident".into())));
            found.settings.extend(header.months.map(triangle::Months::setting));
        }
        found
    }

    fn read_row(
        &mut self,
        header: &Header,
        row: usize,
        across: Option<(i32, usize)>,
        mark: Mark,
        body: &mut Body,
    ) {
        let (spec, grid, keys) = (self.spec, self.grid, self.spec.keys.len());
        let mut values: Vec<Option<Value>> = vec![None; header.columns.len()];
        let mut flaws = Vec::new();
        for (at, field) in spec.fields().enumerate() {
            let column =
                header.columns[at].or(across.filter(|_| at == keys).map(|(_, column)| column));
            let mut typed = match (column, across, self.named_key) {
                (Some(column), ..) => grid.cell(row, column),
                (None, Some((report, _)), _) if at + 1 == keys => {
                    values[at] = Some(report.into());
                    continue;
                }
                (None, _, Some(text)) if at == 0 => Typed::of(text),
                _ => continue,
            };
            if spec.name == triangle::TRIANGLES && field.name == "year" {
                typed.text = triangle::year(typed.text).0;
            }
            if let Some((age, _)) = (spec.name == triangle::TRIANGLES && field.name == "report")
                .then(|| triangle::age(typed.text))
                .flatten()
            {
                let report = header.months.map_or(age, |months| months.report(age));
                if field.admits(&report.into()) {
                    values[at] = Some(report.into());
                    continue;
                }
            }
            let conversion = body
                .conversions
                .iter()
                .find(|own| own.field == at && own.measure == self.measure(header, row));
            typed.shift = conversion.map_or(0, |conversion| conversion.shift);
            let (typed, below) = cell::fraction(field, typed);
            let repeats = matches!(field.unit.style, Style::Code | Style::Name | Style::Flag);
            let mut read = match body.known[at].get(typed.text).filter(|_| repeats) {
                Some(value) => Ok(value.clone()),
                None => cell::read(field, typed, mark).inspect(|value| {
                    if repeats {
                        body.known[at].insert(typed.text.into(), value.clone());
                    }
                }),
            };
            // Our own exports leave the cell empty where people write the word.
            let is_exported_blank =
                header.marks.is_some() && matches!(field.instead, Instead::Word(_));
            let is_required = field.role == Role::Required || body.found.stand_in == Some(at);
            if typed.text.is_empty() && is_required && !is_exported_blank {
                let remedy = match &field.instead {
                    Instead::Word(word) => format!("fill it in, with {word} if there is none"),
                    _ => "fill it in; an empty cell is never taken for 0".into(),
                };
                read = Err(Problem::new(format!("`{}` is empty", field.name), remedy));
            }
            let mut keep = |at: usize, read: Result<Value, Problem>| {
                let value = read
                    .map_err(|problem| flaws.push((&field.name, column, problem)))
                    .unwrap_or_default();
                if values[at].as_ref().is_none_or(Value::is_blank) {
                    values[at] = Some(value);
                }
            };
            keep(at, read);
            if let Some((at, divisor)) =
                spec.fields().enumerate().find(|(_, f)| Some(&f.name) == field.divisor.as_ref())
            {
                keep(at, cell::read(divisor, below, mark));
            }
        }
        // A name keeps its spelling as its label, unless only its capitals differ from its key.
        if let Some(at) = spec.fields().position(|field| field.name == LABEL) {
            let typed = header.columns[0].map_or("", |column| grid.cell(row, column).text);
            let respelt = spec.keys[0].unit.style == Style::Name
                && values[0].as_ref().and_then(Value::text) != Some(&typed.to_lowercase());
            if values[at].as_ref().is_none_or(Value::is_blank) {
                values[at] = Some(if respelt { typed.into() } else { Value::Blank });
            }
        }

        let named =
            values[..keys].iter().all(|key| key.as_ref().is_some_and(|key| !key.is_blank()));
        for (name, column, problem) in flaws {
            let problem = problem.at(grid.place(row, column.unwrap_or(0)));
            // In a wide triangle, a row's keys are read once for each of its reports.
            if self
                .problems
                .iter()
                .rev()
                .take(limits::COLUMNS)
                .any(|known| known.place == problem.place && known.message == problem.message)
            {
                continue;
            }
            let row_keys: Vec<_> = values[..keys].iter().flatten().cloned().collect();
            let addressable = named && spec.keys.iter().all(|key| key.unit.style != Style::Text);
            self.problems.push(if addressable {
                problem.about(spec.address(&row_keys, name))
            } else {
                problem
            });
        }
        if named {
            body.lines.push((grid.line(row), across.map(|(_, column)| column as u16)));
            for (column, value) in body.values.iter_mut().zip(values) {
                if let Some(value) = value {
                    column.get_or_insert_default().push(value);
                }
            }
        }
    }

    /// The marks in a table that was exported, so that reading it back cannot wash them off.
    fn marks(&mut self, header: &Header) -> Marks {
        let Some(column) = header.marks else { return Marks::NONE };
        let rows = header.first..self.grid.len();
        let marks: Marks =
            rows.filter_map(|row| Marks::parse(self.grid.cell(row, column).text)).collect();
        if !marks.is_empty() {
            let message =
                format!("this column marks rows as {marks}, so the whole table is marked");
            let notice = Problem::new(message, "empty it once the table holds your own data");
            self.notices.push(notice.at(self.grid.place(header.row, column)));
        }
        marks
    }

    fn in_key_order(mut self, header: Header, mut body: Body) -> Statement {
        let marks = self.marks(&header);
        let key_columns: Vec<_> = body
            .values
            .iter_mut()
            .take(self.spec.keys.len())
            .map(|c| c.take().unwrap_or_default())
            .collect();
        let keys = |row: usize| key_columns.iter().map(move |column| &column[row]);
        let mut order: Vec<_> = (0..body.lines.len()).collect();
        order.sort_by(|&a, &b| keys(a).cmp(keys(b)));
        let (mut repeats, mut last_lines) = (0, None);
        order.dedup_by(|&mut second, &mut first| {
            let repeated = keys(first).eq(keys(second));
            repeats += usize::from(repeated);
            // A repeated year of a wide triangle is one slip, however many reports it has.
            let lines = Some((body.lines[first].0, body.lines[second].0));
            if repeated
                && repeats <= limits::PROBLEMS
                && std::mem::replace(&mut last_lines, lines) != lines
            {
                let key: Vec<_> = keys(first).map(Value::to_string).collect();
                let message = format!(
                    "{} is repeated: {} has it too",
                    quoted(&key.join("/")),
                    self.grid.frame.line_name(body.lines[first].0)
                );
                let column = header.columns.iter().flatten().next().copied().unwrap_or(0);
                let place = self.grid.frame.place(body.lines[second].0, column);
                self.problems.push(
                    Problem::new(message, "remove one of the rows, or combine them").at(place),
                );
            }
            repeated
        });

        let sorted = |mut column: Vec<Value>| {
            order.iter().map(|&row| std::mem::take(&mut column[row])).collect()
        };
        let mut rows = Table::of(self.spec);
        rows.start_rows(key_columns.into_iter().map(sorted).collect());
        let stated = body.values.into_iter().enumerate();
        Statement {
            spec: self.spec.clone(),
            rows,
            values: stated.filter_map(|(at, column)| Some((at, sorted(column?)))).collect(),
            declared: Declared::default(),
            marks,
            found: body.found,
            places: Places::Grid {
                frame: self.grid.frame.clone(),
                header: self.grid.line(header.row),
                lines: order.iter().map(|&row| body.lines[row]).collect(),
                columns: header.columns,
            },
        }
    }
}
