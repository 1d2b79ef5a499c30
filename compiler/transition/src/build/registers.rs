//! Between the values of a step and the registers that hold them until the next.

use std::rc::Rc;

use laris_model::{BasicType, DataType, Entry, Scalar, VariableId, VariableType};

use super::arrays::Array;
use super::values::Value;
use super::{Builder, World};
use crate::layout::{Actor, Want};
use crate::{Coding, Lit, Node, Register, Schedule, Strategy, Subject, Word};

const BOOL: DataType = DataType::Basic(BasicType::Bool);
const INT: DataType = DataType::Basic(BasicType::Int);
/// More inputs between two settled moments than this count as any number.
const MAX_COUNTED_INPUTS: u32 = 8;

impl Builder<'_> {
    /// A new register with these values and their texts, or with none an integer.
    pub(super) fn register(&mut self, name: &str, values: Option<Vec<(Scalar, String)>>) -> Word {
        let (coding, word) = match values {
            None => {
                let symbol = self.circuit.symbol();
                (Coding::Integer(symbol), symbol.into())
            }
            Some(values) => {
                let lits = self.one_hot(values.len());
                let values: Vec<_> =
                    values.into_iter().zip(lits).map(|(it, lit)| (it.0, it.1, lit)).collect();
                let word =
                    self.circuit.word(values.iter().map(|it| (it.2, crate::Term::constant(it.0))));
                (Coding::Values(values), word)
            }
        };
        self.add_register(name, coding);
        word
    }

    pub(super) fn add_register(&mut self, name: &str, coding: Coding) {
        let earlier =
            self.registers.insert(name.to_owned(), Register { name: name.to_owned(), coding });
        assert!(earlier.is_none(), "two registers have the name {name}");
    }

    fn one_hot(&mut self, count: usize) -> Vec<Lit> {
        if count <= 2 {
            let second = if count == 2 { self.circuit.latch() } else { Lit::FALSE };
            return vec![!second, second];
        }
        let latches: Vec<_> = (0..count).map(|_| self.circuit.latch()).collect();
        for (position, &one) in latches.iter().enumerate() {
            self.well_formed.extend(latches[..position].iter().map(|&other| vec![!one, !other]));
        }
        self.well_formed.push(latches.clone());
        latches
    }

    /// Gives a register its value after the step.
    pub(super) fn assign(&mut self, name: &str, word: &Word, ty: BasicType) {
        match self.registers[name].coding.clone() {
            Coding::Integer(symbol) => _ = self.integers.insert(symbol, word.clone()),
            Coding::Values(values) => {
                for (value, _, lit) in
                    values.iter().filter(|it| it.2.node() != 0 && !it.2.is_negated())
                {
                    self.latches.insert(lit.node(), word.is(*value));
                }
                self.require(
                    Lit::TRUE,
                    name,
                    ty,
                    word,
                    Some(&Vec::from_iter(values.iter().map(|it| it.0))),
                );
            }
        }
    }

    /// Needs room for each value of a word that is not among these.
    fn require(
        &mut self,
        guard: Lit,
        name: &str,
        ty: BasicType,
        word: &Word,
        values: Option<&[Scalar]>,
    ) {
        for &(case, term) in word.cases() {
            if values
                .is_some_and(|values| term.value().is_none_or(|value| !values.contains(&value)))
            {
                let want = Want::Value {
                    register: name.to_owned(),
                    value: term.value(),
                    is_int: ty == BasicType::Int,
                };
                let guard = self.circuit.and(guard, case);
                self.need(guard, want);
            }
        }
    }

    /// The values that the layout has room for; none for any `Int`.
    fn room(&self, name: &str) -> Option<Vec<Scalar>> {
        let mut values =
            self.layout.values.get(name).cloned().unwrap_or(Some(Default::default()))?;
        values.insert(0);
        Some(values.into_iter().collect())
    }

    fn load_word(&mut self, name: &str, ty: BasicType) -> Word {
        let values = match ty {
            _ if self.group.strategy == Strategy::Lemmas => {
                return self.any_word(self.group.values_of(ty).as_deref());
            }
            // Beside symbols for parameters, only a variable that is never set is worth having as a value.
            BasicType::Int
                if !self.group.strategy.is_exact() && self.layout.values.contains_key(name) =>
            {
                None
            }
            BasicType::Bool => Some(vec![0, 1]),
            _ => self.room(name),
        };
        let texts = |values: Vec<Scalar>| {
            values.into_iter().map(|it| (it, self.group.value_text(ty, it))).collect()
        };
        self.register(name, values.map(texts))
    }

    /// A value of the state. Of an array's cells that are not followed, only their values are known.
    pub(super) fn load(&mut self, name: &str, ty: DataType) -> Value {
        let (id, element) = match ty {
            DataType::Basic(ty) => return self.load_word(name, ty).into(),
            DataType::Array(id) => (id, self.specification.array_types[id].element),
        };
        let entries = self.followed_cells(id).into_iter().map(|(indices, text)| Entry {
            indices: indices.into_iter().map(Some).collect(),
            value: self.load_word(&format!("{name}{text}"), element),
        });
        let entries = entries.collect();
        let rest = if self.group.strategy == Strategy::Lemmas {
            self.group.values_of(element)
        } else {
            self.room(name)
        };
        Array::Entries(entries, Rc::new(Array::Any(rest))).into()
    }

    pub(super) fn store(&mut self, name: &str, ty: DataType, value: &Value) {
        let (id, element) = match ty {
            DataType::Basic(ty) => return self.assign(name, value.word(), ty),
            DataType::Array(id) => (id, self.specification.array_types[id].element),
        };
        let (cells, mut run) =
            (self.followed_cells(id), self.new_run(Actor::Kept(0), Vec::new(), Lit::TRUE));
        for (indices, text) in &cells {
            let word = self.read(&mut run, id, value.array(), indices);
            self.assign(&format!("{name}{text}"), &word, element);
        }
        self.summarise(Lit::TRUE, name, ty, value, &cells);
    }

    /// Needs room for a value, or for that of each cell of an array but these.
    pub(super) fn summarise(
        &mut self,
        mut guard: Lit,
        name: &str,
        ty: DataType,
        value: &Value,
        except: &[(Vec<Word>, String)],
    ) {
        let (element, word) = match ty {
            DataType::Basic(ty) => (ty, value.word().clone()),
            DataType::Array(id) => {
                let array = &self.specification.array_types[id];
                let any = |index: &laris_model::IndexType| {
                    self.any_value(DataType::Basic(index.basic_type())).word().clone()
                };
                let indices: Vec<_> = array.indices.iter().map(any).collect();
                for (cell, _) in except {
                    let is_followed =
                        self.covers(id, &Vec::from_iter(cell.iter().cloned().map(Some)), &indices);
                    guard = self.circuit.and(guard, !is_followed);
                }
                let mut run = self.new_run(Actor::Kept(0), Vec::new(), Lit::TRUE);
                (array.element, self.read(&mut run, id, value.array(), &indices))
            }
        };
        self.require(guard, name, element, &word, self.room(name).as_deref());
    }

    /// Any value that [`Builder::summarise`] has asked room for.
    pub(super) fn any_summarised(&mut self, name: &str, ty: DataType) -> Value {
        match ty {
            DataType::Basic(_) => self.any_word(self.room(name).as_deref()).into(),
            DataType::Array(_) => Array::Any(self.room(name)).into(),
        }
    }

    /// The names of the shares of a role's counters.
    fn share_names(&self, role: usize) -> Vec<String> {
        let (group, lsc) = (self.group, self.lsc(Actor::Kept(role)));
        let shares =
            group.shares.iter().filter(|share| share.0 == role).map(|&(_, counter, sender)| {
                format!(
                    "{}.{} from {}",
                    group.roles[role].name,
                    lsc.variables[counter].name.text,
                    group.roles[sender].name
                )
            });
        shares.collect()
    }

    /// While the shares of a counter are being proved, the counter itself has any value in each step. The
    /// others' shares make it so anyway, and a search would only count along with it.
    fn is_left_out(&self, role: usize, id: VariableId) -> bool {
        self.group.task.subject == Subject::Share(self.group.roles[role].lsc, id)
    }

    pub(super) fn load_cells(&mut self, role: usize) -> Vec<Value> {
        let mut cells = Vec::new();
        for (id, variable) in &self.lsc(Actor::Kept(role)).variables {
            let name = format!("{}.{}", self.group.roles[role].name, variable.name.text);
            cells.push(match variable.ty {
                VariableType::Data(ty) if self.is_left_out(role, id) => self.any_value(ty),
                VariableType::Data(ty) => self.load(&name, ty),
                VariableType::Clock(_) => self.load_clock(&name, role, id),
            });
        }
        for cell in &cells {
            if let Value::Scalar(word) = cell {
                let lits = word.values().map(|it| it.0);
                self.variable_values
                    .extend(lits.filter(|it| self.circuit.nodes()[it.node()] == Node::Latch));
            }
        }
        cells.extend(
            self.share_names(role).iter().map(|name| Value::from(self.register(name, None))),
        );
        cells
    }

    /// How many inputs may come between two settled moments, where that is counted.
    pub(super) fn input_limit(&self) -> Option<u32> {
        match self.group.context.schedule {
            Schedule::Any { inputs, .. } => inputs.filter(|&limit| limit <= MAX_COUNTED_INPUTS),
            Schedule::Executable => None,
        }
    }

    pub(super) fn load_world(&mut self) -> World {
        let counts =
            (0..=self.input_limit().unwrap_or(0)).map(|count| (count.into(), count.to_string()));
        World {
            cells: (0..self.group.roles.len()).map(|role| self.load_cells(role)).collect(),
            channels: self.load_channels(),
            halted: if self.trust == crate::Trust::Nothing {
                self.load("the halt", BOOL).word().truth()
            } else {
                Lit::FALSE
            },
            inputs: self.register("the inputs", Some(counts.collect())),
        }
    }

    pub(super) fn store_world(&mut self, world: &World) {
        for (role, cells) in world.cells.iter().enumerate() {
            let variables = &self.lsc(Actor::Kept(role)).variables;
            for ((id, variable), cell) in variables.iter().zip(cells) {
                let name = format!("{}.{}", self.group.roles[role].name, variable.name.text);
                match variable.ty {
                    VariableType::Data(_) if self.is_left_out(role, id) => {}
                    VariableType::Data(ty) => self.store(&name, ty, cell),
                    VariableType::Clock(_) => self.store_clock(&name, role, id, cell),
                }
            }
            for (name, cell) in self.share_names(role).iter().zip(&cells[variables.len()..]) {
                self.store(name, INT, cell);
            }
        }
        self.store_channels(&world.channels);
        if self.trust == crate::Trust::Nothing {
            self.store("the halt", BOOL, &world.halted.into());
        }
        self.assign("the inputs", &world.inputs, BasicType::Int);
    }

    pub(super) fn choose_world(
        &mut self,
        condition: Lit,
        then: &World,
        otherwise: &World,
    ) -> World {
        let cells = then
            .cells
            .iter()
            .zip(&otherwise.cells)
            .map(|it| self.choose_each(condition, it.0, it.1))
            .collect();
        let channels = then.channels.iter().map(|(channel, letters)| {
            let letters = letters.iter().zip(&otherwise.channels[channel]);
            (channel.clone(), letters.map(|it| self.choose_each(condition, it.0, it.1)).collect())
        });
        World {
            cells,
            channels: channels.collect(),
            halted: self.circuit.choose(condition, then.halted, otherwise.halted),
            inputs: self.circuit.choose_word(condition, &then.inputs, &otherwise.inputs),
        }
    }
}
