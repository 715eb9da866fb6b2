//! The options with which a command says how to read one file. They become a `[[read]]` block.

use std::fmt::Write;

use crate::document::toml_string;
use crate::error::{Error, Result, quoted};

/// How to read the file of `import` or `diff --payroll`. Each field is the option of that name.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The sheet that holds the table.
    pub sheet: Option<String>,
    /// Its cells with their header, as `A4:F9`, or a name that the workbook defines.
    pub range: Option<String>,
    /// Each is our column and its header or letter in the file, as `loss_cost=$C`.
    pub columns: Vec<String>,
    /// Each is what figures are in, as `thousands` or `loss_cost=cents`.
    pub scales: Vec<String>,
    /// `.` or `,`, if the file's numbers do not show which.
    pub decimal_mark: Option<String>,
}

/// Entries such as `rate=Base Rate` as an inline table.
fn inline_table(option: &str, entries: &[String], form: &str) -> Result<String> {
    let mut pairs = Vec::<(&str, &str)>::new();
    for entry in entries {
        let pair = entry.split_once('=').map(|(name, value)| (name.trim(), value.trim()));
        match pair.filter(|(name, _)| pairs.iter().all(|(seen, _)| seen != name)) {
            Some(pair) => pairs.push(pair),
            None => {
                let message = format!("{option} {} has no `=`, or repeats a column", quoted(entry));
                return Err(Error::new(
                    message,
                    format!("write {option} {form}, once for each column"),
                ));
            }
        }
    }
    let pairs = pairs.iter().map(|(name, value)| format!("{} = {}", key(name), toml_string(value)));
    Ok(format!("{{ {} }}", pairs.collect::<Vec<_>>().join(", ")))
}

/// `name` as a TOML key, which cannot take several lines.
fn key(name: &str) -> String {
    toml_string(&name.replace(char::is_control, " "))
}

impl ReadOptions {
    /// The lines that go at the top of `filing.toml`.
    pub(crate) fn top_lines(&self) -> String {
        let line = |mark: &String| format!("decimal_mark = {}\n", toml_string(mark));
        self.decimal_mark.as_ref().map(line).unwrap_or_default()
    }

    /// The block that reads `file` into the table `into`.
    pub(crate) fn block(&self, into: &str, file: &str) -> Result<String> {
        let mut text =
            format!("[[read]]\ninto = {}\nfile = {}\n", toml_string(into), toml_string(file));
        for (name, value) in [("sheet", &self.sheet), ("range", &self.range)] {
            text.extend(value.as_ref().map(|value| format!("{name} = {}\n", toml_string(value))));
        }
        if !self.columns.is_empty() {
            _ = writeln!(
                text,
                "columns = {}",
                inline_table("--column", &self.columns, "OURS=THEIRS")?
            );
        }
        match &self.scales[..] {
            [] => {}
            [whole] if !whole.contains('=') => _ = writeln!(text, "scale = {}", toml_string(whole)),
            each => {
                _ = writeln!(text, "scale = {}", inline_table("--scale", each, "COLUMN=SCALE")?)
            }
        }
        Ok(text)
    }
}
