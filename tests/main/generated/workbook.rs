//! The workbooks of generated exhibits, recalculated by LibreOffice before and after edits.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

use calamine::{Data, Reader, Xlsx, open_workbook};

use super::model::{Datum, TABLES, Values, address, layout};
use super::oracle::evaluate;
use super::{Trial, seeds};
use crate::libreoffice::{edit_parts, strip_results};
use crate::sandbox::Sandbox;

const YELLOW: &str = "FFFFF8DC";
/// One run of LibreOffice takes this many models.
const BATCH: usize = 40;

/// A cell of a workbook: the part that holds its sheet, and a reference such as `C3`.
type Place = (String, String);

/// The value and the place of each cell, by address.
fn cells(path: &Path) -> BTreeMap<String, (Datum, Place)> {
    let mut workbook: Xlsx<_> = open_workbook(path).unwrap();
    let datum = |data: &Data| match data {
        Data::Float(number) => Datum::Number(*number),
        Data::Bool(flag) => Datum::Flag(*flag),
        Data::DateTime(moment) => {
            let (year, month, day, ..) = moment.to_ymd_hms_milli();
            Datum::Date(year.into(), month.into(), day.into())
        }
        other => Datum::Text(other.to_string()),
    };
    let mut cells = BTreeMap::new();
    for (at, (table, range)) in workbook.worksheets().into_iter().enumerate() {
        if TABLES.iter().all(|layout| layout.name != table) {
            continue;
        }
        let rows: Vec<_> = range.rows().collect();
        let keys = layout(&table).keys.len();
        let mut add = |address: String, row: usize, column: usize| {
            let reference = format!("{}{}", char::from(b'A' + column as u8), row + 1);
            cells.insert(
                address,
                (
                    datum(&rows[row][column]),
                    (format!("xl/worksheets/sheet{}.xml", at + 1), reference),
                ),
            );
        };
        for row in 1..rows.len() {
            if keys == 0 {
                add(address(&table, &[], &rows[row][0].to_string()), row, 1);
            } else if row > 1 {
                let key: Vec<_> = rows[row][..keys].iter().map(datum).collect();
                (keys..rows[1].len() - 1).for_each(|column| {
                    add(address(&table, &key, &rows[1][column].to_string()), row, column)
                });
            }
        }
    }
    cells
}

fn part(path: &Path, name: &str) -> String {
    let mut archive = zip::ZipArchive::new(std::fs::File::open(path).unwrap()).unwrap();
    let mut xml = String::new();
    archive.by_name(name).unwrap().read_to_string(&mut xml).unwrap();
    xml
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    text.split_once(start).unwrap().1.split_once(end).unwrap().0
}

fn is_yellow(path: &Path, (sheet, reference): &Place) -> bool {
    let styles = part(path, "xl/styles.xml");
    let style: usize =
        between(&part(path, sheet), &format!("<c r=\"{reference}\" s=\""), "\"").parse().unwrap();
    let format = between(&styles, "<cellXfs", "</cellXfs>").split("<xf ").nth(style + 1).unwrap();
    let fill: usize = between(format, "fillId=\"", "\"").parse().unwrap();
    styles.split("<fill>").nth(fill + 1).unwrap().split("</fill>").next().unwrap().contains(YELLOW)
}

fn set(path: &Path, (sheet, reference): &Place, value: &Datum) {
    let stored = match *value {
        Datum::Flag(flag) => u8::from(flag).to_string(),
        Datum::Date(year, month, day) => {
            let date = jiff::civil::date(year as i16, month as i8, day as i8);
            (date - jiff::civil::date(1899, 12, 30)).get_days().to_string()
        }
        _ => value.to_string(),
    };
    edit_parts(path, |name, xml| {
        if name != sheet {
            return xml;
        }
        let start = xml.find(&format!("<c r=\"{reference}\"")).unwrap();
        let (before, rest) = xml.split_at(start + xml[start..].find("<v>").unwrap());
        format!("{before}<v>{stored}{}", &rest[rest.find("</v>").unwrap()..])
    });
}

/// Writes a workbook as exported and some with edits, and gives each file with what it must come to.
fn workbooks(trial: &mut Trial, office: &Sandbox) -> Vec<(String, Values)> {
    trial.model.write(&trial.sandbox, "", "");
    trial.record("f");
    let exported = trial.sandbox.run("export f --to f.xlsx");
    // An interpolation among rows that a long condition picks can pass Excel's limit, and is refused.
    if exported.err.contains("than Excel allows") {
        let column = exported.err.split(" is longer").next().unwrap().rsplit('/').next().unwrap();
        let exhibit = trial.sandbox.read("f/generated.exhibit.toml");
        let line = exhibit.lines().find(|line| line.starts_with(&format!("{column} ="))).unwrap();
        assert!(line.contains("interpolate"), "{}", trial.describe(&[]));
        println!("too long for Excel: {line}");
        return Vec::new();
    }
    assert_eq!(exported.status, Some(0), "{}", exported.err);
    let path = trial.sandbox.path("f.xlsx");
    let cells = cells(&path);
    let mut yellow = trial.given();
    yellow.retain(|address| is_yellow(&path, &cells[address].1));
    strip_results(&path);
    let mut files = Vec::new();
    for edits in [0, 2, 30] {
        let (model, changes) = trial.changed(&yellow, if yellow.is_empty() { 0 } else { edits });
        let Ok(expected) = evaluate(&model) else { continue };
        let file = format!("{}-{edits}.xlsx", trial.seed);
        std::fs::copy(&path, office.path(&file)).unwrap();
        for (address, _) in changes.iter() {
            set(&office.path(&file), &cells[address].1, &model.inputs[address])
        }
        files.push((file, expected));
    }
    files
}

#[test]
#[ignore = "needs LibreOffice"]
fn libreoffice_agrees_before_and_after_edits_to_yellow_cells() {
    let mut count = 0;
    for batch in seeds(BATCH as u64).chunks(BATCH) {
        let office = Sandbox::new();
        let mut trials: Vec<_> = batch.iter().map(|&seed| Trial::new(seed)).collect();
        let files: Vec<_> = trials.iter_mut().map(|trial| workbooks(trial, &office)).collect();
        let names = files.iter().flatten().map(|(name, _)| name.clone());
        let arguments = ["--outdir".into(), "recalculated".into()].into_iter().chain(names);
        office.convert(&arguments.collect::<Vec<_>>(), "xlsx");
        for (trial, files) in trials.iter().zip(files) {
            for (name, expected) in files {
                let found = cells(&office.path(&format!("recalculated/{name}")));
                trial.assert_same(
                    &found.into_iter().map(|(address, (value, _))| (address, value)).collect(),
                    &expected,
                );
                count += 1;
            }
        }
    }
    println!("{count} workbooks");
    assert!(count > 0);
}
