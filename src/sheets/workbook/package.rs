//! The zip archive that holds a workbook, and the XML of its parts.

use std::io::{self, BufReader, Cursor, Read};

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::unreadable;
use crate::error::Problem;
use crate::limits;

pub struct Package<'a>(zip::ZipArchive<Cursor<&'a [u8]>>);

/// One step through an XML part. Names have no prefix.
pub enum Node<'n> {
    Open(&'n str, Tag<'n>),
    Close(&'n str),
    Text(&'n str),
}

#[derive(Clone, Copy)]
pub struct Tag<'n>(&'n BytesStart<'n>);

impl Tag<'_> {
    pub fn get(self, name: &str) -> Option<String> {
        let mut attributes = self.0.attributes();
        let found = attributes
            .with_checks(false)
            .map_while(Result::ok)
            .find(|attribute| attribute.key.local_name().as_ref() == name)?;
        Some(found.normalized_value(XmlVersion::Implicit1_0).ok()?.into_owned())
    }

    pub fn number(self, name: &str) -> Option<u32> {
        self.get(name)?.parse().ok()
    }

    pub fn is(self, name: &str, values: &[&str]) -> bool {
        self.get(name).is_some_and(|value| values.contains(&value.as_str()))
    }
}

impl<'a> Package<'a> {
    /// Refuses a workbook that unpacks to a huge size, whether or not it admits to it.
    pub fn open(bytes: &'a [u8]) -> Result<Self, Problem> {
        let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
        let mut room =
            (bytes.len() as u64 * limits::UNPACKED_RATIO).clamp(32 << 20, limits::UNPACKED_BYTES);
        let too_large = Problem::new(
            format!("this workbook unpacks to more than {} MB, the limit for its size", room >> 20),
            "save the tables as CSV, or copy them into a new workbook",
        );
        for at in 0..archive.len() {
            let part = archive.by_index(at).map_err(unreadable)?;
            let size = match part.size() {
                declared if declared > room => declared,
                _ => io::copy(&mut part.take(room + 1), &mut io::sink()).map_err(unreadable)?,
            };
            room = room.checked_sub(size).ok_or_else(|| too_large.clone())?;
        }
        Ok(Self(archive))
    }

    fn find(&self, path: &str) -> Option<usize> {
        let is_it = |&at: &usize| {
            self.0
                .name_for_index(at)
                .and_then(Result::ok)
                .is_some_and(|name| name.replace('\\', "/").eq_ignore_ascii_case(path))
        };
        self.0.index_for_name(path).or_else(|| (0..self.0.len()).find(is_it))
    }

    pub fn has(&self, path: &str) -> bool {
        self.find(path).is_some()
    }

    /// The bytes that a part unpacks to.
    pub fn size(&mut self, path: &str) -> u64 {
        self.find(path).and_then(|at| self.0.by_index(at).ok()).map_or(0, |part| part.size())
    }

    /// Calls `visit` with each step through a part, if there is one at `path`.
    pub fn walk(
        &mut self,
        path: &str,
        mut visit: impl FnMut(Node<'_>) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        let Some(at) = self.find(path) else { return Ok(()) };
        let mut reader =
            Reader::from_reader(BufReader::new(self.0.by_index(at).map_err(unreadable)?));
        reader.config_mut().expand_empty_elements = true;
        let mut buffer = Vec::new();
        let mut depth = 0_u8;
        loop {
            match reader.read_event_into(&mut buffer).map_err(unreadable)? {
                Event::Start(tag) => {
                    depth = depth
                        .checked_add(1)
                        .ok_or_else(|| unreadable("it is nested too deeply"))?;
                    visit(Node::Open(tag.local_name().as_ref(), Tag(&tag)))?
                }
                Event::End(tag) => {
                    depth = depth.saturating_sub(1);
                    visit(Node::Close(tag.local_name().as_ref()))?
                }
                Event::Text(text) => visit(Node::Text(&text))?,
                Event::CData(text) => visit(Node::Text(&text))?,
                Event::GeneralRef(name) => visit(Node::Text(
                    &quick_xml::escape::unescape(&format!("&{};", &*name)).map_err(unreadable)?,
                ))?,
                Event::Eof => return Ok(()),
                _ => {}
            }
            buffer.clear();
        }
    }
}
