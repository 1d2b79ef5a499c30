//! Loops that send one telegram to each member of a list, and the flows that take those.

use crate::cuts;
use crate::expressions::{Expression, Scope};
use crate::loops::COUNTERS;
use crate::plan::{External, Lsc, Plan, TWIN_PORTS};
use crate::statements::{block, sequence};
use crate::types::{Basic, Index, Type, Variable};

/// A flow that a broadcast may have started sends to no more than these, or a run would be long.
const MAX_NESTED_MEMBERS: i64 = 10;

fn list_type(element: Basic, index: Index) -> Type {
    Type { element, indices: vec![index] }
}

impl Plan<'_> {
    /// The parameters of an LSC that has its own list. `Size` says how many members count.
    pub(super) fn list_parameters(&self) -> Vec<Variable> {
        let range = Index::Range(self.temper.rounds);
        let index = self.rng.pick(&[range, range, Index::Basic(Basic::Int)]);
        let parameters = [
            ("Members", list_type(Basic::Component, index)),
            ("Size", Basic::Int.into()),
            ("Weights", list_type(Basic::Int, range)),
        ];
        parameters.map(|(name, ty)| Variable { name: name.to_owned(), ty }).into()
    }

    /// What a component is given for one of the [`Plan::list_parameters`].
    pub(crate) fn list_argument(&self, parameter: &Variable, component: &str) -> Option<String> {
        let (rng, length) = (self.rng, self.temper.rounds);
        match parameter.name.as_str() {
            "Members" => Some(self.members(&parameter.ty, length, &|name| name != component)),
            "Size" => Some(rng.pick(&[length, length, rng.between(0, length)]).to_string()),
            "Weights" => Some(self.weights(length)),
            _ => None,
        }
    }

    /// Seldom has a member that is outside, or that `is_fit` refuses.
    fn members(&self, ty: &Type, length: i64, is_fit: &dyn Fn(&str) -> bool) -> String {
        let (rng, all) = (self.rng, self.values(Basic::Component));
        let fit = || rng.any(self.bound.iter().filter(|name| is_fit(name))).unwrap_or(&all[1]);
        let odd = if rng.chance(8) { rng.between(0, length - 1) } else { length };
        let member = |at| if at == odd { rng.pick(&all) } else { fit().clone() };
        let entry = |at| format!("({at}, {})", member(at));
        let entries: Vec<_> = (0..length).map(entry).collect();
        format!("{{{}}}: {ty}", entries.join(", "))
    }

    /// Integers that need one, two, four or eight bytes.
    fn weights(&self, length: i64) -> String {
        let rng = self.rng;
        let large = rng.pick(&[3, 255, 256, 65_535, 65_536, (1 << 32) - 1, 1 << 32, -1, i64::MIN]);
        let entries = rng.several(1, 6, |_| {
            let weight = Expression::integer(rng.pick(&[1, 2, 3, large]));
            format!("({}, {})", rng.between(0, length - 1), weight.text)
        });
        format!("{{{}}}: Int[{length}]", cuts::list(&entries, ", ", ""))
    }
}

impl Lsc {
    fn has_list(&self) -> bool {
        self.parameters.iter().any(|one| one.name == "Members")
    }
}

impl Scope<'_> {
    /// A broadcast, mostly as the last thing that a body does. Else a short body, fit to be copied.
    pub(super) fn broadcasting_body(&self) -> String {
        let rng = self.plan.rng;
        let other = |_| {
            rng.weighted(&[
                (6, &|| Some(self.store())),
                (6, &|| self.answer()),
                (5, &|| Some(self.cascade_statement())),
                (3, &|| self.failure()),
                (2, &|| self.clock_action(None)),
            ])
        };
        let mut statements = rng.several(0, 1, other);
        // One member then fails while the answers of earlier ones wait behind the later ones.
        if self.rank > 1 && rng.chance(30) {
            statements = self.answer().into_iter().chain(self.failure()).collect();
        }
        statements.insert(rng.count(0, statements.len()), self.print_arguments());
        if let Some(broadcast) = self.list_loop().filter(|_| self.rank <= 1 || rng.chance(35)) {
            statements.push(broadcast);
            statements.extend(match rng.between(0, 11) {
                0 => self.list_loop(),
                1 => Some(other(0)),
                2 | 6 => Some(self.print(&Basic::Int.into(), COUNTERS[0])),
                3 | 7 => Some(format!("V0 := {} + {}", COUNTERS[0], COUNTERS[1])),
                // The broadcast must not see this, though its flows may run after it.
                4 | 5 => Some(format!("V0 := {}", self.varying(50))),
                _ => None,
            });
        }
        sequence(&statements)
    }

    /// A send to the last rank, which sets off little more.
    fn answer(&self) -> Option<String> {
        Scope { rank: self.rank.max(self.plan.externals.len() - 1), ..self.clone() }.any_send(None)
    }

    pub(super) fn list_loop(&self) -> Option<String> {
        let (plan, rng, lsc) = (self.plan, self.plan.rng, self.lsc?);
        let (external, counter) = (self.external()?, *COUNTERS[..1].get(self.counters.len())?);
        let mut length = plan.temper.rounds;
        let is_own = lsc.has_list() && (self.rank <= 1 || length <= MAX_NESTED_MEMBERS);
        let is_own = is_own && rng.chance(75);
        if self.rank > 1 && !is_own {
            length = rng.pick(&[2, MAX_NESTED_MEMBERS - 1]);
        }
        let is_guarded = plan.lscs.len() == 1 && !is_own || rng.chance(15);
        let (members, weights, size) = if is_own {
            let size = if rng.chance(70) { "Size".to_owned() } else { length.to_string() };
            ("Members".to_owned(), "Weights".to_owned(), size)
        } else {
            let is_fit = |name: &str| is_guarded || lsc.instances.iter().all(|own| own != name);
            let ty = list_type(Basic::Component, Index::Range(length));
            (plan.members(&ty, length, &is_fit), plan.weights(length), length.to_string())
        };

        let (member, weight) = (format!("{members}[{counter}]"), format!("{weights}[{counter}]"));
        let mut round = self.list_send(&member, &weight, external);
        if is_guarded {
            round = format!("if {member} /= self then {}", block(&round));
        }
        round = match rng.between(0, 19) {
            0 => format!("if {weight} /= Count then {}", block(&round)),
            1 => format!("if ({counter} - Count) mod 3 /= 1 then {}", block(&round)),
            2 => format!("if ({counter} - 4) div 3 /= Count | Way == pa then {}", block(&round)),
            3 => format!("if {weight} <= 1 then {{{round};\nj := j + 1}}"),
            4 if rng.chance(50) => self.sometimes(&round),
            _ => round,
        };
        let beyond = if self.risky() { " + 1" } else { "" };
        let (start, condition, step) = match rng.between(0, 9) {
            0 => (format!("{size} - 1"), format!("{counter} >= 0"), "- 1"),
            1 => ("Count".to_owned(), format!("{counter} < {size}"), rng.pick(&["+ 1", "+ 2"])),
            2 => ("0".to_owned(), format!("{counter} <= {size} - 1"), "+ 1"),
            _ => ("0".to_owned(), format!("{counter} < {size}{beyond}"), "+ 1"),
        };
        let round = block(&format!("{};\n{counter} := {counter} {step}", block(&round)));
        Some(block(&format!("{counter} := {start};\nwhile {condition} do {round}")))
    }

    /// Each argument is the same in every round, or follows from the counter, or now and then neither.
    fn list_send(&self, member: &str, weight: &str, external: &External) -> String {
        let (rng, counter, [first, second]) = (self.plan.rng, COUNTERS[0], TWIN_PORTS);
        let port = match rng.between(0, 2) {
            0 if external.ports == TWIN_PORTS => "Way".to_owned(),
            1 if external.ports == TWIN_PORTS => {
                format!("{{(0, {first}), (1, {second})}}: Port[2][{counter} mod 2]")
            }
            _ => rng.pick(&external.ports).to_owned(),
        };
        let argument = |ty: &Type| match (ty.element, rng.between(0, 11)) {
            _ if ty.is_array() => self.stored(ty, 0),
            (Basic::Int, 0 | 1) => counter.to_owned(),
            (Basic::Int, 2 | 3) => weight.to_owned(),
            (Basic::Int, 4) => format!("Count * 100 - {counter}"),
            (Basic::Int, 5 | 6) => "V0".to_owned(),
            (Basic::Int, 7) if rng.chance(40) => format!("{} + {counter}", self.varying(9)),
            (Basic::Bool, 0..=3) => format!("{counter} mod 3 == Count"),
            (Basic::Bool, 4 | 5) => format!("~(V0 < {})", rng.between(0, 40)),
            (Basic::Component, 0..=3) => member.to_owned(),
            (Basic::Component, 4..=7) => "self".to_owned(),
            _ => self.stored(ty, 0),
        };
        let arguments: Vec<_> = external.signature.types.iter().map(argument).collect();
        format!("{member} |> {port} ! {}({})", external.signature.name, arguments.join(", "))
    }
}
