//! Runs the commands in the README and the manual, and follows their links.
//!
//! Each page gets a folder with copies of `examples` and `targets`. In a `console` block, a line
//! that starts with `$ ` is a command for `sh`, which must succeed, and a `\` at its end continues
//! it. The lines after it are what it prints, where `...` stands for any text within a line, or for
//! any lines if it is alone. A block marked `file=NAME` writes that file.

mod support;

use std::env;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use libtest_mimic::{Arguments, Failed, Trial};
use support::{Scratch, repository, run};

fn main() -> ExitCode {
    let mut pages: Vec<_> = fs::read_dir(repository("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension() == Some("md".as_ref()))
        .collect();
    pages.push(repository("README.md"));
    let mut trials = Vec::new();
    for page in pages {
        let name = page.file_name().unwrap().display().to_string();
        let text = fs::read_to_string(&page).unwrap();
        if text.contains("```console") {
            let text = text.clone();
            let trial = Trial::test(format!("{name}::commands"), move || follow(&text));
            trials.push(trial.with_ignored_flag(true).with_kind("needs outside tools"));
        }
        trials.push(Trial::test(format!("{name}::links"), move || check_links(&page, &text)));
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

/// The page in parts: prose, then each fenced block with its info string first, then prose again.
fn parts(page: &str) -> impl Iterator<Item = (bool, &str)> {
    page.split("\n```").enumerate().map(|(position, part)| (position % 2 == 1, part))
}

fn follow(page: &str) -> Result<(), Failed> {
    let scratch = Scratch::new();
    let folders = ["examples", "targets"].map(repository);
    run(Command::new("cp").arg("-r").args(folders).arg(scratch.path(""))).success();
    for (_, block) in parts(page).filter(|&(is_block, _)| is_block) {
        let (info, body) = block.split_once('\n').unwrap_or((block, ""));
        if let Some((_, name)) = info.split_once("file=") {
            scratch.write(name, format!("{body}\n"));
        } else if info == "console" {
            for step in format!("\n{body}").split("\n$ ").skip(1) {
                take_step(&scratch, step)?;
            }
        }
    }
    Ok(())
}

fn take_step(scratch: &Scratch, step: &str) -> Result<(), Failed> {
    let lines: Vec<_> = step.lines().collect();
    let continued = lines.iter().take_while(|line| line.ends_with('\\')).count();
    let (command, expected) = lines.split_at(continued + 1);
    let command = command.join("\n");

    let programs = Path::new(env!("CARGO_BIN_EXE_laris")).parent().unwrap().to_owned();
    let inherited = env::var_os("PATH").unwrap_or_default();
    let path = env::join_paths([programs].into_iter().chain(env::split_paths(&inherited)))?;
    let mut shell = Command::new("sh");
    shell.arg("-c").arg(format!("exec 2>&1\n{command}"));
    let ran = run(shell.env("PATH", path).current_dir(scratch.path("")));
    let printed: Vec<_> = ran.stdout.trim_end().lines().collect();
    let expected =
        &expected[..expected.iter().rposition(|line| !line.is_empty()).map_or(0, |at| at + 1)];
    if ran.status == Some(0) && lines_match(expected, &printed) {
        return Ok(());
    }
    let (status, expected) = (ran.status, expected.join("\n"));
    Err(format!("$ {command}\nended with {status:?} and printed\n{}\nnot\n{expected}", ran.stdout)
        .into())
}

fn lines_match(expected: &[&str], printed: &[&str]) -> bool {
    match expected {
        [] => printed.is_empty(),
        ["...", rest @ ..] => (0..=printed.len()).any(|from| lines_match(rest, &printed[from..])),
        [first, rest @ ..] => printed.split_first().is_some_and(|(line, later)| {
            line_matches(first.trim_end(), line.trim_end()) && lines_match(rest, later)
        }),
    }
}

fn line_matches(expected: &str, printed: &str) -> bool {
    let Some((start, rest)) = expected.split_once("...") else { return expected == printed };
    printed.strip_prefix(start).is_some_and(|printed| {
        (0..=printed.len())
            .filter_map(|from| printed.get(from..))
            .any(|end| line_matches(rest, end))
    })
}

fn check_links(page: &Path, text: &str) -> Result<(), Failed> {
    let prose = parts(text).filter(|&(is_block, _)| !is_block);
    let outside_code = prose.flat_map(|(_, prose)| prose.split('`').step_by(2));
    let links = outside_code.flat_map(|prose| prose.split("](").skip(1));
    let targets = links.filter_map(|link| link.split(')').next());
    let broken: Vec<_> = targets.filter(|target| !leads_somewhere(page, target)).collect();
    if broken.is_empty() { Ok(()) } else { Err(format!("broken links: {broken:?}").into()) }
}

fn leads_somewhere(page: &Path, target: &str) -> bool {
    let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
    let path: PathBuf = if file.is_empty() { page.into() } else { page.with_file_name(file) };
    let has_anchor = || {
        let text = fs::read_to_string(&path).unwrap_or_default();
        let headings = text.lines().filter(|line| line.starts_with('#'));
        headings.map(anchor_of).any(|found| found == anchor)
    };
    target.starts_with("https://") || path.exists() && (anchor.is_empty() || has_anchor())
}

fn anchor_of(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    words.chars().filter(|&letter| letter.is_alphanumeric() || "-_".contains(letter)).collect()
}
