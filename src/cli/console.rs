//! Standard output, standard error, and progress.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::error::{Error, MOST_PROBLEMS, Problem, Result};
use crate::output::inert;

/// Shows a spinner on a terminal once a command has taken a second.
pub(super) struct Console(Option<(Sender<()>, JoinHandle<()>)>);

impl Console {
    pub fn start(may_spin: bool) -> Self {
        // The workbook reader turns its parser's panics into errors, so they need no report.
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if thread::current().name() != Some(crate::sheets::workbook::THREAD) {
                report(panic);
            }
        }));
        if !may_spin || !io::stderr().is_terminal() {
            return Self(None);
        }
        let (stop, stopped) = mpsc::channel();
        let spin = move || {
            let still_working = |wait| stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
            if still_working(Duration::from_secs(1)) {
                let style = ProgressStyle::with_template("{spinner} working, {elapsed}")
                    .unwrap_or_else(|_| ProgressStyle::default_spinner());
                let spinner = ProgressBar::new_spinner()
                    .with_style(style)
                    .with_elapsed(Duration::from_secs(1));
                spinner.tick();
                while still_working(Duration::from_millis(100)) {
                    spinner.tick();
                }
                spinner.finish_and_clear();
            }
        };
        Self(Some((stop, thread::spawn(spin))))
    }

    pub fn stop(self) {
        if let Some((stop, spinner)) = self.0 {
            drop(stop);
            _ = spinner.join();
        }
    }
}

/// Writes problems or notices to standard error. If that is closed, there is nobody to tell.
pub(super) fn report(level: &str, problems: &[Problem]) {
    let mut text = String::new();
    for problem in problems.iter().take(MOST_PROBLEMS) {
        let said = Problem { remedy: String::new(), excerpt: None, ..problem.clone() };
        text += &format!("{level}: {}\n", inert(&said.to_string()));
        for line in problem.excerpt.iter().flat_map(|lines| lines.iter()) {
            text += &format!("    {}\n", inert(line));
        }
        if !problem.remedy.is_empty() {
            text += &format!("  remedy: {}\n", inert(&problem.remedy));
        }
    }
    if problems.len() > MOST_PROBLEMS {
        text += &format!("{level}: and {} more\n", problems.len() - MOST_PROBLEMS);
    }
    _ = io::stderr().write_all(text.as_bytes());
}

/// Prints an answer. A reader that has gone, such as `head`, is no error.
pub(super) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::io("write", "standard output".as_ref(), &cause))
        }
        _ => Ok(()),
    }
}
