//! What executables do by a shortcut when it comes again and again, in numbers that fill their tables.

use std::fmt::Write;

use crate::support::{MODES, Scratch, run_with};

fn assert_modes_agree(source: &str, flags: &[&str], input: &str, least_lines: usize) {
    let scratch = Scratch::new();
    scratch.write("many.laris", source);
    let [expected, compiled @ ..] = MODES.map(|mode| {
        let ran = run_with(scratch.laris().args(["run", "many.laris", mode]).args(flags), input);
        let refused = ran.stderr.lines().filter_map(|line| line.split_once(": refused"));
        (ran.status, ran.stdout, Vec::from_iter(refused.map(|(place, _)| place.to_owned())))
    });
    assert!(expected.1.lines().count() >= least_lines, "{expected:?}");
    assert!(compiled.iter().all(|found| *found == expected));
}

fn system(bindings: impl Iterator<Item = String>) -> String {
    let heading = "System many = External components = {} External ports = {}\n";
    bindings.fold(heading.to_owned(), |system, binding| system + &binding + "\n")
}

#[test]
fn a_line_means_the_same_each_time_that_it_comes() {
    let lscs = "
        LSC up () = vars initial skip
          mes log ? Count(n: Int) = Log |> log ! Got(self, n)
          mes log ? Sum(a, b, c: Int) = Log |> log ! Got(self, a + b + c)
          mes log ? Four(a, b, c, d: Int) = Log |> log ! Got(self, a + d)
          mes log ? List(l: Int[2]) = Log |> log ! Got(self, l[1])
          panic skip
        LSC down () = vars initial skip
          mes inf ? Count(n: Int) = skip
          mes log ? Count(n: Int) = Log |> log ! Got(self, -n)
          panic skip\n";
    const ENDS: [&str; 8] = ["\n", "\n", "\n", "\r\n", "\r\n", "\r", "\r\r\n", "\0\n"];
    let name = |at: usize| format!("N{}{at}", "x".repeat(at % 17));
    let bindings = (0..7000).map(|at| format!("{} {}()", name(at), ["up", "down"][at % 2]));
    let (mut input, mut random) = (String::new(), fastrand::Rng::with_seed(1));
    for line in 0..40_000 {
        let (receiver, number) =
            (name(random.usize(..=line.min(6999))), random.usize(..=line / 20));
        let telegram = match random.u8(..8) {
            0 => format!("Sum(1, {number}, 3)"),
            1 => format!("Four(1, 2, 3, {number})"),
            2 => format!("List({{(1, {number})}})"),
            3 => format!("Count({number}) % a comment with a | in it"),
            4 => format!("Count({number})!"),
            _ => format!("Count({number})"),
        };
        let space = [" ", "", "\t"][random.usize(..3)];
        let (gap, end) = (
            " ".repeat(random.usize(..40) / 30 * random.usize(..40)),
            random.choice(ENDS).unwrap(),
        );
        write!(input, "{receiver}{space}|> log ! {gap}{telegram}{end}").unwrap();
    }
    assert_modes_agree(&(lscs.to_owned() + &system(bindings)), &[], &input, 25_000);
}

#[test]
fn thousands_of_clocks_run_out_in_order() {
    let lsc = "
        LSC node (Period: Int) = vars Beat: Cycler; Late: Timeout; Beats: Int
          initial @ Beat Period ! Beat(Period)
          mes ? Beat(period: Int) =
            Beats := Beats + 1;
            if Beats mod 3 == 0 then {Log |> log ! Third(self); >># Late period + 1 ! Over()};
            if Beats == 4 then @ Beat 130 - period ! Beat(period)
          mes ? Over() = Log |> log ! Over(self); if Period mod 5 == 0 then stop Beat
          panic skip\n";
    let bindings = (0..4200).map(|at| format!("N{at} node({})", 1 + at * 37 % 70));
    let source = lsc.to_owned() + &system(bindings);
    assert_modes_agree(&source, &[], "tick 200\ndigest\ntick 130\ndigest\n", 10_000);
    assert_modes_agree(&source, &["--queue", "300"], "tick 200\n", 100);
}
