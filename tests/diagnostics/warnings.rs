//! Each warning is given for its mistake, and not for the sound idioms that look like it.

use crate::{assert_found, fixed, short, with_body, with_clauses};

#[track_caller]
fn assert_bodies(cases: &[(&str, &str)]) {
    cases.iter().for_each(|(body, expected)| assert_found(&with_body(body), expected));
}

#[test]
fn arithmetic_is_shown_in_both_readings() {
    for (written, meant, school) in [
        ("N - 1 + 2", "N - (1 + 2)", "(N - 1) + 2"),
        ("N div 2 * 3", "N div (2 * 3)", "(N div 2) * 3"),
        ("N - 1 mod 3", "(N - 1) mod 3", "N - (1 mod 3)"),
        ("N mod 2 div 3", "N mod (2 div 3)", "(N mod 2) div 3"),
        ("N + 1 mod 2 * 3 + 4", "(N + 1) mod (2 * 3 + 4)", "N + (1 mod 2) * 3 + 4"),
    ] {
        let text = with_body(&format!("N := {written}"));
        assert!(short(&text)[0].contains(&format!("`{written}` means `{meant}`, not `{school}`")));
        assert_eq!(fixed(&text), with_body(&format!("N := {meant}")));
    }
    for alike in ["N + 1 - 2", "N * 2 div 3", "N * 2 mod 3", "N div 2 + 1", "N - 2 * 3", "-N mod 2"]
    {
        assert_found(&with_body(&format!("N := {alike}")), "");
    }
}

#[test]
fn indentation_that_misleads() {
    assert_bodies(&[
        ("if Flag then\n  N := 1;\n  N := 2", "10:W005"),
        ("if Flag then\n\tN := 1;\n\tN := 2", "10:W005"),
        ("if Flag then N := 1;\n             N := 2", "9:W005"),
        ("if Flag\n  then N := 1; N := 2", "9:W005"),
        ("while N > 0 do\n  N := 0;\n  skip", "10:W005"),
        ("if Flag then skip\nelse\n  N := 1;\n  N := 2", "11:W005"),
        ("if Flag then skip\nelse N := 1; N := 2", "9:W005"),
        ("if Flag then\n  if N > 0 then skip\nelse skip", "10:W005"),
        ("if Flag then if N > 0 then skip\nelse skip", "9:W005"),
        ("if Flag\n  then if N > 0\n    then skip\n  else skip", "11:W005"),
        ("if Flag then\n  N := 1;\nN := 2\nelse skip", "10:W005"),
        ("if Flag then\n  if N > 0 then\n    skip;\n  N := 2\nelse skip", "12:W005"),
    ]);
}

#[test]
fn indentation_that_agrees() {
    assert_bodies(&[
        ("if Flag then\n  N := 1;\nN := 2", ""),
        ("if Flag then N := 1; N := 2", ""),
        ("if Flag then\n  N := 1;\n  N := 2\nelse\n  skip;\nskip", ""),
        ("if Flag then\nN := 1;\nN := 2\nelse\nskip", ""),
        ("if Flag then\n  if N > 0 then skip\n  else skip", ""),
        ("if Flag then skip;\nif N > 0 then skip\nelse if N < 0 then skip\nelse skip", ""),
        ("if Flag then {\n  N := 1;\n  N := 2\n} else {\n  skip\n};\nskip", ""),
        ("{if Flag then skip;\n  skip}", ""),
        ("case N in\n  { 1: if Flag then skip;\n       skip\n    otherwise: skip }", ""),
        ("    if Flag then skip;\n\tskip", ""),
    ]);
}

#[test]
fn loops() {
    assert_bodies(&[
        ("while Flag do N := 1", "8:W006"),
        ("while Limit > 0 do N := 1", "8:W006"),
        ("while active Alarm do ! Own(1)", "8:W006"),
        ("while active Alarm do stop Alarm", ""),
        ("while Grid[N] > 0 do Grid[*] := 0", ""),
        ("while Flag do p()\nproc p() = q()\nproc q() = if N > 0 then p() else Flag := false", ""),
        ("vars i: Int i := 1; while i > 0 do p(i)\nproc p(i: Int) = i := 0", "8:W006"),
    ]);
}

/// A specification in which `A` has this flow and the neighbour `B`, and `B` has no neighbour.
fn line_of_two(clauses: &str) -> String {
    format!(
        "LSC unit (Next: Component; Has: Bool; Ports: Port[2]) = vars initial skip mes a? In() = skip
mes log? M(n: Int) = {clauses}
panic skip System s = External components = {{}} External ports = {{b}}
A unit(B, true, {{(0, a), (1, b)}}: Port[2]) B unit(self, false, {{}}: Port[2])"
    )
}

#[test]
fn a_send_that_must_panic_names_both_components() {
    for (clauses, part) in [
        (
            "if Has then Next |> b ! In()",
            "`A` sends `In` to `B`, which has no flow for it on port `b`",
        ),
        ("if Has then Next |> Ports[1] ! In()", "`A` sends `In` to `B`"),
        ("Next |> a ! In()", "`B` sends `In` to itself"),
        (
            "if Has then p(Next, b) proc p(c: Component; q: Port) = c |> q ! In()",
            "`A` sends `In` to `B`",
        ),
        ("if Has then Next |> Ports[2] ! In()", "`A` will panic in sending `In`: the index 2"),
        ("Log |> log ! Out(n div 0)", "`A` will panic in sending `Out`: division by zero"),
        ("vars g: Int[2, 2] g[0, 0] := 1; Log |> log ! Out(g[n, 2])", "the index 2"),
        ("! Own(n mod 0) mes ? Own(i: Int) = skip", "`A` will panic in sending `Own`"),
        ("Next |> b ! In()", "(also `B` to itself)"),
    ] {
        let found = short(&line_of_two(clauses));
        assert!(
            found.len() == 1 && found[0].contains("W007") && found[0].contains(part),
            "{found:?}"
        );
    }
}

#[test]
fn a_delay_below_one_is_sure_to_panic() {
    assert_bodies(&[
        (">># Alarm (Limit - 1) ! Own(1)", "8:W007"),
        (">># Alarm Limit ! Own(1)", ""),
        (">># Alarm N ! Own(1)", ""),
        ("if Limit > 1 then >># Alarm (Limit - 1) ! Own(1)", ""),
    ]);
}

#[test]
fn a_send_with_no_flow_points_at_the_one_that_was_meant() {
    for send in ["if Has then Next |> b ! In()", "if Has then Next |> a ! IN()"] {
        let text = line_of_two(send);
        let (place, _) = crate::diagnostics(&text)[0].related[0];
        assert_eq!(place.start as usize, text.find("In() = skip").unwrap());
    }
}

#[test]
fn a_send_that_its_binding_rules_out_is_sound() {
    for clauses in [
        "if Has then Next |> a ! In()",
        "if Has ^ n > 0 then Next |> Ports[0] ! In()",
        "if Next == self | n > 0 then skip else Next |> a ! In()",
        "case Next in {self: skip otherwise: Next |> a ! In()}",
        "if Has then p() proc p() = Next |> a ! In()",
        "if Has then ! Later() mes ? Later() = Next |> a ! In()",
        "p(Has) proc p(go: Bool) = if go then Next |> a ! In()",
        "p(self) proc p(c: Component) = c := Log; c |> a ! In()",
        "if Has then Next |> Ports[n] ! In()",
        "Log |> b ! Anything()",
        "if 0 == (0 div 0) then skip",
    ] {
        assert_found(&line_of_two(clauses), "");
    }
}

#[test]
fn what_is_unused() {
    assert_bodies(&[
        ("vars i: Int i := 1", "8:W008"),
        ("vars i: Int skip", "8:W008"),
        ("vars i: Int N := i", "8:W009"),
        ("vars g: Int[2] g[0] := 1; N := g[0]", ""),
        ("skip\nproc p() = p()", "9:W010"),
        ("skip\nmes ? Again() = ! Again()", "9:W011"),
    ]);
    assert_found(&with_clauses("").replace(">># Alarm 1", "stop Alarm;"), "3:W013");
}

#[test]
fn what_can_never_match() {
    assert_bodies(&[
        ("case N in {2: skip\n1 + 1: skip otherwise: skip}", "9:W014"),
        ("case N in {Limit: skip\nLimit: skip otherwise: skip}", "9:W014"),
        ("case N in {N: skip\n1: skip otherwise: skip}", "9:W014"),
        ("case Flag in {true: skip false: skip\nN > 0: skip otherwise: skip}", "9:W014"),
        ("case Flag in {true: skip false: skip otherwise: skip}", ""),
        ("Grid := {(1, 1),\n(1, 2)}: Int[3]", "9:W015"),
        ("Grid := {(*, 1),\n(N, 2)}: Int[3]", "9:W015"),
        ("Grid := {(0, 1), (1, 1), (2, 1),\n(*, 2)}: Int[3]", "9:W015"),
        ("Grid := {(3, 1)}: Int[3]", "8:W015"),
        ("Grid := {(N, 1), (1, 1), (*, 2)}: Int[3]", ""),
        ("N := {(1, *, 1),\n(1, 2, 3), (*, 2, 3)}: Int[Int, Int][N, N]", "9:W015"),
    ]);
}

#[test]
fn a_comment_that_looks_like_a_remainder() {
    assert_bodies(&[
        ("N := N % 2", "8:W017"),
        ("N := (N + 1)%Limit;", "8:W017"),
        ("if Flag then {N := Grid[0]\t% 10\n}", "8:W017"),
        ("N := N % 2 at most", ""),
        ("N := N % Flag", ""),
        ("N := N %", ""),
        ("N := 30 % 30", ""),
        ("N := N; % 2\nskip", ""),
        ("N := N\n% 2", ""),
    ]);
    assert_eq!(fixed(&with_body("N := N%2; ")), with_body("N := N mod 2 "));
}

#[test]
fn a_comment_allows_a_warning_at_one_place() {
    assert_bodies(&[
        ("N := N - 1 + 1; % allow W004\nN := N - 1 + 1", "9:W004"),
        ("% allow W006, W004: as specified\n\n% more\nN := N - 1 + 1;\nN := N - 1 + 1", "12:W004"),
        ("N := N - 1 + 1 % allow(W004)", ""),
        ("N := N - 1 + 1 % allow W005", "8:W004"),
        ("N := true % allow E028", "8:E028"),
        ("skip % allow W12 to move", ""),
    ]);
}
