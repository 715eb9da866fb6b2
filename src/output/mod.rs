//! Terminal, CSV, JSON, Excel and HTML. Nothing here computes a rate.
//!
//! A view turns an audit's answer into a [`Screen`] for people and [`Records`] for programs.
//! Users' text passes through one guard per format, and marks travel with every value.

pub(crate) mod excel;
mod records;
pub(crate) mod report;
mod terminal;
pub(crate) mod views;

pub(crate) use crate::screen::Screen;
pub(crate) use records::Records;
pub(crate) use terminal::inert;

/// The ways to print an answer.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// For people
    #[default]
    Table,
    /// One row per item, with a header
    Csv,
    /// One object. Numbers are strings, so that no digit is lost
    Json,
}

/// An answer that can be printed in any format.
pub(crate) trait View {
    fn screen(&self) -> Screen;

    fn records(&self) -> Records;

    fn json(&self) -> serde_json::Value;

    fn render(&self, format: Format) -> String {
        match format {
            Format::Table => terminal::render(&self.screen(), terminal::width()),
            Format::Csv => self.records().csv(),
            Format::Json => records::json_text(&self.json()),
        }
    }
}
