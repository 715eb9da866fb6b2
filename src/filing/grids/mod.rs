//! From the bytes of a file to grids of text, before anything is made of them.

pub(super) mod declared;
pub(super) mod delimited;
pub(super) mod frame;
pub(super) mod grid;
pub(super) mod reference;
pub(super) mod style;
pub(super) mod text;
pub(super) mod workbook;
