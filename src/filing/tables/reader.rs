//! Reads the rows of one table from one grid.

use rustc_hash::FxHashMap;

use super::footer::Footer;
use super::header::Header;
use super::layout;
use crate::calc::spec::{Instead, Role};
use crate::calc::{Kind, Marks, Spec, Style, Table, Value};
use crate::error::{Problem, quoted};
use crate::filing::grids::grid::{self, Grid, Typed};
use crate::filing::inputs::statement::{Places, Statement};
use crate::filing::manifest::provenance::Declared;
use crate::filing::values::cell;
use crate::filing::values::numbers::Mark;
use crate::filing::{LABEL, limits};

/// Reads one table from one grid.
pub struct TableReader<'a> {
    pub spec: &'static Spec,
    pub grid: &'a Grid,
    /// The first key, where the file's name gives it.
    pub named_key: Option<&'a str>,
    pub mark: Option<Mark>,
    pub problems: &'a mut Vec<Problem>,
    pub notices: &'a mut Vec<Problem>,
}

/// Values by field, in the file's order, and the line of each row.
struct Body {
    values: Vec<Option<Vec<Value>>>,
    lines: Vec<(u32, Option<u16>)>,
    /// Words already read in each column, since a million claims repeat a few hundred.
    known: Vec<FxHashMap<Box<str>, Value>>,
}

impl TableReader<'_> {
    /// The table, or `None` if too little of it could be read to check anything against.
    pub fn read(mut self) -> Option<Statement> {
        let (spec, grid) = (self.spec, self.grid);
        let header = Header::find(spec, grid, self.named_key.is_some(), self.notices);
        let header = header.map_err(|problems| self.problems.extend(problems)).ok()?;
        let footer = Footer::find(spec, grid, &header, self.notices);
        let end = footer.end;
        let mark = self.mark.unwrap_or_else(|| {
            let numeric =
                spec.fields().zip(&header.columns).filter(|(f, _)| f.unit.kind() == Kind::Number);
            let across = header.across.iter().map(|&(_, column)| column);
            let columns: Vec<_> = numeric.filter_map(|(_, column)| *column).chain(across).collect();
            let rows = (header.first..end).take(20_000);
            let cells =
                rows.flat_map(|row| columns.iter().map(move |&column| grid.cell(row, column)));
            Mark::of(cells.filter(|cell| !cell.stored_number).map(|cell| cell.text), grid.dialect)
        });

        let known_problems = self.problems.len();
        self.problems.extend(layout::data_above(spec, grid, &header, mark));
        self.problems.extend(layout::shifted_rows(grid, &header, end));
        let mut body = Body {
            values: header.columns.iter().map(|_| None).collect(),
            lines: Vec::new(),
            known: header.columns.iter().map(|_| FxHashMap::default()).collect(),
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
        Some(self.in_key_order(header, body))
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
            let typed = match (column, across, self.named_key) {
                (Some(column), ..) => grid.cell(row, column),
                (None, Some((report, _)), _) if at + 1 == keys => {
                    values[at] = Some(report.into());
                    continue;
                }
                (None, _, Some(text)) if at == 0 => Typed { text, stored_number: false },
                _ => continue,
            };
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
            if typed.text.is_empty() && field.role == Role::Required && !is_exported_blank {
                let remedy = match field.instead {
                    Instead::Word(word) => format!("fill it in, with {word} if there is none"),
                    _ => "fill it in; an empty cell is never taken for 0".into(),
                };
                read = Err(Problem::new(format!("`{}` is empty", field.name), remedy));
            }
            let mut keep = |at: usize, read: Result<Value, Problem>| {
                let value = read
                    .map_err(|problem| flaws.push((field.name, column, problem)))
                    .unwrap_or_default();
                if values[at].as_ref().is_none_or(Value::is_blank) {
                    values[at] = Some(value);
                }
            };
            keep(at, read);
            if let Some((at, divisor)) =
                spec.fields().enumerate().find(|(_, f)| Some(f.name) == field.divisor)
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
        let mut repeats = 0;
        order.dedup_by(|&mut second, &mut first| {
            let repeated = keys(first).eq(keys(second));
            repeats += usize::from(repeated);
            if repeated && repeats <= limits::PROBLEMS {
                let key: Vec<_> = keys(first).map(Value::to_string).collect();
                let message = format!(
                    "{} is repeated: line {} has it too",
                    quoted(&key.join("/")),
                    body.lines[first].0
                );
                let column = header.columns.iter().flatten().next().copied().unwrap_or(0);
                let place = grid::place(&self.grid.name, body.lines[second].0, column);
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
            spec: self.spec,
            rows,
            values: stated.filter_map(|(at, column)| Some((at, sorted(column?)))).collect(),
            declared: Declared::default(),
            marks,
            places: Places::Grid {
                name: self.grid.name.clone(),
                header: self.grid.line(header.row),
                lines: order.iter().map(|&row| body.lines[row]).collect(),
                columns: header.columns,
            },
        }
    }
}
