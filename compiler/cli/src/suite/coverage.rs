//! Measures what a run covers, and sees to it that no source is missing from the total unnoticed.

use std::collections::{BTreeMap, HashSet};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use laris_interpreter::{Event, Interpreter, Observer, run_observed};
use laris_syntax::Sources;
use laris_testing::{Counts, Coverage, Fault, Run, difference};

use super::find::{folder_of, outline, plain};
use super::specification::load;
use crate::error::warn;

const EVENTS_PER_LOOK_AT_CLOCK: u64 = 1024;

/// Counts, until the time is up.
struct Counter {
    counts: Counts,
    started: Instant,
    timeout: Duration,
    events: u64,
    is_late: bool,
}

impl Observer for Counter {
    fn observe(&mut self, time: i64, event: Event) {
        self.counts.observe(time, event);
        self.events += 1;
        self.is_late |= self.events.is_multiple_of(EVENTS_PER_LOOK_AT_CLOCK)
            && self.started.elapsed() > self.timeout;
    }

    fn has_seen_enough(&self) -> bool {
        self.is_late
    }
}

/// The interpreter's counts hold for the executable only if both have done the same.
pub(super) fn measure(
    interpreter: &Interpreter,
    sources: &Sources,
    mut input: &[u8],
    compiled: &Run,
    seconds: u64,
) -> Result<Counts, Fault> {
    let (started, timeout) = (Instant::now(), Duration::from_secs(seconds));
    let mut counter =
        Counter { counts: Counts::default(), started, timeout, events: 0, is_late: false };
    let (mut output, errors) = (Vec::new(), &mut io::sink());
    let status =
        run_observed(interpreter, sources, false, &mut input, &mut output, errors, &mut counter);
    if counter.is_late {
        return Err(Fault::new(format!(
            "no coverage: the interpreter was stopped after {seconds} s; --timeout allows more"
        )));
    }
    let output = String::from_utf8_lossy(&output);
    if output == compiled.output && i32::from(status) == compiled.status {
        return Ok(counter.counts);
    }
    let message = format!(
        "no coverage: the interpreter (-, status {status}) and the executable (+, status {}) disagree",
        compiled.status
    );
    Err(Fault::new(message).showing(difference(&output, &compiled.output)))
}

/// Adds each `System` among the `sources` that no test ran on, as not reached at all. Names it, and
/// any other file with code that is not among the `counted` ones.
pub(super) fn add_untested(
    coverage: &mut Coverage,
    sources: &[PathBuf],
    mut counted: HashSet<PathBuf>,
) {
    let mut by_folder = BTreeMap::<&Path, HashSet<PathBuf>>::new();
    for source in sources {
        by_folder.entry(folder_of(source)).or_default().insert(plain(source));
    }
    let mut with_code = Vec::new();
    for (folder, wanted) in by_folder {
        let (paths, outlines) = match outline(folder) {
            Ok((paths, outlines)) => (Vec::from_iter(paths.iter().map(|at| plain(at))), outlines),
            Err(fault) => {
                warn(&format!("the coverage may leave out a file: {}", fault.message));
                continue;
            }
        };
        for system in outlines.systems() {
            let chosen = outlines.specification_of(system).unwrap_or_default();
            let files = Vec::from_iter(chosen.into_iter().map(|at| paths[at].clone()));
            if files.iter().any(|file| wanted.contains(file) && !counted.contains(file))
                && let Ok(loaded) = load(&files)
            {
                let name = &loaded.specification.name;
                let file = loaded.sources.file(name.span.file).name();
                warn(&format!(
                    "no test ran on `{}` of {file}, which counts in the coverage",
                    name.text
                ));
                coverage.add(&loaded.sources, &loaded.specification, &Counts::default());
                counted.extend(files);
            }
        }
        let is_code =
            |(at, path): &(usize, PathBuf)| outlines.has_code(*at) && wanted.contains(path);
        with_code.extend(paths.into_iter().enumerate().filter(is_code).map(|(_, path)| path));
    }
    for path in with_code.into_iter().filter(|path| counted.insert(path.clone())) {
        let why = "it is part of no specification that could be checked";
        warn(&format!("the coverage leaves out {}: {why}", path.display()));
    }
}
