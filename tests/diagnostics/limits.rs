//! The limits on a specification, and large input below them.

use crate::support::{Ran, Scratch, run};
use crate::{diagnostics, with_body, with_clauses};

/// Checks a file, on Unix with caps on memory and on processor time that only a hang would meet.
fn check_in(scratch: &Scratch, flags: &[&str]) -> Ran {
    let mut command = scratch.laris();
    if cfg!(target_os = "linux") {
        command = std::process::Command::new("sh");
        let capped = "ulimit -v 1000000 && ulimit -t 120 && exec \"$@\"";
        command.args(["-c", capped, "sh", env!("CARGO_BIN_EXE_laris")]);
    }
    run(command.arg("check").arg(scratch.path("t.laris")).args(flags))
}

fn check(text: &str) -> Ran {
    let scratch = Scratch::new();
    scratch.write("t.laris", text);
    check_in(&scratch, &[])
}

#[track_caller]
fn assert_refused(ran: Ran, limit: &str) {
    assert_eq!(ran.status, Some(1), "{}", ran.stderr);
    assert!(ran.stderr.contains("error[E012]") && ran.stderr.contains(limit), "{}", ran.stderr);
    assert!(ran.stderr.contains("\n1 error") && ran.stderr.len() < 1500, "{}", ran.stderr);
}

#[track_caller]
fn assert_accepted(text: &str) {
    let ran = check(text);
    assert_eq!(ran.status, Some(0), "{}", &ran.stderr[..ran.stderr.floor_char_boundary(2000)]);
}

fn repeated(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

#[test]
fn nesting_stops_at_256() {
    for (start, open, middle, close) in [
        ("N := ", "(", "1", ")"),
        ("N := ", "Grid[", "1", "]"),
        ("N := ", "- ", "1", ""),
        ("Flag := ", "Flag == ~", "true", ""),
        ("", "{", "skip", "}"),
        ("", "if Flag then ", "skip", ""),
        ("", "if Flag then {", "skip", "}"),
        ("", "if Flag then skip; ", "skip", " else skip"),
        ("", "if Flag then skip else {", "skip", "}"),
        ("", "while Flag do {", "Flag := false", "}"),
        ("", "case N in {1: ", "skip", " otherwise: skip}"),
    ] {
        let nested =
            |depth| with_body(&[start, &open.repeat(depth), middle, &close.repeat(depth)].concat());
        assert_accepted(&nested(256));
        assert_refused(check(&nested(257)), "256");
        assert_refused(check(&nested(20_000)), "256");
    }
    assert_refused(check(&with_body(&"(".repeat(60 << 20))), "256");
}

#[test]
fn components_stop_at_100_000() {
    let system = |count| with_clauses("") + &repeated(count, "\n", |n| format!("C{n} unit({n})"));
    assert_accepted(&system(100_000 - 2));
    assert_refused(check(&system(100_000 - 1)), "100,000");
    assert_refused(check(&(system(0) + &"C u()".repeat(4_000_000))), "100,000");
    let external = repeated(100_001, ",", |n| format!("E{n}"));
    assert_refused(check(&system(0).replace("Far", &external)), "100,000");
}

#[test]
fn source_stops_at_64_mib() {
    let scratch = Scratch::new();
    let file = std::fs::File::create(scratch.path("t.laris")).unwrap();
    file.set_len(8 << 30).unwrap();
    assert_refused(check_in(&scratch, &[]), "64 MiB");
    file.set_len(64 << 20).unwrap();
    assert!(check_in(&scratch, &[]).stderr.contains("U+0000"));
    scratch.write("other.laris", " ");
    assert_refused(check_in(&scratch, &[scratch.path("other.laris").to_str().unwrap()]), "64 MiB");
}

#[test]
fn long_lists_are_no_nesting() {
    const COUNT: usize = 50_000;
    for body in [
        format!("N := {}", repeated(COUNT, " + ", |_| "N".into())),
        repeated(COUNT, ";\n", |_| "if Flag then skip".into()),
        repeated(COUNT, " else ", |n| format!("if N == {n} then skip")),
        format!("case N in {{{} otherwise: skip}}", repeated(COUNT, " ", |n| format!("{n}: skip"))),
        format!(
            "N := {{{}}}: Int[1000000000000][N]",
            repeated(COUNT, ", ", |n| format!("({n}, 1)"))
        ),
        repeated(COUNT, "\n", |n| format!("p{n}(); p{n}() proc p{n}() =")) + " skip",
        format!("vars {0}: Int {0} := {0}", "x".repeat(1 << 20)),
    ] {
        assert_accepted(&with_body(&body));
    }
}

#[test]
fn messages_stay_short_on_a_huge_line() {
    let (name, padding) = ("x".repeat(1 << 20), "N := 1; ".repeat(10_000));
    let ran = check(&with_body(&format!("{padding}N := {name}; {padding}skip")));
    assert!(ran.stderr.contains(":8:80006") && ran.stderr.len() < 1000, "{}", ran.stderr);
}

#[test]
fn a_long_type_is_not_repeated_for_each_error() {
    let name = "T".repeat(100_000);
    for ty in [format!("Int[{}]", repeated(100_000, ",", |_| "2".into())), format!("Int[{name}]")] {
        let body = format!("vars g: {ty} g := {{}}; N := g; start g");
        let found = diagnostics(&format!("{name} = {{t}} {}", with_body(&body)));
        assert!(found.len() == 3 && format!("{found:?}").len() < 3000);
    }
}

#[test]
fn thousands_of_errors_are_all_reported() {
    let scratch = Scratch::new();
    let variables = repeated(5000, ", ", |n| format!("known{n}"));
    let uses = repeated(5000, "; ", |n| format!("N := unknown{n}"));
    scratch.write("t.laris", with_body(&format!("vars {variables}: Int {uses}")));
    assert_eq!(check_in(&scratch, &["--message-format", "short"]).stderr.lines().count(), 5000);
}
