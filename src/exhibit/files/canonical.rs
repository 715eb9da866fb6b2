//! The one spelling of an exhibit file that a record hashes.

use toml::de::DeValue;

use super::reader::Reader;
use crate::calc::typed::Definitions;
use crate::document::{Entry, Item, in_order, scalar};

impl Reader<'_> {
    /// The file without its comments, layout and spelling. Definitions are written out in its
    /// formulas, so only those that a program may use are `kept`.
    pub fn canonical(&self, kept: Option<&Definitions>) -> String {
        let mut entries = in_order(self.top);
        entries.retain(|(key, _)| key.get_ref() != "define");
        entries.sort_by_key(|(key, item)| {
            (item.get_ref().is_table(), (!item.get_ref().is_table()).then(|| key.get_ref().clone()))
        });
        let mut lines: Vec<_> = entries
            .iter()
            .map(|(key, item)| {
                format!("{} = {}\n", string(key.get_ref()), self.written(item, false))
            })
            .collect();
        for (heading, body) in
            kept.into_iter().flatten().map(|(name, definition)| definition.canonical(name))
        {
            lines.push(format!("define.{} = {}\n", string(&heading), string(&body)));
        }
        lines.concat()
    }

    fn written(&self, item: &Item<'_>, keeps_order: bool) -> String {
        match (self.stored.borrow().get(&item.span().start), item.get_ref()) {
            (_, DeValue::Array(items)) => format!(
                "[{}]",
                items.iter().map(|item| self.written(item, false)).collect::<Vec<_>>().join(", ")
            ),
            (_, DeValue::Table(table)) => {
                let mut entries = in_order(table);
                entries.sort_by_key(|(key, _)| (!keeps_order).then(|| key.get_ref().clone()));
                let entry = |(key, item): &Entry<'_, '_>| {
                    format!(
                        "{} = {}",
                        string(key.get_ref()),
                        self.written(item, !keeps_order && key.get_ref() == "column")
                    )
                };
                format!("{{{}}}", entries.iter().map(entry).collect::<Vec<_>>().join(", "))
            }
            (Some(formula), _) => string(formula),
            (None, DeValue::Boolean(flag)) => flag.to_string(),
            _ => string(&scalar(item).unwrap_or_default()),
        }
    }
}

/// `text` as a TOML string on one line. JSON's escapes are TOML's too, and they never change.
fn string(text: &str) -> String {
    serde_json::Value::from(text).to_string().replace('\u{7f}', "\\u007f")
}
