//! `--emit lib` and `--emit c`, from C. Rust itself needs `cc` and its binutils, so they are always there.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use crate::support::{Ran, Scratch, repository, run};
use crate::{HOST, TARGETS, crossing, fixture};

fn library(scratch: &Scratch, source: &Path, flags: &[&str]) {
    run(scratch.laris().arg("build").arg(source).args(["--emit", "lib"]).args(flags)).success();
}

fn compile(scratch: &Scratch, flags: &[&str], source: &Path, libraries: &[&str]) -> Ran {
    let mut cc = Command::new("cc");
    cc.current_dir(scratch.path("")).args([
        "-Wall",
        "-Wextra",
        "-pedantic",
        "-Werror",
        "-I.",
        "-L.",
    ]);
    run(cc.args(["-Wl,--fatal-warnings", "-o", "program"]).args(flags).arg(source).args(libraries))
}

fn output(scratch: &Scratch) -> String {
    run(&mut Command::new(scratch.path("program"))).success()
}

#[test]
fn the_example_runs() {
    let (scratch, example) = (Scratch::new(), repository("examples/embedding/main.c"));
    let expected = std::fs::read_to_string(example.with_file_name("output.txt")).unwrap();
    library(&scratch, &crossing(), &["-g"]);
    for linking in [["-fPIE", "-pie"], ["-O2", "-no-pie"]] {
        compile(&scratch, &linking, &example, &["-lcrossing"]).success();
        assert_eq!(output(&scratch), expected);
    }
    compile(&scratch, &["-fPIC", "-shared"], &example, &["-lcrossing"]).success();
}

const TYPED_LIMITS: [&str; 6] = ["--burst", "10", "--queue", "8", "--array-entries", "2"];
const TYPED_OUTPUT: &str = "\
0 A to Log log: started 1 here
0 B to Log log: started 1 here
3 B to Outside left: 1 -9223372036854775808 Between left int
3 A to Inf inf: (B, 0, tick) (B, 1, int) (B, 2, tick) (-5, 6) (*, 7)
3 A: panic division at typed.laris:15
3 B: panic unexpected at typed.laris:28
3 busy
3 A: halt queue at typed.laris:17
0 A to Log log: started 1 here
0 B to Log log: started 1 here
";

fn check_typed(level: &str, language: &[&str]) {
    let scratch = Scratch::new();
    library(&scratch, &fixture("typed.laris"), &[&TYPED_LIMITS[..], &[level]].concat());
    library(&scratch, &crossing(), &[]);
    compile(&scratch, language, &fixture("typed.c"), &["-ltyped", "-lcrossing"]).success();
    assert_eq!(output(&scratch), TYPED_OUTPUT);
}

#[test]
fn every_type_goes_in_and_out_and_bad_calls_change_nothing() {
    check_typed("-O0", &["-std=c99"]);
    check_typed("-O2", &["-std=c11", "-O2"]);
}

#[test]
#[ignore = "needs a C++ compiler"]
fn the_header_serves_cpp_too() {
    check_typed("-O2", &["-x", "c++", "-fno-exceptions"]);
}

#[test]
fn the_same_programs_link_with_the_source_of_emit_c() {
    let (scratch, example) = (Scratch::new(), repository("examples/embedding/main.c"));
    let emit = |source: &Path, limits: &[&str]| {
        run(scratch.laris().arg("build").arg(source).args(["--emit", "c"]).args(limits)).success()
    };
    emit(&crossing(), &[]);
    emit(&fixture("typed.laris"), &TYPED_LIMITS);
    compile(&scratch, &["-std=c99", "-O2"], &example, &["crossing.c"]).success();
    let expected = std::fs::read_to_string(example.with_file_name("output.txt")).unwrap();
    assert_eq!(output(&scratch), expected);
    compile(&scratch, &["-std=c99"], &fixture("typed.c"), &["typed.c", "crossing.c"]).success();
    assert_eq!(output(&scratch), TYPED_OUTPUT);
}

#[test]
fn the_deepest_call_stays_within_the_headers_stack() {
    let scratch = Scratch::new();
    library(&scratch, &fixture("deep.laris"), &[]);
    compile(&scratch, &["-O2"], &fixture("painted.c"), &["-ldeep"]).success();
    let bytes: Vec<u64> = output(&scratch).split_whitespace().flat_map(str::parse).collect();
    assert!(matches!(*bytes, [used, most] if most * 3 / 4 < used && used <= most), "{bytes:?}");
}

#[test]
fn a_header_links_with_its_own_library_only() {
    let scratch = Scratch::new();
    library(&scratch, &crossing(), &[]);
    library(&scratch, &crossing(), &["--queue", "9", "-o", "other.a"]);
    assert!(scratch.path("other.h").exists());
    let ran = compile(&scratch, &[], &repository("examples/embedding/main.c"), &["other.a"]);
    assert!(ran.stderr.contains("laris_crossing_start_"), "{ran:?}");
}

fn check_symbols(target: &str) {
    let scratch = Scratch::new();
    library(&scratch, &crossing(), &["--target", target]);
    let symbols = |which| -> BTreeSet<String> {
        let mut nm = Command::new("nm");
        nm.args(["--extern-only", "--format=posix", which]).arg(scratch.path("libcrossing.a"));
        let listing = run(&mut nm).success();
        listing.lines().filter_map(|line| Some(line.split_once(' ')?.0.to_owned())).collect()
    };
    let (defined, needed) = (symbols("--defined-only"), symbols("--undefined-only"));
    assert!(!needed.is_empty() && needed.is_subset(&defined), "{target}: {needed:?}");
    let is_own =
        |name: &String| name.starts_with("laris_crossing_") || name.starts_with("laris.crossing.");
    assert!(defined.iter().all(is_own), "{target}: {defined:?}");
}

#[test]
#[ignore = "needs binutils"]
fn a_library_needs_nothing_and_has_only_names_of_its_own() {
    check_symbols(HOST);
}

#[test]
#[ignore = "needs targets/setup"]
fn so_it_is_on_every_target() {
    TARGETS.into_iter().for_each(check_symbols);
}
