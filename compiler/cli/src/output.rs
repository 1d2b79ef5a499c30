//! Writes results: to a file whole or not at all, or to standard output.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use crate::error::{Error, Outcome};

/// What a new file may be used for, before the user's umask.
#[derive(Clone, Copy)]
pub(crate) enum Mode {
    Data = 0o666,
    Executable = 0o777,
}

pub(crate) fn print(bytes: impl AsRef<[u8]>) -> Outcome<()> {
    let mut stdout = io::stdout().lock();
    let written = stdout.write_all(bytes.as_ref()).and_then(|()| stdout.flush());
    written.map_err(|cause| Error::Usage(format!("cannot write the output: {cause}")))
}

/// Writes a file, or standard output for `-`. A file that is there stays as it was if that fails.
pub(crate) fn write(path: &Path, bytes: impl AsRef<[u8]>, mode: Mode) -> Outcome<()> {
    if path == Path::new("-") {
        return print(bytes);
    }
    replace(path, bytes.as_ref(), mode).map_err(|cause| Error::file("write", path, cause))
}

fn replace(path: &Path, bytes: &[u8], mode: Mode) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    // A device or a pipe cannot be replaced, only written to.
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return fs::write(path, bytes);
    }
    // A link keeps pointing at the file.
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = path.parent().ok_or(io::ErrorKind::InvalidFilename)?;
    fs::metadata(folder)?;
    let mut file = tempfile::Builder::new()
        .prefix(".laris-")
        .permissions(Permissions::from_mode(mode as u32))
        .tempfile_in(folder)?;
    if let (Some(existing), Mode::Data) = (existing, mode) {
        file.as_file().set_permissions(existing.permissions())?;
    }
    file.as_file_mut().write_all(bytes)?;
    file.as_file().sync_data()?;
    file.persist(&path).map(drop).map_err(|failure| failure.error)
}

/// Refuses to write over one of the files that the result was made from.
pub(crate) fn protect(inputs: &[PathBuf], output: &Path) -> Outcome<()> {
    match fs::canonicalize(output) {
        Ok(target)
            if target.is_file()
                && inputs
                    .iter()
                    .any(|input| fs::canonicalize(input).is_ok_and(|input| input == target)) =>
        {
            Err(Error::file("write", output, "it is one of the inputs; name another file"))
        }
        _ => Ok(()),
    }
}

/// An executable that lasts as long as the folder that comes with it.
pub(crate) fn temporary_executable(bytes: &[u8]) -> Outcome<(tempfile::TempDir, PathBuf)> {
    let folder = tempfile::tempdir()
        .map_err(|cause| Error::file("write in", &std::env::temp_dir(), cause))?;
    let path = folder.path().join("interlocking");
    let written = fs::write(&path, bytes)
        .and_then(|()| fs::set_permissions(&path, Permissions::from_mode(0o700)));
    written.map_err(|cause| Error::file("write", &path, cause))?;
    Ok((folder, path))
}
