//! A filing's `[[formula]]` blocks, in place of the cases of a column.

use indexmap::IndexMap;

use super::Executor;
use super::cases::{Author, Case};
use crate::calc::{Behaviour, CellSource, Clause, Departure};
use crate::error::{Problem, Result};
use crate::exhibit::replacement::Replacement;
use crate::exhibit::rule::NodeId;

impl<'a> Executor<'a> {
    /// Puts the filing's own formulas in place of `cases`, and notes what each departs from.
    pub(super) fn replace(
        &mut self,
        node: NodeId,
        replacements: &[Replacement],
        mut cases: Vec<Case<'a>>,
    ) -> Result<Vec<Case<'a>>> {
        if replacements.is_empty() {
            return Ok(cases);
        }
        let table = &self.book.tables[node.table];
        let column = &table.columns[node.column.unwrap_or_default()];
        let mut case_of = vec![None; table.len()];
        let mut taken_by = vec![None::<&Replacement>; table.len()];
        cases
            .iter()
            .enumerate()
            .for_each(|(at, case)| case.rows.iter().for_each(|&row| case_of[row] = Some(at)));
        let mut custom_cases = Vec::new();
        let mut displaced = Vec::new();
        for replacement in replacements {
            let target = &replacement.target;
            let mut rows = Vec::new();
            let mut methods = Vec::new();
            // `*` skips a row that the method leaves blank on purpose, such as an A-rated class.
            let has_value = |row: usize| {
                case_of[row]
                    .map_or(cases.is_empty() || column.source(row).is_input(), |at: usize| {
                        !cases[at].is_for_no_value()
                    })
            };
            for row in table
                .rows_under(&target.prefix())
                .filter(|row| target.covers(*row) && (target.stars() == 0 || has_value(row.index)))
            {
                match taken_by[row.index].get_or_insert(replacement) {
                    first if first.target.of == target.of => rows.push(row.index),
                    first if first.target.stars() < target.stars() => continue,
                    first => {
                        let problem = Problem::new(
                            format!(
                                "this and the formula for {} both cover {}",
                                first.target.of,
                                row.address(&column.name)
                            ),
                            "narrow one of them",
                        );
                        return Err(problem.about(&target.of).into());
                    }
                }
                let method = match (case_of[row.index], column.source(row.index)) {
                    (Some(at), _) => cases[at].formula.to_string(),
                    (None, CellSource::Input(provenance)) => {
                        displaced.push((
                            row.address(&column.name),
                            (column.value(row.index).to_string(), provenance.clone()),
                        ));
                        if target.stars() == 0 {
                            format!("the input {}", column.plain(row.index))
                        } else {
                            "an input".into()
                        }
                    }
                    (None, _) => "an input, which is not given".into(),
                };
                let method = Clause::always(method);
                if !methods.contains(&method) {
                    methods.push(method);
                }
            }
            if rows.is_empty() {
                let remedy = format!(
                    "correct its keys, give `{}` that row, or `remove` the formula if it is inherited",
                    table.name
                );
                return Err(Problem::new("this formula covers no value of the filing", remedy)
                    .about(&target.of)
                    .into());
            }
            self.departures.insert(Departure {
                of: target.of.clone(),
                formula: Clause::always(&replacement.formula).into(),
                method: Behaviour(methods),
                reason: replacement.reason.clone(),
            });
            // Where values decide which rows are left blank, they go on deciding that.
            let mut by_case = IndexMap::<_, Vec<usize>>::new();
            for row in rows {
                let is_several = |&at: &usize| target.stars() > 0 && !cases[at].parts.is_empty();
                by_case.entry(case_of[row].filter(is_several)).or_default().push(row);
            }
            for (case, rows) in by_case {
                let formula = &replacement.formula;
                let formula =
                    case.map_or_else(|| formula.clone(), |at| cases[at].covered_by(formula));
                custom_cases.push(Case::new(formula, rows, Author::Filing));
            }
        }
        for case in cases.iter_mut() {
            case.rows.retain(|&row| taken_by[row].is_none());
        }
        cases.retain(|case| !case.rows.is_empty());
        self.book.custom.displaced.extend(displaced);
        Ok(cases.into_iter().chain(custom_cases).collect())
    }
}
