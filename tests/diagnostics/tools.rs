//! What the front end offers to other tools.

use laris_model::{BasicType, DataType, ExpressionChecker, SymbolKind};

use crate::{sources, with_body};

/// The variables that a condition over the state names, or the codes of its errors.
fn condition(text: &str) -> String {
    let mut sources = sources(&with_body("skip"));
    let specification = laris_model::check(&sources).specification.unwrap();
    let file = sources.add_text("goals", text);
    let mut checker = ExpressionChecker::new(&sources, &specification);
    let lsc = specification.lscs.values().next().unwrap();
    let words: Vec<_> = match checker
        .check(sources.whole(file), Some(DataType::Basic(BasicType::Bool)))
    {
        Ok(state) => {
            state.variables.iter().map(|&(_, id)| lsc.variables[id].name.text.as_str()).collect()
        }
        Err(errors) => errors.iter().map(|error| error.code.name).collect(),
    };
    words.join(" ")
}

#[test]
fn a_stand_alone_expression_names_the_variables_of_components() {
    assert_eq!(
        condition("active C.Alarm ^ ~C.Flag | C.Grid[C.N] > C.N ^ red /= green"),
        "Alarm Flag Grid N"
    );
    for (text, code) in [
        ("C.N", "E028"),
        ("C.Limit > 0", "E023"),
        ("Far.Flag", "E023"),
        ("Flag", "E023"),
        ("self == C", "E023"),
        ("{}: Bool[7][1]", "E034"),
        ("C.Flag C.Flag", "E006"),
        ("", "E006"),
    ] {
        assert_eq!(condition(text), code, "{text}");
    }
}

#[test]
fn names_are_resolved_in_spite_of_errors_and_without_a_system() {
    let text = with_body("N := (; ! Own(N); Log |> a ! In(); Flag := red == 1");
    let text = &text[..text.find("System").unwrap()];
    let sources = sources(text);
    let (checked, names) = laris_model::check_with_names(&sources);
    assert!(checked.specification.is_none());
    let on_line = names.occurrences.iter().filter(|each| sources.locate(each.span).line == 8);
    let found: Vec<_> = on_line
        .map(|each| &names.symbols[names.at(each.span.after()).unwrap().symbol])
        .map(|symbol| {
            (symbol.kind, symbol.detail.as_str(), sources.locate(symbol.declaration).line)
        })
        .collect();
    let expected = [
        (SymbolKind::InternalTelegram, "mes ? Own(n: Int)", 6),
        (SymbolKind::Variable, "N: Int", 3),
        (SymbolKind::Port, "a: Port", 5),
        (SymbolKind::ExternalTelegram, "In()", 5),
        (SymbolKind::Variable, "Flag: Bool", 3),
        (SymbolKind::EnumeratedValue, "red: Lamp", 1),
    ];
    assert_eq!(found, expected);
}
