//! The method, as `build.rs` read it from the exhibit files of `ratemaking`.

use std::sync::{Arc, LazyLock};

use crate::exhibit::Method;
use crate::ratemaking::PROGRAMS;

/// The built-in exhibits, unpacked when they are first needed.
pub(crate) fn method() -> &'static Arc<Method> {
    static BUILT_IN: LazyLock<Arc<Method>> = LazyLock::new(|| {
        let packed = include_bytes!(concat!(env!("OUT_DIR"), "/method"));
        let method: Method = postcard::from_bytes(packed).expect("the same code packed it");
        method.driven_by(&PROGRAMS).into()
    });
    &BUILT_IN
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exhibit::Source;

    fn read_again(is_own: bool) -> Method {
        let sources =
            method().exhibits().map(|exhibit| Source { is_own, ..exhibit.source.clone() });
        let (mut sources, mut problems) = (Vec::from_iter(sources), Vec::new());
        sources.sort_by_key(|source| (source.part, source.file.clone()));
        let method = Method::read(&sources, &PROGRAMS, &mut problems);
        assert!(problems.is_empty(), "{}", crate::Error::all(problems));
        method
    }

    #[test]
    fn packing_loses_nothing() {
        assert!(format!("{:?}", method()) == format!("{:?}", read_again(false)));
    }

    /// Only a filing's own formulas are held to the ledger's limits as they are read.
    #[test]
    fn every_built_in_formula_fits_the_ledger() {
        assert_eq!(read_again(true).own_exhibits().len(), method().exhibits().count());
    }
}
