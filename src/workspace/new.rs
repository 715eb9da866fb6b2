//! Starting points for a new filing: the example, or a small method of one's own.

use include_dir::{Dir, include_dir};

use super::{Destination, Workspace, folders};
use crate::error::Result;
use crate::filing::{Folder, LOCK, MANIFEST, refuse_bad_id};
use crate::output::views::next_year_text;

static BLANK: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/src/workspace/blank");

/// What a new filing starts from.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Start<'a> {
    /// The built-in example, whose data is all illustrative.
    Example,
    /// None of the built-in exhibits, and one small exhibit that shows the format.
    Blank,
    /// The filing of this name, rolled forward a year.
    After(&'a str),
}

impl Workspace {
    /// Writes the folder of a new filing called `id`. For one that follows another, it gives the account of what is left to do.
    ///
    /// ```
    /// # use rateledger::*;
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let mut workspace = Workspace::open(folder.path().join("ledger.sqlite"))?;
    /// let to = Destination::new(folder.path().join("home"));
    /// workspace.start("home", Start::Blank, &to)?;
    /// assert!(workspace.record(&[folder.path().join("home")])?[0].is_new);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn start(&mut self, id: &str, start: Start<'_>, to: &Destination) -> Result<String> {
        refuse_bad_id(id)?;
        let path = to.path().display().to_string();
        let folder = match start {
            Start::After(name) => {
                let next = self.year_after(name, id)?;
                to.write_folders(self, std::slice::from_ref(&next.folder))?;
                return Ok(next_year_text(&next, &path));
            }
            Start::Example => renamed(
                self.built_in("example").ok_or_else(|| self.unknown("example"))?,
                "example",
                id,
            ),
            Start::Blank => renamed(folders::embedded(&BLANK), "blank", id),
        };
        to.write_folders(self, &[folder])?;
        let message = format!(
            "put your own data in place of what is illustrative, then run `rateledger record {path}`"
        );
        self.notice(message, "");
        Ok(String::new())
    }
}

/// `folder` with another id, and so without its lock.
fn renamed(mut folder: Folder, old_id: &str, id: &str) -> Folder {
    folder.files.remove(LOCK);
    if let Some(manifest) = folder.files.get_mut(MANIFEST) {
        let text = String::from_utf8_lossy(manifest);
        *manifest =
            text.replacen(&format!("id = \"{old_id}\""), &format!("id = \"{id}\""), 1).into_bytes();
    }
    folder
}
