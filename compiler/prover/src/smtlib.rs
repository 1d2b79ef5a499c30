//! What the checker asks of an invariant, in SMT-LIB, so that any other solver can be asked too.

use std::fmt::Write;

use laris_transition::{Coding, Lit, Node, Symbol, System};

use crate::checker::{Obligations, obligations};

fn literal(lit: Lit) -> String {
    match lit {
        Lit::FALSE => "false".to_owned(),
        Lit::TRUE => "true".to_owned(),
        _ if lit.is_negated() => format!("(not b{})", lit.node()),
        _ => format!("b{}", lit.node()),
    }
}

fn joined(operator: &str, unit: &str, operands: impl IntoIterator<Item = String>) -> String {
    match &Vec::from_iter(operands)[..] {
        [] => unit.to_owned(),
        [only] => only.clone(),
        several => format!("({operator} {})", several.join(" ")),
    }
}

/// A script with two queries, each of which must be `unsat`. It ends by resetting the solver.
pub(crate) fn script(title: &str, system: &mut System, invariant: &[Vec<Lit>]) -> String {
    let Obligations { premises, cases, safety_cases } = obligations(system, invariant);
    let circuit = &system.circuit;
    let cone = circuit.cone(premises.iter().chain(&cases).flatten().copied());
    let mut text = format!(
        "; {title}\n(set-logic QF_IDL)\n; i0 stands for zero, and b{} for having started.\n",
        system.started.node()
    );
    for register in &system.registers {
        match &register.coding {
            Coding::Integer(symbol) => _ = writeln!(text, "; i{} is {}", symbol.0, register.name),
            Coding::Values(values) => {
                for (_, value, lit) in
                    values.iter().filter(|it| !it.2.is_negated() && it.2.node() != 0)
                {
                    let _ =
                        writeln!(text, "; b{} is whether {} is {value}", lit.node(), register.name);
                }
            }
        }
    }
    let atoms = cone.iter().filter_map(|&node| circuit.difference(Lit::new(node, true)));
    let symbols: std::collections::BTreeSet<Symbol> =
        atoms.flat_map(|atom| [atom.left, atom.right]).collect();
    symbols.iter().for_each(|symbol| _ = writeln!(text, "(declare-const i{} Int)", symbol.0));
    for &node in cone.iter().filter(|&&node| node != 0) {
        let _ = writeln!(text, "(declare-const b{node} Bool)");
        let definition = match circuit.nodes()[node] {
            Node::And(first, second) => format!("(and {} {})", literal(first), literal(second)),
            Node::Atom(atom) => {
                let bound = if atom.bound < 0 {
                    format!("(- {})", -atom.bound)
                } else {
                    atom.bound.to_string()
                };
                format!("(<= (- i{} i{}) {bound})", atom.left.0, atom.right.0)
            }
            Node::False | Node::Input | Node::Latch => continue,
        };
        let _ = writeln!(text, "(assert (= b{node} {definition}))");
    }
    text += "; The state is well formed, agrees with what is given, and if started satisfies the invariant.\n";
    for clause in &premises {
        let _ = writeln!(
            text,
            "(assert {})",
            joined("or", "false", clause.iter().copied().map(literal))
        );
    }
    let (safety, induction) = cases.split_at(safety_cases);
    for (name, cases) in [("unsafe", safety), ("not_kept", induction)] {
        let cases =
            cases.iter().map(|case| joined("and", "true", case.iter().copied().map(literal)));
        let _ = writeln!(
            text,
            "(declare-const {name} Bool)\n(assert (= {name} {}))",
            joined("or", "false", cases)
        );
        let _ = writeln!(text, "(check-sat-assuming ({name}))");
    }
    text + "(reset)\n"
}
