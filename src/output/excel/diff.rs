//! A diff as a workbook.

use rust_xlsxwriter::{Format, Formula, Workbook};

use super::{finish, list_sheet, number_format, write_lines, write_value};
use crate::audit::Figure;
use crate::error::Result;
use crate::output::views::DiffView;

pub(crate) fn diff_workbook(view: &DiffView<'_>) -> Result<Vec<u8>> {
    let diff = view.diff;
    let plain = Format::new();
    let mut workbook = Workbook::new();

    let mut contents = list_sheet(
        ("contents", "The two filings"),
        &[("side", 12), ("filing", 22), ("root sha256", 70), ("title", 70)],
    )?;
    let sides = [("before", diff.before), ("after", diff.after)];
    write_lines(
        &mut contents,
        1,
        sides.map(|(side, filing)| vec![side, &filing.name, &filing.hashes.root, &filing.title]),
        &plain,
    )?;
    workbook.push_worksheet(contents);

    let columns = [
        ("address", 52),
        ("kind", 10),
        ("before", 16),
        ("after", 16),
        ("change", 16),
        ("mark", 18),
        ("label", 44),
        ("reason or source", 80),
    ];
    let mut changes = list_sheet(("changes", "Values that differ"), &columns)?;
    for (row, &pair) in (1..).zip(&diff.pairs) {
        let (book, cell) = diff.either(pair);
        let figure = Figure::of(book, cell);
        let (before, after) = diff.values(pair);
        let format = Format::new().set_num_format(number_format(figure.unit));
        let why = figure.reason.as_ref().unwrap_or(&figure.source);
        write_lines(
            &mut changes,
            row,
            [vec![
                figure.address.as_str(),
                pair.kind().name(),
                "",
                "",
                "",
                diff.marks(pair).name(),
                &figure.label,
                why,
            ]],
            &plain,
        )?;
        write_value(&mut changes, (row, 2), before, &format)?;
        write_value(&mut changes, (row, 3), after, &format)?;
        if let Some(step) = diff.step(pair) {
            changes.write_formula_with_format(
                row,
                4,
                Formula::new(format!("D{0}-C{0}", row + 1)).set_result(step.to_string()),
                &format,
            )?;
        }
    }
    changes.autofilter(0, 0, diff.pairs.len() as u32, columns.len() as u16 - 1)?;
    workbook.push_worksheet(changes);

    if let Some(attribution) = &view.attribution {
        let mut why = list_sheet(
            ("why", "Why it moved"),
            &[(attribution.address.as_str(), 60), ("amount", 16), ("mark", 18)],
        )?;
        let parts = attribution.shares.iter().map(|share| (share.label.as_str(), share.amount));
        let lines = [("Before", attribution.before)]
            .into_iter()
            .chain(parts)
            .chain([("After", attribution.after)]);
        let format = Format::new().set_num_format(number_format(attribution.unit));
        let mut row = 1;
        for (label, amount) in lines {
            write_value(&mut why, (row, 1), &amount.into(), &format)?;
            row = write_lines(&mut why, row, [vec![label, "", attribution.marks.name()]], &plain)?;
        }
        write_lines(&mut why, row + 1, [vec![attribution.sharing]], &plain)?;
        workbook.push_worksheet(why);
    }
    super::add_departures(&mut workbook, &[view.diff.before, view.diff.after])?;
    finish(workbook)
}
