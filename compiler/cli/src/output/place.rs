//! Where a path leads, once its links are followed.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

#[derive(PartialEq, Eq)]
pub(super) enum Place {
    StandardOutput,
    StandardError,
    /// A device, a pipe, or an open descriptor such as `/dev/fd/3`. It is appended to.
    Stream,
    /// A regular file, which need not exist yet. The path has no link in it.
    File(PathBuf),
}

impl Place {
    pub(super) fn of(path: &Path) -> io::Result<Place> {
        let metadata = fs::metadata(path).ok();
        let leads_to = |stream: &dyn AsFd| {
            metadata_of(stream)
                .zip(metadata.as_ref())
                .is_some_and(|(one, other)| inode(&one) == inode(other))
        };
        // Any number of outputs may be thrown away, also where standard output is.
        let is_null = fs::canonicalize(path).is_ok_and(|path| path == Path::new("/dev/null"));
        Ok(match &metadata {
            _ if path == Path::new("-") => Place::StandardOutput,
            _ if is_null => Place::Stream,
            _ if leads_to(&io::stdout()) => Place::StandardOutput,
            _ if leads_to(&io::stderr()) => Place::StandardError,
            Some(metadata) if metadata.is_dir() => return Err(ErrorKind::IsADirectory.into()),
            Some(metadata) if !metadata.is_file() => Place::Stream,
            _ => follow_links(path)?,
        })
    }

    /// The place of a file that exists, even if it is open as a stream too.
    pub(super) fn of_file(path: &Path) -> io::Result<Place> {
        fs::canonicalize(path).map(Place::File)
    }
}

/// Unlike `canonicalize`, this follows a link to a file that is not there yet.
fn follow_links(path: &Path) -> io::Result<Place> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        let name = path.file_name().filter(|name| {
            // `file_name` overlooks a closing slash.
            path.as_os_str().as_encoded_bytes().ends_with(name.as_encoded_bytes())
        });
        let (folder, name) = path.parent().zip(name).ok_or(ErrorKind::IsADirectory)?;
        let folder = fs::canonicalize(folder)?;
        let file = folder.join(name);
        if folder.starts_with("/proc") && folder.ends_with("fd") {
            return file.metadata().map(|_| Place::Stream);
        }
        match fs::read_link(&file) {
            Ok(target) => path = folder.join(target),
            // It is no link, or it is not there.
            Err(cause) if matches!(cause.kind(), ErrorKind::InvalidInput | ErrorKind::NotFound) => {
                return Ok(Place::File(file));
            }
            Err(cause) => return Err(cause),
        }
    }
    Err(io::Error::from_raw_os_error(libc::ELOOP))
}

/// What is the same for all the names of one regular file, hard links included.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Identity {
    /// Its device and its number there.
    Inode(u64, u64),
    /// Where it will be, once it is written.
    Absent(PathBuf),
}

impl Identity {
    pub(crate) fn of(path: &Path) -> Option<Identity> {
        match fs::metadata(path) {
            Ok(metadata) => metadata.is_file().then(|| inode(&metadata)),
            Err(_) => match follow_links(path) {
                Ok(Place::File(file)) => Some(Identity::Absent(file)),
                _ => None,
            },
        }
    }

    /// None unless standard input is a regular file.
    pub(super) fn of_standard_input() -> Option<Identity> {
        metadata_of(&io::stdin()).filter(Metadata::is_file).as_ref().map(inode)
    }
}

fn metadata_of(stream: &dyn AsFd) -> Option<Metadata> {
    stream.as_fd().try_clone_to_owned().and_then(|fd| File::from(fd).metadata()).ok()
}

fn inode(metadata: &Metadata) -> Identity {
    Identity::Inode(metadata.dev(), metadata.ino())
}
