//! The styles of an `.xlsx` workbook.

use rustc_hash::FxHashMap;

use super::number_format::NumberFormat;
use super::package::{Node, Package, Tag};
use super::styles::{Font, ParsedStyle, SheetStyles};
use crate::error::Problem;
use crate::limits;
use crate::sheets::declared::Calculation;
use crate::sheets::grid::passes_limit;
use crate::sheets::reference::{Area, Position, on_sheet};
use crate::sheets::{Detail, NamedRange};

const YES: &[&str] = &["1", "true"];
const NO: &[&str] = &["0", "false"];

/// The cells that the `ref` of `tag` names.
fn referred(tag: Tag<'_>) -> Option<Area> {
    Area::parse(&tag.get("ref")?, Area { top: 1, bottom: 1, left: 0, right: 0 })
}

/// What the sheets of a workbook share.
#[derive(Default)]
pub struct Shared {
    pub calculation: Calculation,
    /// The part that holds each sheet, by the sheet's name.
    parts: FxHashMap<String, String>,
    styles: Vec<ParsedStyle>,
    /// The shared texts that are not plain, by number.
    texts: FxHashMap<u32, ParsedStyle>,
}

fn note_font(font: &mut Font, name: &str, tag: Tag<'_>) {
    font.is_struck |= name == "strike" && !tag.is("val", NO);
    font.is_raised |= name == "vertAlign" && tag.is("val", &["superscript"]);
}

/// Follows the runs of one rich text.
#[derive(Default)]
struct Runs {
    parsed_style: ParsedStyle,
    font: Font,
    length: usize,
    is_in_text: bool,
}

impl Runs {
    fn follow(&mut self, node: &Node<'_>) {
        match *node {
            Node::Open("r", _) => self.font = Font::default(),
            Node::Open("t", _) => self.is_in_text = true,
            Node::Open(name, tag) => note_font(&mut self.font, name, tag),
            Node::Close(_) => self.is_in_text = false,
            Node::Text(text) if self.is_in_text => {
                if !text.trim().is_empty() {
                    self.parsed_style.add_run(self.length, std::mem::take(&mut self.font));
                }
                self.length += text.chars().count();
            }
            Node::Text(_) => {}
        }
    }
}

fn count(items: &mut u32) -> Result<(), Problem> {
    *items += 1;
    if *items as usize > limits::WORKBOOK_ITEMS {
        Err(passes_limit(limits::WORKBOOK_ITEMS, "texts and styles"))
    } else {
        Ok(())
    }
}

impl Shared {
    pub fn of(package: &mut Package<'_>, detail: Detail) -> Result<Self, Problem> {
        let mut shared = Self::default();
        let mut targets = FxHashMap::default();
        package.walk("xl/_rels/workbook.xml.rels", |node| {
            if let Node::Open("Relationship", tag) = node {
                targets.extend(tag.get("Id").zip(tag.get("Target")));
            }
            Ok(())
        })?;
        package.walk("xl/workbook.xml", |node| {
            match node {
                Node::Open("calcPr", tag) => {
                    shared.calculation = Calculation {
                        is_awaited: tag.is("fullCalcOnLoad", YES),
                        may_be_stale: tag.is("calcMode", &["manual"])
                            || tag.is("calcCompleted", NO),
                        is_as_shown: tag.is("fullPrecision", NO),
                    }
                }
                Node::Open("sheet", tag) => {
                    let part = |target: &String| {
                        target.strip_prefix('/').map_or(
                            format!("xl/{}", target.trim_start_matches("xl/")),
                            String::from,
                        )
                    };
                    shared.parts.extend(
                        tag.get("name")
                            .zip(tag.get("id").and_then(|id| targets.get(&id).map(part))),
                    );
                }
                _ => {}
            }
            Ok(())
        })?;
        shared.read_styles(package, detail)?;
        let mut runs = Runs::default();
        let mut texts = 0;
        package.walk("xl/sharedStrings.xml", |node| {
            runs.follow(&node);
            if let Node::Close("si") = node {
                let parsed_style = std::mem::take(&mut runs).parsed_style;
                shared.texts.extend(
                    (parsed_style != ParsedStyle::default()).then_some((texts, parsed_style)),
                );
                count(&mut texts)?;
            }
            Ok(())
        })?;
        Ok(shared)
    }

    fn read_styles(&mut self, package: &mut Package<'_>, detail: Detail) -> Result<(), Problem> {
        let mut formats = FxHashMap::default();
        let mut fonts = Vec::new();
        let mut list = String::new();
        let mut items = 0;
        package.walk("xl/styles.xml", |node| {
            let Node::Open(name, tag) = node else { return Ok(()) };
            match (list.as_str(), name) {
                (_, "numFmts" | "fonts" | "fills" | "cellXfs" | "cellStyleXfs" | "dxfs") => {
                    list = name.into()
                }
                ("numFmts", "numFmt") => formats.extend(
                    tag.number("numFmtId")
                        .map(|id| (id, NumberFormat::of(id, tag.get("formatCode").as_deref()))),
                ),
                ("fonts", "font") => fonts.push(Font::default()),
                ("fonts", _) => {
                    fonts.last_mut().into_iter().for_each(|font| note_font(font, name, tag))
                }
                ("cellXfs", "xf") => {
                    let format = tag.number("numFmtId").unwrap_or(0);
                    let font = tag.number("fontId").unwrap_or(0);
                    let format = formats
                        .get(&format)
                        .cloned()
                        .unwrap_or_else(|| NumberFormat::of(format, None));
                    self.styles.push(ParsedStyle::of(
                        format,
                        fonts.get(font as usize).copied().unwrap_or_default(),
                        detail,
                    ));
                }
                _ => {}
            }
            count(&mut items)
        })
    }

    /// The parts of one `kind`, such as `/table`, that belong to `sheet`.
    pub fn related(
        &self,
        package: &mut Package<'_>,
        sheet: &str,
        kind: &str,
    ) -> Result<std::collections::BTreeSet<String>, Problem> {
        let part = self.parts.get(sheet).and_then(|part| part.rsplit_once('/'));
        let Some((folder, file)) = part else { return Ok(Default::default()) };
        let mut parts = std::collections::BTreeSet::new();
        package.walk(&format!("{folder}/_rels/{file}.rels"), |node| {
            if let Node::Open("Relationship", tag) = node
                && tag.get("Type").is_some_and(|found| found.ends_with(kind))
                && parts.len() < limits::SHEETS
            {
                let target = tag.get("Target").unwrap_or_default();
                parts.insert(target.replace("../", "xl/").trim_start_matches('/').to_owned());
            }
            Ok(())
        })?;
        Ok(parts)
    }

    /// Whether any cell could have a format that does more than round a number or show it as a percentage.
    pub fn has_telling_format(&self) -> bool {
        let mut formats = self.styles.iter().filter_map(|style| style.format.as_deref());
        formats
            .any(|format| format.telling_text(1.0).is_some() || format.telling_text(-1.0).is_some())
    }

    /// The Excel tables on one sheet, each with its totals row if it has one.
    pub fn tables(
        &self,
        package: &mut Package<'_>,
        sheet: &str,
    ) -> Result<Vec<(NamedRange, Option<Area>)>, Problem> {
        let parts = self.related(package, sheet, "/table")?;
        let mut tables = Vec::new();
        for part in parts {
            package.walk(&part, |node| {
                if let Node::Open("table", tag) = node
                    && let Some((name, cells)) = tag.get("displayName").zip(tag.get("ref"))
                {
                    let has_totals = tag.number("totalsRowCount").is_some_and(|count| count > 0);
                    let totals = referred(tag)
                        .filter(|_| has_totals)
                        .map(|all| Area { top: all.bottom, ..all });
                    tables.push((NamedRange { name, reference: on_sheet(sheet, cells) }, totals));
                }
                Ok(())
            })?;
        }
        Ok(tables)
    }

    /// The styles of one sheet; `None` if its part cannot be found.
    pub fn sheet(
        &self,
        package: &mut Package<'_>,
        name: &str,
    ) -> Result<Option<SheetStyles>, Problem> {
        let Some(part) = self.parts.get(name).filter(|part| package.has(part)) else {
            return Ok(None);
        };
        let mut styles = SheetStyles::default();
        let mut runs = Runs::default();
        let mut value = String::new();
        let mut next_row = 0;
        let mut cell = (0, 0);
        let mut next_column = 0;
        let mut style = 0;
        let mut is_shared = false;
        package.walk(part, |node| {
            runs.follow(&node);
            match node {
                Node::Open("col", tag) if tag.is("hidden", YES) || tag.is("width", &["0"]) => {
                    styles.hidden_columns.extend(
                        tag.number("min")
                            .zip(tag.number("max"))
                            .map(|(first, last)| first.saturating_sub(1)..last),
                    );
                }
                Node::Open("row", tag) => {
                    let row = tag.number("r").map_or(next_row, |line| line.saturating_sub(1));
                    (cell.0, next_row, next_column) = (row, row.saturating_add(1), 0);
                    styles.hidden_rows.extend(
                        (tag.is("hidden", YES) || tag.is("ht", &["0"])).then_some(row..next_row),
                    );
                }
                Node::Open("c", tag) => {
                    cell = tag
                        .get("r")
                        .and_then(|reference| Position::parse(&reference))
                        .map(|cell| (cell.line - 1, cell.column as u32))
                        .unwrap_or((cell.0, next_column));
                    (next_column, style, is_shared) =
                        (cell.1 + 1, tag.number("s").unwrap_or(0), tag.is("t", &["s"]));
                    (runs, value) = Default::default();
                }
                Node::Open("f", tag) if tag.is("t", &["array"]) => {
                    styles.arrays.extend(
                        referred(tag).filter(|area| !area.is_cell()).map(|area| (cell, area)),
                    );
                }
                Node::Open("mergeCell", tag) => styles.merges.extend(referred(tag)),
                Node::Text(text) if value.len() < 20 => value += text,
                Node::Close("c") if !value.is_empty() => {
                    let text = if is_shared {
                        value.trim().parse().ok().and_then(|at| self.texts.get(&at))
                    } else {
                        (runs.length > 0).then_some(&runs.parsed_style)
                    };
                    styles.set(
                        cell,
                        self.styles.get(style as usize).cloned().unwrap_or_default().and(text),
                    );
                }
                _ => {}
            }
            Ok(())
        })?;
        Ok(Some(styles))
    }
}
