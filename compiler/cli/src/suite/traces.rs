//! Writes traces for `--bless`.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};

use laris_testing::{Fault, rewritten_trace};

use super::find::Case;
use crate::error::Outcome;
use crate::output::{Identity, Kind, Output};

/// By way of links, several scenarios can have one trace. They must not take turns to rewrite it.
pub(super) struct Traces {
    /// As they were at the start, since writing a file may give it a new one.
    identities: BTreeMap<PathBuf, Identity>,
    /// For each file, the first path by which it was blessed and a hash of that output.
    blessed: BTreeMap<Identity, (PathBuf, u64)>,
    hasher: RandomState,
}

impl Traces {
    pub(super) fn new(cases: &[Case]) -> Traces {
        let paths = cases.iter().map(Case::trace_path);
        let identities = paths.filter_map(|path| Identity::of(&path).map(|its| (path, its)));
        let (blessed, hasher) = Default::default();
        Traces { identities: identities.collect(), blessed, hasher }
    }

    /// Makes a trace hold this output, and says whether it has changed.
    pub(super) fn bless(
        &mut self,
        path: &Path,
        old: Option<&[u8]>,
        output: &str,
    ) -> Outcome<Result<bool, Fault>> {
        if let Some(identity) = self.identities.get(path) {
            let hash = self.hasher.hash_one(output);
            let (first, its_hash) =
                self.blessed.entry(identity.clone()).or_insert((path.to_owned(), hash));
            if *its_hash != hash {
                let first = first.display();
                let message =
                    format!("it shares its trace, {first}, with a scenario whose output differs");
                return Ok(Err(Fault::new(message)));
            }
        }
        let Some(bytes) = rewritten_trace(old, output) else { return Ok(Ok(false)) };
        Output::update(path, Kind::Trace)?.write(bytes)?;
        Ok(Ok(true))
    }
}
