//! A second bureau's method needs nothing but its exhibit files and the five functions that have no default.

use std::sync::{Arc, LazyLock};

use include_dir::{Dir, DirEntry, File};

use crate::bureau::{Bureau, exhibit_sources};
use crate::exhibit::Method;
use crate::{Approval, Destination, Diff, Export, Format, Show, Workspace};

const EXHIBIT: &str = r#"title = "Tariff"
[tariff]
title = "Tariff"
keys = ["class"]
schedule = true
[tariff.column]
class   = { label = "Class", unit = "code" }
present = { label = "Present", unit = "rate" }
rate    = { label = "Rate", unit = "filed_rate", is = "round(present * (1 + level.change), 2)" }
[level]
title = "Level"
[level.column]
change = { label = "Change", unit = "change", headline = true }
"#;

const MANIFEST: &str = r#"id = "farm"
effective = 2030-01-01
[level]
change = "10%"
[tariff.0005]
present = 2
"#;

static CHAPTER: Dir<'_> = Dir::new(
    "",
    &[
        DirEntry::File(File::new("conventions.exhibit.toml", b"title = 'Conventions'")),
        DirEntry::File(File::new("dates.exhibit.toml", include_bytes!("../exhibit/dates.toml"))),
        DirEntry::File(File::new("tariff.exhibit.toml", EXHIBIT.as_bytes())),
    ],
);
static FILINGS: Dir<'_> = Dir::new(
    "",
    &[DirEntry::Dir(Dir::new(
        "farm",
        &[DirEntry::File(File::new("farm/filing.toml", MANIFEST.as_bytes()))],
    ))],
);

/// An illustrative method.
#[derive(Debug)]
struct Tariff;

impl Bureau for Tariff {
    fn method(&self) -> &Arc<Method> {
        static METHOD: LazyLock<Arc<Method>> = LazyLock::new(|| {
            let mut problems = Vec::new();
            let method =
                Method::read(&exhibit_sources(std::slice::from_ref(&CHAPTER)), &[], &mut problems);
            assert_eq!(problems, []);
            method.into()
        });
        &METHOD
    }

    fn revision(&self) -> u32 {
        1
    }

    fn line(&self) -> &'static str {
        "crop"
    }

    fn schedule(&self) -> &'static str {
        "tariff"
    }

    fn filings(&self) -> &'static Dir<'static> {
        &FILINGS
    }
}

#[test]
fn another_bureaus_filing_is_recorded_tried_written_and_approved() -> crate::Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let mut workspace = Workspace::of_bureau(&Tariff, &folder.path().join("ledger.sqlite"))?;
    let filing = workspace.filing("farm")?;
    let rate = "tariff/0005/rate".parse()?;
    assert_eq!(filing.get(&rate)?.shown(), "2.20");
    assert!(workspace.reproduce("farm")?.is_reproduced());
    assert!(workspace.show(&filing, Show::Overview, Format::Json)?.contains(r#""line": "crop""#));
    assert!(workspace.show(&filing, Show::Class("0005"), Format::Table).is_err());

    let tried = workspace.what_if(&filing, &[("level/change".parse()?, "20%".into())])?;
    assert_eq!(Diff::between(&filing, &tried).why(&rate)?.shares[0].amount.to_string(), "0.2");

    workspace.export("farm", Export::Workbook, &Destination::new(folder.path().join("a.xlsx")))?;
    workspace.report(&filing, true, &Destination::new(folder.path().join("a.html")))?;
    let approval = Approval {
        approved: "2029-10-01".parse().ok(),
        effective: None,
        authority: Some("A".into()),
        reference: Some("R".into()),
    };
    workspace.approve("farm", &approval, None)?;
    assert_eq!(workspace.history("5")?[0].value("rate").unwrap().shown(), "2.20");
    Ok(())
}
