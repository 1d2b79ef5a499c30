//! Tests each pass by itself, on a small source in `ir` or `lir`.
//!
//! To add a test, add `NAME.laris` to one of those, with these comments:
//! - `% pass: NAME` names the pass. The lowering counts as one, called `lower`.
//! - `% show: FUNCTION` names a function, as `--emit` does. The pass must change it.
//! - `% has: TEXT` and `% lacks: TEXT` say what that function is like afterwards, and `% has 2: TEXT`
//!   says how often. In a text, `\n` is a line end.
//! - `% times: N` at the end of a line stands for so many copies of the line.
//!
//! `NAME.expected` has each function before and after the first run of the pass that changes it.
//! `BLESS=1` writes those files. It does not excuse a test from its comments, so what a pass is for
//! cannot be blessed away. That the code still means the same is for `cases.rs` and `random.rs`.

mod history;

use std::collections::BTreeSet;
use std::fs;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use libtest_mimic::{Arguments, Failed, Trial};
use similar::TextDiff;

use crate::history::{History, Level};

/// Of a function with more lines, only the start and the end are kept in a file.
const MAX_LINES: usize = 120;
const LINES_AT_EACH_END: usize = 12;

fn main() -> ExitCode {
    let mut trials = Vec::new();
    for (level, folder) in [(Level::Ir, "ir"), (Level::Lir, "lir")] {
        let paths = sources(folder);
        for path in paths.clone() {
            let name = format!("{folder}::{}", path.file_stem().unwrap().display());
            trials.push(Trial::test(name, move || Case::read(&path)?.check(level)));
        }
        let name = format!("{folder}::every-pass-has-a-test");
        trials.push(Trial::test(name, move || every_pass_has_a_test(level, &paths)));
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

fn sources(folder: &str) -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/passes").join(folder);
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> =
        paths.filter(|path| path.extension() == Some("laris".as_ref())).collect();
    paths.sort();
    paths
}

/// The compiler says which passes there are, by running them on these sources.
fn every_pass_has_a_test(level: Level, paths: &[PathBuf]) -> Result<(), Failed> {
    let (mut run, mut tested) = (BTreeSet::new(), BTreeSet::new());
    for path in paths {
        let case = Case::read(path)?;
        run.extend(History::of(&case.source, level)?.passes());
        tested.insert(case.pass);
    }
    let untested = Vec::from_iter(run.difference(&tested));
    if tested.is_empty() || !untested.is_empty() {
        return Err(format!("these passes have no test: {untested:?}").into());
    }
    Ok(())
}

struct Case {
    source: String,
    expected: PathBuf,
    pass: String,
    shown: Vec<Shown>,
}

struct Shown {
    function: String,
    /// Each text, and how often the function must have it.
    claims: Vec<(String, RangeInclusive<usize>)>,
}

impl Case {
    fn read(path: &Path) -> Result<Case, Failed> {
        let (mut source, mut pass, mut shown) = (String::new(), None, Vec::new());
        for line in fs::read_to_string(path)?.lines() {
            match line.strip_prefix("% ").and_then(|comment| comment.split_once(": ")) {
                Some(("pass", name)) => pass = Some(name.to_owned()),
                Some(("show", name)) => {
                    shown.push(Shown { function: name.to_owned(), claims: Vec::new() });
                }
                Some((word, text)) if word == "lacks" || word.split(' ').next() == Some("has") => {
                    let times = match word.strip_prefix("has ").map(str::parse).transpose()? {
                        Some(times) => times..=times,
                        None if word == "has" => 1..=usize::MAX,
                        None => 0..=0,
                    };
                    let last = shown.last_mut().ok_or("`% show:` must come first")?;
                    last.claims.push((text.replace("\\n", "\n"), times));
                }
                _ => {}
            }
            let (line, times) = line.split_once("% times: ").unwrap_or((line, "1"));
            source += &format!("{line}\n").repeat(times.parse()?);
        }
        if shown.is_empty() || shown.iter().any(|shown| shown.claims.is_empty()) {
            return Err("a test needs a `% show:`, each with a `% has:` or `% lacks:`".into());
        }
        let pass = pass.ok_or("a test needs a `% pass:`")?;
        Ok(Case { source, expected: path.with_extension("expected"), pass, shown })
    }

    fn check(&self, level: Level) -> Result<(), Failed> {
        let (history, pass) = (History::of(&self.source, level)?, &self.pass);
        let mut parts = Vec::new();
        for Shown { function, claims } in &self.shown {
            let [before, after] = history.change(pass, function)?;
            for (text, times) in claims {
                let found = after.matches(text).count();
                if !times.contains(&found) {
                    let after = shortened(after);
                    return Err(
                        format!("`{pass}` leaves `{text}` {found} times in\n{after}").into()
                    );
                }
            }
            parts.push(format!("% {function}, before `{pass}`\n{}", shortened(before)));
            parts.push(format!("% {function}, after `{pass}`\n{}", shortened(after)));
        }
        let found = parts.join("\n");
        if std::env::var_os("BLESS").is_some() {
            fs::write(&self.expected, &found)?;
        }
        let expected = fs::read_to_string(&self.expected).unwrap_or_default();
        if found != expected {
            let difference = TextDiff::from_lines(&expected, &found).unified_diff().to_string();
            return Err(format!("{difference}\nIf this is right, run again with BLESS=1.").into());
        }
        Ok(())
    }
}

fn shortened(function: &str) -> String {
    let mut lines = Vec::from_iter(function.lines().map(str::to_owned));
    if lines.is_empty() {
        lines.push("% It has no code.".to_owned());
    } else if lines.len() > MAX_LINES {
        let middle = LINES_AT_EACH_END..lines.len() - LINES_AT_EACH_END;
        lines.splice(middle.clone(), [format!("  % {} more lines", middle.len())]);
    }
    lines.join("\n") + "\n"
}
