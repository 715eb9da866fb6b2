//! From the bytes of a file to grids of text, before anything is made of them.

pub(crate) mod declared;
pub(crate) mod delimited;
pub(crate) mod frame;
pub(crate) mod grid;
pub(crate) mod numbers;
pub(crate) mod reference;
pub(crate) mod style;
pub(crate) mod text;
pub(crate) mod workbook;
