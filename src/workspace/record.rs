//! Recording folders and importing schedules.

use std::path::Path;
use std::rc::Rc;

use jiff::civil::Date;

use super::draft::{Draft, Drafter, Parent};
use super::protected_files::{read_folder, replace_file};
use super::writer::Writer;
use super::{Workspace, split_version};
use crate::calc::Book;
use crate::error::{Error, ErrorKind, Problem, Result, quoted};
use crate::filing::{Folder, Heading, LOCK, Lock, ReadOptions, schedule_folder};
use crate::ledger::{Entry, Recorded};
use crate::output::views::TablesRead;
use crate::output::{Format, View};
use crate::screen::counted;

/// When and by whom an entry is made. Scripts and tests can fix both.
pub(super) fn stamp() -> Result<(String, String)> {
    let variable = |name: &str| std::env::var(name).ok().filter(|value| !value.is_empty());
    let time = variable("RATELEDGER_TIME").map_or(Ok(jiff::Timestamp::now()), |time| time.parse());
    let time = time.map_err(|_| {
        Error::new("RATELEDGER_TIME is not a time", "write it as 2025-08-04T12:00:00Z")
    })?;
    let user = ["RATELEDGER_USER", "USER", "USERNAME", "LOGNAME"].into_iter().find_map(variable);
    Ok((time.strftime("%Y-%m-%dT%H:%M:%SZ").to_string(), user.unwrap_or_else(|| "unknown".into())))
}

impl Workspace {
    /// Computes each folder and stores them in one transaction. If any is refused, none is stored.
    pub fn record<P: AsRef<Path>>(&mut self, folders: &[P]) -> Result<Vec<Recorded>> {
        self.record_folders(folders, false)
    }

    /// As [`Workspace::record`], and writes each folder's `filing.lock`.
    pub fn record_and_lock<P: AsRef<Path>>(&mut self, folders: &[P]) -> Result<Vec<Recorded>> {
        self.record_folders(folders, true)
    }

    /// Records filings that are built into this release, each with any that it amends.
    ///
    /// ```
    /// # use rateledger::*;
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let mut workspace = Workspace::open(folder.path().join("ledger.sqlite"))?;
    /// assert_eq!(workspace.record_built_in(&["2501-amended".into()])?.len(), 2);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn record_built_in(&mut self, ids: &[String]) -> Result<Vec<Recorded>> {
        let mut wanted: Vec<Folder> = Vec::new();
        for id in ids {
            let mut next = Some(id.clone());
            let place = wanted.len();
            while let Some(id) = next {
                let folder = self.built_in(&id).ok_or_else(|| {
                    let ids = self.built_in_ids();
                    Error::new(
                        format!("there is no built-in filing {}", quoted(&id)),
                        format!("they are {}", ids.join(", ")),
                    )
                })?;
                next = Heading::of(&folder)?.amends.map(|(name, _)| name);
                if !wanted.contains(&folder) {
                    wanted.insert(place, folder);
                }
            }
        }
        let drafts = self.draft_all(wanted)?;
        self.commit(&drafts, "record", false)
    }

    /// Archives a published rate schedule as the filing `id`. Its effective date is taken from
    /// the file unless one is given.
    pub fn import(
        &mut self,
        file: impl AsRef<Path>,
        id: &str,
        effective: Option<Date>,
    ) -> Result<Recorded> {
        self.import_with(file.as_ref(), id, effective, &ReadOptions::default())
    }

    /// As [`Workspace::import`], for a file that is to be read as `options` say.
    ///
    /// ```
    /// # use rateledger::*;
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let mut workspace = Workspace::open(folder.path().join("ledger.sqlite"))?;
    /// let file = folder.path().join("rates.csv");
    /// std::fs::write(&file, "Code,Ours\n0951,1.25\n").unwrap();
    /// let mut options = ReadOptions::default();
    /// options.columns = vec!["class=Code".into(), "loss_cost=Ours".into()];
    /// let effective = "2025-12-01".parse().ok();
    /// assert!(workspace.dry_run_import(&file, "ny", effective, &options, Format::Table)?.contains("loss_cost"));
    /// assert!(workspace.import_with(&file, "ny", effective, &options)?.is_new);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn import_with(
        &mut self,
        file: &Path,
        id: &str,
        effective: Option<Date>,
        options: &ReadOptions,
    ) -> Result<Recorded> {
        let drafts = self.draft_schedule(file, id, effective, options)?;
        Ok(self.commit(&drafts, "import", false)?.remove(0))
    }

    /// Reads and computes as [`Workspace::import_with`] does, and stores nothing. Gives what was read from the file.
    pub fn dry_run_import(
        &mut self,
        file: &Path,
        id: &str,
        effective: Option<Date>,
        options: &ReadOptions,
        format: Format,
    ) -> Result<String> {
        let draft = self.draft_schedule(file, id, effective, options)?.remove(0);
        self.note_schedule(&draft.book);
        Ok(TablesRead(vec![(id.into(), draft.tables_read.clone())]).render(format))
    }

    /// Says how many classes a schedule has and when it takes effect, so that a misreading of either is seen.
    pub(crate) fn note_schedule(&mut self, book: &Book) {
        let classes = counted(book.rows(self.bureau.schedule()).count(), "class", "classes");
        self.notice(format!("{classes}, effective {}", book.get("filing/effective")), "");
    }

    /// Reads and computes as [`Workspace::record`] does, and stores nothing. Gives what was read from each file.
    ///
    /// ```
    /// # use rateledger::*;
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let mut workspace = Workspace::open(folder.path().join("ledger.sqlite"))?;
    /// # workspace.start("home", Start::Blank, &Destination::new(folder.path().join("home")))?;
    /// workspace.dry_run(&[folder.path().join("home")], Format::Json)?;
    /// assert!(workspace.log()?.is_empty());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn dry_run<P: AsRef<Path>>(&mut self, folders: &[P], format: Format) -> Result<String> {
        let folders = all_or_errors(folders.iter().map(|path| read_folder(path.as_ref())))?;
        let mut read = Vec::new();
        for draft in self.draft_all(folders)? {
            self.notices.extend(draft.stale_notices());
            read.push((draft.heading.id.clone(), draft.tables_read.clone()));
        }
        Ok(TablesRead(read).render(format))
    }

    fn draft_schedule(
        &mut self,
        file: &Path,
        id: &str,
        effective: Option<Date>,
        options: &ReadOptions,
    ) -> Result<Vec<Rc<Draft>>> {
        let table = self.bureau.schedule();
        let folder = schedule_folder(file, id, effective, options, self.bureau.method(), table)?;
        let drafts = self.draft_all(vec![folder])?;
        if drafts.iter().any(|draft| draft.book.rows(table).next().is_none()) {
            let problem =
                Problem::new("this schedule has no classes", "check that it is the right file");
            return Err(problem.in_file(file.display()).into());
        }
        Ok(drafts)
    }

    fn record_folders<P: AsRef<Path>>(&mut self, paths: &[P], lock: bool) -> Result<Vec<Recorded>> {
        let mut folders = all_or_errors(paths.iter().map(|path| read_folder(path.as_ref())))?;
        if lock {
            for folder in folders.iter_mut() {
                self.refuse_to_overwrite(&Path::new(&folder.path).join(LOCK))?;
                folder.files.retain(|name, _| !name.eq_ignore_ascii_case(LOCK));
            }
        }
        let drafts = self.draft_all(folders)?;
        let recorded = self.commit(&drafts, "record", lock)?;
        self.notices.extend(drafts.iter().flat_map(|draft| draft.stale_notices()));
        for draft in &drafts {
            let path = Path::new(&draft.folder.path).join(LOCK);
            if lock {
                replace_file(&path, draft.lock().text().as_bytes())?;
            } else if Lock::of(&draft.folder)?
                .is_some_and(|lock| lock.method == self.bureau.revision() && lock != draft.lock())
            {
                let message = format!(
                    "{} pins other hashes than the folder gives, so `reproduce` will fail",
                    path.display()
                );
                self.notice(
                    message,
                    "if the change is meant, run `rateledger record --lock` on the folder",
                );
            }
        }
        Ok(recorded)
    }

    /// Records the folder for an id that was named but is not in the ledger.
    pub(super) fn record_unasked(&mut self, name: &str) -> Result<Entry> {
        let (id, version) = split_version(name);
        let found = self.folder_for(id)?;
        let folder = if matches!(version, None | Some("1")) { found } else { None };
        let mut folder = folder.ok_or_else(|| self.unknown(name))?;
        // A built-in amendment's lock is for today's built-in parent, and cannot pin one of an earlier release.
        if folder.path.is_empty()
            && let Some((parent, _)) = Heading::of(&folder)?.amends
            && self.find(&parent)?.is_some_and(|parent| self.is_old_built_in(&parent))
        {
            folder.files.remove(LOCK);
        }
        let source = if folder.path.is_empty() {
            "the built-in filings".into()
        } else {
            folder.path.clone()
        };
        // Remarks on a filing's own data belong to `record` and `show`, not to whatever named it.
        let known = self.notices.len();
        let drafts = self.draft_all(vec![folder])?;
        let remarks = self.notices.split_off(known);
        self.notices.extend(remarks.into_iter().filter(|remark| remark.place.is_some()));

        let read_only =
            std::fs::metadata(&self.ledger.path).is_ok_and(|file| file.permissions().readonly());
        let entry = match (!read_only).then(|| self.commit(&drafts, "record", false)) {
            Some(Ok(mut recorded)) => {
                let message = format!(
                    "recorded {} from {source} in {}",
                    recorded[0].entry.name(),
                    self.ledger.path.display()
                );
                self.notice(message, "");
                recorded.remove(0).entry
            }
            Some(Err(error)) if error.kind() == ErrorKind::Damaged => return Err(error),
            _ => {
                let mut writer = self.writer(&drafts, "record", false)?;
                let recorded =
                    self.ledger.write_in_memory(|store| writer.write(store, &drafts[0]))?;
                self.notice(
                    format!(
                        "the ledger cannot be written, so {id} from {source} is held in memory"
                    ),
                    "",
                );
                recorded.entry
            }
        };
        Ok(entry)
    }

    fn draft_all(&mut self, folders: Vec<Folder>) -> Result<Vec<Rc<Draft>>> {
        // One folder cannot be its own parent, so it need not be copied into the batch.
        let possible_parents = if folders.len() > 1 { &folders[..] } else { &[] };
        let batch = possible_parents
            .iter()
            .filter_map(|folder| Some((Heading::of(folder).ok()?.id, folder.clone())))
            .collect();
        let mut notices = Vec::new();
        let mut drafter =
            Drafter { workspace: self, notices: &mut notices, batch, done: Vec::new() };
        let drafts = all_or_errors(folders.into_iter().map(|folder| drafter.draft(folder, &[])));
        self.notices.append(&mut notices);
        drafts
    }

    fn writer(&self, drafts: &[Rc<Draft>], action: &'static str, lock: bool) -> Result<Writer> {
        let lineage = drafts.iter().flat_map(|draft| {
            std::iter::successors(Some(draft), |draft| match &draft.parent {
                Some(Parent::Draft(parent)) => Some(parent),
                _ => None,
            })
        });
        let routes = lineage
            .map(|draft| (draft.folder.path.clone(), self.route_to(&draft.folder)))
            .collect();
        let locked = if lock {
            drafts.iter().map(|draft| draft.folder.path.clone()).collect()
        } else {
            Default::default()
        };
        Ok(Writer { stamp: stamp()?, action, routes, locked, written: Vec::new() })
    }

    fn commit(
        &mut self,
        drafts: &[Rc<Draft>],
        action: &'static str,
        lock: bool,
    ) -> Result<Vec<Recorded>> {
        let mut writer = self.writer(drafts, action, lock)?;
        let recorded = self
            .ledger
            .write(|store| drafts.iter().map(|draft| writer.write(store, draft)).collect())?;
        for (draft, parent) in writer.written.iter().filter(|(_, recorded)| recorded.is_new) {
            let entry = &parent.entry;
            let store = &self.ledger.store;
            let is_named = drafts.iter().any(|named| Rc::ptr_eq(named, draft));
            let earlier = store
                .versions(&entry.filing)?
                .into_iter()
                .rfind(|other| other.version < entry.version);
            let folder =
                |entry: &Entry| Ok::<_, Error>(store.details(entry)?.get("folder").to_owned());
            let displaced = match earlier {
                Some(earlier) if !is_named || folder(&earlier)? != folder(entry)? => {
                    Some(earlier.name())
                }
                _ => None,
            };
            if !is_named {
                self.notice(
                    format!(
                        "recorded {} too, since an amendment needs its parent in the ledger",
                        entry.name()
                    ),
                    "",
                );
            }
            if let Some(earlier) = displaced {
                self.notice(
                    format!(
                        "`{}` now means {}, which came from another folder than {earlier}",
                        entry.filing,
                        entry.name()
                    ),
                    format!("name the earlier one as {earlier}, or record its folder again"),
                );
            }
        }
        Ok(recorded)
    }
}

/// Every result, or every distinct problem among them.
fn all_or_errors<T>(results: impl Iterator<Item = Result<T>>) -> Result<Vec<T>> {
    let mut values = Vec::new();
    let mut problems = Vec::new();
    for result in results {
        match result {
            Ok(value) => values.push(value),
            Err(error) if error.kind() == ErrorKind::Damaged => return Err(error),
            Err(error) => {
                let new: Vec<_> = error
                    .problems()
                    .iter()
                    .filter(|problem| !problems.contains(*problem))
                    .cloned()
                    .collect();
                problems.extend(new);
            }
        }
    }
    Error::unless_empty(problems).map(|()| values)
}
