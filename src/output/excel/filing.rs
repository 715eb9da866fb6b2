//! A filing as a workbook: contents, a sheet for each table, selections and sources.

use rust_xlsxwriter::utility::row_col_to_cell_absolute;
use rust_xlsxwriter::{
    ConditionalFormatFormula, Format, FormatAlign, FormatBorder, Formula, Workbook, Worksheet,
};

use super::contents::{FIXED, INPUT, SELECTED, UNBALANCED, coloured, contents};
use super::formula::Writer;
use super::liveness::Liveness;
use super::mirror::{Content, Mirror};
use super::places::{HEADER_ROWS, Places};
use super::{
    TEXT_RESULT, finish, heading_format, list_sheet, number_format, printing, serial, write_value,
    write_words,
};
use super::{charts, limits, triangles};
use crate::audit::{Figure, Filing};
use crate::calc::{Cell, CellSource, Graph, Kind, Marks, Table, Unit, Value};
use crate::error::{Error, Result};
use crate::output::views::Overview;
use crate::output::views::charts::plots;
use crate::parallel;
use crate::screen::Shown;

/// A table with more rows goes through a temporary file, and is never held whole as a sheet.
const LONG_TABLE: usize = 2_000;

/// The label and the name of a table's last column.
pub(crate) const MARK: [&str; 2] = ["Rests on", "mark"];
const MARK_WIDTH: usize = 20;
/// What stands in place of the keys of a total row.
pub(crate) const TOTAL: &str = "Total";

/// `result` as it is stored beside its formula.
fn stored_result(result: &Value) -> String {
    match (result, serial(result)) {
        (_, Some(number)) => number.to_string(),
        (Value::Flag(flag), _) => flag.to_string().to_uppercase(),
        (Value::Blank, _) => String::new(),
        _ => format!("{TEXT_RESULT}{result}"),
    }
}

pub(crate) struct Sheets<'a> {
    pub graph: Graph<'a>,
    pub places: Places,
    liveness: Liveness,
}

pub(crate) fn filing_workbook(overview: &Overview<'_>) -> Result<Vec<u8>> {
    let book = &overview.filing.book;
    limits::check(book)?;
    let sheets = Sheets::of(overview.filing)?;
    let mut workbook = Workbook::new();
    workbook.push_worksheet(contents(overview.filing, &sheets.places)?);
    let blank = |(at, table): (usize, &Table)| {
        let streamed =
            (table.len() > LONG_TABLE).then(|| workbook.new_worksheet_with_constant_memory().ok());
        (at, streamed.flatten())
    };
    let filled = parallel::map(sheets.places.tables(book).map(blank), |(at, blank)| {
        match &book.tables[at] {
            table if table.keys == 0 => sheets.section(at, table),
            table => sheets.table(at, table, blank.unwrap_or_default()),
        }
    });
    filled.into_iter().try_for_each(|sheet| sheet.map(|sheet| workbook.push_worksheet(sheet)))?;
    if let Some(sheet) = sheets.mirror((triangles::SHEET, "Triangles"), &triangles::layout(book))? {
        workbook.push_worksheet(sheet);
    }
    let plots = plots(book);
    let (layout, headers) = charts::layout(book, &plots);
    if let Some(mut sheet) = sheets.mirror((charts::SHEET, "Charts"), &layout)? {
        plots
            .iter()
            .zip(headers)
            .try_for_each(|(plot, header)| charts::draw(&mut sheet, book, plot, header))?;
        workbook.push_worksheet(sheet);
    }
    book.used_tables().try_for_each(|(_, table)| sheets.flag_invalid(&mut workbook, table))?;
    sheets.add_lists(&mut workbook, overview)?;
    finish(workbook)
}

impl<'a> Sheets<'a> {
    pub fn of(filing: &'a Filing) -> Result<Self> {
        let graph = Graph::bounded(&filing.book)?;
        let liveness = Liveness::of(&graph, &*filing.method_used()?);
        Ok(Self { places: Places::of(&graph), liveness, graph })
    }

    /// What writes the formula of `cell`, on the sheet of `table` if any.
    pub fn writer(&self, cell: Cell, table: Option<usize>) -> Writer<'_> {
        Writer {
            graph: &self.graph,
            places: &self.places,
            liveness: &self.liveness,
            tested: None,
            home: cell,
            sheet: table,
            needs_array: false,
            is_too_long: false,
        }
    }

    /// The formula that points at `cell` from a sheet of no table.
    pub fn pointer(&self, cell: Cell) -> Option<String> {
        self.places.range(None, cell.table, cell.column, (cell.row, cell.row))
    }

    pub fn is_editable(&self, cell: Cell) -> bool {
        self.liveness.is_editable(&self.graph.book.tables[cell.table], (cell.table, cell.column))
    }

    /// Whether every formula that reads `cell` follows a number that is typed over it.
    pub fn is_followed(&self, cell: Cell) -> bool {
        if self.graph.book.source(cell).is_input() {
            self.is_editable(cell)
        } else {
            self.liveness.is_followed((cell.table, cell.column))
        }
    }

    /// Adds the sheets of selections, departures and sources.
    fn add_lists(&self, workbook: &mut Workbook, overview: &Overview<'_>) -> Result<()> {
        if !self.graph.book.selected().is_empty() {
            workbook.push_worksheet(self.selections()?);
        }
        super::add_departures(workbook, &[overview.filing])?;
        let columns = [("origin", 14), ("source", 90), ("tables", 60)];
        let mut sources = list_sheet(("sources", "Sources"), &columns)?;
        let words = |row: Vec<Shown>| row.into_iter().map(|cell| cell.text).collect();
        write_words(&mut sources, 1, overview.sources().into_iter().map(words), 54)?;
        workbook.push_worksheet(sources);
        Ok(())
    }

    /// A workbook of only the contents and the other lists, as an export has them.
    pub fn lists(&self, filing: &Filing) -> Result<Vec<u8>> {
        let mut workbook = Workbook::new();
        workbook.push_worksheet(contents(filing, &self.places)?);
        self.add_lists(&mut workbook, &Overview { filing, seal: None })?;
        finish(workbook)
    }

    /// What stands beside the value of `cell` on the sheet of a section: its label, mark and source.
    pub fn description(&self, cell: Cell) -> [String; 3] {
        let figure = Figure::of(self.graph.book, cell);
        [figure.label, figure.marks.name().into(), figure.source]
    }

    /// The sheet of `layout`, unless that is empty.
    fn mirror(&self, (name, title): (&str, &str), layout: &Mirror) -> Result<Option<Worksheet>> {
        let book = self.graph.book;
        let mut sheet = Worksheet::new();
        let mut marks = Marks::NONE;
        let heading = heading_format().set_align(FormatAlign::Right);
        for &((row, column), ref content) in &layout.cells {
            match content {
                Content::Title(text) => {
                    sheet.write_string_with_format(row, column, text, &Format::new().set_bold())?
                }
                Content::Heading(text) => {
                    sheet.write_string_with_format(row, column, text, &heading)?
                }
                Content::Name(text) => sheet.write_string(row, column, text)?,
                &Content::Value(cell) => {
                    let Some(pointer) = self.pointer(cell) else { continue };
                    marks |= book.marks(cell);
                    // It is not coloured as an input, since an edit here would flow nowhere.
                    let format = Format::new().set_num_format(number_format(self.unit(cell)));
                    let format =
                        if book.marks(cell).is_empty() { format } else { format.set_italic() };
                    // Under a label such as "Average", a selection would pass for the computed value.
                    let format = if book.source(cell).is_selected() {
                        coloured(format, SELECTED)
                    } else {
                        format
                    };
                    sheet.write_formula_with_format(
                        row,
                        column,
                        Formula::new(pointer).set_result(stored_result(book.value(cell))),
                        &format,
                    )?
                }
            };
        }
        printing::set_up(&mut sheet, (title, marks), 200, 0);
        sheet
            .set_name(name)?
            .set_column_range_width(1, 200, 13)?
            .set_column_width(0, 24)?
            .set_page_breaks(&printing::page_breaks(&layout.ends))?;
        Ok((!layout.cells.is_empty()).then_some(sheet))
    }

    /// The unit of `cell`, with every place of a number that was given.
    fn unit(&self, cell: Cell) -> Unit {
        let book = self.graph.book;
        let unit = book.column(cell).unit;
        if book.source(cell).provenance().is_some() { unit.holding(book.value(cell)) } else { unit }
    }

    pub fn format(&self, cell: Cell) -> Format {
        let book = self.graph.book;
        let unit = self.unit(cell);
        // A cell that is typed as text keeps its leading zeros when someone edits it.
        let typed_as_text = unit.kind() == Kind::Text && book.source(cell).formula().is_none();
        let format = Format::new().set_num_format(if typed_as_text {
            "@".into()
        } else {
            number_format(unit)
        });
        let format = format.set_indent(u8::from(unit.kind() == Kind::Text));
        let format = if book.marks(cell).is_empty() { format } else { format.set_italic() };

        match book.source(cell) {
            CellSource::Input(_) if self.is_editable(cell) => coloured(format, INPUT),
            CellSource::Input(_) => coloured(format, FIXED),
            CellSource::Selected { .. } => coloured(format, SELECTED),
            CellSource::None | CellSource::Formula(_) => format,
        }
    }

    /// Writes the formula of `cell` at `place`, on the sheet of `table` if any, with `result` stored beside it.
    fn write_formula(
        &self,
        (sheet, table): (&mut Worksheet, Option<usize>),
        place: (u32, u16),
        cell: Cell,
        result: &Value,
        format: &Format,
    ) -> Result<()> {
        let Some(bound) = self.graph.formula(cell) else { return Ok(()) };

        let mut writer = self.writer(cell, table);
        let text = writer.write(bound).text;
        if writer.is_too_long || !limits::fits(&text) {
            let message = format!(
                "the formula of {} is longer or deeper than Excel allows, or has more arguments",
                self.graph.book.address(cell)
            );
            return Err(Error::new(
                message,
                "work some part of it in a column of its own, or export it as CSV or JSON instead",
            ));
        }
        let formula = Formula::new(text).set_result(stored_result(result));
        if writer.needs_array {
            sheet.write_array_formula_with_format(
                place.0, place.1, place.0, place.1, formula, format,
            )
        } else {
            sheet.write_formula_with_format(place.0, place.1, formula, format)
        }?;
        Ok(())
    }

    fn write_cell(&self, sheet: &mut Worksheet, cell: Cell, format: &Format) -> Result<()> {
        let book = self.graph.book;
        let Some(place) = self.places.cell(cell) else { return Ok(()) };
        match book.source(cell) {
            CellSource::Formula(_) => {
                self.write_formula((sheet, Some(cell.table)), place, cell, book.value(cell), format)
            }
            _ if book.value(cell).is_blank() => Ok(()),
            _ => write_value(sheet, place, book.value(cell), format),
        }
    }

    fn section(&self, at: usize, table: &Table) -> Result<Worksheet> {
        let mut sheet = list_sheet(
            (&table.name, &table.title),
            &[("name", 28), ("value", 16), ("label", 44), ("mark", 16), ("source", 46)],
        )?;
        for (row, (column, _)) in (1..).zip(table.used_columns()) {
            let cell = Cell { table: at, row: 0, column };
            let [label, mark, source] = &self.description(cell);
            let line = vec![&table.columns[column].name, "", label, mark, source];
            write_words(&mut sheet, row, [line], 40)?;
            self.write_cell(&mut sheet, cell, &self.format(cell))?;
        }
        Ok(sheet)
    }

    /// Fills `sheet` from the top down, which a streamed one needs.
    fn table(&self, at: usize, table: &Table, mut sheet: Worksheet) -> Result<Worksheet> {
        sheet
            .set_name(&table.name)?
            .set_formula_result_default("")
            .set_repeat_rows(0, HEADER_ROWS as u32 - 1)?
            .set_freeze_panes(HEADER_ROWS as u32, table.keys as u16)?;
        let columns: Vec<_> =
            table.key_columns().iter().enumerate().chain(table.used_columns()).collect();
        let last = columns.len() as u16;
        let mut total = MARK_WIDTH;
        sheet.set_row_height(0, 62)?.set_column_width(last, MARK_WIDTH as u16)?;
        for line in 0..HEADER_ROWS {
            for (place, (_, column)) in (0..).zip(&columns) {
                let format = match column.unit.kind() {
                    Kind::Text => heading_format().set_indent(1),
                    Kind::Flag => heading_format().set_align(FormatAlign::Center),
                    _ => heading_format().set_align(FormatAlign::Right),
                };
                sheet.write_string_with_format(
                    line as u32,
                    place,
                    [&column.label, &column.name][line],
                    &format,
                )?;
            }
            sheet.write_string_with_format(
                line as u32,
                last,
                MARK[line],
                &heading_format().set_indent(1),
            )?;
        }
        for (place, (_, column)) in (0..).zip(&columns) {
            let widest =
                (0..table.len().min(500)).map(|row| column.shown(row).len()).max().unwrap_or(0);
            let width = widest
                .max(column.name.len())
                .max(column.label.len() / 4)
                .max(column.label.split(' ').map(str::len).max().unwrap_or(0))
                .clamp(9, 50)
                + 3;
            total += width;
            sheet.set_column_width(place, width as u16)?;
        }
        printing::set_up(&mut sheet, (&table.title, table.marks()), total, table.len() + 6);
        printing::repeat_keys(&mut sheet, table.keys as u16, total)?;
        let mark_format = Format::new().set_indent(1);
        let mut formats = rustc_hash::FxHashMap::default();
        for (line, &row) in (HEADER_ROWS as u32..).zip(self.places.rows(at)) {
            for &(column, contents) in &columns {
                let cell = Cell { table: at, row, column };
                let style = (
                    column,
                    contents.source_index(row),
                    contents.marks(row),
                    self.unit(cell).places,
                );
                self.write_cell(
                    &mut sheet,
                    cell,
                    formats.entry(style).or_insert_with(|| self.format(cell)),
                )?;
            }
            if let Some(marks) = Some(table.row(row).marks()).filter(|marks| !marks.is_empty()) {
                sheet.write_string_with_format(line, last, marks.name(), &mark_format)?;
            }
        }
        if let Some(totals) =
            self.graph.book.totals_of(table).filter(|&totals| self.places.sheet_of(totals) == at)
        {
            let bold = |format: Format| format.set_bold().set_border_top(FormatBorder::Thin);
            let line = (HEADER_ROWS + table.len()) as u32;
            sheet.write_string_with_format(line, 0, TOTAL, &bold(Format::new()))?;
            let section = &self.graph.book.tables[totals];
            for cell in
                section.used_columns().map(|(column, _)| Cell { table: totals, row: 0, column })
            {
                self.write_cell(&mut sheet, cell, &bold(self.format(cell)))?;
            }
            sheet.write_string_with_format(line, last, section.marks().name(), &mark_format)?;
        }
        Ok(sheet)
    }

    /// The workbook cannot add a balancing pass, so its rates must show when they need one.
    fn flag_invalid(&self, workbook: &mut Workbook, table: &Table) -> Result<()> {
        let flags = self.graph.book.validity(table);
        let places: Vec<_> = flags.iter().filter_map(|&cell| self.places.cell(cell)).collect();
        let Some(((first, column), (last, _))) = places.iter().min().zip(places.iter().max())
        else {
            return Ok(());
        };
        let [first, last] = [first, last].map(|&row| row_col_to_cell_absolute(row, *column));
        // Only through a name can every Excel format one sheet by the cells of another.
        let name = format!("valid_{}", table.name);
        workbook.define_name(
            &name,
            &format!("='{}'!{first}:{last}", self.graph.book.tables[flags[0].table].name),
        )?;
        let rule = ConditionalFormatFormula::new()
            .set_rule(format!("=NOT(AND({name}))").as_str())
            .set_format(coloured(Format::new(), UNBALANCED));
        let last_row = HEADER_ROWS + table.len() - 1;
        let last_column = table.keys + table.used_columns().count() - 1;
        workbook.worksheet_from_name(&table.name)?.add_conditional_format(
            HEADER_ROWS as u32,
            1,
            last_row as u32,
            last_column as u16,
            &rule,
        )?;
        Ok(())
    }

    fn selections(&self) -> Result<Worksheet> {
        let book = self.graph.book;
        let mut sheet = list_sheet(
            ("selections", "Selections"),
            &[("address", 44), ("indicated", 14), ("selected", 14), ("mark", 18), ("reason", 90)],
        )?;
        for (row, cell) in (1..).zip(book.selected()) {
            let figure = Figure::of(book, cell);
            let format = Format::new().set_num_format(number_format(figure.unit));
            let marks = figure.marks | figure.indicated_marks;
            write_words(
                &mut sheet,
                row,
                [vec![
                    figure.address.as_str(),
                    "",
                    "",
                    marks.name(),
                    &figure.reason.unwrap_or_default(),
                ]],
                84,
            )?;
            // Where the formula failed, the selection is its remedy, and there is nothing to show.
            if let Some(indicated) = figure.indicated.filter(|value| !value.is_blank()) {
                self.write_formula((&mut sheet, None), (row, 1), cell, &indicated, &format)?;
            }
            write_value(&mut sheet, (row, 2), &figure.value, &format)?;
        }
        Ok(sheet)
    }
}
