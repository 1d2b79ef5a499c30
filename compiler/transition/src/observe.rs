//! What the registers of a slice hold when a real run has settled, so that an invariant can be tried on it.

use cranelift_entity::EntityRef;
use laris_interpreter::{State, Value, Variable};
use laris_model::{BasicType, ComponentId, DataType, IndexType, Scalar, VariableType};
use rustc_hash::FxHashMap;

use crate::layout::EMPTY_SLOT;
use crate::{Coding, Group, System};

impl Group<'_> {
    /// The value of each register for the instance at this position. It is none for those that a real
    /// state does not fix, such as a share of a counter, or what an empty slot held last.
    pub fn observe<'s>(
        &self,
        system: &System,
        instance: usize,
        state_of: impl Fn(ComponentId) -> &'s State,
    ) -> Vec<Option<Scalar>> {
        let mut values = FxHashMap::<String, Scalar>::default();
        values.extend(
            self.frozen.iter().map(|frozen| (frozen.name.clone(), frozen.values[instance])),
        );
        values.insert("the halt".to_owned(), 0);
        for (role, &id) in self.roles.iter().zip(self.members(instance)) {
            let declared = &self.context.specification.lscs[role.lsc].variables;
            for (declared, variable) in declared.values().zip(state_of(id).variables.values()) {
                let name = format!("{}.{}", role.name, declared.name.text);
                match (declared.ty, variable) {
                    (
                        VariableType::Data(DataType::Basic(ty)),
                        Variable::Data(Value::Scalar(value)),
                    ) => {
                        values.insert(name, self.abstracted(instance, ty, *value));
                    }
                    (
                        VariableType::Data(DataType::Array(ty)),
                        Variable::Data(Value::Array(array)),
                    ) => {
                        let ty = &self.context.specification.array_types[ty];
                        let [index] = ty.indices[..] else { continue };
                        for (text, key) in self.keys(instance, index) {
                            let cell = self.abstracted(instance, ty.element, array.get(&[key]));
                            values.insert(format!("{name}[{text}]"), cell);
                        }
                    }
                    (_, Variable::Clock(clock)) => {
                        values.insert(format!("{name}.active"), clock.reading().is_some().into());
                        values.insert(format!("{name}.ticks"), clock.reading().unwrap_or(0));
                    }
                    _ => {}
                }
            }
        }
        let observed = system.registers.iter().map(|register| match &register.coding {
            Coding::Values(kinds) if kinds[0].1 == EMPTY_SLOT => Some(kinds[0].0),
            _ => values.get(&register.name).copied(),
        });
        observed.collect()
    }

    /// Some values of an index, each with the text that a register's name has for it.
    fn keys(&self, instance: usize, index: IndexType) -> Vec<(String, Scalar)> {
        let constants = |ty, count: Scalar| {
            (0..count.min(64)).map(move |key| (self.context.specification.value_text(ty, key), key))
        };
        match index {
            IndexType::Range(size) => constants(BasicType::Int, size).collect(),
            IndexType::Basic(BasicType::Component) => {
                let roles = self.roles.iter().zip(self.members(instance));
                roles.map(|(role, id)| (role.name.clone(), id.index() as Scalar)).collect()
            }
            IndexType::Basic(ty) => match self.context.specification.cardinality(ty) {
                Some(count) => constants(ty, count as Scalar).collect(),
                None => {
                    let followed = self.frozen.iter().filter(|frozen| frozen.is_index());
                    followed
                        .map(|it| (it.name.clone(), it.values[instance]))
                        .chain(constants(ty, 16))
                        .collect()
                }
            },
        }
    }
}
