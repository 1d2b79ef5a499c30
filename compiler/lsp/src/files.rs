//! The text of each file: the editor's while it is open, and else what is on disk.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use laris_syntax::{LineEnd, decode};
use lsp_types::Uri;

use crate::uri;

/// When a file was last written, and its length.
pub type Stamp = (SystemTime, u64);

/// The files that are not open in the editor.
pub trait Disk {
    /// What a folder holds.
    fn list(&self, folder: &Path) -> Vec<PathBuf>;
    /// None for what is no plain file.
    fn stamp(&self, path: &Path) -> Option<Stamp>;
    /// None for what cannot be read, or is past the limit on source.
    fn read(&self, path: &Path) -> Option<Vec<u8>>;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    Editor { version: i32 },
    Disk(Stamp),
}

pub(crate) struct File {
    pub(crate) uri: Uri,
    pub(crate) origin: Origin,
    /// With a space for a byte-order mark that an editor sent, so that its columns still hold.
    pub(crate) text: String,
    pub(crate) has_mark: bool,
    line_end: LineEnd,
}

impl File {
    pub(crate) fn new(uri: Uri, origin: Origin, mut text: String) -> File {
        let has_mark = text.starts_with('\u{FEFF}');
        if has_mark {
            text.replace_range(..'\u{FEFF}'.len_utf8(), " ");
        }
        File { uri, origin, has_mark, line_end: decode(text.as_bytes()).line_end, text }
    }

    /// None for a file that is not open.
    pub(crate) fn version(&self) -> Option<i32> {
        match self.origin {
            Origin::Editor { version } => Some(version),
            Origin::Disk(_) => None,
        }
    }

    /// New text for this file, with its kind of line end.
    pub(crate) fn with_line_ends(&self, text: &str) -> String {
        self.line_end.apply(text).into_owned()
    }
}

pub(crate) type Files = BTreeMap<PathBuf, File>;

/// The folder whose other source files a file may belong with.
pub(crate) fn source_folder(path: &Path) -> Option<&Path> {
    let is_hidden = path.file_name()?.as_encoded_bytes().starts_with(b".");
    let is_source = path.extension()?.eq_ignore_ascii_case("laris");
    path.parent().filter(|_| path.is_absolute() && is_source && !is_hidden)
}

/// Makes `files` hold the open files, those beside them and those `named`, as they are now. Says
/// whether that changed anything. Not every editor tells of changes on disk, so it looks.
pub(crate) fn update(files: &mut Files, named: &[Vec<PathBuf>], disk: &dyn Disk) -> bool {
    let open = files.iter().filter(|(_, file)| file.version().is_some());
    let folders: BTreeSet<_> = open.filter_map(|(path, _)| source_folder(path)).collect();
    let beside = folders.into_iter().flat_map(|folder| disk.list(folder));
    let paths = beside.filter(|path| source_folder(path).is_some()).chain(named.concat());
    let stamps: BTreeMap<_, _> =
        paths.filter_map(|path| disk.stamp(&path).map(|stamp| (path, stamp))).collect();
    let count = files.len();
    files.retain(|path, file| match file.origin {
        Origin::Editor { .. } => true,
        Origin::Disk(stamp) => stamps.get(path) == Some(&stamp),
    });
    let mut has_changed = files.len() < count;
    for (path, stamp) in stamps {
        if !files.contains_key(&path)
            && let Some((uri, bytes)) = uri::of_path(&path).zip(disk.read(&path))
        {
            files.insert(
                path,
                File::new(uri, Origin::Disk(stamp), decode(&bytes).text.into_owned()),
            );
            has_changed = true;
        }
    }
    has_changed
}
