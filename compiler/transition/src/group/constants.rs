//! The values in which the instances of a group differ. In a slice they are constants without a value.

use cranelift_entity::EntityRef;
use indexmap::IndexMap;
use laris_model::{BasicType, ComponentId, Constant, DataType, Entry, ParameterId, Scalar};
use laris_verify::Operand;
use rustc_hash::FxBuildHasher;

use super::{Cell, Group, Strategy};

/// The most places of one component in one array that are followed.
pub(super) const MAX_PLACES: usize = 4;

pub(crate) struct Frozen {
    pub(crate) name: String,
    pub(crate) ty: BasicType,
    pub(crate) origin: Origin,
    /// Its value in each instance.
    pub(crate) values: Vec<Scalar>,
    /// The position of an earlier constant that it always equals. The two share a register.
    pub(crate) same_as: Option<usize>,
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

/// The indices at which the entries of an array name a component.
pub(super) fn places(array: &Constant, id: ComponentId) -> impl Iterator<Item = Scalar> {
    let entries = if let Constant::Array(entries) = array { &entries[..] } else { &[] };
    let naming = entries.iter().filter(move |entry| entry.value == id.index() as Scalar);
    naming.filter_map(|entry| entry.indices[0])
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
        if let Some(values) = values.collect::<Option<Vec<_>>>() {
            let same_as = self.frozen.iter().position(|it| it.ty == ty && it.values == values);
            self.frozen.push(Frozen { name, ty, origin, values, same_as });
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
            self.freeze_columns(&mut cells);
            (0..self.roles.len()).for_each(|role| self.freeze_elements(role));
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
            if let DataType::Basic(ty) = parameter.ty {
                self.freeze(name, ty, Origin::Parameter(role, id), |group, at| {
                    match group.argument(at, role, id) {
                        Constant::Scalar(value) => Some(*value),
                        Constant::Array(_) => None,
                    }
                });
            } else if self.list_element(parameter.ty) == Some(BasicType::Component)
                && self.strategy != Strategy::Lemmas
            {
                (0..self.roles.len()).for_each(|other| self.freeze_places(&name, role, id, other));
            }
        }
    }

    /// The indices at which an array of a role has another role, as far as it does in all instances.
    fn freeze_places(&mut self, array: &str, role: usize, id: ParameterId, other: usize) {
        let (context, members) = (self.context, &self.members[0]);
        let is_first = |list| context.mentions[members[role]].contains(&(members[other], list));
        // An array that runs beside one in which another role is followed is known at those indices.
        let is_beside = |it: &Frozen| {
            matches!(it.origin, Origin::Index(own, list)
                if own == role && !is_first(list) && context.runs_beside(self.roles[role].lsc, id, list))
        };
        if !is_first(id) && self.frozen.iter().any(is_beside) {
            return;
        }
        for earlier in 0..MAX_PLACES {
            let name = format!("{}{} in {array}", self.roles[other].name, " again".repeat(earlier));
            self.freeze(name, BasicType::Int, Origin::Index(role, id), |group, at| {
                places(group.argument(at, role, id), group.members[at][other]).nth(earlier)
            });
        }
    }

    fn freeze_columns(&mut self, cells: &mut [Cell]) {
        let (task, property) = (self.task, self.task.property(self.context));
        for (column, &ty) in task.types.iter().enumerate() {
            if ty != BasicType::Component {
                let name = property.and_then(|it| it.columns[column].name.as_deref());
                let name = format!("for {}", name.map_or(column.to_string(), str::to_owned));
                cells[column] = Cell::Frozen(self.frozen.len());
                self.freeze(name, ty, Origin::Column, |group, at| {
                    Some(task.rows[group.rows[at]][column])
                });
            }
        }
    }

    /// An array has the same element at an index in every step, which matters for those of a role.
    fn freeze_elements(&mut self, role: usize) {
        let (context, lsc) = (self.context, self.roles[role].lsc);
        let operands = self.task.property(context).map_or(&[][..], |it| &it.condition.operands);
        for (id, parameter) in &context.specification.lscs[lsc].parameters {
            let Some(ty) = self.list_element(parameter.ty).filter(|&ty| ty != BasicType::Component)
            else {
                continue;
            };
            let is_in_goal =
                operands.iter().any(|it| matches!(it, Operand::Parameter(_, own) if *own == id));
            for index in 0..self.frozen.len() {
                let frozen = &self.frozen[index];
                // Any other element is kept only if all instances have an entry for it.
                let is_wanted = match frozen.origin {
                    _ if !frozen.is_index() => continue,
                    _ if is_in_goal => true,
                    Origin::Index(own, list) if own == role => context.runs_beside(lsc, id, list),
                    Origin::Column if self.strategy != Strategy::Lemmas => false,
                    _ => continue,
                };
                let name =
                    format!("{}.{}[{}]", self.roles[role].name, parameter.name.text, frozen.name);
                self.freeze(name, ty, Origin::Element(role, id, index), |group, at| {
                    let place = Some(group.frozen[index].values[at]);
                    let entry = entry_at(group.argument(at, role, id), place);
                    entry.map(|entry| entry.value).or(is_wanted.then_some(0))
                });
            }
        }
    }

    /// One instance for each way in which the constants are ordered or equal, the rarest first.
    fn find_unusual(&mut self) {
        let mut shapes = IndexMap::<Vec<Scalar>, (usize, usize), FxBuildHasher>::default();
        let is_int = |at: &usize| self.frozen[*at].ty == BasicType::Int;
        let (integers, finite): (Vec<_>, Vec<_>) = (0..self.frozen.len())
            .filter(|&at| self.frozen[at].same_as.is_none())
            .partition(is_int);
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
