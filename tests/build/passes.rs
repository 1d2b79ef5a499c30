//! What `-O2` makes of each kind of code, as `--emit ir` shows it. That the result still means the
//! same is for `cases.rs` and `random.rs`.

use crate::support::{Scratch, run};

/// The text of the function that a component, or an LSC with shared code, has for a flow.
pub(crate) fn function<'a>(ir: &'a str, owner: &str, flow: &str) -> &'a str {
    let is_wanted = |function: &&str| {
        let heading = function.lines().next().unwrap_or_default();
        heading.starts_with(&format!("{owner}: ")) && heading.contains(&format!(" {flow}("))
    };
    ir.split("\n\n").find(is_wanted).unwrap_or_else(|| panic!("no {owner} {flow} in\n{ir}"))
}

/// The first word of each instruction and exit.
pub(crate) fn operations(function: &str) -> Vec<&str> {
    let lines = function.lines().filter_map(|line| line.strip_prefix("  "));
    let operations = lines.map(|line| line.split_once(" = ").map_or(line, |(_, rest)| rest));
    operations.filter_map(|operation| operation.split(' ').next()).collect()
}

/// The IR of `node`s with this body for `Go(n)`, each bound to the next, with a `Mode` of its own.
fn ir(nodes: usize, body: &str, level: &str) -> String {
    let binding = |node| {
        format!("N{node} node(N{}, {node}, {{(0, 5), (1, 6)}}: Int[Int])\n", (node + 1) % nodes)
    };
    let source = format!(
        "LSC node (Next: Component; Mode: Int; List: Int[Int]) = vars X: Int; A: Bool[4]
           initial skip
           mes a ? Go(n: Int) = {body}
           proc pass(m: Int) = Next |> a ! Go(m)
           panic skip
         System ring = External components = {{}} External ports = {{}} {}",
        (0..nodes).map(binding).collect::<String>()
    );
    let scratch = Scratch::new();
    scratch.write("ring.laris", source);
    run(scratch.laris().args(["build", "ring.laris", "--emit", "ir", level])).success()
}

fn optimised(body: &str) -> String {
    function(&ir(2, body, "-O2"), "N0", "Go").to_owned()
}

#[test]
fn parameters_fold_and_procedures_are_inlined() {
    let ir = ir(2, "if Mode == 0 then pass(n) else Log |> log ! Done(self)", "-O2");
    let [first, second] = ["N0", "N1"].map(|node| function(&ir, node, "Go"));
    assert_eq!(operations(first), ["send.direct", "return"]);
    assert!(first.contains("N1 |> a ! Go("), "{first}");
    assert_eq!(operations(second), ["send.output", "return"]);
    assert!(second.contains("Done(N1)"), "{second}");
}

#[test]
fn without_optimisation_the_code_stays_as_written() {
    let ir = ir(2, "if Mode == 0 then pass(n)", "-O0");
    let operations = operations(function(&ir, "node", "Go"));
    assert!(operations.contains(&"if") && operations.contains(&"call"), "{ir}");
}

#[test]
fn many_components_share_code_and_still_send_directly() {
    let ir = ir(1000, "pass(n)", "-O2");
    assert_eq!(operations(function(&ir, "node", "Go")), ["send.direct", "return"]);
}

#[test]
fn a_receiver_from_a_constant_list_is_resolved_only_where_every_cell_allows() {
    for (indices, operation) in [(2, "send.direct"), (3, "send.dynamic")] {
        let list = "{(0, N0), (1, N1)}: Component[Int]";
        let function = optimised(&format!("({list})[n mod {indices}] |> a ! Go(n)"));
        assert!(operations(&function).contains(&operation), "{function}");
    }
}

#[test]
fn a_check_goes_only_where_it_cannot_fail() {
    for (body, can_fail) in [
        ("X := n - 1", true),
        ("if n > 0 then X := n - 1", false),
        ("A[n] := true", true),
        ("A[n mod 4] := true", false),
        ("A[n mod 5] := true", true),
        ("X := 7 div n", true),
        ("if n > 0 then X := 7 div n", false),
        (
            "vars i, sum: Int while i < 4 do {{if A[i] then sum := sum + 1}; i := i + 1}; X := sum",
            false,
        ),
    ] {
        let function = optimised(body);
        assert_eq!(function.contains("else panic"), can_fail, "{function}");
    }
}

#[test]
fn a_loop_over_a_constant_list_is_worked_out() {
    let body = "vars i, sum: Int while i < 2 do {sum := sum + List[i]; i := i + 1}; X := sum";
    let function = optimised(body);
    assert_eq!(operations(&function), ["store", "return"]);
    assert!(function.contains("store X := 11"), "{function}");
}

#[test]
fn a_send_that_only_stores_follow_ends_its_path() {
    let function = optimised("if n > 0 then pass(n); X := 1");
    let expected = ["greater", "if", "send.direct", "store", "return", "store", "return"];
    assert_eq!(operations(&function), expected, "{function}");
}
