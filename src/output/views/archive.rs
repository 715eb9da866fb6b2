//! The ledger as an archive: what was recorded, its log, seals, and approved values.

use serde_json::{Value as Json, json};

use super::short;
use crate::audit::{InForce, Standing};
use crate::calc::spec::CHANGE;
use crate::ledger::{Entry, Seal};
use crate::output::records::Datum;
use crate::output::{Records, Screen, View};
use crate::screen::Shown;
use crate::workspace::Recorded;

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

const SEAL_COLUMNS: [&str; 8] =
    ["filing", "root", "approved", "effective", "authority", "reference", "signed_by", "entry"];

fn seal_fields(seal: &Seal) -> [String; 8] {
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

pub(super) fn seal_json(seal: &Seal) -> Json {
    let mut json = seal.records().json()[0].clone();
    json["superseded_by"] = json!(seal.superseded_by);
    json["statement"] = json!(seal.statement);
    json["signature"] = json!(seal.signature);
    json
}

impl View for Seal {
    fn screen(&self) -> Screen {
        let mut screen = Screen::default();
        screen
            .heading(format!("Seal of {}, in log entry {}", self.entry.name(), self.entry.number))
            .facts([
                ("Approved", format!("{} by {}", self.approved, self.authority).into()),
                ("Reference", self.reference.as_str().into()),
                ("Effective", self.effective.to_string().into()),
                ("Signed by", self.fingerprint().unwrap_or_else(|| "no key".into()).into()),
                (
                    "Superseded by",
                    self.superseded_by
                        .map(|entry| format!("entry {entry}"))
                        .unwrap_or_default()
                        .into(),
                ),
            ]);
        screen.text(format!("Root sha256:{}", self.entry.root));
        screen
    }

    fn records(&self) -> Records {
        Records::new(&SEAL_COLUMNS, [seal_fields(self).map(Datum::from).into()])
    }

    fn json(&self) -> Json {
        seal_json(self)
    }
}

/// One period of a class, or its whole history.
pub(crate) struct Lookup {
    pub periods: Vec<InForce>,
    pub is_history: bool,
}

/// Each with its label. A first seal does not sign a record's own labels, so they are not used.
const LABELLED: [(&str, &str); 8] = [
    ("manual_rate", "Manual rate"),
    ("loss_cost", "Loss cost"),
    ("minimum_premium", "Minimum premium"),
    ("a1", "Expected loss rate A-1"),
    ("a2", "Expected loss rate A-2"),
    ("a3", "Expected loss rate A-3"),
    ("hazard_group", "Hazard group"),
    ("description", "Description"),
];

fn signed_by(period: &InForce) -> String {
    period.signer.clone().or_else(|| period.seal.fingerprint()).unwrap_or_else(|| "no key".into())
}

fn value(period: &InForce, column: &str) -> Shown {
    period
        .value(column)
        .map(|figure| Shown::number(figure.worked(), figure.marks))
        .unwrap_or_default()
}

fn finding(period: &InForce) -> String {
    let class = &period.class;
    let from = period.from;
    let filing = period.seal.entry.name();
    match period.standing {
        Standing::Approved => format!("Class {class}, in force from {from}"),
        Standing::Discontinued => {
            format!("Class {class} is discontinued from {from}: {filing} dropped it.")
        }
        Standing::Unavailable => format!(
            "There are no approved values for class {class} from {from}. {filing} is the approved filing, but its class rates in this ledger are illustrative or absent."
        ),
    }
}

impl Lookup {
    /// Each period with the change in its rate, or else its loss cost, from the class's period before.
    fn with_changes(&self) -> Vec<(&InForce, Option<crate::Number>)> {
        let change = |at: usize| {
            let before = &self.periods[at.checked_sub(1)?];
            let after = &self.periods[at];
            if !self.is_history || before.class != after.class {
                return None;
            }
            ["manual_rate", "loss_cost"].iter().find_map(|column| {
                let [before, after] =
                    [before, after].map(|period| period.value(column)?.value.number());
                crate::audit::relative_step(before?, after?)
            })
        };
        self.periods.iter().enumerate().map(|(at, period)| (period, change(at))).collect()
    }
}

impl View for Lookup {
    fn screen(&self) -> Screen {
        let mut screen = Screen::default();
        if self.is_history {
            let line = |(period, change): (&InForce, Option<crate::Number>)| {
                let change =
                    change.map(|change| CHANGE.show(&change.into(), 0)).unwrap_or_default();
                let names =
                    [period.from.to_string(), period.standing.name().into()].map(Shown::from);
                let seal =
                    [period.seal.entry.name(), period.seal.reference.clone(), signed_by(period)]
                        .map(Shown::from);
                [
                    &names[..],
                    &LABELLED[..3]
                        .iter()
                        .map(|(column, _)| value(period, column))
                        .collect::<Vec<_>>(),
                    &[Shown::number(
                        change,
                        period.values.iter().map(|figure| figure.marks).collect(),
                    )],
                    &seal,
                ]
                .concat()
            };
            let header = [
                "from",
                "standing",
                "manual rate",
                "loss cost",
                "minimum",
                "change",
                "filing",
                "reference",
                "signed by",
            ];
            for class in self.with_changes().chunk_by(|a, b| a.0.class == b.0.class) {
                screen.section(
                    &format!("Class {}", class[0].0.class),
                    &header,
                    class.iter().copied().map(line),
                );
            }
            return screen;
        }
        for period in &self.periods {
            let known = LABELLED.map(|(column, label)| (label, value(period, column)));
            screen.heading(finding(period)).facts(known).append(period.seal.screen());
            period.signer.iter().for_each(|name| {
                _ = screen.text(format!("That key is the allowed signer {name}."))
            });
        }
        screen
    }

    fn records(&self) -> Records {
        let row = |(period, change): (&InForce, Option<crate::Number>)| {
            let first =
                [period.class.clone(), period.from.to_string(), period.standing.name().into()]
                    .map(Datum::from);
            let values = LABELLED.map(|(column, _)| {
                period
                    .value(column)
                    .map_or(Datum::Blank, |figure| Datum::of(&figure.value, figure.unit))
            });
            let marks: crate::Marks = period.values.iter().map(|figure| figure.marks).collect();
            [
                &first[..],
                &values,
                &[marks.name().into()],
                &seal_fields(&period.seal).map(Datum::from),
                &[
                    period.signer.clone().unwrap_or_default().into(),
                    Datum::of(&change.map(Into::into).unwrap_or_default(), CHANGE),
                ],
            ]
            .concat()
        };
        Records::new(
            &[
                &["class", "from", "standing"][..],
                &LABELLED.map(|(column, _)| column),
                &["mark"],
                &SEAL_COLUMNS,
                &["signer", "change"],
            ]
            .concat(),
            self.with_changes().into_iter().map(row),
        )
    }

    fn json(&self) -> Json {
        json!({ "periods": self.records().json() })
    }
}
