//! The tables of one exhibit, by its number in the index or by the name of its file.

use super::Tables;
use crate::audit::Filing;
use crate::error::{Error, Result, quoted, suggest};
use crate::exhibit::{Exhibit, Method};

/// The exhibit's tables that the filing has, or else the inputs that would start it.
pub(crate) fn exhibit_tables<'a>(
    filing: &'a Filing,
    method: &Method,
    wanted: &str,
) -> Result<Tables<'a>> {
    let tables_of = |exhibit: &Exhibit| -> Vec<String> {
        if exhibit.source.name == wanted {
            method.declared_by(exhibit).map(|spec| spec.name.clone()).collect()
        } else {
            exhibit
                .indexed
                .iter()
                .filter(|(number, _)| number == wanted)
                .map(|(_, table)| table.clone())
                .collect()
        }
    };
    let exhibits: Vec<_> =
        method.exhibits().filter(|exhibit| !tables_of(exhibit).is_empty()).collect();
    if exhibits.is_empty() {
        let names = method.exhibits().map(|exhibit| &exhibit.source.name);
        let otherwise = format!(
            "give a name from `rateledger method`, or one of {}",
            method.numbers().join(", ")
        );
        return Err(Error::new(
            format!("there is no exhibit {}", quoted(wanted)),
            suggest(wanted, names, &otherwise),
        ));
    }
    let names: Vec<_> = exhibits.iter().flat_map(|exhibit| tables_of(exhibit)).collect();
    Tables::named(filing, &names).ok_or_else(|| {
        let start = |exhibit: &&Exhibit| {
            let starts = super::starts::ways_to_start(method, &exhibit.source.name);
            let starts = if starts.is_empty() {
                format!("`{}`", tables_of(exhibit)[0])
            } else {
                starts.join(" or ")
            };
            format!("{} starts with {starts}", quoted(&exhibit.title))
        };
        let starts: Vec<_> = exhibits.iter().map(start).collect();
        Error::new(
            format!("{} has no data for Exhibit {wanted}", filing.name),
            format!("{}; `rateledger inputs` lists what each needs", starts.join(", and ")),
        )
    })
}
