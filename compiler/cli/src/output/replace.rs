//! Gives a file new contents, whole or not at all, and keeps its owner, mode, attributes and links.
//!
//! A new file that is renamed over the old one is safe even against a crash, so that is the rule.
//! Where it would lose the owner or a hard link, or the folder does not allow it, the old file is
//! overwritten in place.

use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{FileExt, MetadataExt, PermissionsExt, fchown};
use std::path::Path;

use rustix::fs::{XattrFlags, fremovexattr, fsetxattr, getxattr, listxattr};
use tempfile::NamedTempFile;

use crate::error::warn;

/// Linux's limit on an extended attribute, and on the list of their names.
const MAX_ATTRIBUTE_BYTES: usize = 1 << 16;

/// New contents for which there is room. Dropping it leaves the file as it was.
pub(super) struct Replacement<'a> {
    path: &'a Path,
    bytes: &'a [u8],
    is_executable: bool,
    way: Way,
}

enum Way {
    Rename(NamedTempFile),
    Overwrite(Grown),
}

impl<'a> Replacement<'a> {
    /// `path` has no link in it.
    pub(super) fn prepare(
        path: &'a Path,
        bytes: &'a [u8],
        is_executable: bool,
    ) -> io::Result<Replacement<'a>> {
        let way = match (fs::metadata(path).ok(), sibling(path, is_executable)) {
            (None, new) => Way::rename(new?, bytes)?,
            (Some(old), Ok(new)) => {
                let is_alike = take_over(new.as_file(), path, &old, is_executable).is_ok();
                match (!is_alike || old.nlink() > 1).then(|| Grown::open(path)) {
                    None => Way::rename(new, bytes)?,
                    Some(Ok(file)) => Way::Overwrite(file.make_room(bytes)?),
                    // It is running, or it is somebody else's.
                    Some(Err(cause)) => {
                        let lost = if is_alike { "its hard links" } else { "its owner" };
                        warn(&format!(
                            "{} is written anew, without {lost}: {cause}",
                            path.display()
                        ));
                        Way::rename(new, bytes)?
                    }
                }
            }
            (Some(_), Err(_)) => Way::Overwrite(Grown::open(path)?.make_room(bytes)?),
        };
        Ok(Replacement { path, bytes, is_executable, way })
    }

    pub(super) fn commit(self) -> io::Result<()> {
        let file = match self.way {
            Way::Overwrite(file) => file,
            Way::Rename(new) => match new.persist(self.path).map_err(|failure| failure.error) {
                // The file is a mount point, as one that is handed to a container is.
                Err(cause) if cause.kind() == ErrorKind::ResourceBusy => {
                    Grown::open(self.path)?.make_room(self.bytes)?
                }
                renamed => return renamed.map(drop),
            },
        };
        file.overwrite(self.bytes, self.is_executable)
    }
}

impl Way {
    fn rename(mut new: NamedTempFile, bytes: &[u8]) -> io::Result<Way> {
        new.as_file_mut().write_all(bytes)?;
        new.as_file().sync_data()?;
        Ok(Way::Rename(new))
    }
}

/// An empty file in the same folder, with the mode of a new file.
fn sibling(path: &Path, is_executable: bool) -> io::Result<NamedTempFile> {
    let mode = if is_executable { 0o777 } else { 0o666 };
    let mut builder = tempfile::Builder::new();
    builder.prefix(".laris-").permissions(Permissions::from_mode(mode));
    // Its error would name a file that the user has never heard of.
    builder.tempfile_in(path.parent().unwrap_or(path)).map_err(|cause| cause.kind().into())
}

/// Makes a new file like the old one. Fails if the owner cannot be kept.
fn take_over(new: &File, path: &Path, old: &Metadata, is_executable: bool) -> io::Result<()> {
    let fresh = new.metadata()?;
    let owned = match (fresh.uid(), fresh.gid()) == (old.uid(), old.gid()) {
        true => Ok(()),
        false => fchown(new, Some(old.uid()), Some(old.gid())),
    };
    // The calls below fail on file systems that have no such thing to lose.
    let _ = fremovexattr(new, "system.posix_acl_access");
    let (mut names, mut value) = (vec![0; MAX_ATTRIBUTE_BYTES], vec![0; MAX_ATTRIBUTE_BYTES]);
    let length = listxattr(path, &mut names[..]).unwrap_or(0);
    for name in names[..length].split(|&byte| byte == 0).filter(|name| !name.is_empty()) {
        let _ = getxattr(path, name, &mut value[..])
            .and_then(|length| fsetxattr(new, name, &value[..length], XattrFlags::empty()));
    }
    // Under another owner, the set-user-ID bit would give away that owner's rights.
    let mode = if owned.is_ok() { old.mode() } else { old.mode() & 0o777 };
    let _ = new.set_permissions(permissions(mode, is_executable));
    owned
}

/// An old mode. If that lets nobody run what is now an executable, all who may read it may run it.
fn permissions(mode: u32, is_executable: bool) -> Permissions {
    let added = if is_executable && mode & 0o111 == 0 { (mode & 0o444) >> 2 } else { 0 };
    Permissions::from_mode(mode | added)
}

/// A file that is long enough for its new contents. Dropping it brings back the old ones.
struct Grown {
    file: File,
    old: Option<Vec<u8>>,
    is_touched: bool,
}

impl Grown {
    fn open(path: &Path) -> io::Result<Grown> {
        let file = File::options().write(true).open(path)?;
        Ok(Grown { file, old: Some(fs::read(path)?), is_touched: false })
    }

    /// Writes the part that lies past the old end, so that a full disk shows before any is lost.
    fn make_room(self, bytes: &[u8]) -> io::Result<Grown> {
        let end = self.old.as_ref().map_or(0, Vec::len);
        self.file.write_all_at(bytes.get(end..).unwrap_or_default(), end as u64)?;
        self.file.sync_data()?;
        Ok(self)
    }

    fn overwrite(mut self, bytes: &[u8], is_executable: bool) -> io::Result<()> {
        self.is_touched = true;
        self.file.write_all_at(bytes, 0)?;
        self.file.set_len(bytes.len() as u64)?;
        self.file.sync_data()?;
        let mode = self.file.metadata()?.mode();
        if permissions(mode, is_executable).mode() != mode {
            self.file.set_permissions(permissions(mode, is_executable))?;
        }
        self.old = None;
        Ok(())
    }
}

impl Drop for Grown {
    fn drop(&mut self) {
        // The failure that led here is the one to report.
        if let Some(old) = &self.old {
            let _ = self.file.set_len(old.len() as u64);
            let _ = self.file.write_all_at(if self.is_touched { old } else { &[] }, 0);
        }
    }
}
