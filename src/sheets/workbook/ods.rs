//! Reads an OpenDocument spreadsheet. The workbook crate would first make a full rectangle of every
//! sheet, and gives none of its styles.

use calamine::Data;
use rustc_hash::FxHashMap;

use super::number_format::NumberFormat;
use super::ods_format::NumberStyles;
use super::package::{Node, Package, Tag};
use super::styles::{Font, ParsedStyle};
use super::{Sheets, Source};
use crate::error::Problem;
use crate::limits;
use crate::sheets::grid::passes_limit;
use crate::sheets::reference::Area;
use crate::sheets::text::is_spreadsheet_error;
use crate::sheets::{Detail, NamedRange};

/// Takes the properties that stand outside any style. No style has a space in its name.
const UNNAMED: &str = " ";

/// A style of a sheet, a cell or a run of text.
#[derive(Debug, Clone, Default)]
struct Style {
    font: Font,
    /// The name of its number style.
    number_style: Option<String>,
    parsed_style: ParsedStyle,
    is_hidden: bool,
}

/// Every style, by name.
fn styles(package: &mut Package<'_>, detail: Detail) -> Result<FxHashMap<String, Style>, Problem> {
    let mut styles = FxHashMap::<String, Style>::default();
    let mut number_styles = NumberStyles::default();
    let mut current = String::new();
    for part in ["styles.xml", "content.xml"] {
        package.walk(part, |node| {
            number_styles.follow(&node);
            match node {
                Node::Open("style" | "default-style", tag) => {
                    let parent = tag.get("parent-style-name").and_then(|name| styles.get(&name));
                    let mut style = parent.cloned().unwrap_or_default();
                    style.number_style = tag.get("data-style-name").or(style.number_style);
                    current = tag.get("name").unwrap_or_default();
                    styles.insert(current.clone(), style);
                }
                Node::Close("style" | "default-style") => current = UNNAMED.into(),
                Node::Open("table-properties", tag) => {
                    styles.entry(current.clone()).or_default().is_hidden =
                        tag.is("display", &["false"])
                }
                Node::Open("text-properties", tag) => {
                    let font = &mut styles.entry(current.clone()).or_default().font;
                    font.is_struck = tag
                        .get("text-line-through-style")
                        .map_or(font.is_struck, |line| line != "none");
                    font.is_raised = tag.get("text-position").map_or(font.is_raised, |position| {
                        !position.starts_with(['0', '-']) && !position.starts_with("sub")
                    });
                }
                _ => {}
            }
            Ok(())
        })?;
    }
    for style in styles.values_mut() {
        let format = style.number_style.as_ref().and_then(|name| number_styles.format(name));
        style.parsed_style = ParsedStyle::of(format.unwrap_or_default(), style.font, detail);
    }
    Ok(styles)
}

/// A cell of the row being read, which may stand for several alike.
struct Cell {
    columns: std::ops::Range<u32>,
    /// `None` for a cell of text.
    value: Option<Data>,
    text: String,
    paragraphs: usize,
    parsed_style: ParsedStyle,
    formula: Option<String>,
}

impl Cell {
    fn new(tag: Tag<'_>, first: u32, style: Style) -> Self {
        let number = tag.get("value").and_then(|number| number.parse().ok()).map(Data::Float);
        let date =
            || tag.get("date-value").map(|date| Data::DateTimeIso(date.chars().take(10).collect()));
        let mut parsed_style = style.parsed_style;
        if tag.is("value-type", &["percentage"])
            && parsed_style.format.as_ref().is_none_or(|format| format.only_rounds())
        {
            parsed_style.format = Some(NumberFormat::parse("General%").into());
        }
        Self {
            columns: span(tag, "number-columns-repeated", first),
            value: if tag.is("value-type", &["string"]) { None } else { number.or_else(date) },
            text: String::new(),
            paragraphs: 0,
            parsed_style,
            formula: tag.get("formula").map(|formula| as_in_excel(&formula)),
        }
    }

    /// Excel saves an error as the number 0, and only the cell's text tells.
    fn data(&self) -> Data {
        match &self.value {
            Some(value) if !is_spreadsheet_error(&self.text) || self.text.starts_with("##") => {
                value.clone()
            }
            _ if self.text.is_empty() => Data::Empty,
            _ => Data::String(self.text.clone()),
        }
    }
}

/// A formula or a reference in Excel's notation: `of:=[.C9]*[$Paid.$D$9:.$E$9]` is `C9*Paid!$D$9:$E$9`.
fn as_in_excel(formula: &str) -> String {
    let formula = formula.split_once('=').map_or(formula, |(_, formula)| formula);
    let part = |part: &str| match part.split_once(']') {
        Some((reference, rest)) => reference_in_excel(reference) + rest,
        None => part.to_owned(),
    };
    formula.split('[').map(part).collect()
}

fn reference_in_excel(reference: &str) -> String {
    let corners =
        reference.split(':').map(|corner| corner.rsplit_once('.').unwrap_or(("", corner)));
    let sheet = corners.clone().next().map_or("", |(sheet, _)| sheet.trim_start_matches('$'));
    let cells = corners.map(|(_, cell)| cell).collect::<Vec<_>>().join(":");
    if sheet.is_empty() { cells } else { format!("{sheet}!{cells}") }
}

fn span(tag: Tag<'_>, repeated: &str, first: u32) -> std::ops::Range<u32> {
    first..first.saturating_add(tag.number(repeated).unwrap_or(1))
}

/// The area of the cell at `row` and `column`, if it spans others.
fn merged(tag: Tag<'_>, row: u32, column: u32) -> Option<Area> {
    let rows = span(tag, "number-rows-spanned", row);
    let columns = span(tag, "number-columns-spanned", column);
    let (left, right) = (column as usize, (columns.end as usize).checked_sub(1)?);
    let area = Area { top: row.saturating_add(1), bottom: rows.end, left, right };
    (rows.len().saturating_mul(columns.len()) > 1).then_some(area)
}

pub fn read(package: &mut Package<'_>, sheets: &mut Sheets<'_>) -> Result<(), Problem> {
    let styles = styles(package, sheets.detail)?;
    let style =
        |name: Option<String>| name.and_then(|name| styles.get(&name)).cloned().unwrap_or_default();
    let is_hidden = |tag: Tag<'_>| tag.is("visibility", &["collapse", "filter"]);
    // Each run of columns ends before its number, and has a style for the cells that name none.
    let mut columns = Vec::<(u32, Option<String>)>::new();
    let mut cells = Vec::<Cell>::new();
    let mut rows = 0..0;
    let mut open = None::<Cell>;
    let mut is_in_text = false;
    // How deep the walk is within a note or a drawing, whose text is no part of any cell.
    let mut aside = 0;
    let mut next_column = 0;
    let mut merges = Vec::new();
    package.walk("content.xml", |node| {
        match (node, &mut open) {
            (Node::Open(..), _) if aside > 0 => aside += 1,
            (Node::Close(_), _) if aside > 0 => aside -= 1,
            _ if aside > 0 => {}
            (Node::Open("annotation" | "shapes", _), _) => aside = 1,
            (Node::Open(name, _), Some(_)) if !is_in_text && name != "p" => aside = 1,
            (Node::Open("table", tag), None) => {
                sheets.start(
                    &tag.get("name").unwrap_or_default(),
                    style(tag.get("style-name")).is_hidden,
                )?;
                (rows, columns) = (0..0, Vec::new());
            }
            (Node::Close("table"), None) => sheets.merge(&std::mem::take(&mut merges))?,
            (Node::Open("named-range" | "database-range", tag), None) => {
                let cells =
                    tag.get("cell-range-address").or_else(|| tag.get("target-range-address"));
                let named = tag.get("name").zip(cells.as_deref().map(reference_in_excel));
                sheets.names.extend(named.map(|(name, reference)| NamedRange { name, reference }));
            }
            (Node::Open("table-column", tag), None) if columns.len() < limits::FIELDS => {
                let span =
                    span(tag, "number-columns-repeated", columns.last().map_or(0, |(end, _)| *end));
                columns.push((span.end, tag.get("default-cell-style-name")));
                sheets.hide([], is_hidden(tag).then_some(span));
            }
            (Node::Open("table-row", tag), None) => {
                (rows, next_column) = (span(tag, "number-rows-repeated", rows.end), 0);
                sheets.hide(is_hidden(tag).then_some(rows.clone()), []);
            }
            (Node::Open("table-cell" | "covered-table-cell", tag), None) => {
                merges.extend(merged(tag, rows.start, next_column));
                let usual = || {
                    columns.get(columns.partition_point(|(end, _)| *end <= next_column))?.1.clone()
                };
                open =
                    Some(Cell::new(tag, next_column, style(tag.get("style-name").or_else(usual))));
            }
            (Node::Open("p", _), Some(cell)) => {
                cell.text.extend((cell.paragraphs > 0).then_some('\n'));
                (is_in_text, cell.paragraphs) = (true, cell.paragraphs + 1);
            }
            (Node::Close("p"), _) => is_in_text = false,
            (Node::Open("s" | "tab" | "line-break", _), Some(cell)) => cell.text.push(' '),
            (Node::Open("span", tag), Some(cell)) if cell.text.len() <= limits::CELL_BYTES => cell
                .parsed_style
                .add_run(cell.text.chars().count(), style(tag.get("style-name")).font),
            (Node::Text(text), Some(cell)) if is_in_text => cell.text += text,
            (Node::Close("table-cell" | "covered-table-cell"), Some(cell)) => {
                next_column = cell.columns.end;
                cells.extend(open.take().filter(|cell| {
                    cell.value.is_some()
                        || !cell.text.trim().is_empty()
                        || (cell.formula.is_some() && cell.paragraphs == 0)
                }));
                if cells.last().is_some_and(|cell| {
                    cell.columns.is_empty() || cell.columns.end as usize > limits::COLUMNS
                }) {
                    return Err(passes_limit(limits::COLUMNS, "columns"));
                }
            }
            (Node::Close("table-row"), None) if !cells.is_empty() => {
                for (row, cell) in
                    rows.clone().flat_map(|row| cells.iter().map(move |cell| (row, cell)))
                {
                    let source = Source {
                        data: &cell.data(),
                        parsed_style: Some(&cell.parsed_style),
                        formula: cell.formula.as_deref(),
                    };
                    cell.columns
                        .clone()
                        .try_for_each(|column| sheets.push((row, column), source))?;
                }
                cells.clear();
            }
            _ => {}
        }
        Ok(())
    })
}
