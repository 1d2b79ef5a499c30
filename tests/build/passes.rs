//! What the passes achieve together, as `--emit ir` shows it. Each by itself is tested in
//! `tests/passes`.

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
fn a_loop_over_a_constant_list_is_worked_out() {
    let body = "vars i, sum: Int while i < 2 do {sum := sum + List[i]; i := i + 1}; X := sum";
    let function = optimised(body);
    assert_eq!(operations(&function), ["store", "return"]);
    assert!(function.contains("store X := 11"), "{function}");
}

#[test]
fn a_sum_that_a_counted_loop_builds_needs_no_check() {
    let body =
        "vars i, sum: Int while i < 4 do {{if A[i] then sum := sum + 1}; i := i + 1}; X := sum";
    let function = optimised(body);
    assert!(function.contains("store X") && !function.contains("else panic"), "{function}");
}
