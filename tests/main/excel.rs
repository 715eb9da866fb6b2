//! Workbooks: what is stored in them, and what a spreadsheet computes from them.

use std::collections::HashMap;
use std::path::Path;

use calamine::{Data, Reader, Xlsx, open_workbook};
use rateledger::{Filing, Value};

use crate::libreoffice::{edit_sheets, recalculate, strip_results};
use crate::sandbox::Sandbox;

/// Where a value stands in a workbook, and what is stored there.
#[derive(Debug)]
pub struct Placed {
    /// Counted from 1, as the parts of the file are.
    pub sheet: usize,
    /// Such as `C5`.
    pub cell: String,
    pub data: Data,
}

/// Every cell of a filing's workbook, by address.
pub fn cells(path: &Path, filing: &Filing) -> HashMap<String, Placed> {
    let mut workbook: Xlsx<_> = open_workbook(path).unwrap();
    let keys: HashMap<_, _> = filing
        .figures()
        .map(|figure| {
            let parts: Vec<_> = figure.address.as_str().split('/').collect();
            ((parts[0].to_owned(), parts[parts.len() - 1].to_owned()), parts.len() - 2)
        })
        .collect();
    let text = |data: &Data| match data {
        Data::DateTime(moment) => {
            let (year, month, day, ..) = moment.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02}")
        }
        other => other.to_string(),
    };
    let mut cells = HashMap::new();
    for (at, sheet) in workbook.sheet_names().iter().enumerate() {
        let range = workbook.worksheet_range(sheet).unwrap();
        let head = sheet.trim_end_matches("_settings");
        let rows = range.rows().collect::<Vec<_>>();
        let mut add = |address: String, row: usize, column: usize| {
            let data = match &rows[row][column] {
                date @ Data::DateTime(_) => Data::String(text(date)),
                other => other.clone(),
            };
            let cell = rust_xlsxwriter::utility::row_col_to_cell(row as u32, column as u16);
            cells.insert(address, Placed { sheet: at + 1, cell, data });
        };
        if rows[0][0] == "name" {
            (1..rows.len()).for_each(|row| add(format!("{head}/{}", rows[row][0]), row, 1));
            continue;
        }
        let names = rows.get(1).map_or(&[][..], |names| &names[..names.len() - 1]);
        let Some(&count) = names.last().and_then(|last| keys.get(&(head.into(), last.to_string())))
        else {
            continue;
        };
        for (row, line) in rows.iter().enumerate().skip(2) {
            let start = if row + 1 == rows.len() && line[0] == "Total" {
                format!("{head}_total")
            } else {
                format!("{head}/{}", line[..count].iter().map(text).collect::<Vec<_>>().join("/"))
            };
            names
                .iter()
                .enumerate()
                .for_each(|(column, name)| add(format!("{start}/{name}"), row, column));
        }
    }
    cells
}

#[track_caller]
pub fn assert_agrees(path: &Path, filing: &Filing) {
    let cells = cells(path, filing);
    let differing = filing.figures().filter_map(|figure| {
        let found = cells.get(figure.address.as_str()).map(|placed| &placed.data);
        let agrees = match (&figure.value, found) {
            (Value::Number(ours), Some(Data::Float(theirs))) => {
                let ours: f64 = ours.to_string().parse().unwrap();
                (ours - theirs).abs() <= 1e-9 * ours.abs().max(1.0)
            }
            (Value::Flag(ours), Some(Data::Bool(theirs))) => ours == theirs,
            (Value::Flag(ours), Some(Data::Float(theirs))) => f64::from(*ours) == *theirs,
            (Value::Blank, Some(Data::Empty)) => true,
            (Value::Blank | Value::Text(_) | Value::Date(_), Some(Data::String(theirs))) => {
                figure.value.to_string() == *theirs
            }
            _ => false,
        };
        (!agrees).then(|| {
            format!("{} is {}, and {found:?} in the workbook", figure.address, figure.value)
        })
    });
    let differing: Vec<_> = differing.collect();
    assert!(
        differing.is_empty(),
        "{} cells differ:\n{}",
        differing.len(),
        differing[..differing.len().min(25)].join("\n")
    );
}

#[test]
fn a_workbook_stores_every_value_and_a_formula_for_each_computed_one() {
    let sandbox = crate::review::hostile();
    sandbox.ok("export small-book --to book.xlsx");
    let filing = sandbox.workspace().filing("small-book").unwrap();
    assert_agrees(&sandbox.path("book.xlsx"), &filing);

    let mut workbook: Xlsx<_> = open_workbook(sandbox.path("book.xlsx")).unwrap();
    let sheets = workbook.sheet_names();
    let formulas: Vec<_> = sheets
        .iter()
        .flat_map(|sheet| {
            workbook
                .worksheet_formula(sheet)
                .unwrap()
                .used_cells()
                .map(|cell| cell.2.clone())
                .collect::<Vec<_>>()
        })
        .collect();
    assert_eq!(
        formulas.len(),
        filing
            .figures()
            .filter(|figure| figure.origin.is_none() || figure.reason.is_some())
            .count()
    );
    assert!(formulas.iter().all(|formula| formula != "1+1" && !formula.contains("SUM(1)")));

    let mut has = |sheet: &str, text: &str| {
        workbook.worksheet_range(sheet).unwrap().used_cells().any(|cell| *cell.2 == *text)
    };
    assert!(
        has("contents", &filing.hashes().root)
            && has("rates", "illustrative")
            && has("rates", "0005")
    );
}

#[test]
fn settled_conditions_are_folded_and_triangles_are_laid_out() {
    let sandbox = Sandbox::new();
    sandbox.ok("export example --to example.xlsx");
    let mut workbook: Xlsx<_> = open_workbook(sandbox.path("example.xlsx")).unwrap();
    for sheet in workbook.sheet_names() {
        let formulas = workbook.worksheet_formula(&sheet).unwrap();
        assert!(formulas.used_cells().all(|cell| !cell.2.contains("\"\"<>\"\"")), "{sheet}");
    }
    // The first two reports of claims for 2012, as triangles.csv has them
    let layout = workbook.worksheet_range("triangle layout").unwrap();
    assert_eq!(
        layout[2][..3].iter().map(ToString::to_string).collect::<Vec<_>>(),
        ["2012", "68", "70"]
    );
}

#[test]
fn a_diff_exports_with_its_marks_and_its_attribution() {
    let sandbox = Sandbox::new();
    sandbox.ok("export 2501 2501-amended --to diff.xlsx");
    let mut workbook: Xlsx<_> = open_workbook(sandbox.path("diff.xlsx")).unwrap();
    let mut line = |sheet: &str, start: &str| {
        let range = workbook.worksheet_range(sheet).unwrap();
        let row = range.rows().find(|row| row[0].to_string().starts_with(start)).unwrap();
        row.iter().map(ToString::to_string).collect::<Vec<_>>().join("|")
    };
    assert!(
        line("changes", "summary/residual_change")
            .starts_with("summary/residual_change|changed|-0.0571|-0.0908|-0.0337|")
    );
    assert!(line("changes", "rates/").contains("|illustrative|"));
    assert!(line("why", "Selection").contains("|-0.0337"));
}

#[test]
#[ignore = "needs LibreOffice"]
fn libreoffice_computes_every_cell_as_the_ledger_has_it() {
    let sandbox = Sandbox::with_book();
    sandbox.ok("record book");
    for id in ["2501", "2501-amended", "2403", "example", "small-book"] {
        let path = sandbox.path(&format!("{id}.xlsx"));
        sandbox.ok(&format!("export {id} --to {id}.xlsx"));
        strip_results(&path);
        assert_agrees(&recalculate(&path), &sandbox.workspace().filing(id).unwrap());
    }
}

/// `1a` stands between the two classes of the unit `1A`, and Excel's `=` ignores case.
#[test]
#[ignore = "needs LibreOffice"]
fn keys_that_differ_only_in_case_stay_apart() {
    let sandbox = Sandbox::with_book();
    for file in ["classes", "experience", "rules"].map(|table| format!("book/{table}.csv")) {
        sandbox.write(
            &file,
            sandbox
                .read(&file)
                .replace("0005,", "1A,")
                .replace("0014,", "1b,")
                .replace("0011,", "1a,"),
        );
    }
    let filing = sandbox.record("book").unwrap();
    let path = sandbox.path("book.xlsx");
    sandbox.ok("export small-book --to book.xlsx");
    strip_results(&path);
    assert_agrees(&recalculate(&path), &filing);
}

#[test]
#[ignore = "needs LibreOffice"]
fn a_change_that_needs_fewer_passes_stops_where_the_method_does() {
    let sandbox = Sandbox::with_book();
    let filed = sandbox.record("book").unwrap();
    let path = sandbox.path("book.xlsx");
    sandbox.ok("export small-book --to book.xlsx");
    strip_results(&path);
    edit_sheets(&path, |xml| xml.replace("<v>0.0106</v>", "<v>0.02</v>"));
    let change = ("indication/benefit_change".parse().unwrap(), "0.02".into());
    let tried = sandbox.workspace().what_if(&filed, &[change]).unwrap();
    assert!(tried.figures().count() < filed.figures().count());
    assert_agrees(&recalculate(&path), &tried);
}

#[test]
#[ignore = "needs LibreOffice"]
fn a_changed_input_flows_through_to_the_rates() {
    let sandbox = Sandbox::new();
    let path = sandbox.path("2501.xlsx");
    let address = "indication/medical_loss_ratio".parse().unwrap();
    sandbox.ok("export 2501 --to 2501.xlsx");
    strip_results(&path);
    edit_sheets(&path, |xml| xml.replace("<v>0.2873</v>", "<v>0.32</v>"));
    let filed = sandbox.workspace().filing("2501").unwrap();
    let tried = sandbox.workspace().what_if(&filed, &[(address, "0.32".into())]).unwrap();
    let cells = cells(&recalculate(&path), &filed);
    // The workbook keeps its number of passes, so a group may stop elsewhere within the tolerance.
    for figure in tried.figures().filter(|figure| {
        figure.address.as_str().ends_with("/manual_rate") && !figure.value.is_blank()
    }) {
        let (Data::Float(theirs), ours) = (
            &cells[figure.address.as_str()].data,
            crate::sandbox::float(&tried, figure.address.as_str()),
        ) else {
            panic!()
        };
        assert!((theirs - ours).abs() <= 0.011 * ours + 0.021, "{}", figure.address);
    }
    assert!(
        matches!(cells["statewide/achieved_change"].data, Data::Float(change) if change.abs() < 0.01)
    );
}
