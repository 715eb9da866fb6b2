//! A folder read and computed, but not yet in the ledger.

use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use super::protected_files::read_folder;
use super::{Workspace, folders, split_version};
use crate::audit::{Filing, stale_problems, to_do};
use crate::bureau::{Bureau, Filed};
use crate::calc::Book;
use crate::error::{Error, Problem, Result, quoted};
use crate::exhibit::{Computed, Method};
use crate::filing::{self, Folder, Heading, Inputs, Label, Locations, Lock, PARENT};
use crate::ledger::{Encoded, Entry, encode};
use crate::limits;
use crate::reader::tables::TableRead;

pub(super) struct Draft {
    pub bureau: &'static dyn Bureau,
    pub heading: Heading,
    pub folder: Folder,
    pub parent: Option<Parent>,
    pub book: Book,
    method: Arc<Method>,
    pub stages: Vec<String>,
    pub encoded: Encoded,
    /// The hash of the block of printed figures; empty if there are none.
    pub published: String,
    pub tables_read: Vec<TableRead>,
    pub locations: Locations,
    pub labels: Vec<Label>,
}

/// The filing that a draft amends.
#[derive(Clone)]
pub(super) enum Parent {
    Recorded(Box<Entry>),
    Draft(Rc<Draft>),
}

/// What a folder is read over: a bureau's method, and whatever the folder amends.
#[derive(Clone)]
pub(super) struct Inherited {
    bureau: &'static dyn Bureau,
    inputs: Inputs,
    filed: Option<Rc<dyn Filed>>,
}

impl Inherited {
    /// For a folder that amends no filing.
    pub fn nothing(bureau: &'static dyn Bureau) -> Self {
        Self { bureau, inputs: Inputs::of(&Book::default(), bureau.method().clone()), filed: None }
    }

    /// For one that amends the stored `book`.
    pub fn of(bureau: &'static dyn Bureau, book: &Book) -> Result<Self> {
        Ok(Self {
            bureau,
            inputs: Inputs::checked(book, bureau.method())?,
            filed: bureau.filed(book),
        })
    }
}

/// Reads `folder` over `inherited`, and fails with everything that is wrong with it.
pub(super) fn read_checked(
    folder: &Folder,
    inherited: Inherited,
    earlier: &[Label],
    notices: &mut Vec<Problem>,
) -> Result<filing::Reading> {
    let mut reading =
        filing::read(folder, inherited.bureau.method(), inherited.inputs, earlier, notices)?;
    if let Some(filed) = inherited.filed {
        filed.supply(&mut reading.inputs.book, &reading.inputs.selections);
    }
    reading.report(reading.inputs.method.check(&reading.inputs.book, &reading.unread));
    if let Err(error) = Lock::of(folder) {
        reading.problems.extend_from_slice(error.problems());
    }
    if reading.problems.is_empty() { Ok(reading) } else { Err(reading.into_error()) }
}

impl Draft {
    pub fn compute(
        folder: Folder,
        inherited: Inherited,
        notices: &mut Vec<Problem>,
    ) -> Result<Self> {
        Self::compute_after(&[], folder, inherited, notices)
    }

    /// As [`Draft::compute`], for a folder whose previous version had the labels `earlier`.
    fn compute_after(
        earlier: &[Label],
        folder: Folder,
        inherited: Inherited,
        notices: &mut Vec<Problem>,
    ) -> Result<Self> {
        let bureau = inherited.bureau;
        let filed = inherited.filed.clone();
        let mut reading = read_checked(&folder, inherited, earlier, notices)?;
        let mut remarks = Vec::new();
        let computed = bureau.compute(
            &reading.inputs.method,
            &reading.inputs.book,
            &reading.inputs.selections,
            &mut remarks,
        );
        notices.extend(remarks.into_iter().map(|remark| reading.placed(remark)));
        let Computed { book, stages } = match computed {
            Ok(computed) => computed,
            Err(error) => {
                reading.report(error.problems().to_vec());
                return Err(reading.into_error());
            }
        };

        let figures = reading.figures(&book, notices)?;
        let locations = reading.locations(&book);
        let labels = reading.labels.clone();
        let heading = reading.heading.clone();
        let tables_read = reading.summaries.clone();
        let method = reading.inputs.method.clone();
        notices.extend(reading.near_misses(&book));
        notices.extend(reading.ambiguous_names(&book));
        notices.extend(reading.displaced_notice(&book));
        if let Some(filed) = filed {
            notices.extend(filed.notices(&method, &book, &|cell| reading.states(&book, cell)));
        }
        drop(reading);

        let mut encoded = encode(&book);
        let published = encoded.add_published(&figures);
        Ok(Self {
            bureau,
            heading,
            folder,
            parent: None,
            book,
            method,
            stages,
            encoded,
            published,
            tables_read,
            locations,
            labels,
        })
    }

    /// What an amendment of this is read over.
    fn inherited(&self) -> Inherited {
        Inherited {
            inputs: Inputs::of(&self.book, self.method.clone()),
            filed: self.bureau.filed(&self.book),
            bureau: self.bureau,
        }
    }

    /// What in it is still last year's.
    pub fn stale_notices(&self) -> Vec<Problem> {
        let tasks = to_do(&self.book, &self.method);
        stale_problems(&self.heading.id, tasks, "and all that rests on them is marked ‡")
    }

    pub fn lock(&self) -> Lock {
        let hashes = self.encoded.hashes.clone();
        let crate::Hashes { root, inputs, formulas, results, provenance } = hashes;
        Lock { method: self.bureau.revision(), root, inputs, formulas, results, provenance }
    }

    /// The draft as a filing that is in no ledger.
    pub fn into_filing(self) -> Filing {
        Filing {
            name: self.heading.id,
            title: self.heading.title,
            amends: self.heading.amends.map(|(name, _)| name),
            method: self.bureau.revision(),
            bureau: self.bureau,
            stages: self.stages,
            hashes: self.encoded.hashes,
            entry: None,
            book: self.book,
            locations: Locations::default(),
        }
    }
}

impl Workspace {
    /// Computes `folder` over the very version that `entry` amends.
    pub(super) fn redraft(&self, entry: &Entry, folder: Folder) -> Result<Draft> {
        let inherited = match self.lineage(entry.clone())?.get(1) {
            Some(parent) => Inherited::of(self.bureau, &self.load_whole(parent)?.book)?,
            None => Inherited::nothing(self.bureau),
        };
        Draft::compute(folder, inherited, &mut Vec::new())
    }

    /// Computes `entry` again from original files alone, trusting none of the stored tables.
    pub(super) fn rebuild(&self, entry: &Entry) -> Result<Option<Draft>> {
        let mut draft: Option<Draft> = None;
        for entry in self.lineage(entry.clone())?.iter().rev() {
            let inherited = match draft {
                Some(parent) => parent.inherited(),
                None => Inherited::nothing(self.bureau),
            };
            draft = Some(Draft::compute(self.original_folder(entry)?, inherited, &mut Vec::new())?);
        }
        Ok(draft)
    }
}

/// Drafts folders together with whatever they amend.
pub(super) struct Drafter<'a> {
    pub workspace: &'a Workspace,
    pub notices: &'a mut Vec<Problem>,
    /// Folders named in the same command, which come before the ledger as parents.
    pub batch: Vec<(String, Folder)>,
    pub done: Vec<Rc<Draft>>,
}

impl Drafter<'_> {
    /// `chain` holds the ids of the amendments that are waiting on this one.
    pub fn draft(&mut self, folder: Folder, chain: &[String]) -> Result<Rc<Draft>> {
        if let Some(done) = self.done.iter().find(|done| done.folder == folder) {
            return Ok(done.clone());
        }
        let heading = Heading::of(&folder)?;
        let chain = [chain, std::slice::from_ref(&heading.id)].concat();
        let mut parent = None;
        if let Some((name, place)) = heading.amends {
            let found = self.pinned_parent(&folder, &name, heading.amends_root.as_deref(), &chain);
            parent = Some(found.map_err(|error| error.or_at(&place))?);
        }
        let earlier = self.earlier_labels(&heading.id, parent.as_ref())?;
        let draft = match &parent {
            Some(Parent::Draft(parent)) => {
                let mut draft =
                    Draft::compute_after(&earlier, folder, parent.inherited(), self.notices)?;
                draft.locations.inherit(&parent.locations, &parent.book, &draft.book);
                draft
            }
            Some(Parent::Recorded(entry)) => self.amend_record(entry, &earlier, folder)?,
            None => {
                let nothing = Inherited::nothing(self.workspace.bureau);
                Draft::compute_after(&earlier, folder, nothing, self.notices)?
            }
        };
        let draft = Rc::new(Draft { parent, ..draft });
        self.done.push(draft.clone());
        Ok(draft)
    }

    /// Computes `folder` over the filing that `entry` recorded.
    fn amend_record(&mut self, entry: &Entry, earlier: &[Label], folder: Folder) -> Result<Draft> {
        let Filing { bureau, book, locations, amends, method, name, .. } =
            self.workspace.load_located(entry)?;
        let inherited = Inherited::of(bureau, &book)?;
        let is_in_doubt = amends.is_some() && bureau.has_lost_filed(&book, method);
        let doubtful = inherited.filed.clone().filter(|_| is_in_doubt);
        // Only the parent's rows are kept, so that two whole filings are not in memory at once.
        let rows = locations.rows_in(book);
        let mut draft = Draft::compute_after(earlier, folder, inherited, self.notices)?;
        draft.locations.inherit(&locations, &rows, &draft.book);
        if let Some(filed) = doubtful {
            self.notices.extend(filed.doubt(&name, &draft.book));
        }
        Ok(draft)
    }

    /// The labels of the latest version of `id`, or of the filing that it amends if it has none.
    fn earlier_labels(&self, id: &str, parent: Option<&Parent>) -> Result<Vec<Label>> {
        let store = &self.workspace.ledger.store;
        match (store.versions(id)?.last(), parent) {
            (Some(entry), _) => store.labels(&store.details(entry)?),
            (None, Some(Parent::Recorded(entry))) => store.labels(&store.details(entry)?),
            (None, Some(Parent::Draft(draft))) => Ok(draft.labels.clone()),
            (None, None) => Ok(Vec::new()),
        }
    }

    /// An id means different filings in different ledgers, so a pinned `root` decides.
    fn pinned_parent(
        &mut self,
        child: &Folder,
        name: &str,
        root: Option<&str>,
        chain: &[String],
    ) -> Result<Parent> {
        let named = self.parent(child, name, chain);
        let Some(root) = root else { return named };
        let found = match &named {
            Ok(Parent::Recorded(entry)) => Some(&entry.root),
            Ok(Parent::Draft(draft)) => Some(&draft.encoded.hashes.root),
            Err(_) => None,
        };
        if found.is_some_and(|found| found == root) {
            return named;
        }
        if let Some(entry) = self.workspace.find(&format!("sha256:{root}"))? {
            let message = format!(
                "the filing that this folder calls {name} is {} in this ledger",
                entry.name()
            );
            self.notices.push(Problem::new(message, ""));
            return Ok(Parent::Recorded(entry.into()));
        }
        let problem = Problem::new(
            format!(
                "this amends the {name} whose root is sha256:{root}, and the {name} here is another filing"
            ),
            "ask for that filing's folder and record it first, or remove `amends_root` to amend this one",
        );
        // An enclosed parent is the sender's own, which a later method can compute differently.
        if named.is_ok()
            && !child.path.is_empty()
            && Folder::holds_filing(&Path::new(&child.path).join(PARENT))
        {
            self.notices.push(Problem::new(
                format!("the enclosed {name} no longer gives the root that `amends_root` pins"),
                "`rateledger diff` against the sender's ledger shows why",
            ));
            return named;
        }
        named.and(Err(problem.into()))
    }

    fn parent(&mut self, child: &Folder, name: &str, chain: &[String]) -> Result<Parent> {
        let (id, version) = split_version(name);
        refuse_depth(chain.len())?;
        let enclosed = Path::new(&child.path).join(PARENT);
        if !child.path.is_empty() && Folder::holds_filing(&enclosed) {
            let folder = read_folder(&enclosed)?;
            if Heading::of(&folder)?.id != id && !id.starts_with("sha256:") {
                let message = format!("{} holds another filing than {}", folder.path, quoted(id));
                return Err(Error::new(message, "correct `amends`, or remove that folder"));
            }
            return self.parent_from(folder, chain);
        }
        let cycle = || {
            let remedy = "remove one `amends`, or name a version, as in amends = \"2501@1\"";
            Error::new(
                format!("these amendments run in a cycle: {} amends {id}", chain.join(" amends ")),
                remedy,
            )
        };
        let is_waiting = chain.iter().any(|waiting| waiting == id);
        if is_waiting && version.is_none() {
            return Err(cycle());
        }
        if let Some((_, folder)) = self.batch.iter().find(|(id, _)| id == name) {
            return self.parent_from(folder.clone(), chain);
        }
        if let Some(entry) = self.workspace.find(name)? {
            refuse_depth(chain.len() + self.workspace.lineage(entry.clone())?.len() - 1)?;
            return Ok(Parent::Recorded(entry.into()));
        }
        if is_waiting {
            return Err(cycle());
        }
        let beside = match child.path.as_str() {
            "" => self.workspace.built_in(id),
            path => folders::on_disk(&Path::new(path).join(".."), id)?,
        };
        let found =
            beside.map_or_else(|| self.workspace.folder_for(id), |folder| Ok(Some(folder)))?;
        // A folder that has not been recorded can only become version 1.
        let folder = if matches!(version, None | Some("1")) { found } else { None };
        self.parent_from(folder.ok_or_else(|| self.workspace.unknown(name))?, chain)
    }

    /// A folder that is already some version in the ledger stays that version.
    fn parent_from(&mut self, folder: Folder, chain: &[String]) -> Result<Parent> {
        let named = self.batch.iter().any(|(_, other)| *other == folder);
        let draft = self.draft(folder, chain)?;
        let versions = self.workspace.ledger.store.versions(&draft.heading.id)?;
        let same =
            versions.into_iter().rfind(|entry| !named && entry.root == draft.encoded.hashes.root);
        Ok(same.map_or(Parent::Draft(draft), |entry| Parent::Recorded(entry.into())))
    }
}

fn refuse_depth(amendments: usize) -> Result<()> {
    if amendments <= limits::AMENDMENTS {
        return Ok(());
    }
    let message = format!("this chain of amendments passes the limit of {}", limits::AMENDMENTS);
    Err(Error::new(message, "amend an earlier filing of the chain, or start a whole folder"))
}
