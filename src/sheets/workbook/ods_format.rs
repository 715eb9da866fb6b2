//! The number styles of an OpenDocument spreadsheet, rewritten as the format codes that Excel uses.

use rustc_hash::FxHashMap;

use super::number_format::NumberFormat;
use super::package::Node;

/// Follows the number styles of a document as it is walked.
#[derive(Default)]
pub struct NumberStyles {
    /// Each style's own section, and each of its conditions with the style that it then takes.
    styles: FxHashMap<String, (String, Vec<(String, String)>)>,
    /// The style being read, and whether it is a percentage.
    current: Option<(String, bool)>,
}

fn is_number_style(name: &str) -> bool {
    matches!(
        name,
        "number-style" | "percentage-style" | "currency-style" | "text-style" | "date-style"
    )
}

impl NumberStyles {
    pub fn follow(&mut self, node: &Node<'_>) {
        match *node {
            Node::Open(name, tag) if is_number_style(name) => {
                let style = tag.get("name").unwrap_or_default();
                self.styles.insert(style.clone(), Default::default());
                self.current = Some((style, name == "percentage-style"));
            }
            Node::Close(name) if is_number_style(name) => self.current = None,
            _ => {}
        }
        let Some((name, is_percentage)) = &self.current else { return };
        let Some((code, conditions)) = self.styles.get_mut(name) else { return };
        match *node {
            Node::Open("number", tag) => {
                let zeros = tag.number("min-integer-digits").unwrap_or(1).clamp(1, 20) as usize - 1;
                *code += &"0".repeat(zeros);
                match tag.number("decimal-places") {
                    None if zeros > 0 => code.push('0'),
                    Some(places) => *code += &format!("0.{}", "0".repeat(places.min(20) as usize)),
                    None => *code += "General",
                }
                let factor = tag.number("display-factor").unwrap_or(1).max(1);
                *code += &",".repeat(factor.ilog10() as usize / 3);
            }
            Node::Open("scientific-number" | "fraction" | "text-content", _) => *code += "General",
            Node::Open("year", _) => *code += "yyyy",
            Node::Open("month" | "day" | "quarter", _) => *code += "mm",
            // Text among the digits.
            Node::Open("embedded-text", _) => *code += "\\.0",
            Node::Open("text-properties", tag) if tag.get("color").is_some() => *code += "[Red]",
            Node::Open("map", tag) => {
                let condition = tag.get("condition").map(|test| test.replace("value()", ""));
                conditions.extend(condition.zip(tag.get("apply-style-name")));
            }
            Node::Text(text) => {
                for character in text.chars() {
                    code.extend((character != '%' || !is_percentage).then_some('\\'));
                    code.push(character);
                }
            }
            _ => {}
        }
    }

    pub fn format(&self, name: &str) -> Option<NumberFormat> {
        let (code, conditions) = self.styles.get(name)?;
        // A format with a section for text has three conditions, and the last takes all that is left.
        let conditional = conditions.iter().enumerate().filter_map(|(at, (condition, style))| {
            let section = &self.styles.get(style)?.0;
            Some(if at < 2 { format!("[{condition}]{section};") } else { format!("{section};") })
        });
        Some(NumberFormat::parse(&(conditional.collect::<String>() + code)))
    }
}
