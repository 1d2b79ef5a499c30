//! One mistake gives one error, in its place, with its fix.

use std::collections::BTreeSet;

use laris_syntax::{Format, TokenKind};

use crate::support::repository;
use crate::{assert_found, diagnostics, fixed, short, sources, with_body, with_clauses};

#[test]
fn each_rejected_file_has_errors_on_its_marked_lines_alone() {
    let files: Vec<_> = std::fs::read_dir(repository("tests/reject")).unwrap().collect();
    assert!(!files.is_empty());
    for file in files {
        let path = file.unwrap().path();
        let text = std::fs::read_to_string(&path).unwrap();
        let marked = (1..).zip(text.lines()).filter(|(_, line)| line.ends_with("% error"));
        let marked: Vec<u32> = marked.map(|(number, _)| number).collect();
        let errors = diagnostics(&text).into_iter().filter(|each| each.is_error());
        let flagged: Vec<u32> =
            errors.map(|error| sources(&text).locate(error.span).line).collect();
        assert!(!marked.is_empty(), "{}", path.display());
        assert_eq!(flagged, marked, "{}\n{}", path.display(), short(&text).join("\n"));
    }
}

#[test]
fn a_missing_declaration_gives_one_error_for_all_its_uses() {
    assert_found(&with_body("Gone := 1;\nN := Gone + Lost;\nN := Gone"), "8:E023 9:E023");
    assert_found(&with_body("gone();\ngone()"), "8:E026");
    assert_found(&with_clauses("mes a? X(x: Gone) = skip\nmes a? Y(y: Gone) = skip"), "7:E024");
    let other = "LSC other() = vars initial Gone := 1 panic skip";
    assert_found(&(with_body("Gone := 1") + other), "8:E023 14:E023");

    let many = "Falg := ~Falg;\n".repeat(10) + "skip";
    assert_eq!(fixed(&with_body(&many)), with_body(&many.replace("Falg", "Flag")));
    assert_eq!(diagnostics(&with_body(&many))[0].related.len(), 4);
}

#[test]
fn a_slip_in_a_body_comes_with_its_fix() {
    let slips = [
        ("N = 1", "N := 1"),
        ("N != 1", "N := 1"),
        ("Grid[1] == 1", "Grid[1] := 1"),
        ("Flag := N != 1", "Flag := N /= 1"),
        ("Flag := N <> 1", "Flag := N /= 1"),
        ("Flag := N => 1", "Flag := N >= 1"),
        ("Flag := N =< 1", "Flag := N <= 1"),
        ("if N = 1 then skip", "if N == 1 then skip"),
        ("if N := 1 then skip", "if N == 1 then skip"),
        ("Flag := Flag && true", "Flag := Flag ^ true"),
        ("Flag := Flag || true", "Flag := Flag | true"),
        ("Flag := Flag and true", "Flag := Flag ^ true"),
        ("Flag := Flag or (N > 1)", "Flag := Flag | (N > 1)"),
        ("Flag := not Flag", "Flag := ~ Flag"),
        ("Flag := !Flag", "Flag := ~Flag"),
        ("N := N/2", "N := N div 2"),
        ("N := N – 1", "N := N - 1"),
        ("Flag := N ≤ 1", "Flag := N <= 1"),
        ("N := 007", "N := 7"),
        ("N := N - 1 - 2 - 3", "N := ((N - 1) - 2) - 3"),
        ("skip;", "skip"),
        ("{skip;}", "{skip}"),
        ("skip;; skip", "skip; skip"),
        ("if Flag then skip; else skip", "if Flag then skip else skip"),
        (
            "case N in {1: skip; 2: skip otherwise: skip}",
            "case N in {1: skip 2: skip otherwise: skip}",
        ),
        ("case N in {1: skip; otherwise: skip}", "case N in {1: skip otherwise: skip}"),
        ("case N in {1: skip default: skip}", "case N in {1: skip otherwise: skip}"),
        ("case N in {1: skip}", "case N in {1: skip otherwise: skip}"),
        ("case N of {1: skip otherwise: skip}", "case N in {1: skip otherwise: skip}"),
        (
            "case N in {1: N := 1 N := 2 otherwise: skip}",
            "case N in {1: N := 1; N := 2 otherwise: skip}",
        ),
        ("N := 1\nN := 2", "N := 1;\nN := 2"),
        ("N := 1, N := 2", "N := 1; N := 2"),
        ("if Flag {skip}", "if Flag then {skip}"),
        ("if Flag than skip", "if Flag then skip"),
        ("If Flag then skip else skip", "if Flag then skip else skip"),
        ("if Flag then skip esle skip", "if Flag then skip else skip"),
        ("while N > 0 then N := 0", "while N > 0 do N := 0"),
        ("Log -> log ! Out()", "Log |> log ! Out()"),
        ("Log |> log Out()", "Log |> log! Out()"),
        ("Log |> log ! Out", "Log |> log ! Out()"),
        ("Log |> log ! Out(1; 2)", "Log |> log ! Out(1, 2)"),
        ("Log |> log ! Out(1,)", "Log |> log ! Out(1)"),
        ("Grid := {(1, 1)}", "Grid := {(1, 1)}: Int[3]"),
        ("skip // why", "skip % why"),
        ("Skip", "skip"),
        ("if Flag; then skip", "if Flag then skip"),
        ("if Flag then; skip", "if Flag then skip"),
        ("while Flag do; Flag := false", "while Flag do Flag := false"),
        ("{; skip}", "{ skip}"),
        ("if Flag: skip", "if Flag then skip"),
        ("if N := Limit + 1 then skip", "if N == Limit + 1 then skip"),
        ("if Flag then skip elseif N > 0 then skip", "if Flag then skip else if N > 0 then skip"),
        ("Flag := N !== 1", "Flag := N /= 1"),
        ("Flag := N =/= 1", "Flag := N /= 1"),
        ("Flag := N === 1", "Flag := N == 1"),
        ("Flag := N > = 1", "Flag := N >= 1"),
        ("Flag := Flag And true", "Flag := Flag ^ true"),
        ("N : = 1", "N := 1"),
        ("N := 1_000", "N := 1000"),
        ("stop(Alarm)", "stop Alarm"),
        ("N := value (Alarm)", "N := value Alarm"),
        ("Far | > a ! In()", "Far |> a ! In()"),
        ("Far |> a ? In()", "Far |> a ! In()"),
        ("a |> Far ! In()", "Far |> a ! In()"),
        ("Log |> log ! Out(1; N + 1, 2)", "Log |> log ! Out(1, N + 1, 2)"),
        ("Log |> log ! Out(1 N)", "Log |> log ! Out(1, N)"),
        ("Grid := {(1, 1)} Int[3]", "Grid := {(1, 1)}: Int[3]"),
        ("case N in {1: skip, otherwise: skip}", "case N in {1: skip otherwise: skip}"),
        (
            "case N in {1: Flag := not Flag otherwise: skip}",
            "case N in {1: Flag := ~ Flag otherwise: skip}",
        ),
        ("Flag := True", "Flag := true"),
        ("Flag := 1", "Flag := true"),
        ("Flag := Alarm", "Flag := active Alarm"),
        ("Falg := true", "Flag := true"),
        ("Fr |> a ! In()", "Far |> a ! In()"),
        ("! Onw(1)", "! Own(1)"),
        ("Own(1)", "! Own(1)"),
        ("var i: Int i := i", "vars i: Int i := i"),
        ("vars i: Int, j: Bool i := i; j := j", "vars i: Int; j: Bool i := i; j := j"),
        ("vars i: Int j: Bool i := i; j := j", "vars i: Int; j: Bool i := i; j := j"),
    ];
    for (wrong, right) in slips {
        assert_eq!(fixed(&with_body(wrong)), with_body(right));
        assert_found(&with_body(right), "");
    }
}

#[test]
fn a_slip_in_a_heading_comes_with_its_fix() {
    let slips = [
        ("mes a? M(x: Int, y: Bool) = skip", "mes a? M(x: Int; y: Bool) = skip"),
        ("mes a? M(x: Int;) = skip", "mes a? M(x: Int) = skip"),
        ("mes a? M(x Int) = skip", "mes a? M(x: Int) = skip"),
        ("mes a? M(x: int) = skip", "mes a? M(x: Int) = skip"),
        ("mes a? M(x: Lmap) = skip", "mes a? M(x: Lamp) = skip"),
        ("mes a? M = skip", "mes a? M() = skip"),
        ("mes a? M() := skip", "mes a? M() = skip"),
        ("mes a? M() {skip}", "mes a? M() = {skip}"),
        ("mes a! M() = skip", "mes a? M() = skip"),
        ("mes a M() = skip", "mes a? M() = skip"),
        ("mess a? M() = skip", "mes a? M() = skip"),
    ];
    for (wrong, right) in slips {
        assert_eq!(fixed(&with_clauses(wrong)), with_clauses(right));
    }
}

#[test]
fn a_slip_outside_the_flows_comes_with_its_fix() {
    let right = with_clauses("");
    for (part, wrong) in [
        ("initial", "initial:"),
        ("panic", "panic="),
        ("C unit(", "C: unit("),
        ("C unit(", "C= unit("),
        ("red, green", "red green"),
    ] {
        assert_eq!(fixed(&right.replace(part, wrong)), right);
    }
}

#[test]
fn a_note_tells_how_laris_differs() {
    for (body, note) in [
        ("N := N % 2;\nskip", "`mod`"),
        ("if Flag then skip fi", "no word closes"),
        ("vars g: Int[0..3] skip", "from 0 to `n - 1`"),
        ("N := 1.5", "only `Int`"),
    ] {
        let found = diagnostics(&with_body(body));
        assert!(found.len() == 1 && found[0].notes.concat().contains(note), "{found:?}");
    }
}

#[test]
fn a_missing_token_is_reported_at_the_token_before_it() {
    for body in [
        "N := 1\nN := 2",
        "N :=\n\n",
        "N := (1 + 2\n",
        "if Flag\nskip",
        "{skip\n",
        "case N in {1: skip\n}",
        "Log |> log\nOut()",
        "Log |> log ! Out(1\n2)",
        "vars i: Int\nj: Int skip",
    ] {
        assert_found(&with_body(body), "8:E005");
    }
    assert_found(&with_body("skip").replace("  panic skip", ""), "8:E005");
    assert_found(&with_body("skip").replace("  C unit(1)", ""), "12:E005");
}

#[test]
fn one_mistake_gives_one_error() {
    for (clause, expected) in [
        ("mes a? M(value: Int) =\nvalue := value + 1;\nN := value", "7:E004"),
        ("mes a? M(x_: Int) =\nx_ := x_ + 1", "7:E002"),
        ("mes a? M(größe: Int) =\nN := größe", "7:E002"),
        ("mes a? M(x: Colour) =\nx := x + 1;\nLog |> log ! Out(x)", "7:E024"),
        ("mes a? M(a: Int) =\nN := a;\nFar |> a ! In()", "7:E022"),
        ("mes log? In(x: Int) = skip", "7:E030"),
        ("mes a? M(x: Int) = skip\nmes b? M(x: Bool) =\nN := x; Far |> a ! M(x)", "8:E030"),
        ("mes a? M() = Log |> log ! Out(“red”)", "7:E001"),
        ("mes a? M() = N := (Nope + 1) * 2", "7:E023"),
        ("mes a? M() = skip\nMES b? T(x: Int; y: Bool; z: Int) = skip", "8:E006"),
        ("panic skip\nlsc other (x: Int; y: Int) = vars z: Int; w: Int initial skip", "8:E006"),
        ("mes a? M() = N := Flag + Flag", "7:E028"),
        ("mes a? M() = if N > then {skip;\nskip} else\nskip", "7:E005"),
        ("mes a? M() = case N in {1: N := * 2\n2: skip;\nskip otherwise: skip}", "7:E005"),
        ("mes a? M() = skip\nhelp(x: Int) = skip\nmes b? M() = help(1)", "7:E005"),
    ] {
        assert_found(&with_clauses(clause), expected);
    }
}

#[test]
fn separate_mistakes_are_all_reported() {
    assert_found(&with_body("N := * 1;\nN := (;\nFlag := ]"), "8:E005 9:E005 10:E005");
    assert_found(&with_body("N = true;\nFlag := N && 1 > 0"), "8:E007 8:E028 9:E028 9:E007");
    assert_found(&with_body("nope(x,\nFlag + 1)"), "8:E026 8:E023 9:E028");
}

#[test]
fn a_message_names_what_it_is_about() {
    for (body, part) in [
        ("N := red", "8:6: error[E028]: expected `Int`, found `Lamp`"),
        ("N := N — 1", "8:8: error[E001]: the character `—` (U+2014 EM DASH)"),
        ("N := ‘1’", "`‘` (U+2018 LEFT SINGLE QUOTATION MARK)"),
        ("\u{A0}\tN\u{200B} := 1", "8:4: error[E001]: the character U+200B ZERO WIDTH SPACE"),
    ] {
        let found = short(&with_body(body));
        assert!(found.len() == 1 && found[0].contains(part), "{found:?}");
    }
}

#[test]
fn every_explanation_is_borne_out_by_its_examples() {
    let table = std::fs::read_to_string(repository("docs/diagnostics.md")).unwrap();
    let mut explained = BTreeSet::new();
    for explanation in laris_model::explanations() {
        let name = explanation.code.name;
        let found: BTreeSet<_> =
            diagnostics(&explanation.wrong).iter().map(|each| each.code).collect();
        assert_eq!(found, [explanation.code].into(), "{}", explanation.wrong);
        assert_found(&explanation.right, "");
        assert!(table.contains(&format!("| `{name}` | {} |", explanation.title)), "{name}");
        explained.insert(name.to_owned());
    }
    let lists = ["compiler/syntax/src/codes.rs", "compiler/model/src/codes.rs"];
    let lists = lists.map(|list| std::fs::read_to_string(repository(list)).unwrap()).concat();
    let declared = lists.lines().filter(|line| line.contains("Code::"));
    assert_eq!(
        explained,
        declared.map(|line| line.split('"').nth(1).unwrap().to_owned()).collect()
    );
}

/// Drops, doubles and replaces each token in turn.
#[test]
fn damage_anywhere_gives_few_errors_and_no_crash() {
    let text = with_body(
        "vars i: Int; seen: Bool[Port, Int]
         seen := {(a, *, true), (*, 1, ~Flag)}: Bool[Port, Int];
         while i < Limit do {i := i + 1; seen[log, i] := active Alarm};
         if seen[a, 1] then N := 1; stop Alarm else if Flag then Far |> a ! In() else skip;
         case N in {1: N := Grid[i] -1: skip; skip otherwise: ! Own(-i)}",
    );
    assert_found(&text, "");
    let whole = sources(&text);
    let tokens = laris_syntax::parse(&whole, whole.files().next().unwrap().0).tokens;
    let (mut rejected, mut single) = (0, 0);
    for token in tokens.iter().filter(|token| token.kind != TokenKind::End) {
        let range = token.start as usize..token.end as usize;
        let doubled = format!("{0} {0}", &text[range.clone()]);
        for replacement in [" ", &doubled, ")", "{", " else ", " é "] {
            let mut damaged = text.clone();
            damaged.replace_range(range.clone(), replacement);
            let damaged = sources(&damaged);
            let (checked, _) = laris_model::check_with_names(&damaged);
            let errors: Vec<_> =
                checked.diagnostics.iter().filter(|each| each.is_error()).collect();
            assert_eq!(errors.is_empty(), checked.specification.is_some());
            assert!(
                errors
                    .iter()
                    .all(|error| error.render(&damaged, Format::Human).contains("t.laris:"))
            );
            // A name that is replaced by another leaves its uses undeclared, and each is an error.
            if replacement != " é " {
                rejected += usize::from(!errors.is_empty());
                single += usize::from(errors.len() == 1);
            }
        }
    }
    assert!(single * 100 >= rejected * 95, "{single} of {rejected} gave one error");
}
