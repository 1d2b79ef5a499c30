//! `laris lsp`

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use laris_lsp::{Disk, Stamp};
use laris_syntax::MAX_SOURCE_BYTES;
use lsp_server::Connection;

use crate::error::{Error, Outcome};
use crate::load::read_at_most;
use crate::output::Identity;

/// Serve an editor by the Language Server Protocol, on standard input and output
#[derive(clap::Args)]
pub(crate) struct Lsp {
    /// Changes nothing; some editors pass it to every server
    #[arg(long)]
    stdio: bool,
}

impl Lsp {
    pub(crate) fn run(self) -> Outcome {
        let (connection, threads) = Connection::stdio();
        let served = laris_lsp::serve(&connection, &FileSystem::default());
        // While the editor may still write, joining the reader would wait for it.
        let has_ended = connection.receiver.try_recv().is_err_and(|cause| cause.is_disconnected());
        drop(connection);
        if has_ended || served.is_ok() {
            threads
                .join()
                .map_err(|cause| Error::Usage(format!("cannot talk to the editor: {cause}")))?;
        }
        served.map(|()| ExitCode::SUCCESS).map_err(Error::Refused)
    }
}

#[derive(Default)]
struct FileSystem {
    /// For a file with hard links, the first of its paths that was met stands for them all.
    first_paths: RefCell<BTreeMap<Identity, PathBuf>>,
}

impl Disk for FileSystem {
    fn list(&self, folder: &Path) -> Vec<PathBuf> {
        folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).collect()
    }

    fn stamp(&self, path: &Path) -> Option<Stamp> {
        let metadata = path.metadata().ok().filter(|metadata| metadata.is_file())?;
        Some((metadata.modified().ok()?, metadata.len()))
    }

    fn read(&self, path: &Path) -> Option<Vec<u8>> {
        read_at_most(path, MAX_SOURCE_BYTES).ok()?
    }

    fn real_path(&self, path: &Path) -> PathBuf {
        let unsaved = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
        let real = path.canonicalize().ok().or_else(unsaved).unwrap_or_else(|| path.to_owned());
        let has_twins = real.metadata().is_ok_and(|metadata| metadata.nlink() > 1);
        let Some(identity) = has_twins.then(|| Identity::of(&real)).flatten() else { return real };
        let mut first_paths = self.first_paths.borrow_mut();
        let first = first_paths.entry(identity.clone()).or_insert_with(|| real.clone());
        // An editor may have saved a new file there since.
        if Identity::of(first) != Some(identity) {
            *first = real;
        }
        first.clone()
    }
}
