//! Input that is large but within the limits builds and runs, and input past them is refused. All
//! of it under a cap on memory and processor time, which is far above what is needed.

use std::process::Command;

use crate::one_component;
use crate::support::{MODES, Ran, Scratch, run_with};

fn capped(source: &str, flags: &[&str], input: &str) -> Ran {
    let scratch = Scratch::new();
    let mut command = Command::new("sh");
    command.args(["-c", r#"ulimit -d 4000000; ulimit -t 600; exec "$@""#, "sh"]);
    command.args([env!("CARGO_BIN_EXE_laris"), "run"]).arg(scratch.write("large.laris", source));
    run_with(command.args(flags), input)
}

#[track_caller]
fn assert_shows(source: &str, argument: i64, expected: i64) {
    for mode in MODES {
        let ran = capped(source, &[mode], &format!("C |> log ! Go({argument})\nshow C.X"));
        assert_eq!(ran.success(), format!("0 C.X = {expected}\n"), "{mode}");
    }
}

fn flow(body: &str) -> String {
    one_component("X: Int", &format!("mes log ? Go(n: Int) = {body}"))
}

fn joined(count: i64, separator: &str, part: impl Fn(i64) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

const LONG: i64 = 5000;

#[test]
fn a_long_sequence() {
    assert_shows(&flow(&joined(LONG, ";\n", |_| "X := X + n".into())), 3, 3 * LONG);
}

#[test]
fn a_long_sum() {
    assert_shows(&flow(&format!("X := {}", joined(LONG, " + ", |_| "n".into()))), 3, 3 * LONG);
}

#[test]
fn a_long_chain_of_choices() {
    let chain = joined(LONG, "\nelse ", |at| format!("if n == {at} then X := {}", 2 * at));
    assert_shows(&flow(&chain), LONG - 1, 2 * (LONG - 1));
}

#[test]
fn a_long_run_of_loops_calls_and_sends() {
    let part = |at| format!("i := 0; while i < 2 do {{add(n); i := i + 1}}; ! Add({at} - n)");
    let clauses = "proc add(m: Int) = if m > 1 then add(m - 1) else X := X + 1  mes ? Add(m: Int) = X := X + m";
    let source = flow(&format!("vars i: Int {} {clauses}", joined(1000, ";\n", part)));
    assert_shows(&source, 3, 2000 + 999 * 500 - 3000);
}

#[test]
fn a_long_name() {
    let name = "n".repeat(1_000_000);
    assert_shows(&flow(&format!("{name}(n) proc {name}(m: Int) = X := m")), 7, 7);
}

#[test]
fn a_large_literal() {
    let entries = joined(10 * LONG, ", ", |at| format!("({}, {at})", 3 * at));
    assert_shows(
        &flow(&format!("vars a: Int[Int] a := {{{entries}}}: Int[Int]; X := a[n]")),
        300,
        100,
    );
}

#[test]
fn a_large_array() {
    let clauses = "mes log ? Go(n: Int) = A[*] := 4; A[n] := 5; X := A[n] + A[0]";
    assert_shows(&one_component("X: Int; A: Int[10000000]", clauses), 9_999_999, 9);
}

#[test]
fn a_call_tree_that_would_explode_if_inlined() {
    let procedure =
        |at| format!("proc p{at}(m: Int) = if m > {at} then {{p{0}(m); p{0}(m)}}", at + 1);
    let source = flow(&format!("p0(n)\n{}\nproc p60(m: Int) = skip", joined(60, "\n", procedure)));
    assert_shows(&source.replace("then {", "then {X := X + 1; "), 10, 1023);
}

#[test]
fn too_much_memory_is_refused_with_its_cause() {
    let recursive = flow("down(n) proc down(m: Int) = if m > 0 then {down(m - 1); X := m}");
    let array = |ty| one_component(&format!("Huge: {ty}"), "mes log ? Go() = skip");
    let most = u64::MAX.to_string();
    for (source, flags, cause) in [
        (array("Int[200000000]"), &[][..], "`Huge`"),
        (array("Int[9223372036854775807, 9223372036854775807]"), &[], "`Huge`"),
        (array("Int[Int]"), &["--array-entries", &most], "`Huge`"),
        (flow("X := n"), &["--queue", &most], "--queue"),
        (recursive, &["--depth", &most, "--steps", &most], "--depth"),
    ] {
        for mode in MODES {
            let ran = capped(&source, &[flags, &[mode]].concat(), "");
            let refusal = ran.stderr.lines().last().unwrap_or_default();
            assert_eq!(ran.status, Some(1), "{}", ran.stderr);
            assert!(refusal.contains("1 GiB") && refusal.contains(cause), "{refusal}");
        }
    }
}
