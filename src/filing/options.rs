//! The options with which a command says how to read one file. They become a `[[read]]` block.

use std::fmt::Write;

use crate::document::toml_string;
use crate::error::{Error, Result, quoted};

/// How to read the file of `import` or `diff --payroll`.
#[derive(Debug, Clone, Default)]
pub(crate) struct ReadOptions {
    pub sheet: Option<String>,
    pub range: Option<String>,
    /// Each is `OURS=THEIRS`.
    pub columns: Vec<String>,
    /// Each is `SCALE` or `COLUMN=SCALE`.
    pub scales: Vec<String>,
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
    Ok(format!("{{ {} }}", Vec::from_iter(pairs).join(", ")))
}

/// `name` as a TOML key, which cannot take several lines.
fn key(name: &str) -> String {
    toml_string(&name.replace(char::is_control, " "))
}

impl ReadOptions {
    /// The lines that go at the top of `filing.toml`.
    pub fn top_lines(&self) -> String {
        let line = |mark: &String| format!("decimal_mark = {}\n", toml_string(mark));
        self.decimal_mark.as_ref().map(line).unwrap_or_default()
    }

    /// The block that reads `file` into the table `into`.
    pub fn block(&self, into: &str, file: &str) -> Result<String> {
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
