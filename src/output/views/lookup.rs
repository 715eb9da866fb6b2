//! Approved values, on a date and through the years.

use indexmap::IndexMap;
use serde_json::{Value as Json, json};

use super::archive::{SEAL_COLUMNS, seal_fields, seal_screen};
use crate::audit::{InForce, Standing};
use crate::calc::spec::CHANGE;
use crate::calc::{Kind, capitalised};
use crate::output::records::Datum;
use crate::output::{Records, Screen, View};
use crate::screen::Shown;

/// One period of a class, or its whole history.
pub(crate) struct Lookup {
    pub periods: Vec<InForce>,
    /// The columns of the built-in schedule, each with its label.
    pub rating_values: &'static [(&'static str, &'static str)],
    pub is_history: bool,
    /// Whether they are of a line that was named, and so have none of the built-in method's columns.
    pub is_other_line: bool,
}

fn signed_by(period: &InForce) -> String {
    period.signer.clone().or_else(|| period.seal.fingerprint()).unwrap_or_else(|| "no key".into())
}

fn value(period: &InForce, column: &str) -> Shown {
    period
        .value(column)
        .map(|figure| Shown::number(figure.worked(), figure.marks))
        .unwrap_or_default()
}

/// One row for programs. The `first` of the schedule's columns stand before the seal's, and the `last` after them.
fn record(
    period: &InForce,
    change: Option<crate::Number>,
    [first, last]: [&[(&str, &str)]; 2],
) -> Vec<Datum> {
    let marks: crate::Marks = period.values.iter().map(|figure| figure.marks).collect();
    let mut row: Vec<Datum> = vec![
        period.class.clone().into(),
        period.from.to_string().into(),
        period.standing.name().into(),
    ];
    row.extend(first.iter().map(|(column, _)| datum(period, column)));
    row.push(marks.name().into());
    row.extend(seal_fields(&period.seal).map(Datum::from));
    row.push(period.signer.clone().unwrap_or_default().into());
    row.push(Datum::of(&change.map(Into::into).unwrap_or_default(), CHANGE));
    row.extend(last.iter().map(|(column, _)| datum(period, column)));
    row
}

fn datum(period: &InForce, column: &str) -> Datum {
    period.value(column).map_or(Datum::Blank, |figure| Datum::of(&figure.value, figure.unit))
}

fn finding(period: &InForce) -> String {
    let class = &period.class;
    let noun = &period.schedule.noun;
    let title = capitalised(noun);
    let from = period.from;
    let filing = period.seal.entry.name();
    match period.standing {
        Standing::Approved => format!("{title} {class}, in force from {from}"),
        Standing::Discontinued => {
            format!("{title} {class} is discontinued from {from}: {filing} dropped it.")
        }
        Standing::Unavailable => format!(
            "There are no approved values for {noun} {class} from {from}. {filing} is the approved filing, but its {noun} rates in this ledger are illustrative or absent."
        ),
    }
}

impl Lookup {
    /// The columns that a filing's own schedules have, each with its label.
    fn own_columns(&self) -> IndexMap<&str, &str> {
        let own = self.periods.iter().filter(|period| period.schedule.is_added);
        let figures = own.flat_map(|period| &period.values);
        let columns = figures
            .filter_map(|figure| Some((*figure.address.parts().last()?, figure.label.as_str())));
        columns
            .filter(|(name, _)| {
                self.is_other_line || self.rating_values.iter().all(|(known, _)| known != name)
            })
            .collect()
    }

    fn built_in_columns(&self) -> &'static [(&'static str, &'static str)] {
        if self.is_other_line { &[] } else { self.rating_values }
    }

    /// The columns of a history, each with its heading.
    fn compared(&self) -> Vec<(&str, String)> {
        if !self.periods.iter().any(|period| period.schedule.is_added) && !self.is_other_line {
            // The first three fit on a line, if the minimum premium has a short heading.
            let heading = |label: &str| label.to_lowercase().replace("minimum premium", "minimum");
            return self
                .rating_values
                .iter()
                .take(3)
                .map(|(column, label)| (*column, heading(label)))
                .collect();
        }
        let figures = self.periods.iter().filter_map(|period| {
            Some((&*period.schedule.price, period.value(&period.schedule.price)?))
        });
        let prices = figures.filter(|(_, figure)| figure.unit.kind() == Kind::Number);
        prices
            .map(|(name, figure)| (name, figure.label.to_lowercase()))
            .collect::<IndexMap<_, _>>()
            .into_iter()
            .collect()
    }

    /// Each period with the change in its rate, or else its loss cost, from the class's period before.
    fn with_changes(&self) -> Vec<(&InForce, Option<crate::Number>)> {
        let change = |at: usize| {
            let before = &self.periods[at.checked_sub(1)?];
            let after = &self.periods[at];
            if !self.is_history || before.class != after.class {
                return None;
            }
            [&before.schedule.price, &after.schedule.price].iter().find_map(|column| {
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
            let compared = self.compared();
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
                    &compared.iter().map(|(column, _)| value(period, column)).collect::<Vec<_>>(),
                    &[Shown::number(
                        change,
                        period.values.iter().map(|figure| figure.marks).collect(),
                    )],
                    &seal,
                ]
                .concat()
            };
            let headings: Vec<_> = compared.iter().map(|(_, heading)| heading.as_str()).collect();
            let header = [
                &["from", "standing"][..],
                &headings,
                &["change", "filing", "reference", "signed by"],
            ]
            .concat();
            for class in self.with_changes().chunk_by(|a, b| a.0.class == b.0.class) {
                screen.section(
                    &format!("{} {}", capitalised(&class[0].0.schedule.noun), class[0].0.class),
                    &header,
                    class.iter().copied().map(line),
                );
            }
            return screen;
        }
        for period in &self.periods {
            let columns = self.built_in_columns().iter().copied().chain(self.own_columns());
            let known = columns.map(|(column, label)| (label, value(period, column)));
            screen.heading(finding(period)).facts(known).append(seal_screen(&period.seal, None));
            period.signer.iter().for_each(|name| {
                _ = screen.text(format!("That key is the allowed signer {name}."))
            });
        }
        screen
    }

    fn records(&self) -> Records {
        let [built_in, own] =
            [self.built_in_columns().to_vec(), Vec::from_iter(self.own_columns())];
        // Columns that the built-in line lacks follow its released ones.
        let [first, last] = if self.is_other_line { [own, Vec::new()] } else { [built_in, own] };
        let key = self
            .periods
            .first()
            .filter(|_| self.is_other_line)
            .map_or("class", |period| &period.schedule.key);
        let fixed =
            [&[key, "from", "standing", "mark"][..], &SEAL_COLUMNS, &["signer", "change"]].concat();
        // A schedule's own `change` or `effective` must not take the place of the seal's.
        let name = |(column, _): &(&str, &str)| {
            if fixed.contains(column) { format!("schedule_{column}") } else { (*column).into() }
        };
        let mut records = Records::new(
            &fixed,
            self.with_changes()
                .into_iter()
                .map(|(period, change)| record(period, change, [&first, &last])),
        );
        records.columns.splice(3..3, first.iter().map(name));
        records.columns.extend(last.iter().map(name));
        records
    }

    fn json(&self) -> Json {
        json!({ "periods": self.records().json() })
    }
}
