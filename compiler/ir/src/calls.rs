//! Which procedures of an LSC call which.

use cranelift_entity::{EntityRef, SecondaryMap};
use laris_model::ProcedureId;
use rustc_hash::FxHashMap;

use crate::{Function, Group, Role};

impl Group {
    /// These procedures, and all that they can lead to.
    #[doc(hidden)]
    pub fn reached_from(&self, roots: &[ProcedureId]) -> Vec<&Function> {
        let mut functions = SecondaryMap::<ProcedureId, Option<&Function>>::new();
        for function in self.procedures.iter().filter(|_| !roots.is_empty()) {
            if let Role::Procedure(procedure) = function.role {
                functions[procedure] = Some(function);
            }
        }
        let function = |procedure| functions[procedure].expect("it is called");
        let callees = |caller| function(caller).callees().collect();
        callees_first(roots.iter().copied(), callees).into_iter().map(function).collect()
    }
}

/// The procedures that `roots` can reach, each after those that it calls, as far as cycles allow.
pub(crate) fn callees_first(
    roots: impl IntoIterator<Item = ProcedureId>,
    callees: impl Fn(ProcedureId) -> Vec<ProcedureId>,
) -> Vec<ProcedureId> {
    let mut order = Vec::new();
    let mut seen = SecondaryMap::<ProcedureId, bool>::new();
    // A chain of calls can be far deeper than the compiler's stack.
    let mut path = vec![(ProcedureId::new(0), roots.into_iter().collect::<Vec<_>>().into_iter())];
    while let Some((caller, pending)) = path.last_mut() {
        match pending.next() {
            Some(callee) if !std::mem::replace(&mut seen[callee], true) => {
                path.push((callee, callees(callee).into_iter()))
            }
            Some(_) => {}
            None => {
                order.push(*caller);
                path.pop();
            }
        }
    }
    order.pop();
    order
}

/// The procedures that the handlers can reach, callees first.
pub(crate) fn reachable_procedures(
    handlers: &[Function],
    mut procedures: FxHashMap<ProcedureId, Function>,
) -> Vec<Function> {
    let order = callees_first(handlers.iter().flat_map(Function::callees), |caller| {
        procedures[&caller].callees().collect()
    });
    order.iter().filter_map(|procedure| procedures.remove(procedure)).collect()
}
