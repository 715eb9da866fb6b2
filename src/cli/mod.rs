//! The command line: one file for each command. Not part of the library's API.

mod approve;
mod compare;
mod console;
mod diff;
mod explain;
mod export;
mod get;
mod import;
mod lcm;
mod log;
mod lookup;
mod manual_page;
mod method;
mod new;
mod reading;
mod record;
mod reference;
mod report;
mod reproduce;
mod saving;
mod scan;
mod show;
mod solve;
mod tieout;
mod verify;
mod whatif;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use jiff::civil::Date;

use self::console::Console;
use crate::calc::Address;
use crate::error::{Error, ErrorKind, Problem, Result, quoted};
use crate::output::{Format, View};
use crate::workspace::Workspace;

/// Reproducible workers' compensation rate filings
#[derive(Parser)]
#[command(
    name = "rateledger",
    version,
    max_term_width = 100,
    after_help = "Examples:
  rateledger diff 2501 2501-amended
  rateledger reproduce 2501
  rateledger explain 2501 rates/0951/manual_rate

A filing is named by its id, by id@version, or by sha256: and the start of its
root hash. Exit status: 0 fine, 1 a check failed, 2 bad input or usage."
)]
struct Cli {
    /// The ledger file
    #[arg(
        long,
        global = true,
        value_name = "FILE",
        env = "RATELEDGER_LEDGER",
        default_value = "ledger.sqlite"
    )]
    ledger: PathBuf,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Record(record::Args),
    Reproduce(reproduce::Args),
    Diff(diff::Args),
    Compare(compare::Args),
    Show(show::Args),
    Get(get::Args),
    Explain(explain::Args),
    Tieout(tieout::Args),
    Whatif(whatif::Args),
    Solve(solve::Args),
    Export(export::Args),
    Report(report::Args),
    Scan(scan::Args),
    Import(import::Args),
    Approve(approve::Args),
    Lookup(lookup::Args),
    Log(log::Args),
    Verify(verify::Args),
    New(new::Args),
    Lcm(Box<lcm::Args>),
    Method(method::Args),
    /// List every stage and input that a filing folder can hold
    #[command(after_help = "Example:\n  rateledger inputs --to inputs.md")]
    Inputs(saving::Saving),
    Reference(reference::Args),
    /// Print shell completions
    #[command(after_help = "Example:\n  source <(rateledger completions bash)")]
    Completions {
        /// The shell to print them for
        shell: clap_complete::Shell,
    },
}

#[derive(Debug, Clone, Copy, clap::Args)]
struct Printing {
    /// How to print the answer
    #[arg(long, value_enum, default_value_t)]
    format: FormatName,
}

/// [`Format`] as an option takes it. It is apart so that the library's API does not include the parser's.
#[derive(Debug, Clone, Copy, Default, clap::ValueEnum)]
enum FormatName {
    /// For people
    #[default]
    Table,
    /// One row per item, with a header
    Csv,
    /// One object. Numbers are strings, so that no digit is lost
    Json,
}

impl Printing {
    fn format(self) -> Format {
        match self.format {
            FormatName::Table => Format::Table,
            FormatName::Csv => Format::Csv,
            FormatName::Json => Format::Json,
        }
    }
}

/// What a command has to print, and whether its checks held.
#[derive(Default)]
struct Answer {
    text: String,
    /// Prints what is too long to hold.
    rest: Option<Box<dyn FnOnce() -> Result<()>>>,
    failed: bool,
    /// Remarks for standard error.
    notices: Vec<Problem>,
}

impl Answer {
    fn of(view: &impl View, printing: Printing) -> Self {
        Self::text(view.render(printing.format()))
    }

    fn text(text: String) -> Self {
        Self { text, ..Self::default() }
    }

    /// Gives whether a check failed.
    fn print(self) -> Result<bool> {
        console::report("note", &self.notices);
        console::print(|out| out.write_all(self.text.as_bytes()))?;
        self.rest.map_or(Ok(()), |print| print()).map(|()| self.failed)
    }

    fn failing_if(self, failed: bool) -> Self {
        Self { failed, ..self }
    }

    fn noting(mut self, notice: impl Into<String>) -> Self {
        self.notices.push(Problem::new(notice, ""));
        self
    }
}

fn date(text: &str) -> Result<Date, &'static str> {
    crate::reader::values::dates::read_date(text).ok_or("write a date as 2025-12-01 or 12/1/2025")
}

/// Splits `ADDRESS=VALUE`.
fn assignment(text: &str) -> Result<(Address, String)> {
    let (address, value) = halves(text)?;
    Ok((address.parse()?, value))
}

fn halves(text: &str) -> Result<(String, String)> {
    let refusal = || {
        Error::new(
            format!("{} has no `=`", quoted(text)),
            "write ADDRESS=VALUE, as in indication/medical_loss_ratio=0.27",
        )
    };
    let (address, value) = text.split_once('=').ok_or_else(refusal)?;
    Ok((address.trim().into(), value.trim().into()))
}

fn run(command: Command, workspace: &mut Workspace) -> Result<Answer> {
    match command {
        Command::Record(args) => args.run(workspace),
        Command::Reproduce(args) => args.run(workspace),
        Command::Diff(args) => args.run(workspace),
        Command::Compare(args) => args.run(workspace),
        Command::Show(args) => args.run(workspace),
        Command::Get(args) => args.run(workspace),
        Command::Explain(args) => args.run(workspace),
        Command::Tieout(args) => args.run(workspace),
        Command::Whatif(args) => args.run(workspace),
        Command::Solve(args) => args.run(workspace),
        Command::Export(args) => args.run(workspace),
        Command::Report(args) => args.run(workspace),
        Command::Scan(args) => args.run(workspace),
        Command::Import(args) => args.run(workspace),
        Command::Approve(args) => args.run(workspace),
        Command::Lookup(args) => args.run(workspace),
        Command::Log(args) => args.run(workspace),
        Command::Verify(args) => args.run(workspace),
        Command::New(args) => args.run(workspace),
        Command::Lcm(args) => args.run(workspace),
        Command::Method(args) => args.run(workspace),
        Command::Inputs(saving) => saving.deliver(workspace, workspace.input_reference()),
        Command::Reference(args) => args.run(workspace),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "rateledger", &mut script);
            Ok(Answer::text(String::from_utf8_lossy(&script).into()))
        }
    }
}

/// Runs the program.
pub fn main() -> ExitCode {
    let Cli { ledger, command } = Cli::parse();
    // A passphrase prompt must not be drawn over.
    let console = Console::start(!matches!(command, Command::Approve(_)));
    let mut notices = Vec::new();
    let is_verifying = matches!(command, Command::Verify(_));
    let answer = Workspace::open(&ledger).and_then(|mut workspace| {
        let answer = run(command, &mut workspace);
        notices = workspace.take_notices();
        answer
    });
    console.stop();
    console::report("note", &notices);
    match answer.and_then(Answer::print) {
        Ok(failed) => ExitCode::from(u8::from(failed)),
        Err(error) => {
            let error = if is_verifying { error.when_verifying() } else { error };
            console::report("error", error.problems());
            ExitCode::from(if error.kind() == ErrorKind::Damaged { 1 } else { 2 })
        }
    }
}
