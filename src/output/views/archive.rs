//! The ledger as an archive: what was recorded, its log and its seals.

use jiff::civil::Date;
use serde_json::{Value as Json, json};

use super::short;
use crate::bureau::Bureau;
use crate::ledger::{Entry, Recorded, Seal};
use crate::output::records::Datum;
use crate::output::{Records, Screen, View};
use crate::screen::Shown;

impl View for Vec<Recorded> {
    fn screen(&self) -> Screen {
        let mut screen = Screen::default();
        for Recorded { entry, is_new } in self {
            let outcome = if *is_new { "recorded" } else { "is unchanged, so nothing was added" };
            screen
                .text(format!("{} {outcome}", entry.name()))
                .text(format!("  sha256:{}", entry.root));
        }
        screen
    }

    fn records(&self) -> Records {
        let row = |Recorded { entry, is_new }: &Recorded| {
            vec![
                Datum::from(&entry.filing),
                Datum::plain(entry.version),
                Datum::from(&entry.root),
                if *is_new { "recorded" } else { "unchanged" }.into(),
            ]
        };
        Records::new(&["filing", "version", "root", "outcome"], self.iter().map(row))
    }

    fn json(&self) -> Json {
        json!({ "filings": self.records().json() })
    }
}

pub(crate) struct Log {
    pub entries: Vec<Entry>,
    pub seals: Vec<Seal>,
    /// The hash of the ledger's last entry, even if `entries` are only some.
    pub head: Option<String>,
}

impl Log {
    fn remark(&self, entry: &Entry) -> String {
        let seal = self.seals.iter().find(|seal| seal.entry == *entry);
        let superseded = seal
            .and_then(|seal| seal.superseded_by)
            .map(|later| format!("; superseded by entry {later}"));
        seal.map(|seal| {
            format!(
                "{}, effective {}{}",
                seal.reference,
                seal.effective,
                superseded.unwrap_or_default()
            )
        })
        .unwrap_or_default()
    }
}

impl View for Log {
    fn screen(&self) -> Screen {
        let mut screen = Screen::default();
        let line = |entry: &Entry| {
            let cells =
                [&entry.time, &entry.user, &entry.action, &entry.name(), short(&entry.root)];
            [Shown::number(entry.number, Default::default())]
                .into_iter()
                .chain(cells.map(Shown::from))
                .collect()
        };
        screen.grid(
            &["#", "time", "user", "action", "filing", "root"],
            self.entries.iter().map(line),
        );
        for entry in self.entries.iter().filter(|entry| entry.is_approval()) {
            screen.text(format!("Entry {}: {}", entry.number, self.remark(entry)));
        }
        screen.text(
            self.head.as_ref().map_or("The ledger is empty.".into(), |head| format!("Head {head}")),
        );
        screen
    }

    fn records(&self) -> Records {
        let row = |entry: &Entry| {
            let texts = [&entry.time, &entry.user, &entry.action, &entry.filing].map(Datum::from);
            let hashes = [&entry.root, &entry.hash, &self.remark(entry)].map(Datum::from);
            [&[Datum::plain(entry.number)][..], &texts, &[Datum::plain(entry.version)], &hashes]
                .concat()
        };
        Records::new(
            &["entry", "time", "user", "action", "filing", "version", "root", "hash", "remark"],
            self.entries.iter().map(row),
        )
    }

    fn json(&self) -> Json {
        json!({ "head": self.head, "entries": self.records().json() })
    }
}

pub(super) const SEAL_COLUMNS: [&str; 8] =
    ["filing", "root", "approved", "effective", "authority", "reference", "signed_by", "entry"];

pub(super) fn seal_fields(seal: &Seal) -> [String; 8] {
    let entry = &seal.entry;
    let key = seal.fingerprint().unwrap_or_default();
    [
        entry.name(),
        entry.root.clone(),
        seal.approved.to_string(),
        seal.effective.to_string(),
        seal.authority.clone(),
        seal.reference.clone(),
        key,
        entry.number.to_string(),
    ]
}

pub(super) fn seal_json(seal: &Seal, bureau: &'static dyn Bureau) -> Json {
    let mut json = seal_records(seal).json()[0].clone();
    json["superseded_by"] = json!(seal.superseded_by);
    json["statement"] = json!(seal.statement);
    json["signature"] = json!(seal.signature);
    json["line"] = json!(bureau.line_called(&seal.line));
    json
}

fn seal_records(seal: &Seal) -> Records {
    Records::new(&SEAL_COLUMNS, [seal_fields(seal).map(Datum::from).into()])
}

pub(super) fn seal_screen(seal: &Seal, deadline: Option<Date>) -> Screen {
    let mut screen = Screen::default();
    screen
        .heading(format!("Seal of {}, in log entry {}", seal.entry.name(), seal.entry.number))
        .facts([
            ("Approved", format!("{} by {}", seal.approved, seal.authority).into()),
            ("Line", seal.line.as_str().into()),
            ("Reference", seal.reference.as_str().into()),
            ("Effective", seal.effective.to_string().into()),
            deadline_fact(deadline),
            ("Signed by", seal.fingerprint().unwrap_or_else(|| "no key".into()).into()),
            (
                "Superseded by",
                seal.superseded_by.map(|entry| format!("entry {entry}")).unwrap_or_default().into(),
            ),
        ]);
    screen.text(format!("Root sha256:{}", seal.entry.root));
    screen
}

/// The carriers' deadline among a list of facts. It is left out if there is none.
pub(super) fn deadline_fact(deadline: Option<Date>) -> (&'static str, Shown) {
    ("Carriers' deadline", deadline.map(|date| date.to_string()).unwrap_or_default().into())
}

pub(super) fn deadline_json(deadline: Option<Date>) -> Json {
    json!(deadline.map(|date| date.to_string()))
}

/// A seal that has just been made, and the carriers' deadline that runs from it.
pub(crate) struct Approved {
    pub bureau: &'static dyn Bureau,
    pub seal: Seal,
    pub deadline: Option<Date>,
}

impl View for Approved {
    fn screen(&self) -> Screen {
        seal_screen(&self.seal, self.deadline)
    }

    fn records(&self) -> Records {
        let mut records = seal_records(&self.seal);
        records.columns.push("carrier_deadline".into());
        records.rows[0].push(Datum::from(deadline_fact(self.deadline).1.text));
        records
    }

    fn json(&self) -> Json {
        let mut json = seal_json(&self.seal, self.bureau);
        json["carrier_deadline"] = deadline_json(self.deadline);
        json
    }
}
