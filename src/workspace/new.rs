//! Starting points for a new filing: the example, or a small method of one's own.

use include_dir::{Dir, include_dir};

use super::{Workspace, folders};
use crate::error::Result;
use crate::filing::{Folder, LOCK, MANIFEST, refuse_bad_id};

static BLANK: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/src/workspace/blank");

/// What a new filing starts from.
#[derive(Clone, Copy)]
pub(crate) enum Start {
    Example,
    Blank,
}

impl Workspace {
    /// The files of a new filing called `id`.
    pub(crate) fn starting_point(&self, id: &str, start: Start) -> Result<Folder> {
        refuse_bad_id(id)?;
        let (old_id, mut folder) = match start {
            Start::Example => {
                ("example", self.built_in("example").ok_or_else(|| self.unknown("example"))?)
            }
            Start::Blank => ("blank", folders::embedded(&BLANK)),
        };
        folder.files.remove(LOCK);
        if let Some(manifest) = folder.files.get_mut(MANIFEST) {
            let line = |id: &str| format!("id = \"{id}\"");
            *manifest = String::from_utf8_lossy(manifest)
                .replacen(&line(old_id), &line(id), 1)
                .into_bytes();
        }
        Ok(folder)
    }
}
