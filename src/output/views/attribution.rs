//! Why a value moved, and what input would give another.

use serde_json::{Value as Json, json};

use super::{bracketed, step_text};
use crate::audit::{Attribution, Solution};
use crate::calc::Number;
use crate::output::records::Datum;
use crate::output::{Records, Screen, View};
use crate::screen::Shown;

impl View for Attribution {
    fn screen(&self) -> Screen {
        let shown = self.rounded_for_people().unwrap_or_else(|| self.clone());
        let end = |name: &str, value: Number, side: usize| {
            vec![
                name.into(),
                Shown::number(self.unit.show_all(&value.into()), self.end_marks[side]),
            ]
        };
        let part = |share: &crate::Share| {
            vec![
                Shown::from(&share.label),
                Shown::number(step_text(share.amount, self.unit, 20), self.marks),
            ]
        };
        let mut screen = Screen::default();
        screen.heading(format!("Why {} moved", self.address));
        screen.grid(
            &[],
            [end("Before", shown.before, 0)]
                .into_iter()
                .chain(shown.shares.iter().map(part))
                .chain([end("After", shown.after, 1)]),
        );
        if self.shares.len() > 1 {
            screen.text(self.sharing);
        }
        screen
    }

    fn records(&self) -> Records {
        let row = |share: &crate::Share| {
            vec![
                self.address.as_str().into(),
                Datum::from(&share.label),
                Datum::of(&share.amount.into(), self.unit),
                self.marks.name().into(),
            ]
        };
        Records::new(&["address", "part", "amount", "mark"], self.shares.iter().map(row))
    }

    fn json(&self) -> Json {
        let [before, after] = [self.before, self.after].map(|end| self.unit.plain(&end.into()));
        json!({ "address": self.address.as_str(), "before": before, "after": after, "sharing": self.sharing, "parts": self.records().json() })
    }
}

impl View for Solution {
    fn screen(&self) -> Screen {
        let [goal, result] =
            [self.goal, self.result].map(|value| self.units.0.show(&value.into(), 6));
        let [present, input] =
            [self.present, self.input].map(|value| self.units.1.show_all(&value.into()));
        let by = &self.by;
        let target = &self.target;
        let marks = bracketed(self.marks);
        let mut screen = Screen::default();
        if self.is_solved {
            screen.text(format!("{by} = {input} gives {target} = {result}{marks}."));
            screen.text(format!("The filing has {present}. Because results are rounded, values close by may give the same."));
        } else if self.is_within_rounding {
            screen.text(format!(
                "{by} = {input} comes nearest, and gives {target} = {result}{marks}."
            ));
            screen.text(format!("None was found that gives exactly {goal}: rounded steps on the way can skip a result. The filing has {present}."));
        } else {
            screen.text(format!("No value of {by} was found that gives {target} = {goal}."));
            screen.text(format!(
                "The nearest is {input}, which gives {result}{marks}. The filing has {present}."
            ));
        }
        if !self.is_solved
            && let Some((input, problem)) = &self.refused
        {
            let input = self.units.1.show_all(&(*input).into());
            let subject = problem.address.as_ref().map(|address| format!("{address}: "));
            screen.text(format!(
                "{input} would come nearer, but the method refuses it: {}{}.",
                subject.unwrap_or_default(),
                problem.message
            ));
        }
        screen
    }

    fn records(&self) -> Records {
        let target = |value: Number| Datum::of(&value.into(), self.units.0);
        let by = |value: Number| Datum::of(&value.into(), self.units.1);
        let solved = match (self.is_solved, self.is_within_rounding) {
            (true, _) => "yes",
            (_, true) => "within rounding",
            _ => "no",
        };
        let row = vec![
            self.by.as_str().into(),
            by(self.input),
            by(self.present),
            self.target.as_str().into(),
            target(self.goal),
            target(self.result),
            solved.into(),
            self.marks.name().into(),
        ];
        Records::new(
            &["address", "value", "present", "target", "goal", "result", "solved", "mark"],
            [row],
        )
    }

    fn json(&self) -> Json {
        self.records().json()[0].clone()
    }
}
