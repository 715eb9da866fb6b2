//! From raw claims to the class experience that rates are made from, and the Class Book's
//! exhibits along the way.

mod claims;
mod translation;

use super::prelude::*;

pub(super) const PROGRAMS: &[Program] = &[
    Program {
        exhibit: "claims",
        reads: &["claims", "classes", "experience", "hazard_groups"],
        task: Task::Inputs(claims::check),
    },
    Program {
        exhibit: "translation",
        reads: &["experience", "losses", "translation"],
        task: Task::Inputs(translation::check),
    },
    Program {
        exhibit: "translation",
        reads: &[
            "movements.share",
            "translation.retained",
            "translation.cases",
            "translated.a_cases",
            "translated.a_indemnity",
            "translated.a_medical",
            "translated.a_excess_indemnity",
            "translated.a_excess_medical",
        ],
        task: Task::Formulas(
            &[
                "translated.b_cases",
                "translated.b_indemnity",
                "translated.b_medical",
                "translated.b_excess",
            ],
            translation::section_b,
        ),
    },
];
