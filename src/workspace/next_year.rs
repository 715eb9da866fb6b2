//! Starting points for a new filing: the example, or the year after an existing one.

use std::fmt::Write;

use jiff::ToSpan;

use super::{Workspace, folders};
use crate::audit::Filing;
use crate::calc::{Book, Marks, Origin, Provenance, Table, Value};
use crate::error::Result;
use crate::exhibit::ENDING;
use crate::filing::{Folder, Inputs, LOCK, MANIFEST, refuse_bad_id, toml_string};
use crate::ratemaking::method;
use crate::ratemaking::{CATEGORIES, RATES};

impl Workspace {
    /// The files of a new filing called `id`. `csv` writes a table.
    pub(crate) fn starting_point(
        &mut self,
        id: &str,
        from: Option<&str>,
        csv: impl Fn(&Table) -> String,
    ) -> Result<Folder> {
        refuse_bad_id(id)?;
        if let Some(name) = from {
            let last = self.filing(name)?;
            let originals = self.original_folders(name)?;
            let mut folder = NextYear::after(&last).folder(id, csv);
            for file in last.book.custom.exhibits.keys().map(|name| format!("{name}{ENDING}")) {
                let original = originals.iter().find_map(|folder| folder.file(&file));
                folder.files.extend(original.map(|(_, bytes)| (file.clone(), bytes.to_vec())));
            }
            return Ok(folder);
        }
        let mut folder = folders::built_in("example").ok_or_else(|| self.unknown("example"))?;
        folder.files.remove(LOCK);
        if let Some(manifest) = folder.files.get_mut(MANIFEST) {
            *manifest = String::from_utf8_lossy(manifest)
                .replacen("id = \"example\"", &format!("id = \"{id}\""), 1)
                .into_bytes();
        }
        Ok(folder)
    }
}

/// Last year's inputs, with last year's results moved into the places of the present ones.
struct NextYear<'a> {
    last: &'a Filing,
    book: Book,
    /// The patterns of the values that are last year's results, and their marks.
    present: Vec<(String, Marks)>,
}

impl<'a> NextYear<'a> {
    fn after(last: &'a Filing) -> Self {
        let mut book = Inputs::of(&last.book, method().clone()).book;
        book.tables.retain(|table| {
            let of_one_year = [
                "filing",
                "approval",
                "components",
                "summary",
                "excess_effect",
                "multiplier_examples",
            ];
            !of_one_year.contains(&table.name.as_str()) && table.name != RATES
        });
        let mut next = Self { last, book, present: Vec::new() };

        // The caps and the balance work on rates before loadings, so those are the present ones.
        let rates = match last.book.table("base_rates") {
            Some(base) if base.column("unloaded").is_some() => ("base_rates", "unloaded"),
            Some(_) => ("base_rates", "rate"),
            None => (RATES, "manual_rate"),
        };
        for class in last.book.rows(rates.0) {
            let key = class.key();
            // A record of method 1 has no `unloaded`, and its selected rate is the nearest thing.
            let filed = format!("rates/{key}/manual_rate");
            let is_selected = rates.1 == "rate"
                && last.book.at(&filed).is_some_and(|cell| last.book.source(cell).is_selected());
            let rate = if is_selected { filed } else { format!("{}/{key}/{}", rates.0, rates.1) };
            next.carry("classes", &class.keys(), "present_rate", &rate);
            if rates.0 == RATES {
                for column in ["description", "hazard_group"].into_iter() {
                    next.carry("classes", &class.keys(), column, &format!("rates/{key}/{column}"));
                }
            }
            let unit = last.book.get(&format!("classes/{key}/unit"));
            for category in CATEGORIES {
                next.carry(
                    "classes",
                    &class.keys(),
                    &format!("present_{category}"),
                    &format!("pure_premiums/{unit}/{category}/proposed"),
                );
            }
        }
        for group in last.book.rows("groups") {
            next.carry(
                "groups",
                &group.keys(),
                "present_off_balance",
                &format!("groups/{}/off_balance", group.key()),
            );
        }
        for line in method().spec("provisions").into_iter().flat_map(|spec| spec.inputs()) {
            next.carry(
                "provisions",
                &["present".into()],
                &line.name,
                &format!("provisions/proposed/{}", line.name),
            );
        }
        if last.book.table("provisions").is_none() {
            next.carry("expenses", &[], "present_loss_cost_ratio", "expenses/loss_cost_ratio");
        }
        next.carry("surcharge", &[], "present_offset", "surcharge/offset");
        next.carry("indication", &[], "present_off_balance", "collectible/ratio");
        next.carry("benefits", &[], "present_maximum", "benefits/proposed_maximum");
        next.carry("benefits", &[], "present_minimum", "benefits/proposed_minimum");
        next.carry("construction", &[], "present_wage", "construction/proposed_wage");
        for (table, present, proposed) in [
            ("wage_table", "present", "proposed"),
            ("construction_credits", "present_loading", "loading"),
        ] {
            for row in last.book.rows(table) {
                next.carry(table, &row.keys(), present, row.address(proposed).as_str());
            }
        }
        next
    }

    /// Copies last year's value at `from`, if there is one.
    fn carry(&mut self, table: &str, keys: &[Value], column: &str, from: &str) {
        let (Some(cell), Some(spec)) = (self.last.book.at(from), method().spec(table)) else {
            return;
        };
        let at = self.book.ensure(table, || Table::of(spec));
        let target = &mut self.book.tables[at];
        target.add_rows([keys.to_vec()]);
        let (row, Some(position)) = (target.range(keys).start, target.position(column)) else {
            return;
        };
        target.columns[position].give(
            row,
            self.last.book.value(cell).clone(),
            &Provenance::default(),
        );

        let rows = if table == "provisions" { "present/".into() } else { "*/".repeat(keys.len()) };
        let pattern = format!("{table}/{rows}{column}");
        let marks = self.last.book.marks(cell);
        match self.present.iter_mut().find(|(known, _)| *known == pattern) {
            Some((_, known)) => *known |= marks,
            None => self.present.push((pattern, marks)),
        }
    }

    fn folder(&self, id: &str, csv: impl Fn(&Table) -> String) -> Folder {
        let last = &self.last.name;
        let mut text = format!(
            "id = \"{id}\"\ntitle = {}\n",
            toml_string(&format!("The filing after {last}"))
        );
        if let Some(next) = self
            .last
            .book
            .get("filing/effective")
            .date()
            .and_then(|date| date.checked_add(1.year()).ok())
        {
            _ = writeln!(text, "effective = {next}");
        }
        _ = write!(
            text,
            "\n# The present rates, pure premiums and provisions are those of {last}. Present rates should be\n\
             # before loadings: those of an imported schedule still have them in.\n\
             # Every other input is a copy of last year's, and is marked illustrative until you replace it\n\
             # and say so here. Selections and the approval are not carried over. If there is a rate history,\n\
             # add last year's change to it.\n\
             origin = \"illustrative\"\nsource = \"A copy from {last}, to be replaced\"\n",
        );
        for origin in [Origin::Reported, Origin::Implied, Origin::Illustrative] {
            let patterns =
                self.present.iter().filter(|(_, marks)| Origin::of_copy(*marks) == origin);
            let patterns: String =
                patterns.map(|(pattern, _)| format!("  \"{pattern}\",\n")).collect();
            if !patterns.is_empty() {
                _ = write!(
                    text,
                    "\n[[provenance]]\nof = [\n{patterns}]\norigin = \"{}\"\nsource = \"Filing {last}\"\n",
                    origin.name()
                );
            }
        }

        let mut folder = Folder::default();
        for (_, table) in self.book.used_tables() {
            if table.keys > 0
                && !["provisions", "development_settings", "trend"].contains(&table.name.as_str())
            {
                folder.files.insert(format!("{}.csv", table.name), csv(table).into_bytes());
                continue;
            }
            for row in table.rows() {
                let key = row
                    .keys()
                    .iter()
                    .map(|key| format!(".{}", toml_string(&key.to_string())))
                    .collect::<String>();
                _ = write!(text, "\n[{}{key}]\n", table.head());
                for (_, column) in
                    table.used_columns().filter(|(_, column)| column.is_filled(row.index))
                {
                    let value = match column.value(row.index) {
                        Value::Number(_) | Value::Date(_) => column.plain(row.index),
                        other => toml_string(&other.to_string()),
                    };
                    _ = writeln!(text, "{} = {value} # {}", column.name, column.label);
                }
            }
        }
        for (of, custom) in &self.book.custom.formulas {
            let [of, formula, reason] =
                [of, &custom.formula, &custom.reason].map(|text| toml_string(text));
            _ = write!(text, "\n[[formula]]\nof = {of}\nis = {formula}\nreason = {reason}\n");
        }
        folder.files.insert(MANIFEST.into(), text.into_bytes());
        folder
    }
}
