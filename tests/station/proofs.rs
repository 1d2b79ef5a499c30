//! `laris prove` on whole stations, with the goals and hints that `laris import` writes.

use std::collections::{BTreeMap, HashSet};
use std::fs;

use crate::soak::ODDITIES;
use crate::support::{Scratch, repository, run};
use crate::table::{Table, shared};

/// Expects every goal of a table to hold.
fn prove(table: &str, import_flags: &[&str], prove_flags: &[&str]) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("t.csv", table);
    let import = ["import", "t.csv", "-o", "s.laris", "--goals", "s.goals"];
    run(scratch.laris().args(import).args(import_flags)).success();
    let prove = ["prove", "s.laris", "--goals", "s.goals", "--time", "3600"];
    let printed = run(scratch.laris().args(prove).args(prove_flags)).success();
    let goals = fs::read_to_string(scratch.path("s.goals")).unwrap();
    let count = |text: &str, start| text.lines().filter(|line| line.starts_with(start)).count();
    assert_eq!(count(&printed, "holds    never"), count(&goals, "never "), "{printed}");
    assert!(printed.contains("reached  reach clears") && printed.contains("holds    no panic"));
    scratch
}

#[test]
fn the_junction_is_proved_and_its_certificate_is_accepted() {
    let scratch = prove(&Table::junction().text, &[], &["--certificate", "s.proof"]);
    let recheck = ["recheck", "s.laris", "--goals", "s.goals", "--certificate", "s.proof"];
    run(scratch.laris().args(recheck)).success();
}

#[test]
#[ignore = "needs an optimised build"]
fn the_passing_loop_is_proved() {
    prove(&Table::passing_loop().text, &[], &[]);
}

/// It has a loop, a point with two ends and a hold-off, and few routes, so much is true by chance.
#[test]
#[ignore = "needs an optimised build"]
fn the_station_of_oddities_is_proved() {
    prove(ODDITIES, &["--hold-off", "50"], &[]);
}

#[test]
#[ignore = "needs an optimised build"]
fn a_station_of_the_largest_size_is_proved() {
    prove(&Table::generated(1100).text, &[], &[]);
}

#[test]
#[ignore = "needs the shared folder"]
fn shared_real_stations_are_proved() {
    for name in ["swtbahn-full", "swtbahn-lite", "gretz"] {
        prove(&shared(&format!("stations/{name}.csv")), &[], &[]);
    }
}

/// Does nothing unless `LARIS_HINTS` names a file, `basic` or `optional`, to write anew.
///
/// `varied.csv` was made up at random, so that little is true of all its routes by chance. An invariant
/// that is proved for it rests on the library alone, and serves other stations too.
#[test]
#[ignore = "needs an optimised build"]
fn the_hints_are_written_anew_on_request() {
    let Ok(name) = std::env::var("LARIS_HINTS") else { return };
    let table = fs::read_to_string(repository("tests/station/varied.csv")).unwrap();
    let flags = ["--certificate", "s.proof"];
    let scratch = if name == "basic" {
        let rows = table.lines().map(|line| Vec::from_iter(line.split(',').take(5)));
        let basic = rows.filter(|cells| is_basic(cells)).map(|cells| cells.join(",") + "\n");
        prove(&String::from_iter(basic), &[], &flags)
    } else {
        prove(&table, &["--hold-off", "200"], &flags)
    };
    let certificate = fs::read_to_string(scratch.path("s.proof")).unwrap();
    let path = repository(&format!("compiler/import/library/{name}.hints"));
    fs::write(path, packed(&certificate)).unwrap();
}

/// The hints of a certificate, in the form that `compiler/import/src/hints.rs` reads.
fn packed(certificate: &str) -> String {
    let (mut slices, mut clauses) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
    for line in certificate.lines().filter_map(|line| line.strip_prefix("hint ")) {
        match line.split_once(": ").unwrap().1 {
            hint if hint.starts_with("slice of ") => slices.push(format!("{line}\n")),
            clause => clauses.entry(clause).or_default().push((slices.len() - 1).to_string()),
        }
    }
    let clauses =
        clauses.iter().map(|(clause, numbers)| format!("{}: {clause}\n", numbers.join(" ")));
    slices.concat() + "\n" + &String::from_iter(clauses)
}

/// Whether a row passes no section twice, and has no point with two ends.
fn is_basic(cells: &[&str]) -> bool {
    let names = cells[3].split(' ').chain(cells[4].split(' ').flat_map(|it| it.split('=').next()));
    let mut seen = HashSet::new();
    names.into_iter().all(|name| seen.insert(name))
}
