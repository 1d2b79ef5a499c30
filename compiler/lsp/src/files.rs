//! The text of each file: the editor's while it is open, and else what is on disk.
//!
//! A file is known by its real path, so that it is one file whichever link leads to it.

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
    /// Where an absolute path leads once its links are followed, whether or not a file is there.
    fn real_path(&self, path: &Path) -> PathBuf {
        path.to_owned()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    Editor { version: i32 },
    Disk(Stamp),
}

#[derive(Clone)]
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

/// By their real paths.
pub(crate) type Files = BTreeMap<PathBuf, File>;

/// The real path for each path at which a file was opened, named or found.
pub(crate) type RealPaths = BTreeMap<PathBuf, PathBuf>;

/// The folder whose other source files a file may belong with.
pub(crate) fn source_folder(path: &Path) -> Option<&Path> {
    let is_hidden = path.file_name()?.as_encoded_bytes().starts_with(b".");
    let is_source = path.extension()?.eq_ignore_ascii_case("laris");
    path.parent().filter(|_| path.is_absolute() && is_source && !is_hidden)
}

/// Finds the files that are `named`, and those beside the `open` ones. Where one of those is a link,
/// the files beside its target use it too, and are found as well. Each comes once for each of its
/// paths, first for the one that is nearest to what the editor knows.
pub(crate) fn find(open: &RealPaths, named: &[Vec<PathBuf>], disk: &dyn Disk) -> Vec<[PathBuf; 2]> {
    let mut found = Vec::from_iter(open.iter().map(|(path, real)| [path.clone(), real.clone()]));
    let with_real = |path: PathBuf| [path.clone(), disk.real_path(&path)];
    let (mut listed, mut next) = (BTreeSet::new(), 0);
    while let Some(paths) = found.get(next).cloned() {
        for folder in paths.iter().filter_map(|path| source_folder(path)) {
            if listed.insert(folder.to_owned()) {
                let beside = disk.list(folder).into_iter();
                found.extend(beside.filter(|path| source_folder(path).is_some()).map(with_real));
            }
        }
        next += 1;
    }
    found.extend(named.concat().into_iter().map(with_real));
    found
}

/// Makes `files` hold the open files and those `found`, as they are now. Says whether that changed
/// anything. Not every editor tells of changes on disk, so it looks.
pub(crate) fn update(files: &mut Files, found: &[[PathBuf; 2]], disk: &dyn Disk) -> bool {
    let mut stamps = BTreeMap::new();
    for [path, real] in found {
        stamps.entry(real).or_insert_with(|| (path, disk.stamp(real)));
    }
    let count = files.len();
    files.retain(|real, file| match file.origin {
        Origin::Editor { .. } => true,
        Origin::Disk(stamp) => stamps.get(real).is_some_and(|&(_, now)| now == Some(stamp)),
    });
    let mut has_changed = files.len() < count;
    for (real, (path, stamp)) in stamps {
        if let Some(stamp) = stamp.filter(|_| !files.contains_key(real))
            && let Some((uri, bytes)) = uri::of_path(path).zip(disk.read(real))
        {
            let text = decode(&bytes).text.into_owned();
            files.insert(real.clone(), File::new(uri, Origin::Disk(stamp), text));
            has_changed = true;
        }
    }
    has_changed
}
