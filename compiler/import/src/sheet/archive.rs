//! The ZIP archive that a workbook is.

use std::io::{self, Cursor, Read};

use laris_syntax::quoted;
use zip::ZipArchive;

use crate::remark::Remark;
use crate::xml::{self, Node};

const MAX_UNPACKED_BYTES: u64 = 256 << 20;

pub(crate) struct Archive<'a>(ZipArchive<Cursor<&'a [u8]>>);

fn unreadable(cause: impl std::fmt::Display) -> Remark {
    Remark::general(format!("this cannot be read as an .xlsx or .ods workbook: {cause}"))
}

impl<'a> Archive<'a> {
    /// Unpacks everything once, as the sizes that an archive states need not be true.
    pub(crate) fn open(bytes: &'a [u8]) -> Result<Archive<'a>, Remark> {
        let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
        let mut room = MAX_UNPACKED_BYTES;
        for index in 0..archive.len() {
            let part = archive.by_index(index).map_err(unreadable)?;
            let size = io::copy(&mut part.take(room + 1), &mut io::sink()).map_err(unreadable)?;
            room = room.checked_sub(size).ok_or_else(|| {
                let limit = MAX_UNPACKED_BYTES >> 20;
                Remark::general(format!("this unpacks to more than the limit of {limit} MiB"))
            })?;
        }
        Ok(Archive(archive))
    }

    /// Programs differ in how they spell the path of a part.
    fn index(&self, path: &str) -> Option<usize> {
        let is_it = |index: &usize| {
            let name = self.0.name_for_index(*index).and_then(Result::ok).unwrap_or_default();
            name.replace('\\', "/").eq_ignore_ascii_case(path)
        };
        self.0.index_for_name(path).or_else(|| (0..self.0.len()).find(is_it))
    }

    pub(crate) fn has(&self, path: &str) -> bool {
        self.index(path).is_some()
    }

    /// A part that is not there is an empty element.
    pub(crate) fn xml(&mut self, path: &str) -> Result<Node, Remark> {
        let Some(index) = self.index(path) else { return Ok(Node::default()) };
        let mut bytes = Vec::new();
        self.0.by_index(index).map_err(unreadable)?.read_to_end(&mut bytes).map_err(unreadable)?;
        xml::parse(&laris_syntax::decode(&bytes).text)
            .map_err(|cause| unreadable(format!("{}, {cause}", quoted(path))))
    }
}
