//! The interpreter and an executable refuse any line in the same words.

use crate::support::{Scratch, run_with};

const SPECIFICATION: &str = "\
Way = {up, down}
LSC taker () = vars N: Int initial skip
  mes log ? Set(n: Int; way: Way; who: Component; port: Port) = N := n
  mes log ? Fill(cells: Bool[3, Way]; list: Int[Int]) = N := list[0]
  panic skip
System s = External components = {Far} External ports = {} C taker()
";

const LINES: [&str; 8] = [
    "C |> log ! Set ( - 12 , up , Far , left )",
    "C |> log ! Fill ( { ( 2 , up , true ) , ( * , * , false ) } : Bool [ 3 , Way ] , { } )",
    "C |> log ! Fill ( { } , { ( 1 , 2 ) , ( - 3 , 4 ) } : Int [ Int ] )",
    "C |> log ! Fill ( { } , { ( 1 , 2 ) , ( 3 , 4 ) , ( 5 , 6 ) } )",
    "show C . N",
    "tick 25",
    "tick",
    "digest",
];

const STRANGERS: [&str; 12] = [
    "0",
    "007",
    "9223372036854775807",
    "9223372036854775809",
    "18446744073709551616",
    "a_name_that_is_longer_than_any_refusal_would_quote",
    "% a remark",
    "\u{A0}",
    "é",
    "\u{1F682}",
    "\t\u{1}",
    "|",
];

/// A right line with a few words changed, added or dropped.
fn mistyped(random: &mut fastrand::Rng, words: &[&'static str]) -> String {
    let mut line = Vec::from_iter(random.choice(LINES).unwrap().split(' '));
    for _ in 0..random.usize(1..3) {
        let at = random.usize(..=line.len());
        let end = (at + random.choice([0, 1, 1, 50]).unwrap()).min(line.len());
        line.splice(at..end, random.bool().then(|| *random.choice(words).unwrap()));
    }
    line.join(random.choice([" ", " ", ""]).unwrap()) + "\n"
}

#[test]
fn mistyped_lines_are_refused_in_the_same_words() {
    let words = Vec::from_iter(LINES.iter().flat_map(|line| line.split(' ')).chain(STRANGERS));
    let mut random = fastrand::Rng::with_seed(1);
    let mut text: String = (0..20_000).map(|_| mistyped(&mut random, &words)).collect();
    text += &"x".repeat(70_000);
    let wide = format!("\u{FEFF}{text}");
    let wide = Vec::from_iter(wide.encode_utf16().flat_map(u16::to_le_bytes));
    let narrow = Vec::from_iter(text.chars().map(|each| each as u8));
    let scratch = Scratch::new();
    scratch.write("s.laris", SPECIFICATION);
    for input in [text.into_bytes(), wide, narrow] {
        let [interpreted, compiled] = ["--interpret", "-O2"].map(|mode| {
            let arguments = ["run", "s.laris", "--array-entries", "2", mode];
            run_with(scratch.laris().args(arguments), &input)
        });
        for (one, other) in interpreted.stderr.lines().zip(compiled.stderr.lines()) {
            assert_eq!(one, other, "the interpreter is on the left");
        }
        assert!(interpreted == compiled && compiled.stderr.lines().count() > 10_000);
    }
}
