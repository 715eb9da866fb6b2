//! A scratch folder with a ledger, in which to run the program and call the library.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use rateledger::{Filing, Number, Workspace};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_rateledger");

/// A path in the repository.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A path in the reference data, which is not part of the repository.
pub fn reference(path: &str) -> PathBuf {
    let folder =
        std::env::var_os("RATELEDGER_REFERENCE_DATA").expect("set RATELEDGER_REFERENCE_DATA");
    Path::new(&folder).join(path)
}

pub fn number(text: &str) -> Number {
    Number::parse(text).unwrap_or_else(|| panic!("`{text}` is not a number"))
}

pub fn rows(csv: &str) -> Vec<HashMap<String, String>> {
    csv::Reader::from_reader(csv.as_bytes()).deserialize().map(Result::unwrap).collect()
}

pub fn rows_of(path: PathBuf) -> Vec<HashMap<String, String>> {
    rows(&fs::read_to_string(path).unwrap())
}

/// The value at `address`, as text.
pub fn value(filing: &Filing, address: &str) -> String {
    filing.get(&address.parse().unwrap()).unwrap().value.to_string()
}

pub fn float(filing: &Filing, address: &str) -> f64 {
    value(filing, address).parse().unwrap_or_else(|_| panic!("{address} is not a number"))
}

#[track_caller]
pub fn assert_values(filing: &Filing, expected: &[(&str, &str)]) {
    for (address, expected) in expected {
        assert_eq!(value(filing, address), *expected, "{address}");
    }
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    // Wrapping is no part of what is said.
    let unwrapped = text.split_whitespace().collect::<Vec<_>>().join(" ");
    for part in parts {
        assert!(unwrapped.contains(part), "no `{part}` in:\n{text}");
    }
}

#[derive(Debug)]
pub struct Ran {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }
}

pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A sandbox with the small book in the folder `book`.
    pub fn with_book() -> Self {
        let sandbox = Self::new();
        sandbox.copy(&project("tests/fixtures/small-book"), "book");
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn copy(&self, from: &Path, to: &str) {
        for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
            let name = format!("{to}/{}", entry.file_name().display());
            if entry.path().is_dir() {
                self.copy(&entry.path(), &name);
            } else {
                self.write(&name, fs::read(entry.path()).unwrap());
            }
        }
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn remove(&self, name: &str) {
        fs::remove_file(self.path(name)).unwrap();
    }

    #[track_caller]
    pub fn replace(&self, name: &str, old: &str, new: &str) {
        let text = self.read(name);
        assert!(text.contains(old), "no `{old}` in {name}");
        self.write(name, text.replacen(old, new, 1));
    }

    pub fn append(&self, name: &str, more: &str) {
        self.write(name, self.read(name) + more);
    }

    pub fn ledger_bytes(&self) -> Vec<u8> {
        fs::read(self.path("ledger.sqlite")).unwrap_or_default()
    }

    pub fn workspace(&self) -> Workspace {
        Workspace::open(self.path("ledger.sqlite")).unwrap()
    }

    /// Records a folder through the library.
    pub fn record(&self, folder: impl AsRef<Path>) -> rateledger::Result<Filing> {
        let mut workspace = self.workspace();
        let recorded = workspace.record(&[self.0.path().join(folder)])?;
        workspace.filing(&recorded[0].entry.name())
    }

    /// What the library says in refusing a folder.
    #[track_caller]
    pub fn refusal(&self, folder: &str) -> String {
        self.record(folder).map(|filing| filing.name().to_owned()).unwrap_err().to_string()
    }

    /// `program`, to be run here under a fixed clock.
    pub fn what_if(&self, filing: &Filing, changes: &[(&str, &str)]) -> Filing {
        let changes =
            changes.iter().map(|(address, value)| (address.parse().unwrap(), value.to_string()));
        self.workspace().what_if(filing, &changes.collect::<Vec<_>>()).unwrap()
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env_remove("RATELEDGER_LEDGER").env("COLUMNS", "100");
        command.env("RATELEDGER_TIME", "2025-10-22T09:00:00Z").env("RATELEDGER_USER", "actuary");
        command
    }

    /// Runs the program. Arguments are split at spaces, and `~` stands for a space within one.
    pub fn run(&self, arguments: &str) -> Ran {
        let arguments = arguments.split(' ').map(|argument| argument.replace('~', " "));
        self.command(PROGRAM).args(arguments).output().unwrap().into()
    }

    /// Standard output, and on failure standard error too, of a run that must end with `status`.
    #[track_caller]
    pub fn exits(&self, status: i32, arguments: &str) -> String {
        let ran = self.run(arguments);
        assert_eq!(ran.status, Some(status), "{arguments}\n{}{}", ran.out, ran.err);
        if status == 0 { ran.out } else { ran.out + &ran.err }
    }

    #[track_caller]
    pub fn ok(&self, arguments: &str) -> String {
        self.exits(0, arguments)
    }

    /// A sandbox with one of the made-up cases of `tests/fixtures/cases` in the folder `f`.
    pub fn with_case(case: &str) -> Self {
        let sandbox = Self::new();
        sandbox.copy(&project("tests/fixtures/cases").join(case), "f");
        sandbox
    }

    /// A sandbox with the files of one of the made-up cases of `tests/fixtures/guesses`.
    pub fn with_guess(case: &str) -> Self {
        let sandbox = Self::new();
        sandbox.copy(&project("tests/fixtures/guesses").join(case), ".");
        sandbox
    }

    /// Has LibreOffice save each of `files` here as another `kind`, such as `ods`.
    pub fn convert(&self, files: &[String], kind: &str) {
        let profile = format!("-env:UserInstallation=file://{}", self.path("profile").display());
        let mut office = self.command("soffice");
        office.args([&profile, "--headless", "--convert-to", kind]).args(files).output().unwrap();
    }

    /// Standard error of a run that must succeed.
    #[track_caller]
    pub fn notices(&self, arguments: &str) -> String {
        let ran = self.run(arguments);
        assert_eq!(ran.status, Some(0), "{arguments}\n{}", ran.err);
        ran.err
    }

    /// Imports a schedule, and gives its rates as CSV with the notices, or else the refusal.
    #[track_caller]
    pub fn import(&self, file: &str) -> Result<(String, String), String> {
        let ran = self.run(&format!("import {file} --id r --effective 2025-12-01"));
        if ran.status != Some(0) {
            assert_eq!(ran.status, Some(2), "{}", ran.err);
            return Err(ran.err);
        }
        let notices = ran.err.rsplit_once("note: ").unwrap().0;
        Ok((self.ok("show r rates --format csv").replace(",\n", "\n"), notices.into()))
    }

    /// Runs SQL behind the program's back, with the triggers switched off.
    pub fn tamper(&self, sql: &str) {
        let database = rusqlite::Connection::open(self.path("ledger.sqlite")).unwrap();
        database
            .set_db_config(rusqlite::config::DbConfig::SQLITE_DBCONFIG_ENABLE_TRIGGER, false)
            .unwrap();
        database.execute_batch(sql).unwrap();
    }

    pub fn query(&self, sql: &str) -> Vec<String> {
        let database = rusqlite::Connection::open(self.path("ledger.sqlite")).unwrap();
        let mut query = database.prepare(sql).unwrap();
        query.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
    }
}
