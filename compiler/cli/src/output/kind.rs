//! The kinds of file, and how to tell one that a user would not want to lose.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// How much of a file is read to tell its kind.
const MAX_HEAD_BYTES: u64 = 1 << 20;

/// What a file holds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Source,
    Scenario,
    Trace,
    Goals,
    /// A run of the verifier's model.
    Run,
    /// A target file or a site file.
    Settings,
    /// A station's route table or layout.
    Table,
    /// It may be run, as far as the umask allows.
    Executable,
    /// Any other result: a report, a picture, an export, a library.
    Generated,
}

const ENDINGS: [(Kind, &[&str]); 7] = [
    (Kind::Source, &["laris"]),
    (Kind::Scenario, &["scenario"]),
    (Kind::Trace, &["trace"]),
    (Kind::Goals, &["goals"]),
    (Kind::Run, &["run"]),
    (Kind::Settings, &["toml"]),
    (
        Kind::Table,
        &["csv", "tsv", "xls", "xlsx", "xlsm", "xlsb", "ods", "fods", "railml", "railjson"],
    ),
];

impl Kind {
    /// The kind of the user's file that an output of kind `new` would replace, if that is another.
    /// It is known by the ending of either of its paths, or else by how it begins.
    pub(super) fn of_file(named: &Path, file: &Path, new: Kind) -> Option<Kind> {
        file.metadata().ok()?;
        let mut head = Vec::new();
        // One that cannot be read still has its ending.
        let _ = File::open(file).and_then(|file| file.take(MAX_HEAD_BYTES).read_to_end(&mut head));
        if head.starts_with(b"\x7fELF") {
            return None;
        }
        let by_text = || Kind::of_text(&laris_syntax::decode(&head).text);
        // Saved benchmarks and LCOV's tracefiles are given these two endings as well.
        let is_credible = |kind: &Kind| match kind {
            Kind::Run => !head.starts_with(b"{"),
            Kind::Trace => !head.starts_with(b"TN:"),
            _ => true,
        };
        let endings = [file, named].into_iter().filter_map(Kind::of_ending);
        let found = match Vec::from_iter(endings.filter(is_credible)) {
            by_ending if by_ending.is_empty() => by_text()?,
            by_ending => by_ending.into_iter().find(|&kind| kind != new)?,
        };
        // The ending may be the mistake: an earlier run wrote the same kind of file there.
        Some(found).filter(|&found| found != new && by_text() != Some(new))
    }

    fn of_ending(path: &Path) -> Option<Kind> {
        let ending = path.extension()?.to_str()?.to_ascii_lowercase();
        ENDINGS.iter().find(|(_, endings)| endings.contains(&&*ending)).map(|&(kind, _)| kind)
    }

    fn of_text(text: &str) -> Option<Kind> {
        let lines = || text.split(['\n', '\r']).map(str::trim);
        let code = || lines().filter_map(|line| line.split('%').next()).filter(|at| !at.is_empty());
        let start = Vec::from_iter(code().take(3)).join(" ");
        let start = Vec::from_iter(words(&start).take(4));
        let has_key = |key: &str| {
            lines().any(|line| words(line).take(2).eq([key, "="]) && line.contains(['"', '\'']))
        };
        let is_heading = |line: &str| {
            let cells = Vec::from_iter(line.split([',', ';', '\t']).map(str::to_lowercase));
            let has = |name: &str| cells.iter().any(|at| at.trim_matches([' ', '"']) == name);
            has("route") && has("sections")
        };
        Some(match start[..] {
            _ if text.starts_with("% system: ") => Kind::Scenario,
            _ if lines().any(|line| line.starts_with("% expect:")) => Kind::Scenario,
            ["LSC", _, "(", ..] | ["System", _, "=", ..] | [_, "=", "{", ..] => Kind::Source,
            [_, "|", ">", ..] | ["tick" | "show" | "digest" | "checksum", ..] => Kind::Scenario,
            ["version", _, "assume", ..] => Kind::Run,
            ["version", "=", ..] => Kind::Settings,
            ["version", _] | ["version", _, "input" | "never" | "reach" | "allow", _] => {
                Kind::Goals
            }
            ["input", _, "|", ">"] | ["allow", "panic" | "halt", ..] => Kind::Goals,
            ["never" | "reach", _, ":", _] | ["never" | "reach", "settled", _, ":"] => Kind::Goals,
            ["<", ..] if text.contains("<railML") => Kind::Table,
            ["{", ..] if text.contains("\"track_sections\":") => Kind::Table,
            _ if has_key("triple") || has_key("executable") => Kind::Settings,
            _ if lines().take(20).any(is_heading) => Kind::Table,
            _ => return None,
        })
    }
}

/// Runs of letters and digits, and each other character that is no space.
fn words(text: &str) -> impl Iterator<Item = &str> {
    let is_in_name = |each: char| each.is_alphanumeric() || each == '_';
    let pieces = text.split_inclusive(move |each| !is_in_name(each));
    let parts = pieces.flat_map(move |piece| {
        <[&str; 2]>::from(piece.split_at(piece.trim_end_matches(|at| !is_in_name(at)).len()))
    });
    parts.filter(|word| !word.trim().is_empty())
}

impl fmt::Display for Kind {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Kind::Source => "a source file",
            Kind::Scenario => "a scenario",
            Kind::Trace => "a trace",
            Kind::Goals => "a goals file",
            Kind::Run => "a saved run",
            Kind::Settings => "a target or site file",
            Kind::Table => "a route table",
            Kind::Executable => "an executable",
            Kind::Generated => "a generated file",
        })
    }
}
