//! The fine print of the grammar and the static rules.

use laris_model::{Expression, ExpressionKind, Statement, StatementKind};

use crate::{assert_found, short, sources, with_body, with_clauses};

/// A body as it was understood, with every branch in braces and every operation in brackets.
fn structure(body: &str) -> String {
    let text = with_body(body);
    let sources = sources(&text);
    let specification = laris_model::check(&sources).specification;
    let specification = specification.unwrap_or_else(|| panic!("{body}\n{:?}", short(&text)));
    let flow = specification.lscs.values().next().unwrap().flows.values().last().unwrap();
    Printer(&sources).sequence(&flow.body.statements)
}

struct Printer<'a>(&'a laris_syntax::Sources);

impl Printer<'_> {
    fn sequence(&self, statements: &[Statement]) -> String {
        statements.iter().map(|each| self.statement(each)).collect::<Vec<_>>().join(" ")
    }

    fn statement(&self, statement: &Statement) -> String {
        match &statement.kind {
            StatementKind::Assign { value, .. } => self.expression(value),
            StatementKind::While { body, .. } => format!("while{{{}}}", self.sequence(body)),
            StatementKind::If { arms, otherwise } | StatementKind::Case { arms, otherwise, .. } => {
                let arms = arms.iter().map(|arm| {
                    format!("{}?{{{}}}", self.expression(&arm.test), self.sequence(&arm.body))
                });
                format!("{}{{{}}}", arms.collect::<String>(), self.sequence(otherwise))
            }
            _ => self.0.text(statement.span).to_owned(),
        }
    }

    fn expression(&self, expression: &Expression) -> String {
        match &expression.kind {
            ExpressionKind::Negate(operand) => format!("(-{})", self.expression(operand)),
            ExpressionKind::Not(operand) => format!("(~{})", self.expression(operand)),
            ExpressionKind::Binary { first, rest, .. } => {
                let rest = rest
                    .iter()
                    .map(|(at, each)| format!(" {} {}", self.0.text(*at), self.expression(each)));
                format!("({}{})", self.expression(first), rest.collect::<String>())
            }
            _ => self.0.text(expression.span).to_owned(),
        }
    }
}

#[test]
fn each_operator_has_a_level_of_its_own() {
    for (body, expected) in [
        ("N := 1 mod 2 - 3 + 4 div 5 * -6", "(1 mod (2 - (3 + (4 div (5 * (-6))))))"),
        ("N := -1 * 2 div 3 + 4 - 5 mod 6", "((((((-1) * 2) div 3) + 4) - 5) mod 6)"),
        ("Flag := ~N == 1 /= true ^ Flag | false", "(((~((N == 1) /= true)) ^ Flag) | false)"),
        ("Flag := Flag == ~N == 1 ^ true", "((Flag == (~(N == 1))) ^ true)"),
        ("N := -Grid[1] + 1 + 2", "((-Grid[1]) + 1 + 2)"),
    ] {
        assert_eq!(structure(body), expected);
    }
    assert_found(&with_body("N := 1 - (2 + 3) - 4"), "8:E010");
    assert_found(&with_body("Flag := true == 1 < 2"), "8:E028");
}

#[test]
fn an_else_takes_the_nearest_if_and_all_between() {
    for (body, expected) in [
        ("if true then N := 1; N := 2", "true?{1}{} 2"),
        ("if true then N := 1; N := 2 else N := 3; N := 4", "true?{1 2}{3} 4"),
        ("if true then if false then N := 1; N := 2 else N := 3", "true?{false?{1 2}{3}}{}"),
        ("if true then N := 1; if false then N := 2 else N := 3", "true?{1}{} false?{2}{3}"),
        ("if true then {if false then N := 1} else N := 2", "true?{false?{1}{}}{2}"),
        ("if true then while false do N := 1; N := 2 else N := 3", "true?{while{1} 2}{3}"),
        (
            "while false do if true then N := 1; N := 2 else N := 3; N := 4",
            "while{true?{1 2}{3}} 4",
        ),
        ("if true then N := 1 else if false then N := 2; N := 3", "true?{1}false?{2}{} 3"),
        ("if true then Grid := {}: Int[3]; N := 1 else N := 2", "true?{{}: Int[3] 1}{2}"),
        (
            "if true then case N in {1: if false then skip otherwise: skip} else N := 2",
            "true?{1?{false?{skip}{}}{skip}}{2}",
        ),
    ] {
        assert_eq!(structure(body), expected);
    }
}

#[test]
fn a_clause_ends_where_the_next_label_starts() {
    for (clauses, expected) in [
        ("1: N := N -1: N := N - 1", "1?{N}(-1)?{(N - 1)}"),
        ("1: N := N - 1 -Limit: skip", "1?{(N - 1)}(-Limit)?{skip}"),
        ("Limit - 1: N := N Limit - 2: skip", "(Limit - 1)?{N}(Limit - 2)?{skip}"),
        ("1: N := N (-Grid[0]): skip", "1?{N}(-Grid[0])?{skip}"),
        ("1: if true then N := 1 else N := 2 -2: skip", "1?{true?{1}{2}}(-2)?{skip}"),
        ("1: {skip} {}: Int[3][0]: skip", "1?{skip}{}: Int[3][0]?{skip}"),
    ] {
        let body = format!("case N in {{{clauses} otherwise: skip}}");
        assert_eq!(structure(&body), format!("{expected}{{skip}}"));
    }
}

#[test]
fn a_statement_may_start_with_a_literal_or_a_bracket() {
    for body in ["{(1, Far)}: Component[Int][1] |> a ! In()", "(Far) |> (a) ! In()"] {
        assert_eq!(structure(&format!("vars l: Lamp {body}")), body);
        assert_eq!(structure(&format!("vars {body}")), body);
    }
}

#[test]
fn the_words_of_other_languages_are_ordinary_names() {
    let clause = "mes a? M(and, or, not, var, Then, default: Int) =
        var := not - and; if or > 0 then Then := 1;
        case N in {1: N := not and - 1: N := and or: N := not (default): skip default: skip otherwise: skip}";
    assert_found(&with_clauses(clause), "9:W014");
}

#[test]
fn items_come_in_any_order() {
    let text = "System s = External components = {} External ports = {} C unit(red)
        LSC unit (L: Lamp) = vars initial skip panic vars not: Bool not := not
        Lamp = {red} Other = {blue}";
    assert_found(text, "");
}

#[test]
fn of_two_clashing_names_the_kind_decides_before_the_place() {
    assert_found(&with_clauses("mes Far? M() = skip"), "7:E022");
    assert_found(&with_clauses("mes red? M() = skip"), "1:E022");
    assert_found(&with_clauses("mes N? M() = skip"), "3:E022");
    assert_found(&with_clauses("").replace("ports = {}", "ports = {a, b}"), "");
    assert_found(&with_clauses("").replace("ports = {}", "ports = {b, b}"), "11:E021");
    assert_found(&with_clauses("").replace("ports = {}", "ports = {left}"), "11:E021");
    assert_found(&with_clauses("").replace("{Far}", "{Log}"), "10:E021");
}

#[test]
fn a_flow_sets_a_signature_before_any_send() {
    assert_found(
        &with_clauses("mes a? M() = Far |> a ! T(true)\nmes a? T(n: Int) = skip"),
        "7:E030",
    );
    assert_found(&with_body("Far |> a ! T(true);\nFar |> a ! T(1)"), "9:E030");
}

#[test]
fn only_procedures_on_a_cycle_are_recursive() {
    let text = with_clauses(
        "proc p() = q() proc q() = r() proc r() = q(); t() proc s() = s() proc t() = skip",
    );
    let specification = laris_model::check(&sources(&text)).specification.unwrap();
    let procedures = specification.lscs.values().next().unwrap().procedures.values();
    assert_eq!(
        procedures.map(|each| each.recursive).collect::<Vec<_>>(),
        [false, true, true, true, false]
    );
}

#[test]
fn a_binding_fails_only_where_its_evaluation_does() {
    for (argument, expected) in [
        ("-9223372036854775807 - 1", ""),
        ("-9223372036854775807 - 2", "12:E038"),
        ("{(self, 1)}: Int[Component][C]", ""),
        ("{}: Int[2][2]", "12:E038"),
        ("{(false ^ 1 mod 0 == 0, 1)}: Int[Bool][true]", "12:E038"),
        ("N", "12:E023"),
    ] {
        assert_found(&with_clauses("").replace("unit(1)", &format!("unit({argument})")), expected);
    }
}

#[test]
fn the_example_in_the_reference_gives_no_diagnostic() {
    let page = std::fs::read_to_string(crate::support::repository("docs/language.md")).unwrap();
    assert_found(page.split("```laris\n").nth(1).unwrap().split("```").next().unwrap(), "");
}

#[test]
fn tokens_need_no_space_between_them() {
    let clauses = "mes a?M()=>>#Alarm-N!Own(1div 1)mes b?M()=!Own(--1)proc p()=Flag:=N<-1|~Flag";
    assert_found(&with_clauses(clauses), "7:W010");
}
