//! The values in which the instances of a group differ. In a slice they are constants without a value.

use cranelift_entity::EntityRef;
use indexmap::IndexMap;
use laris_model::{BasicType, Constant, DataType, Entry, ParameterId, Scalar};
use laris_verify::Operand;
use rustc_hash::FxBuildHasher;

use super::{Cell, Group, Strategy};

pub(crate) struct Frozen {
    pub(crate) name: String,
    pub(crate) ty: BasicType,
    pub(crate) origin: Origin,
    /// Its value in each instance.
    pub(crate) values: Vec<Scalar>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    /// A column of the task.
    Column,
    /// A parameter of a role.
    Parameter(usize, ParameterId),
    /// An index at which an array parameter of a role has another role.
    Index(usize, ParameterId),
    /// What an array parameter of a role has at the index that is the constant at this position.
    Element(usize, ParameterId, usize),
}

impl Frozen {
    /// Whether it is an index at which the arrays and loops of a slice are followed.
    pub(crate) fn is_index(&self) -> bool {
        self.ty == BasicType::Int && matches!(self.origin, Origin::Column | Origin::Index(..))
    }
}

/// The entry that decides a cell of an array with one index.
pub(super) fn entry_at(array: &Constant, index: Option<Scalar>) -> Option<&Entry<Scalar>> {
    let Constant::Array(entries) = array else { return None };
    entries.iter().find(|entry| entry.indices[0].is_none() || entry.indices[0] == index)
}

impl<'a> Group<'a> {
    fn argument(&self, instance: usize, role: usize, parameter: ParameterId) -> &'a Constant {
        &self.context.binding(self.members[instance][role]).arguments[parameter]
    }

    /// The type of the cells of an array that has one index, and that not a component.
    pub(crate) fn list_element(&self, ty: DataType) -> Option<BasicType> {
        let DataType::Array(id) = ty else { return None };
        let array = &self.context.specification.array_types[id];
        matches!(array.indices[..], [index] if index.basic_type() != BasicType::Component)
            .then_some(array.element)
    }

    fn freeze(
        &mut self,
        name: String,
        ty: BasicType,
        origin: Origin,
        value: impl Fn(&Self, usize) -> Option<Scalar>,
    ) {
        let values = (0..self.rows.len()).map(|at| Some(self.abstracted(at, ty, value(self, at)?)));
        if let Some(values) = values.collect() {
            self.frozen.push(Frozen { name, ty, origin, values });
        }
    }

    pub(super) fn find_constants(&mut self) {
        let task = self.task;
        if self.strategy.is_exact() {
            let case = |&row: &usize| self.fixed_cells(&task.types, &task.rows[row]);
            self.cases = self.rows.iter().map(case).collect();
        } else {
            (0..self.roles.len()).for_each(|role| self.freeze_parameters(role));
            let mut cells = self.fixed_cells(&task.types, &task.rows[self.rows[0]]);
            self.freeze_columns(&mut cells, |ty| ty == BasicType::Int);
            (0..self.roles.len()).for_each(|role| self.freeze_elements(role));
            self.freeze_columns(&mut cells, |ty| {
                !matches!(ty, BasicType::Int | BasicType::Component)
            });
            self.cases = vec![cells];
        }
        for instance in 0..self.rows.len() {
            self.profiles
                .entry(self.frozen.iter().map(|it| it.values[instance]).collect())
                .or_insert(instance);
        }
        self.find_unusual();
    }

    pub(super) fn fixed_cells(&self, types: &[BasicType], row: &[Scalar]) -> Vec<Cell> {
        types
            .iter()
            .zip(row)
            .map(|(&ty, &value)| Cell::Fixed(self.abstracted(0, ty, value)))
            .collect()
    }

    fn freeze_parameters(&mut self, role: usize) {
        let lsc = &self.context.specification.lscs[self.roles[role].lsc];
        for (id, parameter) in &lsc.parameters {
            let name = format!("{}.{}", self.roles[role].name, parameter.name.text);
            if self.context.is_always_zero(self.roles[role].lsc, id) {
                continue;
            } else if let DataType::Basic(ty) = parameter.ty {
                self.freeze(name, ty, Origin::Parameter(role, id), |group, at| {
                    match group.argument(at, role, id) {
                        Constant::Scalar(value) => Some(*value),
                        Constant::Array(_) => None,
                    }
                });
                continue;
            }
            let is_list = self.list_element(parameter.ty) == Some(BasicType::Component);
            for other in (0..self.roles.len())
                .filter(|_| is_list && self.strategy != Strategy::Lemmas)
                .collect::<Vec<_>>()
            {
                let members = &self.members[0];
                if self.context.mentions[members[role]].contains(&(members[other], id)) {
                    let name = format!("{} in {name}", self.roles[other].name);
                    self.freeze(name, BasicType::Int, Origin::Index(role, id), |group, at| {
                        let Constant::Array(entries) = group.argument(at, role, id) else {
                            return None;
                        };
                        let wanted = group.members[at][other].index() as Scalar;
                        entries.iter().find(|entry| entry.value == wanted)?.indices[0]
                    });
                }
            }
        }
    }

    /// A column that always equals an index or an element is that constant, and any other is one more.
    fn freeze_columns(&mut self, cells: &mut [Cell], is_wanted: impl Fn(BasicType) -> bool) {
        let (task, property) = (self.task, self.task.property(self.context));
        for (column, &ty) in task.types.iter().enumerate().filter(|it| is_wanted(*it.1)) {
            let values: Vec<_> = self.rows.iter().map(|&row| task.rows[row][column]).collect();
            // Several can fit by chance. The goal's columns and the roles tend to be in the same order.
            let fits = |it: &Frozen| {
                it.ty == ty && !matches!(it.origin, Origin::Parameter(..)) && it.values == values
            };
            let unused = (0..self.frozen.len())
                .find(|&at| fits(&self.frozen[at]) && !cells.contains(&Cell::Frozen(at)));
            cells[column] = Cell::Frozen(unused.unwrap_or(self.frozen.len()));
            if unused.is_none() {
                let name =
                    property.and_then(|it| it.columns[column].name.as_deref()).unwrap_or_default();
                self.frozen.push(Frozen {
                    name: format!("for {name}"),
                    ty,
                    origin: Origin::Column,
                    values,
                });
            }
        }
    }

    /// An array has the same element at an index in every step, which matters for those of a role.
    fn freeze_elements(&mut self, role: usize) {
        let lsc = &self.context.specification.lscs[self.roles[role].lsc];
        let operands =
            self.task.property(self.context).map_or(&[][..], |it| &it.condition.operands);
        for (id, parameter) in &lsc.parameters {
            let Some(ty) = self.list_element(parameter.ty).filter(|&ty| ty != BasicType::Component)
            else {
                continue;
            };
            let is_in_goal =
                operands.iter().any(|it| matches!(it, Operand::Parameter(_, own) if *own == id));
            for index in 0..self.frozen.len() {
                let frozen = &self.frozen[index];
                if frozen.is_index()
                    && (is_in_goal || matches!(frozen.origin, Origin::Index(own, _) if own == role))
                {
                    let name = format!(
                        "{}.{}[{}]",
                        self.roles[role].name, parameter.name.text, frozen.name
                    );
                    self.freeze(name, ty, Origin::Element(role, id, index), |group, at| {
                        let entry = entry_at(
                            group.argument(at, role, id),
                            Some(group.frozen[index].values[at]),
                        );
                        entry.map(|entry| entry.value).or(is_in_goal.then_some(0))
                    });
                }
            }
        }
    }

    /// One instance for each way in which the constants are ordered or equal, the rarest first.
    fn find_unusual(&mut self) {
        let mut shapes = IndexMap::<Vec<Scalar>, (usize, usize), FxBuildHasher>::default();
        let is_int = |at: &usize| self.frozen[*at].ty == BasicType::Int;
        let (integers, finite): (Vec<_>, Vec<_>) = (0..self.frozen.len()).partition(is_int);
        for (values, &instance) in &self.profiles {
            let orders = integers
                .iter()
                .flat_map(|&one| integers.iter().map(move |&other| values[one] < values[other]));
            let shape = finite.iter().map(|&at| values[at]).chain(orders.map(Scalar::from));
            shapes.entry(shape.collect()).or_insert((0, instance)).0 += 1;
        }
        shapes.sort_by(|_, one, _, other| one.cmp(other));
        self.unusual = shapes.values().map(|shape| shape.1).collect();
    }
}
