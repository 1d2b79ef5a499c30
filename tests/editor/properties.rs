//! What holds of the formatter's result for any input, tried on random specifications.

use laris_format::WIDTH;
use laris_generator::{Case, Profile};
use laris_syntax::{Span, decode, lex};

use crate::support::{Scratch, run};
use crate::{formatted, sources};

const SEEDS: u64 = 200;

fn specification(seed: u64) -> String {
    decode(Case::generate(seed, Profile::Full).specification().as_bytes()).text.into_owned()
}

/// The tokens and the comments of a text.
fn words(text: &str) -> (Vec<String>, Vec<String>) {
    let sources = sources(text);
    let (file, _) = sources.files().next().unwrap();
    let lexed = lex(&sources, sources.whole(file));
    let spell = |span: Span| sources.text(span).trim_end().to_owned();
    let tokens = lexed.tokens.iter().map(|token| spell(token.span(file)));
    (tokens.collect(), lexed.comments.into_iter().map(spell).collect())
}

/// The code of each diagnostic, and how many characters of code come before it.
fn findings(text: &str) -> Vec<(&'static str, usize)> {
    let sources = sources(text);
    let diagnostics = laris_model::check(&sources).diagnostics;
    let place =
        |span: Span| words(sources.text(Span { start: 0, end: span.start, ..span })).0.len();
    diagnostics.iter().map(|each| (each.code.name, place(each.span))).collect()
}

/// The tokens of a text, with one of `gaps` in so many of a hundred places between them.
fn with_gaps(text: &str, seed: u64, percent: u8, gaps: &[&str]) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut gap = |number: usize| match random.u8(0..100) < percent {
        true => random.choice(gaps).unwrap().replace('N', &number.to_string()),
        false => " ".to_owned(),
    };
    words(text).0.iter().enumerate().map(|(number, token)| gap(number) + token).collect()
}

/// Formats a text, and asserts what must hold of any.
#[track_caller]
fn checked(text: &str) -> String {
    let result = formatted(text);
    assert!(words(&result) == words(text), "words differ:\n{result}");
    assert_eq!(formatted(&result), result, "a second pass changes it");
    assert!(!result.contains(" \n") && !result.contains("\n\n\n") && !result.ends_with("\n\n"));
    result
}

#[track_caller]
fn assert_tidy(result: &str) {
    for line in result.lines() {
        let code = line.split('%').next().unwrap().trim_end();
        assert!(code.len() <= WIDTH, "too long: {line}");
    }
    let warnings = laris_model::check(&sources(result)).diagnostics;
    let misleading = warnings.iter().find(|each| each.code.name == "W005");
    assert!(misleading.is_none(), "{:?}\n{result}", misleading.map(|at| &result[at.span.range()]));
}

#[test]
fn random_specifications_keep_their_words_and_settle_in_one_pass() {
    (0..SEEDS).for_each(|seed| assert_tidy(&checked(&specification(seed))));
}

#[test]
fn a_comment_may_stand_between_any_two_tokens() {
    let gaps = [
        " % N\n",
        "%N é \n\n",
        "\n% N\n",
        "\n\n  % N\n\n\n% if {\n\n",
        "\n\n",
        " % N\n% N\n",
        " % N, which goes on for long enough to reach well past the end of most lines that it is on\n",
    ];
    for seed in 0..SEEDS {
        let percent = [2, 10, 40, 100][seed as usize % 4];
        assert_tidy(&checked(&with_gaps(&specification(seed), seed, percent, &gaps)));
    }
}

#[test]
fn the_layout_of_the_source_does_not_show_in_the_result() {
    for seed in 0..SEEDS / 4 {
        let laid_out = |gaps| formatted(&with_gaps(&specification(seed), seed, 30, gaps));
        assert_eq!(laid_out(&[" "]), laid_out(&["\n", "\t", "\r\n    ", "\u{A0}\u{C}"]));
    }
}

#[test]
fn allowances_silence_the_same_warnings() {
    let all = "allow W004, W006, W007, W008, W009, W010, W011, W013, W014, W015";
    let (trailing, alone) = (format!(" % {all}\n"), format!("\n% {all}\n"));
    let mut silenced = 0;
    for seed in 0..SEEDS / 8 {
        let plain = specification(seed);
        let text = with_gaps(&plain, seed, 15, &["\n", "\n", "\n", "\n", &trailing, &alone]);
        let [plain, before, after] = [&plain, &text, &checked(&text)].map(|text| {
            findings(text).into_iter().filter(|(code, _)| *code != "W005").collect::<Vec<_>>()
        });
        assert_eq!(before, after);
        silenced += plain.len() - before.len();
    }
    assert!(silenced > 20, "{silenced}");
}

#[test]
fn formatted_specifications_run_as_before() {
    for seed in 0..SEEDS / 8 {
        let (case, scratch) = (Case::generate(seed, Profile::Full), Scratch::new());
        scratch.write("t.laris", case.specification());
        scratch.write("t.scenario", case.scenario());
        let outcome = || {
            let arguments = ["run", "t.laris", "--interpret", "--scenario", "t.scenario"];
            let ran = run(scratch.laris().args(arguments).args(case.flags()));
            (ran.status, ran.stdout)
        };
        let before = outcome();
        run(scratch.laris().args(["fmt", "t.laris"])).success();
        assert_eq!(outcome(), before, "seed {seed}");
    }
}

#[test]
fn deep_nesting_and_long_lists_stay_within_the_width() {
    let deep = [
        ("N := ", "(N + ", "1", ")"),
        ("N := ", "A[", "1", "]"),
        ("N := ", "-", "1", ""),
        ("", "{skip; ", "skip", "; skip}"),
        ("", "if P then {", "skip", "; skip}"),
        ("", "if P then ", "skip", "; skip else skip"),
        ("", "if P then skip; skip; skip; skip; ", "skip", " else skip"),
        ("", "if P then skip; if P then {", "skip", "} else if P then skip else skip"),
        ("", "while P do {", "P := false", "; skip}"),
        ("", "case N in {-1: ", "skip", " otherwise: skip}"),
    ];
    let long = [
        ("N := ", "N + ", "1", ""),
        ("", "if P then skip else ", "skip", ""),
        ("A := {", "(1, 2), ", "(*, 0)}: Int[Int]", ""),
        ("Log |> log ! T(", "-1000, ", "0)", ""),
    ];
    let cases = deep.map(|case| (case, 40)).into_iter().chain(long.map(|case| (case, 5000)));
    for ((start, open, middle, close), count) in cases {
        let body = [start, &open.repeat(count), middle, &close.repeat(count)].concat();
        let text = format!("LSC u() = vars N: Int; P: Bool; A: Int[Int] initial {body} panic skip");
        assert_tidy(&checked(&text));
    }
}
