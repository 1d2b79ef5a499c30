//! Coverage, against counts worked out from the source.

use std::fs;

use crate::support::{Scratch, laris, repository, run};
use crate::{assert_has, assert_refused, laris_in, read};

const SORTER: &str = "\
LSC sorter () =
  vars N: Int
  initial skip
  mes log ? Sort(n: Int) =
    if n < 0 then N := 1
    else if n == 0 then N := 2
    else N := 3
  mes log ? Pick(n: Int) =
    case n in {
      1: N := 4
      2: N := 5
      otherwise: count(n)
    }
  mes log ? Break() = N := 1 div (N - N); N := 6
  mes log ? Idle() = if N > 0 then N := 7 % <script>\u{E9}
  proc count(n: Int) = while n > 0 do n := n - 1
  panic skip
";

fn system(name: &str) -> String {
    format!("System {name} = External components = {{}} External ports = {{}} S sorter()")
}

/// Two systems share the sorter, and each tests a part of it.
fn sorters() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("sorter.laris", SORTER);
    scratch.write("a.laris", system("a"));
    scratch.write("b.laris", system("b"));
    scratch.write("a.scenario", "S |> log ! Sort(-1)\nS |> log ! Sort(5)\n% expect: S.N = 3");
    let inputs =
        ["Sort(5)", "Pick(1)", "Pick(3)", "Break()"].map(|at| format!("S |> log ! {at}\n"));
    scratch.write("b.scenario", inputs.concat() + "% expect: S: panic division");
    scratch
}

#[test]
fn the_table_counts_and_says_what_was_missed() {
    let expected = "\
ok      a.scenario
ok      b.scenario

LSC        Flows  Statements   Branches  File
sorter  6/7  85%  11/16  68%  7/11  63%  sorter.laris
Total   6/7  85%  11/16  68%  7/11  63%

sorter.laris:6: `n == 0` is never true
sorter.laris:11: `2` is never matched
sorter.laris:14: `N := 6` is never reached, as what comes before it never ends
sorter.laris:15: `mes log ? Idle` never runs

2 passed, 0 failed
";
    let scratch = sorters();
    assert_eq!(laris_in(&scratch, "test --min-coverage 63").success(), expected);
    assert_refused(laris_in(&scratch, "test --min-coverage 64"), 1, "the coverage is 63%");
}

#[test]
fn the_conditions_that_were_tested_before_a_failure_count() {
    let scratch = Scratch::new();
    let lsc = "LSC sorter () = vars initial skip
        mes log ? Sort(n: Int) = if n > 0 then skip else if (1 div n) == 1 then skip
        mes log ? Loop() = while true do skip
        panic skip\n";
    scratch.write("a.laris", lsc.to_owned() + &system("a"));
    let inputs = "S |> log ! Sort(0)\n% expect: panic\nS |> log ! Loop()\n% expect: panic";
    scratch.write("a.scenario", inputs);
    laris_in(&scratch, "test --steps 0 --lcov out.info").success();
    let branches =
        "BRDA:2,0,0,0\nBRDA:2,0,1,1\nBRDA:2,0,2,0\nBRDA:2,0,3,0\nBRDA:3,0,0,1\nBRDA:3,0,1,0\n";
    assert_has(&read(&scratch, "out.info"), branches);
}

#[test]
fn a_system_with_no_test_counts_and_what_cannot_count_is_named() {
    let scratch = sorters();
    scratch.write("depot/c.laris", SORTER.to_owned() + &system("c"));
    scratch.write("drafts/d.laris", system("d"));
    let ran = laris_in(&scratch, "test --min-coverage 63");
    assert_has(&ran.stderr, "no test ran on `c` of depot/c.laris");
    assert_has(&ran.stderr, "the coverage leaves out drafts/d.laris");
    assert_refused(ran, 1, "the coverage is 31%");
    let ran = laris_in(&scratch, "test a.laris b.laris depot/c.laris --min-coverage 63");
    assert_refused(ran, 1, "there is no .scenario file for depot/c.laris");
    let ran = laris_in(&scratch, "test a.laris b.laris --min-coverage 63");
    assert_eq!((ran.status, &*ran.stderr), (Some(0), ""));
}

#[test]
fn lcov_has_every_count() {
    let scratch = sorters();
    laris_in(&scratch, "test --lcov out.info").success();
    let lcov = read(&scratch, "out.info");
    let records = |key: &str| {
        Vec::from_iter(lcov.lines().filter_map(|line| line.strip_prefix(key))).join(" ")
    };
    assert!(lcov.starts_with("TN:\nSF:sorter.laris\n") && lcov.ends_with("\nend_of_record\n"));
    assert_eq!(
        records("FNDA:").replace("sorter/", ""),
        "2,initial 3,mes/log?Sort 2,mes/log?Pick 1,mes/log?Break 0,mes/log?Idle 1,proc/count 1,panic"
    );
    assert_eq!(
        records("BRDA:"),
        "5,0,0,1 5,0,1,2 6,0,0,0 6,0,1,2 9,0,0,1 10,0,0,1 11,0,0,0 15,0,0,- 15,0,1,- 16,0,0,3 16,0,1,1"
    );
    assert_eq!(records("DA:"), "3,2 4,3 5,3 6,2 7,2 8,2 9,2 10,1 11,0 12,1 14,1 15,0 16,3 17,1");
    let totals = ["FNH:", "FNF:", "BRH:", "BRF:", "LH:", "LF:"].map(records);
    assert_eq!(totals, ["6", "7", "7", "11", "12", "14"]);
}

#[test]
fn the_page_marks_the_source_and_keeps_it_text() {
    let scratch = sorters();
    fs::rename(scratch.path("sorter.laris"), scratch.path("<img>.laris")).unwrap();
    laris_in(&scratch, "test --html out.html").success();
    let page = read(&scratch, "out.html");
    assert_has(&page, r#"<span class="partial">n == 0</span> then <span class="missed">N := 2<"#);
    assert_has(&page, r#"(N - N); <span class="missed">N := 6</span>"#);
    assert_has(&page, "<small>never true</small>");
    assert_has(&page, "% &lt;script&gt;\u{E9}");
    assert_has(&page, "&lt;img&gt;.laris");
    assert!(!page.contains("<script") && !page.contains("<img"));
}

#[test]
fn the_examples_that_were_written_by_hand_are_reached_in_full() {
    let examples = ["examples/first", "examples/crossing"].map(repository);
    run(laris().args(["test", "--min-coverage", "100"]).args(examples)).success();
}
