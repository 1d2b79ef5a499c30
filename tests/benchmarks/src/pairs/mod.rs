//! Pairs of near twins on the two sides of a threshold, compared by the instructions that one
//! operation takes. Valgrind counts those exactly, whatever else the machine is doing.

mod shapes;
mod table;

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

use crate::bench::{Bench, Outcome};
use crate::timing::seconds;

/// The operations of the shorter of two runs, unless that would be too few rounds.
const OPERATIONS: usize = 20_000;
/// Enough for the difference between two runs to take in a program's steady state.
const MIN_ROUNDS: usize = 200;

/// A specification that does one thing over and over.
struct Program {
    source: String,
    /// The input for so many rounds.
    scenario: Box<dyn Fn(usize) -> String>,
    operations_in_a_round: usize,
    /// Whether an operation is a panic. In any other program, a panic is a mistake.
    panics: bool,
}

impl Program {
    fn new(source: String, scenario: impl Fn(usize) -> String + 'static) -> Program {
        Program { source, scenario: Box::new(scenario), operations_in_a_round: 1, panics: false }
    }

    fn doing(self, operations_in_a_round: usize) -> Program {
        Program { operations_in_a_round, ..self }
    }
}

/// Programs that differ in one respect. Each after the first makes a pair with the first.
struct Comparison {
    name: &'static str,
    operation: &'static str,
    sides: Vec<(String, Program)>,
}

/// Prints the pairs whose names contain `only`.
pub(crate) fn run(bench: &Bench, only: &str) -> Outcome<()> {
    let comparisons = table::all().into_iter().enumerate();
    let chosen: Vec<_> = comparisons.filter(|(_, it)| it.name.contains(only)).collect();
    if chosen.is_empty() {
        return Err(format!("no pair has `{only}` in its name").into());
    }
    let (heading, rule) = match bench.against {
        Some(_) => (" Other laris | Its ratio |", "--:|--:|"),
        None => ("", ""),
    };
    println!("| What differs | Pair | Operation | Instructions | Ratio |{heading}");
    println!("|---|---|---|--:|--:|{rule}");
    for (number, Comparison { name, operation, sides }) in chosen {
        let mut columns = Vec::new();
        for (compiler, ending) in [(Some(&bench.laris), "new"), (bench.against.as_ref(), "other")] {
            let Some(compiler) = compiler else { continue };
            let counts = sides.iter().enumerate().map(|(side, (label, program))| {
                let executable = bench.folder.join(format!("pair-{number}-{side}-{ending}"));
                instructions_in_an_operation(compiler, program, &executable)
                    .map_err(|cause| format!("{name}, {label}: {cause}"))
            });
            columns.push(counts.collect::<Result<Vec<_>, _>>()?);
        }
        for (side, (label, _)) in sides.iter().enumerate().skip(1) {
            print!("| {name} | {}; {label} | {operation} |", sides[0].0);
            for counts in &columns {
                print!(
                    " {:.1}; {:.1} | {:.2} |",
                    counts[0],
                    counts[side],
                    counts[side] / counts[0]
                );
            }
            println!();
        }
    }
    Ok(())
}

/// The difference between a run and one that is twice as long leaves out the start and the end.
fn instructions_in_an_operation(
    compiler: &Path,
    program: &Program,
    executable: &Path,
) -> Outcome<f64> {
    let source = executable.with_extension("laris");
    fs::write(&source, &program.source)?;
    seconds(Command::new(compiler).arg("build").arg(source).arg("-o").arg(executable))?;
    let rounds = (OPERATIONS / program.operations_in_a_round).max(MIN_ROUNDS);
    let shorter = instructions(program, executable, rounds)?;
    let longer = instructions(program, executable, 2 * rounds)?;
    Ok((longer - shorter) / (rounds * program.operations_in_a_round) as f64)
}

fn instructions(program: &Program, executable: &Path, rounds: usize) -> Outcome<f64> {
    let [input, output, counts] =
        ["input", "output", "counts"].map(|ending| executable.with_extension(ending));
    fs::write(&input, (program.scenario)(rounds))?;
    let mut valgrind = Command::new("valgrind");
    valgrind.args(["--quiet", "--tool=cachegrind", "--cache-sim=no"]);
    // Valgrind takes a single `%` in a file's name for the start of a pattern.
    valgrind.arg(format!("--cachegrind-out-file={}", counts.to_string_lossy().replace('%', "%%")));
    // An executable that refuses a line or halts does not succeed.
    seconds(valgrind.arg(executable).stdin(File::open(input)?).stdout(File::create(&output)?))?;

    let output = fs::read_to_string(output)?;
    let (panics, expected) =
        (output.matches(": panic ").count(), if program.panics { rounds } else { 0 });
    if panics != expected {
        return Err(format!("it panics {panics} times, not {expected}").into());
    }
    if output.contains(" busy\n") {
        return Err("it does not settle within --burst".into());
    }
    let counts = fs::read_to_string(counts)?;
    let summary = counts.lines().find_map(|line| line.strip_prefix("summary:"));
    Ok(summary.ok_or("cachegrind wrote no summary")?.trim().parse()?)
}
