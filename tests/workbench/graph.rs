//! `laris graph`

use std::path::Path;
use std::process::Command;

use laris_generator::{Case, Profile};

use crate::support::{Scratch, laris, repository, run, run_with, shared};
use crate::xml::{elements, legible_texts};
use crate::{assert_has, assert_refused, laris_in, read, tally_with};

/// Receivers in a list, in a telegram and behind a parameter, under names that are DOT's keywords.
const RELAYS: &str = "
LSC boss (Count: Int; Staff: Component[Int]) =
  vars
    Next: Int
  initial while Next < Count do {Staff[Next] |> a ! Ask(self); Next := Next + 1}
  mes b ? Answer() = skip
  panic skip
LSC clerk (Next: Component; Passes: Bool) =
  vars Asker: Component
  initial skip
  mes a ? Ask(asker: Component) = asker |> b ! Answer(); if Passes then Next |> b ! Pass()
  panic skip
System relays =
  External components = {Far}
  External ports = {}
  graph boss(2, {(0, node), (1, edge), (2, end)}: Component[Int])
  node clerk(Far, true)
  edge clerk(end, true)
  end clerk(node, false)";

/// Each edge of the DOT form, as `sender receiver label`.
fn edges(arguments: &str) -> Vec<String> {
    let dot = laris_in(&tally_with(&[("relays.laris", RELAYS)]), arguments).success();
    let edges = dot.lines().filter(|line| line.contains(" -> ")).map(|line| {
        let quoted = line.split('"').skip(1).step_by(2).take(3);
        Vec::from_iter(quoted).join(" ").replace("\\l", "")
    });
    edges.collect()
}

#[test]
fn edges_follow_parameters_lists_and_arguments() {
    let expected = [
        "graph node a ? Ask",
        "graph edge a ? Ask",
        "node Far b ? Pass",
        "node graph b ? Answer",
        "edge graph b ? Answer",
        "edge end b ? Pass (no flow)",
    ];
    assert_eq!(edges("graph relays.laris --no-outside"), expected);
    let mut open = edges("graph relays.laris");
    open.retain(|edge| !expected.contains(&edge.as_str()));
    assert!(open.contains(&"end any component b ? Answer".to_owned()), "{open:?}");
    assert!(open.contains(&"other input end a ? Ask".to_owned()), "{open:?}");
}

#[test]
fn in_a_long_route_each_section_commands_only_its_own_point() {
    let list = |form: fn(usize) -> String| Vec::from_iter((0..40).map(form)).join(" ");
    let (sections, points) =
        (list(|at| format!("T{at}")), list(|at| format!("W{at}=normal@T{at}")));
    let scratch = Scratch::new();
    scratch
        .write("long.csv", format!("route,entry,exit,sections,points\nR,A,B,{sections},{points}"));
    laris_in(&scratch, "import long.csv -o long.laris").success();
    let dot = laris_in(&scratch, "graph long.laris --no-outside").success();
    let commands = dot.lines().filter(|line| line.contains(", Set\\l\"]"));
    let ends = commands.map(|line| line.split(" [").next().unwrap().trim());
    assert_eq!(Vec::from_iter(ends).join(" "), list(|at| format!("\"T{at}\" -> \"W{at}\"")));
}

#[test]
fn neighbours_narrow_the_graph() {
    assert_eq!(edges("graph relays.laris --neighbours Far"), ["node Far b ? Pass"]);
    let further = edges("graph relays.laris --neighbours Far --distance 2");
    assert!(further.contains(&"graph node a ? Ask".to_owned()), "{further:?}");
    assert!(!further.iter().any(|edge| edge.contains("edge")), "{further:?}");
}

#[test]
fn the_ending_chooses_the_format() {
    let scratch = tally_with(&[]);
    for name in ["out.mmd", "out.svg"] {
        laris_in(&scratch, &format!("graph tally.laris -o {name}")).success();
    }
    assert_has(&read(&scratch, "out.mmd"), "  c2 -->|\"a ? Note\"| c3\n");
    let texts = legible_texts(&read(&scratch, "out.svg"));
    for text in ["C", "counter", "a ? Note", "to Inf: Total"] {
        assert!(texts.iter().any(|found| found == text), "{text} in {texts:?}");
    }
    let graph = |arguments| laris_in(&scratch, &format!("graph tally.laris {arguments}"));
    assert_refused(graph("-o out.png"), 2, "end it in .dot, .mmd or .svg");
    assert_refused(graph("--format dot -o tally.laris"), 2, "one of the inputs");
    assert_refused(graph("--neighbours Lgo"), 2, "no component `Lgo`");
}

fn assert_legible(source: &Path, flags: &[&str]) -> String {
    let svg = run(laris().args(["graph", "--format", "svg"]).arg(source).args(flags)).success();
    assert!(!legible_texts(&svg).is_empty());
    svg
}

#[test]
fn no_text_runs_into_another() {
    let scratch = Scratch::new();
    let random = (0..10).map(|seed| {
        scratch.write(&format!("{seed}.laris"), Case::generate(seed, Profile::Full).specification())
    });
    let examples =
        ["crossing", "junction"].map(|at| repository(&format!("examples/{at}/{at}.laris")));
    for source in random.chain(examples) {
        assert_legible(&source, &["--layout", "lines"]);
        assert_legible(&source, &["--layout", "table"]);
    }
}

#[test]
#[ignore = "needs the shared material"]
fn shared_driebergen_is_legible() {
    let source = shared("conformance/driebergen/repaired.laris");
    assert_legible(&source, &[]);
    assert_legible(&source, &["--neighbours", "T94B"]);
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_draws_every_edge() {
    let scratch = tally_with(&[("relays.laris", RELAYS)]);
    let dot = laris_in(&scratch, "graph relays.laris").success();
    let drawn = run_with(Command::new("dot").arg("-Tsvg"), &dot);
    assert_eq!(drawn.stderr, "");
    let found = elements(&drawn.success());
    let classes = found.iter().filter_map(|element| element.attributes.get("class"));
    assert_eq!(classes.filter(|class| *class == "edge").count(), dot.matches(" -> ").count());
}
