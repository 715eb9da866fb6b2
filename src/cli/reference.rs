//! `rateledger reference`

use std::fmt::Write;

use clap::{Arg, Command, CommandFactory};

use super::saving::Saving;
use super::{Answer, Cli};
use crate::output::views::function_reference;
use crate::{Result, Workspace};

/// Print a page of the manual that is written from the program itself
#[derive(clap::Args)]
#[command(after_help = "Example:\n  rateledger reference functions")]
pub(super) struct Args {
    /// The page
    page: Page,
    #[command(flatten)]
    saving: Saving,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Page {
    /// Every command and its options
    Commands,
    /// Every function of a formula
    Functions,
    /// The commands, as a page for `man`
    Man,
}

impl Args {
    pub fn run(self, workspace: &mut Workspace) -> Result<Answer> {
        let text = match self.page {
            Page::Commands => command_reference(),
            Page::Functions => function_reference(),
            Page::Man => super::manual_page::manual_page(),
        };
        self.saving.deliver(workspace, text)
    }
}

fn command_reference() -> String {
    let program = Cli::command();
    let mut page = String::from(
        "# Commands\n\n`rateledger reference commands` prints this page, and `rateledger COMMAND --help` prints one part of it. \
         [Names and output](output.md) has what all the commands share, such as `--ledger` and `--format`.\n",
    );
    for command in program.get_subcommands() {
        write_command(&mut page, command);
    }
    page
}

fn write_command(page: &mut String, command: &Command) {
    let about = command.get_about().map(ToString::to_string).unwrap_or_default();
    _ = write!(page, "\n## {}\n\n{about}.\n\n", command.get_name());
    for argument in command.get_arguments() {
        // `export` has a `--format` of its own, with no default.
        let is_shared = argument.get_id() == "format" && !argument.get_default_values().is_empty();
        if !is_shared {
            _ = writeln!(page, "- `{}`: {}", written(argument), meaning(argument));
        }
    }
    let closing = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let (remark, examples) = closing.split_once("Example").unwrap_or((&closing, ""));
    if !remark.trim().is_empty() {
        _ = write!(page, "\n{}\n", remark.trim());
    }
    page.push('\n');
    for example in examples.lines().skip(1) {
        _ = writeln!(page, "    {}", example.trim());
    }
}

/// `--to PATH`, `--force` or `ID`.
fn written(argument: &Arg) -> String {
    let value = match argument.get_value_names() {
        Some([name, ..]) => name.to_string(),
        _ => argument.get_id().as_str().to_uppercase(),
    };
    match argument.get_long() {
        Some(long) if argument.get_action().takes_values() => format!("--{long} {value}"),
        Some(long) => format!("--{long}"),
        None if argument.is_required_set() => value,
        None => format!("[{value}]"),
    }
}

fn meaning(argument: &Arg) -> String {
    let mut text = argument.get_help().map(ToString::to_string).unwrap_or_default();
    if !argument.get_action().takes_values() {
        return text;
    }
    let choices: Vec<_> = argument
        .get_possible_values()
        .iter()
        .map(|value| format!("`{}`", value.get_name()))
        .collect();
    if !choices.is_empty() {
        _ = write!(text, " [one of {}]", choices.join(", "));
    }
    if let Some(default) = argument.get_default_values().first() {
        _ = write!(text, " [default: {}]", default.display());
    }
    text
}
