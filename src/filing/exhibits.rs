//! The exhibit files of a folder, laid over those that it inherits.

use std::sync::Arc;

use super::manifest::Manifest;
use super::manifest::provenance::Pattern;
use super::{Folder, Inputs};
use crate::error::{Problem, Topic, quoted, some_of};
use crate::exhibit::{Chapter, ENDING, Method, Source, is_name, recorded_sources};
use crate::sheets::text::decode;

/// The name of the exhibit in the file `file`, if it is one. Notepad may have added `.txt`.
pub(super) fn name_of(file: &str) -> Option<String> {
    file.to_lowercase().trim_end_matches(".txt").strip_suffix(ENDING).map(String::from)
}

impl Pattern {
    /// The inherited exhibit that this names: by its file, or by its name if no table has that.
    pub(super) fn exhibit(&self, inherited: &Inputs) -> Option<String> {
        let name = name_of(&self.text)
            .or_else(|| inherited.method.spec(&self.text).is_none().then(|| self.text.clone()))?;
        inherited.book.custom.exhibits.contains_key(&name).then_some(name)
    }
}

/// Gives `inputs` the method that `folder` asks for, once its `remove` has taken exhibits out.
pub(super) fn lay_over(
    inputs: &mut Inputs,
    folder: &Folder,
    outline: &Manifest,
    base: &Arc<Method>,
    problems: &mut Vec<Problem>,
    notices: &mut Vec<Problem>,
) {
    let removed: Vec<_> =
        outline.remove.iter().filter_map(|pattern| pattern.exhibit(inputs)).collect();
    let mut sources = Vec::<Source>::new();
    for (name, file, bytes) in folder
        .files
        .iter()
        .filter_map(|(file, bytes)| Some((name_of(file)?, folder.place(file), bytes)))
    {
        // Its name is a word in messages and commands, and no formula uses it.
        let is_usable = is_name(&format!("x{}", name.replace('-', "_")))
            && !name.is_empty()
            && sources.iter().all(|other| other.name != name);
        let unusable = || {
            Problem::new(
                format!("{} cannot name an exhibit, or names two", quoted(&name)),
                format!("call the file NAME{ENDING}, with letters, digits, `_` and `-`"),
            )
        };
        match if is_usable { decode(bytes) } else { Err(unusable()) } {
            Ok(text) => sources.push(Source {
                name,
                file,
                text: (*text).into(),
                chapter: Chapter::Added,
                is_custom: true,
                is_recorded: false,
            }),
            Err(problem) => problems.push(problem.in_file(file)),
        }
    }
    let uses =
        outline.uses.as_ref().filter(|(names, _)| Some(names) != inputs.book.custom.uses.as_ref());
    if sources.is_empty() && removed.is_empty() && uses.is_none() {
        return;
    }
    if let Some((names, _)) = uses {
        inputs.book.custom.uses = Some(names.clone());
    }
    let base = match base.using(inputs.book.custom.uses.as_deref()) {
        Ok(base) => base,
        Err(problem) => {
            let place = uses.map(|(_, place)| place.clone());
            return problems.push(problem.on(Topic::WrongMethod).at_known(place));
        }
    };
    let kept: Vec<_> = recorded_sources(&inputs.book.custom)
        .filter(|old| {
            !removed.contains(&old.name) && sources.iter().all(|new| new.name != old.name)
        })
        .collect();
    sources.extend(kept);
    sources.sort_by(|a, b| a.name.cmp(&b.name));
    let old = inputs.method.clone();
    let method = base.with(&sources, problems);

    // What belonged to a removed exhibit goes with it. Anything else that has lost its column is named.
    let gone = old
        .exhibits()
        .filter(|exhibit| removed.contains(&exhibit.source.name))
        .flat_map(|exhibit| old.declared_by(exhibit));
    let gone: Vec<_> = gone
        .filter(|spec| base.spec(&spec.name).is_none())
        .map(|spec| spec.name.as_str())
        .collect();
    let is_kept = |address: &str| !gone.contains(&address.split('/').next().unwrap_or_default());
    inputs.selections.retain(|address, _| is_kept(address.as_str()));
    inputs.book.custom.formulas.retain(|of, _| is_kept(of));
    inputs.book.tables.retain(|table| is_kept(&table.name));
    let mut dropped = Vec::new();
    inputs.book.tables.retain_mut(|table| {
        let Some(spec) = method.spec(&table.name).filter(|spec| table.fits(spec)) else {
            dropped.push(table.name.clone());
            return false;
        };
        *table = table.conformed(spec);
        let others = table.columns.split_off(spec.fields().count());
        dropped.extend(
            others
                .iter()
                .filter(|column| column.is_used())
                .map(|column| format!("{}.{}", table.name, column.name)),
        );
        true
    });
    if !dropped.is_empty() && problems.is_empty() {
        let message = format!(
            "these inherited inputs are left out, since the filing's exhibits no longer declare them as they were: {}",
            some_of(&dropped)
        );
        notices.push(Problem::new(message, "give them again if they are still wanted"));
    }
    inputs.method = method;
}
