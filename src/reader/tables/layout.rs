//! Slips in a table's layout that would lose or shift its values unseen.

use rustc_hash::FxHashMap;

use super::headings::Heading;
use super::unread::LocatedTable;
use super::{keys, triangle};
use crate::calc::spec::Role;
use crate::calc::{Field, KeyRole, Kind};
use crate::document::toml_string;
use crate::error::{MOST_PROBLEMS, Problem, quoted, some_of};
use crate::reader::values::cell;
use crate::reader::values::dates::{could_be_day_first, read_date};
use crate::sheets::grid::Dialect;
use crate::sheets::numbers::{self, Mark};
use crate::sheets::reference::Area;

/// Whether `row` reads as a row of data.
fn is_data(located: &LocatedTable<'_>, row: usize, mark: Mark) -> bool {
    let LocatedTable { request, grid, header, .. } = *located;
    let named = header.columns.iter().enumerate();
    let mut cells = named.filter_map(|(at, &column)| Some((at, grid.cell(row, column?))));
    // Any words pass for a name, so a title is told from data by a number, date or choice.
    let mut is_telling = false;
    let reads = cells.all(|(at, typed)| {
        let field = request.field(at);
        if typed.text.is_empty() {
            return field.role != Role::Required;
        }
        is_telling |= field.unit.kind() != Kind::Text || !field.choices.is_empty();
        let is_key = at < request.keys.len() && keys::could_be(request, at, typed.text);
        is_key || cell::read(field, cell::fraction(field, typed).0, mark).is_ok()
    });
    reads && is_telling
}

/// The first row above the header that reads as data, as when a sort took the header along.
pub fn data_above(located: &LocatedTable<'_>, mark: Mark) -> Option<Problem> {
    let LocatedTable { grid, header, .. } = *located;
    // In a grid only the keys are known, and a title can begin with a year.
    let has_values = |row: usize| {
        let mut cells = header.across_columns().iter().map(|(_, at)| grid.cell(row, *at).text);
        header.across.is_none() || cells.any(numbers::is_number)
    };
    let row = (0..header.row).find(|&row| {
        grid.filled(row).count() > 1 && has_values(row) && is_data(located, row, mark)
    })?;
    let line = grid.frame.line_name(grid.line(header.row));
    let message = format!("this row is data, but the header is on {line}");
    Some(Problem::new(message, "move the header above every row").at(grid.place(row, 0)))
}

/// A range that begins below its header would lose its first row.
pub fn refuse_data_as_header(located: &LocatedTable<'_>, mark: Mark) -> Result<(), Problem> {
    let LocatedTable { request, grid, header, .. } = *located;
    let has_named_key = header
        .headings
        .iter()
        .any(|heading| request.spec.keys.iter().any(|key| heading.names(key)));
    let is_in_doubt = request.has_header && request.range.is_some() && !has_named_key;
    if is_in_doubt && is_data(located, header.row, mark) {
        let remedy = "begin the range with its header, or say header = false";
        let problem = Problem::new("this row is data, where the header should be", remedy);
        return Err(problem.at(header.place(grid)));
    }
    Ok(())
}

/// Rows of a text file with too many cells. An unquoted comma moves the rest of its row along.
pub fn shifted_rows(located: &LocatedTable<'_>) -> Vec<Problem> {
    let LocatedTable { request, grid, header, .. } = *located;
    if grid.dialect == Dialect::Workbook || !request.has_header {
        return Vec::new();
    }
    let rows = located.body();
    let length = rows.clone().count();
    // Some programs end every row but the header with a delimiter.
    let mut counts = FxHashMap::<usize, usize>::default();
    rows.clone().for_each(|row| *counts.entry(grid.fields(row)).or_default() += 1);
    let usual = counts.into_iter().find(|&(_, count)| count * 2 > length);
    let usual = usual.map_or(0, |(fields, _)| fields);
    let most = usual.max(grid.fields(header.row));

    let problem = |row| {
        let last = grid.width(row) - 1;
        // A note beside the table stands in a column that the header and most rows have, empty.
        let has_room = last < grid.fields(header.row).min(usual);
        let message = if last >= grid.width(header.row) && !has_room {
            format!("{} lies beyond the last header", quoted(grid.cell(row, last).text))
        } else if grid.fields(row) > most {
            format!("this row has {} cells, and the others have {most}", grid.fields(row))
        } else {
            return None;
        };
        let remedy =
            "put quotes around any value that has a comma in it, or give every column a header";
        Some(Problem::new(message, remedy).at(grid.place(row, last)))
    };
    rows.filter_map(problem).take(MOST_PROBLEMS).collect()
}

/// Rows of a text file that stop short, as when a cell was lost or the file was cut off.
pub fn short_rows(located: &LocatedTable<'_>) -> Option<Problem> {
    let LocatedTable { grid, header, .. } = *located;
    let rows = header.first..located.footer.end;
    if grid.dialect == Dialect::Workbook {
        return None;
    }
    let last = rows.clone().last()?;
    let width = grid.width(header.row);
    // Many programs leave out the empty cells at the end of every row, and a triangle is ragged.
    let short: Vec<_> =
        located.body().filter(|&row| header.across.is_none() && grid.fields(row) < width).collect();
    let is_rare = short.len() == 1 || short.len() * 10 < rows.len();
    let places = |row| {
        grid.cell(row, grid.fields(last) - 1)
            .text
            .rsplit_once('.')
            .map_or(0, |(_, places)| places.len())
    };
    let lacks_places = rows.len() > 2
        && numbers::is_number(grid.cell(last, grid.fields(last) - 1).text)
        && rows.clone().all(|row| {
            row == last || (places(row) == places(rows.start) && places(row) > places(last))
        });
    if grid.ends_in_mid_line
        && rows.end == grid.len()
        && (lacks_places || (is_rare && short.last() == Some(&last)))
    {
        let message = "the file may be cut short: its last row is shorter than the others, and has no line end";
        return Some(
            Problem::new(message, "check that row, and that none should follow it")
                .at(grid.place(last, grid.fields(last) - 1)),
        );
    }
    let lines: Vec<_> =
        short.iter().map(|&row| grid.frame.editor_line(grid.line(row)).to_string()).collect();
    let message =
        format!("the header has {width} cells, and these lines have fewer: {}", some_of(&lines));
    let notice = Problem::new(
        message,
        "check that no cell is missing before the last, and that the file is not cut short",
    );
    let &row = short.first()?;
    is_rare.then(|| notice.at(grid.place(row, grid.fields(row))))
}

/// A column in which every formula stores 0. Programs that write formulas and cannot calculate them
/// leave that, and ask for a calculation when the workbook is opened. It is then an error.
pub fn uncalculated(located: &LocatedTable<'_>) -> Result<Option<Problem>, Problem> {
    let LocatedTable { request, grid, header, .. } = *located;
    // Our own exports store true results, and ask for a calculation too.
    let columns = header.read(request).into_iter();
    if grid.dialect != Dialect::Workbook || header.marks.is_some() {
        return Ok(None);
    }
    let placeholder = |(column, ..): (usize, _, _)| {
        let cells = located.body().map(|row| (row, grid.cell(row, column)));
        let is_calculated = cells.clone().any(|(_, cell)| cell.style.is_formula && !cell.is_zero());
        Some(grid.place(
            cells.clone().find(|(_, cell)| cell.style.is_formula && !is_calculated)?.0,
            column,
        ))
    };
    // One of a filer's results can well be 0, where others show that the sheet was calculated.
    let mut cells = located.body().flat_map(|row| grid.cells(row));
    if request.is_published && cells.any(|(_, cell)| cell.style.is_formula && !cell.is_zero()) {
        return Ok(None);
    }
    let Some(place) = columns.filter_map(placeholder).next() else { return Ok(None) };
    let remedy = "open the workbook in Excel, recalculate it, and save it again";
    if grid.declared.calculation.is_awaited {
        Err(Problem::new("the formulas of this column were never calculated, and store 0", remedy)
            .at(place))
    } else {
        Ok(Some(Problem::new("every formula of this column stores 0, as it would if it had never been calculated", format!("if that is not right, {remedy}")).at(place)))
    }
}

/// Formulas among the cells that are read, in a workbook that does not keep their results up to date.
pub fn stale_results(located: &LocatedTable<'_>) -> Option<Problem> {
    let LocatedTable { grid, header, .. } = *located;
    if !grid.declared.calculation.may_be_stale {
        return None;
    }
    let mut cells = located.body().flat_map(|row| grid.cells(row));
    cells.find(|(column, cell)| cell.style.is_formula && header.is_read(*column))?;
    let message = "this workbook was saved with calculation set to manual or unfinished, so the results of its formulas may be stale";
    Some(
        Problem::new(message, "open it in Excel, set calculation to automatic, and save it again")
            .in_file(&grid.frame.file),
    )
}

/// A valuation that falls between those of a triangle would be left out as an extra column.
pub fn refuse_off_cycle(located: &LocatedTable<'_>) -> Result<(), Problem> {
    let LocatedTable { request, grid, header, .. } = *located;
    let Some(across) =
        header.across.as_ref().filter(|_| request.may_be_triangle() && request.columns.is_empty())
    else {
        return Ok(());
    };
    let is_by_date = across.columns.iter().all(|(text, _)| triangle::year(text).is_some());
    let is_valuation = |heading: &&Heading| {
        let text = &heading.last.text;
        (read_date(text).is_some() || triangle::is_quarter(text))
            && located.body().any(|row| numbers::is_number(grid.cell(row, heading.column).text))
    };
    let Some(heading) = header.unread().find(is_valuation).filter(|_| is_by_date) else {
        return Ok(());
    };
    let message = format!(
        "the valuation of {} is off the yearly cycle of the others, and a triangle has one valuation a year",
        quoted(&heading.last.text)
    );
    let remedy = format!(
        "to do without it, remove its column, or {} and end that before it; to use it, give the triangle by its ages in months, with a valuation at that date in every year",
        request.syntax.ranging()
    );
    Err(Problem::new(message, remedy).at(grid.place(header.row, heading.column)))
}

/// Origins that are counted from 0 or 1, where years are wanted. One refusal says how to give the years.
pub fn refuse_counted_origins(located: &LocatedTable<'_>) -> Result<(), Problem> {
    let LocatedTable { request, grid, header, .. } = *located;
    let Some((at, column)) =
        request.key(KeyRole::Origin).and_then(|at| Some((at, header.columns[at]?)))
    else {
        return Ok(());
    };
    let origins = located.body().map(|row| grid.cell(row, column).text);
    let Some(counts) = triangle::counts(origins).filter(|_| !request.field(at).admits(&1.into()))
    else {
        return Ok(());
    };
    let Some(used) = request.range.or_else(|| grid.used_area()) else { return Ok(()) };
    let last = located.footer.end - 1;
    let range = grid.frame.area(Area {
        top: grid.line(header.row),
        bottom: grid.line(last),
        left: column.min(used.left),
        ..used
    });
    let measure =
        request.keys[0].constant().map(|measure| format!("/{measure}")).unwrap_or_default();
    let sheet = match grid.frame.sheet.as_str() {
        "" => String::new(),
        sheet => format!(" sheet = {},", toml_string(sheet)),
    };
    // The year is only an example, which ends the triangle in a recent one.
    let first = 2024 - counts.iter().max().unwrap_or(&0);
    let remedy = format!(
        "read it in a [[read]] block with into = \"{}{measure}\", file = {},{sheet} range = \"{range}\", and the year of the first origin as keys = {{ {} = {first} }}",
        request.spec.name,
        toml_string(grid.frame.file_name()),
        request.field(at).name
    );
    let message = "these origins are counted, and are not years";
    Err(Problem::new(message, remedy).at(grid.place(header.first, column)))
}

/// Dates that are read with the month first, where something suggests that the day is.
pub fn day_first(located: &LocatedTable<'_>) -> Option<Problem> {
    let LocatedTable { request, grid, header, .. } = *located;
    let doubt = |(column, _, field): (usize, _, &Field)| {
        if field.unit.kind() != Kind::Date {
            return None;
        }
        let cells = located.body().map(|row| (row, grid.cell(row, column).text));
        let dates = cells.filter_map(|(row, text)| Some((row, text, read_date(text)?)));
        // Changes take effect on the first of a month, and seldom on the 7th of January.
        let is_suggested =
            grid.dialect == Dialect::Semicolon || dates.clone().all(|(.., date)| date.month() == 1);
        let is_settled = dates.clone().any(|(_, text, date)| date.day() > 12 && text.contains('/'));
        let (row, text, date) = dates
            .clone()
            .find(|(_, text, _)| is_suggested && !is_settled && could_be_day_first(text))?;
        let message = format!(
            "{} is read as {}, but the day may come first in this file",
            quoted(text),
            date.strftime("%B %-d, %Y")
        );
        Some(Problem::new(message, "write the dates as year-month-day").at(grid.place(row, column)))
    };
    header.read(request).into_iter().find_map(doubt)
}

/// Years that the user gives must keep step with any that the sheet shows beside them, such as `2019-20`.
pub fn given_years(located: &LocatedTable<'_>) -> Result<Option<Problem>, Problem> {
    let LocatedTable { request, grid, header, .. } = *located;
    let given = header.down.iter().find(|(key, _)| request.field(*key).holds_years());
    let labels = request.range.map(|range| range.left).filter(|&column| !header.is_read(column));
    let Some(((_, given), column)) = given.zip(labels) else { return Ok(None) };
    let pair = |(row, given): (usize, &String)| {
        let shown = super::blocks::origin_year(grid.cell(row, column).text)?;
        Some((row, shown, given.parse::<i32>().ok()?))
    };
    // A column that holds anything else is no column of years.
    let pairs: Option<Vec<_>> = located.body().zip(given).map(pair).collect();
    let pairs = pairs.unwrap_or_default();
    let Some(&(_, first_shown, first_given)) = pairs.first() else { return Ok(None) };
    let problem = |&(row, _, given): &(usize, i32, i32), remedy: &str| {
        let message = format!(
            "this row is {}, and `keys` makes it {given}",
            quoted(grid.cell(row, column).text)
        );
        Problem::new(message, remedy).at(grid.place(row, column))
    };
    let offset = i64::from(first_given) - i64::from(first_shown);
    match pairs.iter().find(|(_, shown, given)| i64::from(*given) - i64::from(*shown) != offset) {
        Some(pair) => {
            Err(problem(pair, "list each row's year, as in keys = { year = [2021, 2023] }"))
        }
        None => {
            Ok((offset != 0).then(|| problem(&pairs[0], "correct `keys`, unless that is meant")))
        }
    }
}

/// A second panel of the same table, as on a page of rates that is printed in two columns.
pub fn second_panel(located: &LocatedTable<'_>) -> Option<Problem> {
    let LocatedTable { request, grid, header, .. } = *located;
    let key = header.heading(*header.columns.iter().take(request.keys.len()).flatten().next()?)?;
    let again = header.unread().find(|other| other.last.is_same(&key.last))?;
    let keys = |column| located.body().map(move |row| grid.cell(row, column).text);
    let known: rustc_hash::FxHashSet<_> = keys(key.column).collect();
    let unread = keys(again.column).find(|text| !text.is_empty() && !known.contains(text))?;
    let message = format!(
        "{} heads a second column, whose rows, such as {}, are not read",
        quoted(again.text()),
        quoted(unread)
    );
    let remedy = "if the table goes on there, put those rows under the others, or in a filing give each panel a [[read]] block with its range";
    Some(Problem::new(message, remedy).at(grid.place(header.row, again.column)))
}
