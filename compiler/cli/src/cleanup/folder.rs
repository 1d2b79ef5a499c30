//! A folder for the files of a tool or a temporary executable.

use std::ffi::OsStr;
use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind, Read};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use super::{hold_signals, leftovers};
use crate::error::{Error, Outcome};

const MAX_REMOVALS: usize = 50;
const REMOVAL_PAUSE: Duration = Duration::from_millis(10);

/// The errors of a write that finds no room.
const NO_ROOM: [i32; 3] = [libc::ENOSPC, libc::EDQUOT, libc::EFBIG];

/// A new folder in `TMPDIR`, which only this user can enter.
pub(crate) struct TemporaryFolder(PathBuf);

impl TemporaryFolder {
    pub(crate) fn new() -> Outcome<TemporaryFolder> {
        let mut left = hold_signals();
        let mut builder = tempfile::Builder::new();
        let made = builder.prefix("laris-").permissions(Permissions::from_mode(0o700)).tempdir();
        // Its error would name a folder that the user has never heard of.
        let path = made.map_err(|cause| unwritable(cause.kind().into()))?.keep();
        left.folders.push(path.clone());
        Ok(TemporaryFolder(path))
    }

    pub(crate) fn path(&self) -> &Path {
        &self.0
    }

    /// Puts a file in it, and gives that file's path.
    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> Outcome<PathBuf> {
        let (path, _uninterrupted) = (self.0.join(name), hold_signals());
        fs::write(&path, bytes).map_err(unwritable)?;
        Ok(path)
    }

    /// Fails unless this many bytes more can be written. Some tools never check their own writes.
    pub(crate) fn check_room(&self, bytes: u64) -> Outcome<()> {
        let (path, _uninterrupted) = (self.0.join("room"), hold_signals());
        let written = File::create(&path)
            .and_then(|mut file| io::copy(&mut io::repeat(1).take(bytes), &mut file));
        let _ = fs::remove_file(&path);
        written.map(drop).map_err(unwritable)
    }

    /// The error for a line in which a tool says that it found no room. It may have removed its
    /// files since, so that there is room again.
    pub(crate) fn lack_of_room_in(line: &str) -> Option<Error> {
        let is_named = |cause: &io::Error| {
            cause.to_string().split(" (").next().is_some_and(|words| line.contains(words))
        };
        NO_ROOM.map(io::Error::from_raw_os_error).into_iter().find(is_named).map(unwritable)
    }

    /// The same for a file that can be run.
    pub(crate) fn write_executable(&self, name: &str, bytes: &[u8]) -> Outcome<PathBuf> {
        let path = self.write(name, bytes)?;
        fs::set_permissions(&path, Permissions::from_mode(0o700))
            .map_err(|cause| Error::file("write", &path, cause))?;
        Ok(path)
    }

    /// A command that works in this folder, and keeps its own temporary files there too.
    pub(crate) fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.0).env("TMPDIR", &self.0);
        command
    }
}

fn unwritable(cause: io::Error) -> Error {
    let lacks_room =
        NO_ROOM.iter().any(|&code| io::Error::from_raw_os_error(code).kind() == cause.kind());
    let advice = if lacks_room { "free some disk space, or name" } else { "name" };
    Error::file(
        "write in",
        &std::env::temp_dir(),
        format!("{cause}; {advice} another folder in TMPDIR"),
    )
}

impl Drop for TemporaryFolder {
    fn drop(&mut self) {
        let mut left = leftovers();
        remove(&self.0);
        left.folders.retain(|path| *path != self.0);
    }
}

/// A tool that was just killed may still finish making a file, so this tries more than once.
pub(super) fn remove(path: &Path) {
    for _ in 0..MAX_REMOVALS {
        match fs::remove_dir_all(path) {
            Err(cause) if cause.kind() == ErrorKind::DirectoryNotEmpty => {
                std::thread::sleep(REMOVAL_PAUSE);
            }
            _ => return,
        }
    }
}
