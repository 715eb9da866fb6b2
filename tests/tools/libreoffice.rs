//! Has LibreOffice recalculate a workbook, for the tests and the benchmark.

use std::io::{Cursor, Read, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

/// Rewrites each sheet's XML.
pub fn edit_sheets(workbook: &Path, edit: impl Fn(&str) -> String) {
    edit_parts(
        workbook,
        |name, xml| if name.starts_with("xl/worksheets/sheet") { edit(&xml) } else { xml },
    );
}

/// Rewrites each part of the file, given its name and its XML.
pub fn edit_parts(workbook: &Path, edit: impl Fn(&str, String) -> String) {
    let mut from = zip::ZipArchive::new(Cursor::new(std::fs::read(workbook).unwrap())).unwrap();
    let mut to = zip::ZipWriter::new(std::fs::File::create(workbook).unwrap());
    for at in 0..from.len() {
        let mut part = from.by_index(at).unwrap();
        let mut xml = String::new();
        part.read_to_string(&mut xml).unwrap();
        let name = part.name().unwrap().to_string();
        let xml = edit(&name, xml);
        to.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        to.write_all(xml.as_bytes()).unwrap();
    }
    to.finish().unwrap();
}

/// Takes out every formula's stored result, so that a reader must compute it.
pub fn strip_results(workbook: &Path) {
    edit_sheets(workbook, |xml| {
        let mut pieces = xml.split("</f><v>");
        let first = pieces.next().unwrap().to_owned();
        pieces.fold(first, |text, piece| text + "</f>" + piece.split_once("</v>").unwrap().1)
    });
}

/// Gives the path of the recalculated copy.
pub fn recalculate(workbook: &Path) -> PathBuf {
    let folder = workbook.parent().unwrap();
    let output = Command::new("soffice")
        .arg(format!("-env:UserInstallation=file://{}", folder.join("profile").display()))
        .args(["--headless", "--convert-to", "xlsx", "--outdir"])
        .args([&folder.join("recalculated"), workbook])
        .output()
        .expect("LibreOffice is needed: install libreoffice-calc");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    folder.join("recalculated").join(workbook.file_name().unwrap())
}
