//! The input line `checksum`: it tells states apart, and is the same wherever a state is reached.

use std::collections::HashMap;

use crate::support::{MODES, OTHER_TARGETS, Scratch, run_with};

/// The bindings mix the two LSCs, so the compiler numbers the components in another order.
const STATES: &str = "
    Way = {up, down}
    LSC node () =
      vars X: Int; B: Bool; W: Way; Peer: Component; At: Port; Few: Int[3]; Flags: Bool[70];
        Sparse: Int[Int]; ByName: Int[Component]; Age: Timer; Wait: Timeout; Beat: Cycler
      initial skip
      mes log ? Scalars(x: Int; b: Bool; w: Way; peer: Component; at: Port) =
        X := x; B := b; W := w; Peer := peer; At := at
      mes log ? Few(i, v: Int) = Few[i] := v
      mes log ? Flag(i: Int) = Flags[i] := true
      mes log ? Sparse(i, v: Int) = Sparse[i] := v
      mes log ? Everywhere(v: Int) = Sparse[*] := v
      mes log ? ByName(c: Component) = ByName[c] := 1
      mes log ? Start() = start Age
      mes log ? Wait(delay, n: Int) = >># Wait delay ! Note(n)
      mes log ? WaitForOther(delay, n: Int) = >># Wait delay ! Other(n)
      mes log ? WaitWith(list: Int[Int]) = >># Wait 5 ! List(list)
      mes log ? Beat(period: Int) = @ Beat period ! Note(0)
      mes log ? Queue(m, n: Int) = ! Note(m); ! Note(n)
      mes log ? QueueOther(m, n: Int) = ! Note(m); ! Other(n)
      mes log ? QueueWith(list: Int[Int]) = ! List(list)
      mes log ? Send(to: Component; at: Port) = to |> at ! Ping(self)
      mes a ? Ping(from: Component) = skip
      mes ? Note(n: Int) = skip
      mes ? Other(n: Int) = skip
      mes ? List(list: Int[Int]) = skip
      panic skip
    LSC spare () = vars initial skip panic skip
    System states = External components = {Far} External ports = {}
      C node() S spare() D node()";

/// Each leads from the start to a state of its own. With `--burst 1`, what a flow sends waits.
const CHANGES: [&str; 42] = [
    "",
    "C Scalars(1, false, up, Log, log)",
    "C Scalars(-1, false, up, Log, log)",
    "D Scalars(1, false, up, Log, log)",
    "C Scalars(1, true, up, Log, log)",
    "C Scalars(1, false, down, Log, log)",
    "C Scalars(1, false, up, S, log)",
    "C Scalars(1, false, up, D, log)",
    "C Scalars(1, false, up, Far, log)",
    "C Scalars(1, false, up, Log, a)",
    "C Few(0, 1)",
    "C Few(0, 2)",
    "C Few(2, 1)",
    "C Flag(0)",
    "C Flag(69)",
    "C Sparse(0, 1)",
    "C Sparse(0, 2)",
    "C Sparse(-5000000000, 1)",
    "C Everywhere(1)",
    "C ByName(S)",
    "C ByName(D)",
    "C Start()",
    "C Start(); tick",
    "C Wait(5, 0)",
    "C Wait(5, 0); tick",
    "C Wait(5, 1)",
    "C WaitForOther(5, 0)",
    "C WaitWith({(1, 2)})",
    "C WaitWith({(1, 3)})",
    "C Beat(5)",
    "C Beat(6); tick",
    "C Queue(0, 1)",
    "C Queue(1, 0)",
    "D Queue(0, 1)",
    "C QueueOther(0, 1)",
    "C QueueWith({(1, 2)})",
    "C QueueWith({(1, 3)})",
    "C Send(D, a)",
    "D Send(C, a)",
    // No flow takes these three.
    "C Send(D, log)",
    "C Send(D, inf)",
    "C Send(S, a)",
];

fn lines(change: &str) -> String {
    let line = |part: &str| part.replacen(' ', " |> log ! ", 1) + "\n";
    change.split("; ").map(line).collect::<String>() + "checksum\n"
}

fn sums(output: &str) -> Vec<String> {
    let sums = output.lines().filter_map(|line| Some(line.split_once(" checksum ")?.1.to_owned()));
    let sums = Vec::from_iter(sums);
    let is_digit = |byte: u8| matches!(byte, b'0'..=b'9' | b'a'..=b'f');
    assert!(sums.iter().all(|sum| sum.len() == 16 && sum.bytes().all(is_digit)), "{output}");
    sums
}

fn output(mode: &str, input: &str) -> String {
    let scratch = Scratch::new();
    scratch.write("states.laris", STATES);
    run_with(scratch.laris().args(["run", "states.laris", "--burst=1", mode]), input).success()
}

#[test]
fn it_differs_when_one_variable_clock_or_waiting_telegram_does() {
    let mut seen = HashMap::new();
    for change in CHANGES {
        let [sum] = sums(&output("--interpret", &lines(change))).try_into().unwrap();
        assert_eq!(seen.insert(sum, change), None, "it is the same after `{change}`");
    }
}

#[test]
fn it_does_not_depend_on_the_way_to_a_state() {
    let ways = [
        "C Sparse(1, 2); C Sparse(900, 3); C Wait(4, 0)",
        "C Sparse(7, 7); C Sparse(900, 3); C Sparse(1, 2); C Sparse(7, 0); C Wait(5, 0); tick",
    ];
    for mode in MODES {
        let [first, second] = ways.map(|way| sums(&output(mode, &lines(way))));
        assert!(first.len() == 1 && first == second, "{mode}: {first:?} {second:?}");
    }
}

/// The changes pile up here, so that one run sees them all.
fn assert_same_as_interpreted(modes: impl IntoIterator<Item = String>) {
    let input = CHANGES.map(lines).concat();
    let expected = output("--interpret", &input);
    assert_eq!(sums(&expected).len(), CHANGES.len());
    modes.into_iter().for_each(|mode| assert_eq!(output(&mode, &input), expected, "{mode}"));
}

#[test]
fn it_is_the_same_at_both_levels() {
    assert_same_as_interpreted(["-O0", "-O2"].map(String::from));
}

#[test]
#[ignore = "needs targets/setup"]
fn it_is_the_same_on_every_target() {
    assert_same_as_interpreted(OTHER_TARGETS.map(|target| format!("--target={target}")));
}
