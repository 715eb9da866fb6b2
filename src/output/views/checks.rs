//! The outcomes of `reproduce` and `verify`.

use serde_json::{Value as Json, json};

use crate::audit::{Check, Reproduction, Verification};
use crate::output::{Records, Screen, View};

fn screen(checks: &[Check]) -> Screen {
    let lines = checks.iter().flat_map(|check| {
        check
            .detail
            .lines()
            .map(|line| vec![check.outcome.name().into(), check.name.into(), line.into()])
    });
    let mut screen = Screen::default();
    screen.grid(&[], lines);
    screen
}

fn records(checks: &[Check]) -> Records {
    let row = |check: &Check| {
        vec![check.name.into(), check.outcome.name().into(), check.detail.as_str().into()]
    };
    Records::new(&["check", "outcome", "detail"], checks.iter().map(row))
}

impl View for Reproduction {
    fn screen(&self) -> Screen {
        let verdict = if self.is_reproduced() { "reproduces" } else { "does not reproduce" };
        let mut whole = Screen::default();
        whole
            .heading(format!("{} {verdict}.", self.filing))
            .append(screen(&self.checks))
            .text(format!("Root sha256:{}", self.root));
        whole
    }

    fn records(&self) -> Records {
        records(&self.checks)
    }

    fn json(&self) -> Json {
        json!({ "filing": self.filing, "root": self.root, "reproduced": self.is_reproduced(), "checks": self.records().json() })
    }
}

impl View for Verification {
    fn screen(&self) -> Screen {
        let mut whole = Screen::default();
        whole
            .heading(if self.is_sound() {
                "The ledger verifies."
            } else {
                "The ledger does not verify."
            })
            .append(screen(&self.checks));
        if self.is_sound() {
            whole.text(format!("Head {}", self.head));
        } else if self
            .checks
            .iter()
            .any(|check| check.name == "contents" && check.outcome == crate::Outcome::Failed)
        {
            whole.text("Keep this file as it is, and restore the ledger from a copy.");
        }
        whole
    }

    fn records(&self) -> Records {
        records(&self.checks)
    }

    fn json(&self) -> Json {
        json!({ "head": self.head, "verified": self.is_sound(), "checks": self.records().json() })
    }
}
