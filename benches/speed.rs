//! Measures the program against its speed targets, side by side in one run. Fails if one is missed.
//!
//! It needs LibreOffice, GNU time, and the tools of the browser tests. docs/speed.md has the method and the figures.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/made_up/mod.rs"]
mod made_up;

#[path = "../tests/tools/libreoffice.rs"]
mod libreoffice;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};
use std::time::Instant;

const PROGRAM: &str = env!("CARGO_BIN_EXE_rateledger");
const CLASSES: usize = 604;
/// The limit of a figure that is only stated.
const NO_TARGET: f64 = f64::INFINITY;

struct Bench {
    folder: tempfile::TempDir,
    missed: bool,
}

/// The least of several timings of each job, in seconds. The jobs take turns, so that a busy
/// moment on the machine falls on all of them.
fn fastest<const N: usize>(runs: usize, jobs: [&dyn Fn() -> f64; N]) -> [f64; N] {
    (0..runs).fold([f64::MAX; N], |best, _| std::array::from_fn(|at| best[at].min(jobs[at]())))
}

fn timed(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

fn edit(file: &Path, change: impl FnOnce(String) -> String) {
    fs::write(file, change(fs::read_to_string(file).unwrap())).unwrap();
}

impl Bench {
    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn time(&self, mut command: Command, ledger: &str, arguments: &str) -> f64 {
        command
            .current_dir(self.folder.path())
            .args(["--ledger", ledger])
            .args(arguments.split(' '));
        timed(|| {
            let output = command.stdout(Stdio::null()).output().unwrap();
            assert!(
                output.status.code() == Some(i32::from(arguments.starts_with("tieout"))),
                "{arguments}: {}",
                String::from_utf8_lossy(&output.stderr)
            );
        })
    }

    fn run(&self, ledger: &str, arguments: &str) -> f64 {
        self.time(Command::new(PROGRAM), ledger, arguments)
    }

    /// Records into a new ledger.
    fn record(&self, folder: &str) -> f64 {
        _ = fs::remove_file(self.path("new.sqlite"));
        self.run("new.sqlite", &format!("record {folder}"))
    }

    /// The seconds and peak megabytes of one command. A ledger called `new.sqlite` starts empty.
    fn measured(&self, ledger: &str, arguments: &str) -> (f64, f64) {
        _ = fs::remove_file(self.path("new.sqlite"));
        let mut command = Command::new("time");
        command.args(["-q", "-f", "%M", "-o", "peak", PROGRAM]);
        let seconds = self.time(command, ledger, arguments);
        (
            seconds,
            fs::read_to_string(self.path("peak")).unwrap().trim().parse::<f64>().unwrap() * 1024.0
                / 1e6,
        )
    }

    fn record_measured(&self, folder: &str) -> (f64, f64) {
        self.measured("new.sqlite", &format!("record {folder}"))
    }

    /// The example, with this many classes and about this many claims in place of its own.
    fn state(&self, id: &str, classes: usize, claims: usize, seed: u64) -> PathBuf {
        let folder = self.path(id);
        made_up::write(&made_up::example::large_state(classes, claims, seed), &folder);
        let example = Path::new(env!("CARGO_MANIFEST_DIR")).join("filings/example");
        for file in fs::read_dir(example).unwrap().map(Result::unwrap) {
            if !folder.join(file.file_name()).exists() && file.file_name() != "filing.lock" {
                fs::copy(file.path(), folder.join(file.file_name())).unwrap();
            }
        }
        edit(&folder.join("filing.toml"), |text| {
            text.replace("id = \"example\"", &format!("id = \"{id}\""))
        });
        folder
    }

    fn book(&self, id: &str, classes: usize, seed: u64) {
        made_up::write(&made_up::classes::book(id, classes, seed), &self.path(id));
    }

    fn count(&self, ledger: &str, sql: &str) -> i64 {
        rusqlite::Connection::open(self.path(ledger))
            .unwrap()
            .query_row(sql, [], |row| row.get(0))
            .unwrap()
    }

    fn bare_insert(&self, values: i64) -> f64 {
        _ = fs::remove_file(self.path("bare.sqlite"));
        timed(|| {
            let database = rusqlite::Connection::open(self.path("bare.sqlite")).unwrap();
            database.execute_batch("BEGIN; CREATE TABLE cells (address TEXT, value TEXT)").unwrap();
            let mut insert = database.prepare("INSERT INTO cells VALUES (?, ?)").unwrap();
            (0..values).for_each(|at| {
                _ = insert.execute((format!("units/{at:05}/rate"), "1.2345")).unwrap()
            });
            database.execute_batch("COMMIT").unwrap();
        })
    }

    fn report(&mut self, work: &str, detail: String, measured: f64, most: f64) {
        let verdict = if measured <= most { "met" } else { "MISSED" };
        let target = if most == NO_TARGET { "| ".into() } else { format!("{most} | {verdict} ") };
        println!("| {work} | {detail} | {measured:.2} | {target}|");
        self.missed |= measured > most;
    }

    fn report_ratio(&mut self, work: &str, [ours, other]: [f64; 2], most: f64) {
        self.report(
            work,
            format!("{:.1} ms ÷ {:.1} ms", ours * 1e3, other * 1e3),
            ours / other,
            most,
        );
    }

    fn one_filing(&mut self) {
        self.book("a", CLASSES, 1);
        self.run("a.sqlite", "record a");
        self.run("a.sqlite", "export a --to a.xlsx");
        libreoffice::strip_results(&self.path("a.xlsx"));
        let [spreadsheet] =
            fastest(3, [&|| timed(|| _ = libreoffice::recalculate(&self.path("a.xlsx")))]);
        let [record] = fastest(15, [&|| self.record("a")]);
        self.report_ratio("`record`, 604 classes ÷ LibreOffice", [record, spreadsheet], 0.1);
        let memory = self.record_measured("a").1;
        self.report("`record`, 604 classes, peak MB", String::new(), memory, 100.0);

        let values = self.tenfold_values();
        self.book("other", CLASSES * 10, 2);
        self.run("tenfold.sqlite", "record other");
        let [tenfold, bare, diff] = fastest(
            7,
            [&|| self.record("tenfold"), &|| self.bare_insert(values), &|| {
                self.run("tenfold.sqlite", "diff tenfold other")
            }],
        );
        let work = format!("`record`, 6,040 classes ÷ a bare insert of its {values} values");
        self.report_ratio(&work, [tenfold, bare], 3.0);
        self.report_ratio("`diff`, 6,040 classes ÷ that insert", [diff, bare], NO_TARGET);
        self.report_ratio("6,040 classes ÷ 604, time", [tenfold, record], 12.0);
        let tenfold_memory = self.record_measured("tenfold").1;
        let detail = format!("{tenfold_memory:.0} MB ÷ {memory:.0} MB");
        self.report("6,040 classes ÷ 604, memory", detail, tenfold_memory / memory, 12.0);
    }

    /// Records a book of 6,040 classes, and counts its values. At that size, start-up takes no part to speak of.
    fn tenfold_values(&self) -> i64 {
        self.book("tenfold", CLASSES * 10, 1);
        self.run("tenfold.sqlite", "record tenfold");
        self.count("tenfold.sqlite", "SELECT count(*) FROM cells WHERE filing = 'tenfold'")
    }

    fn an_amendment(&mut self) {
        self.book("a", CLASSES, 1);
        made_up::write(
            &[(
                "filing.toml",
                "id = \"c\"\namends = \"a\"\n[classes.00001]\nloading = 1.1\n".into(),
            )]
            .into(),
            &self.path("c"),
        );
        let size = || fs::metadata(self.path("new.sqlite")).unwrap().len() / 1000;
        self.record("a");
        let before = size();
        self.run("new.sqlite", "record c");
        let copies = "SELECT count(*) FROM filing_tables c JOIN filing_tables a USING (part, name)
                      WHERE c.filing = 'c' AND a.filing = 'a' AND c.hash <> a.hash
                      AND name NOT LIKE 'classes%' AND name NOT IN ('rates', 'rate_changes', 'change_distribution')";
        let detail = format!("{} kB added to {before} kB", size() - before);
        self.report(
            "An amendment of one loading: other tables stored again",
            detail,
            self.count("new.sqlite", copies) as f64,
            0.0,
        );
    }

    /// A block of `filing.toml` for every class must not make the time grow with the square of the classes.
    fn blocks_by_class(&mut self) {
        let classes = CLASSES * 5;
        self.book("plain", classes, 1);
        self.book("blocks", classes, 1);
        edit(&self.path("blocks/filing.toml"), |mut text| {
            for class in 1..=classes {
                text += &format!(
                    "[[provenance]]\nof = [\"classes/{class:05}\"]\nsource = \"Page {class}\"\n"
                );
                text += &format!(
                    "[[selection]]\naddress = \"rates/{class:05}/loss_cost\"\nvalue = 1\nreason = \"{class}\"\n"
                );
            }
            text
        });
        let times = fastest(3, [&|| self.record("blocks"), &|| self.record("plain")]);
        self.report_ratio(
            &format!("`record`, {classes} classes with two blocks each ÷ none"),
            times,
            3.0,
        );
    }

    fn many_filings(&mut self) {
        for number in 0..100 {
            let id = format!("f{number}");
            self.book(&id, CLASSES, number + 1);
            // `lookup` gives nothing for made-up rates.
            edit(&self.path(&id).join("filing.toml"), |text| {
                text.replace("illustrative", "reported")
            });
            for ledger in ["many.sqlite", "one.sqlite"]
                .into_iter()
                .filter(|ledger| *ledger == "many.sqlite" || number == 50)
            {
                self.run(ledger, &format!("record {id}"));
                self.run(ledger, &format!("approve {id} --date 2000-01-01 --effective {}-12-01 --authority A --reference R", 1950 + number));
            }
        }
        for arguments in [
            "get f50 rates/00300/manual_rate",
            "explain f50 rates/00301/manual_rate",
            "lookup 00300 --on 2001-01-01",
        ] {
            let times = fastest(
                40,
                [&|| self.run("many.sqlite", arguments), &|| self.run("one.sqlite", arguments)],
            );
            self.report_ratio(
                &format!("`{}`, 100 filings ÷ 1", arguments.split(' ').next().unwrap()),
                times,
                1.5,
            );
        }
    }

    /// A reviewer's commands, each against recording the same filing.
    fn a_review(&mut self, scale: usize) {
        const RATE: &str = "rates/3300/manual_rate";
        let classes = CLASSES * scale;
        let ledger = &format!("review-{scale}.sqlite");
        let [filed, amended] = [("filed", 2), ("amended", 3)]
            .map(|(id, seed)| self.state(id, classes, 50_000 * scale, seed));
        edit(&amended.join("filing.toml"), |text| {
            text.replace("loss_adjustment = 0.24", "loss_adjustment = 0.26")
        });
        // As from a Class Book: the class data is rounded, and no printed rate agrees.
        let rounded = "[[provenance]]\nof = [\"classes\", \"experience\"]\nplaces = 2\n";
        edit(&filed.join("filing.toml"), |text| text + rounded);
        let listed = fs::read_to_string(filed.join("classes.csv")).unwrap();
        let printed = listed
            .lines()
            .skip(1)
            .map(|line| format!("rates/{}/manual_rate,99.99,2,Class Book\n", &line[..4]));
        fs::write(
            filed.join("published.csv"),
            format!("address,value,places,source\n{}", printed.collect::<String>()),
        )
        .unwrap();
        self.run(ledger, "record filed amended");
        let rate = Command::new(PROGRAM)
            .arg("--ledger")
            .arg(self.path(ledger))
            .args(["get", "filed", RATE])
            .output();
        let goal =
            String::from_utf8(rate.unwrap().stdout).unwrap().trim().parse::<f64>().unwrap() * 1.1;

        let least = |bench: &Self, ledger: &str, arguments: &str| {
            let runs =
                (0..if scale == 1 { 3 } else { 1 }).map(|_| bench.measured(ledger, arguments));
            runs.reduce(|a, b| (a.0.min(b.0), a.1.min(b.1))).unwrap()
        };
        let record = least(self, "new.sqlite", "record filed");
        for (work, arguments, time, memory) in [
            ("tieout", "tieout filed".into(), Some(2.0), None),
            ("diff --why", format!("diff filed amended --why {RATE}"), Some(4.0), None),
            (
                "solve",
                format!("solve filed --for {RATE}={goal:.2} --by projection/loss_adjustment"),
                Some(4.0),
                None,
            ),
            ("export", "export filed --to filed.xlsx --force".into(), Some(4.0), Some(3.0)),
            ("whatif --from", "whatif filed --from filed.xlsx".into(), Some(4.0), None),
            ("report", "report filed --to filed.html --force".into(), None, Some(3.0)),
            ("explain --depth all", format!("explain filed {RATE} --depth all"), None, Some(3.0)),
        ] {
            // The larger workbook is past the limit on what is unzipped.
            if work == "whatif --from" && scale > 1 {
                continue;
            }
            let ours = least(self, ledger, &arguments);
            let work = format!("`{work}` ÷ `record`, {classes} classes");
            if let Some(most) = time {
                self.report_ratio(&format!("{work}, time"), [ours.0, record.0], most);
            }
            if let Some(most) = memory {
                self.report(
                    &format!("{work}, memory"),
                    format!("{:.0} MB ÷ {:.0} MB", ours.1, record.1),
                    ours.1 / record.1,
                    most,
                );
            }
        }
    }

    /// How long a reader waits for the report of a whole state, and then for the working of a figure.
    fn a_page(&mut self) {
        self.state("paged", CLASSES, 50_000, 2);
        self.run("page.sqlite", "record paged");
        let written = self.run("page.sqlite", "report paged --to page.html");
        let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/browser/timing.mjs");
        let output = Command::new("node").arg(script).arg(self.path("page.html")).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let [opening, working]: [f64; 2] = serde_json::from_slice(&output.stdout).unwrap();
        let size = fs::metadata(self.path("page.html")).unwrap().len() / 1_000_000;
        self.report(
            "`report`, 604 classes, seconds to write",
            format!("{size} MB"),
            written,
            NO_TARGET,
        );
        self.report("That page, seconds to open", String::new(), opening, 2.0);
        self.report(
            "That page, seconds to show the first working",
            String::new(),
            working,
            NO_TARGET,
        );
    }

    fn a_million_claims(&mut self) {
        let folder = self.state("state", CLASSES, 1_000_000, 2);
        let claims = fs::read_to_string(folder.join("claims.csv")).unwrap().lines().count() - 1;
        let (seconds, memory) = self.record_measured("state");
        let values = self.tenfold_values();
        let [bare] = fastest(7, [&|| self.bare_insert(values)]);
        let work = format!("{claims} claims through to rates ÷ the bare insert at 6,040 classes");
        self.report_ratio(&work, [seconds, bare], NO_TARGET);
        self.report("Claims through to rates, peak GB", String::new(), memory / 1e3, 1.5);
    }
}

fn main() -> ExitCode {
    let mut bench = Bench { folder: tempfile::tempdir().unwrap(), missed: false };
    println!("| Work | From | Measured | At most | |\n|---|---|---|---|---|");
    // A word after `--` runs only the parts whose names hold it.
    let only = std::env::args().skip(1).find(|word| !word.starts_with('-')).unwrap_or_default();
    let parts: [(_, fn(&mut Bench)); 8] = [
        ("filing", Bench::one_filing),
        ("filing amendment", Bench::an_amendment),
        ("filing blocks", Bench::blocks_by_class),
        ("archive", Bench::many_filings),
        ("review small", |bench| bench.a_review(1)),
        ("review large", |bench| bench.a_review(10)),
        ("page", Bench::a_page),
        ("claims", Bench::a_million_claims),
    ];
    parts.iter().filter(|(name, _)| name.contains(&only)).for_each(|(_, part)| part(&mut bench));
    ExitCode::from(u8::from(bench.missed))
}
