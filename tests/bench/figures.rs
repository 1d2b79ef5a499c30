//! What is made of samples whose values are known.

use serde_json::{Value, json as value};

use crate::support::{Ran, Scratch};
use crate::{FLOW, PASS, assert_fails, bench, json, results, row};

/// `A` takes 1 to 1,000 µs, once each. `B` is mostly too quick to tell. `C` never runs.
fn spread() -> String {
    let mut samples: Vec<_> = (1..=1000).map(|step| (FLOW, 20 + 1000 * step, 1)).collect();
    samples.extend([(FLOW + 1, 10, 5), (FLOW + 1, 29, 90), (FLOW + 1, 30, 5), (PASS, 4020, 1)]);
    results(&["? A", "? B", "? C"], &samples)
}

fn read(results: &str, flags: &str) -> Ran {
    let scratch = Scratch::new();
    scratch.write("results", results);
    bench(&scratch, &format!("--read results {flags}"))
}

#[test]
fn the_table_has_each_percentile_less_the_overhead() {
    let expected = "\
s on made.scenario
Scenario    4 lines, 2 ticks, 1,000 telegrams
Build       made
Counter     1.00 GHz, resolution 10 ns, overhead 20 ns (subtracted)
Passes      1 for flows, 1 for lines and ticks, 1 for throughput

       count  samples      min  median     p99   p99.9      max
unit
  ? A  1,000    1,000  1.00 µs  500 µs  990 µs  999 µs  1.00 ms
  ? B    100      100   <10 ns  <10 ns   10 ns   10 ns    10 ns

Never reached
  unit: ? C

Throughput  250 million telegrams a second, in passes with no instrumentation
";
    assert_eq!(read(&spread(), "").success(), expected);
}

#[test]
fn json_has_no_number_for_what_cannot_be_resolved() {
    let report = json(&read(&spread(), "--json --percentile 99.5").success());
    let figures = |name| -> Value {
        let keys = ["min_ns", "median_ns", "p99_ns", "p99_9_ns", "max_ns", "percentile_ns"];
        keys.iter().map(|&key| row(&report, name)[key].clone()).collect()
    };
    assert_eq!(figures("unit ? A"), value!([1e3, 500e3, 990e3, 999e3, 1000e3, 995e3]));
    assert_eq!(figures("unit ? B"), value!([null, null, 10.0, 10.0, 10.0, 10.0]));
    assert_eq!([&report["resolution_ns"], &report["overhead_ns"]], [10.0, 20.0]);
}

#[test]
fn an_unsteady_counter_resolves_less() {
    let table =
        read(&results(&["? A"], &[(0, 70, 50), (FLOW, 60, 1), (PASS, 400, 1)]), "").success();
    assert!(table.contains("resolution 50 ns") && table.contains("<50 ns"), "{table}");
    assert!(table.contains("Throughput  not measured"), "{table}");
}

#[test]
fn a_budget_holds_at_the_chosen_percentile() {
    for (flags, is_met) in [
        ("--budget 990us", true),
        ("--budget 989999ns", false),
        ("--budget 0.5ms --percentile median", true),
        ("--budget 999µs --percentile 99.9", true),
        ("--budget 999us --percentile 100", false),
    ] {
        let ran = read(&spread(), flags);
        assert_eq!(ran.status, Some((!is_met).into()), "{flags}: {ran:#?}");
        let over: Vec<_> =
            ran.stdout.lines().filter(|line| line.ends_with("over budget")).collect();
        assert_eq!(over.len(), usize::from(!is_met), "{flags}");
        assert!(over.iter().all(|line| line.starts_with("  ? A")));
    }
}

#[test]
fn a_budget_below_the_resolution_is_never_met() {
    let ran = read(&results(&["? A"], &[(FLOW, 20, 9)]), "--budget 5ns");
    assert_fails(&ran, 1, "the budget of 5 ns is below the 10 ns that can be resolved");
}

#[test]
fn a_comparison_names_only_changes_that_can_be_told() {
    let scratch = Scratch::new();
    let samples = |values: [u64; 5]| (FLOW..).zip(values).map(|(row, each)| (row, 20 + each, 1));
    let run = |last, values| {
        results(&["? A", "? B", "? C", "? D", last], &samples(values).collect::<Vec<_>>())
    };
    scratch.write("old", run("? Gone", [1000, 1000, 1000, 0, 50]));
    scratch.write("new", run("? Added", [1500, 250, 1010, 400, 60]));
    bench(&scratch, "--read old --save old.json").success();
    let table = bench(&scratch, "--read new --compare old.json --percentile 50").success();
    let expected = "
           median was      now  change
unit
  ? A         1.00 µs  1.50 µs    +50%
  ? B         1.00 µs   250 ns    -75%
  ? C         1.00 µs  1.01 µs       ~
  ? D          <10 ns   400 ns  slower
  ? Added           -    60 ns       -
  ? Gone        50 ns        -       -
";
    assert!(table.contains(expected), "{table}");
    let report = json(&bench(&scratch, "--read new --compare old --json").success());
    assert_eq!(row(&report, "unit ? B")["baseline"]["median_change_percent"], -75.0);
}

#[test]
fn a_saved_run_gives_the_same_report() {
    let saved = read(&spread(), "--json").success();
    assert_eq!(read(&saved, "").success(), read(&spread(), "").success());
    assert_eq!(read(&saved, "--json").success(), saved);
}
