//! The exhibit files that are compiled into the program.

use include_dir::{Dir, File};

use crate::exhibit::{Chapter, ENDING, Source};

/// `None` if `file` is not an exhibit.
fn source(chapter: usize, file: &File<'_>) -> Option<Source> {
    let file_name = file.path().to_str()?;
    Some(Source {
        name: file_name.strip_suffix(ENDING)?.into(),
        file: file_name.into(),
        text: file.contents_utf8()?.into(),
        chapter: Chapter::BuiltIn(chapter),
        is_custom: false,
        is_recorded: false,
    })
}

/// The exhibit files of `chapters`, in the order in which they are shown.
pub(crate) fn exhibit_sources(chapters: &[Dir<'_>]) -> Vec<Source> {
    let mut sources = Vec::new();
    for (chapter, folder) in chapters.iter().enumerate() {
        sources.extend(folder.files().filter_map(|file| source(chapter, file)));
    }
    sources.sort_by(|a, b| (a.chapter, &a.file).cmp(&(b.chapter, &b.file)));
    sources
}
