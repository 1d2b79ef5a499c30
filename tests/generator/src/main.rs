//! Compares the interpreter with the compiler on random specifications.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{fs, io};

use clap::Parser;
use laris_generator::{Campaign, Case, Cases, Comparison, Focus, Levels, Profile};

/// Compares `laris run --interpret` with -O0 and -O2 on random specifications
#[derive(Parser)]
struct Options {
    /// The `laris` command; without it, the cases are only written to --out
    #[arg(long, value_name = "PATH")]
    laris: Option<PathBuf>,
    /// The first seed
    #[arg(long, default_value_t = 0)]
    from: u64,
    /// How many seeds
    #[arg(long, default_value_t = 100)]
    count: u64,
    /// Run on this target instead of this machine
    #[arg(long)]
    target: Option<String>,
    /// Use the C back end, with this compiler and its flags
    #[arg(long, value_name = "COMMAND")]
    cc: Option<String>,
    /// Make small specifications with finitely many states
    #[arg(long)]
    finite: bool,
    /// Make specifications with fewer and shorter flows
    #[arg(long, conflicts_with = "finite")]
    small: bool,
    /// Aim each case at one kind of code, which its seed chooses
    #[arg(long, conflicts_with_all = ["finite", "small"])]
    mixed: bool,
    /// Aim every case at this kind of code
    #[arg(long, value_name = "KIND", conflicts_with_all = ["finite", "small", "mixed"])]
    focus: Option<Focus>,
    /// How to compile each case
    #[arg(long, default_value = "all")]
    levels: Levels,
    /// How many cases run at once [default: one for each processor]
    #[arg(long)]
    jobs: Option<NonZeroUsize>,
    /// Go on after a case fails
    #[arg(long)]
    keep_going: bool,
    /// Leave a case that fails as large as it is
    #[arg(long)]
    no_shrink: bool,
    /// The folder for the cases that fail
    #[arg(long, value_name = "FOLDER", default_value = "target/random")]
    out: PathBuf,
}

fn main() -> ExitCode {
    match run(Options::parse()) {
        Ok(status) => status,
        Err(cause) => {
            eprintln!("error: {cause}");
            ExitCode::from(2)
        }
    }
}

fn run(options: Options) -> io::Result<ExitCode> {
    let cases = match options.focus {
        Some(focus) => Cases::Focused(focus),
        None if options.mixed => Cases::Mixed,
        None if options.finite => Cases::Profile(Profile::Finite),
        None if options.small => Cases::Profile(Profile::Small),
        None => Cases::Profile(Profile::Full),
    };
    let seeds = options.from..options.from.saturating_add(options.count);
    let Some(laris) = options.laris else {
        for seed in seeds {
            save(&options.out, seed, &cases.generate(seed))?;
        }
        return Ok(ExitCode::SUCCESS);
    };
    let mut campaign = Campaign::new(Comparison { laris, target: options.target }, seeds, cases);
    campaign.jobs = options.jobs.map_or(campaign.jobs, usize::from);
    campaign.cc = options.cc;
    campaign.levels = options.levels;
    campaign.shrink = !options.no_shrink;
    let summary = campaign.run(|finding| {
        match save(&options.out, finding.seed, &finding.case) {
            Ok(source) => println!("{}: {}\n", source.display(), finding.description),
            Err(cause) => println!("{finding}\nerror: cannot save this case: {cause}"),
        }
        options.keep_going
    })?;
    println!("{summary}");
    Ok(if summary.tally.findings == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Writes a case as the files of an end-to-end test, and gives the path of its source.
fn save(folder: &Path, seed: u64, case: &Case) -> io::Result<PathBuf> {
    let source = folder.join(format!("seed-{seed}.laris"));
    let lines = case.scenario().replace('\u{FEFF}', "");
    fs::create_dir_all(folder)?;
    fs::write(&source, case.specification())?;
    fs::write(
        source.with_extension("scenario"),
        format!("% flags: {}\n{lines}", case.flags().join(" ")),
    )?;
    Ok(source)
}
