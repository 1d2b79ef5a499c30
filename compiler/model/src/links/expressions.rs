//! What an expression can be. An evaluation that fails adds no value.

use cranelift_entity::EntityRef;

use super::Analysis;
use super::values::{Knowledge, Values};
use crate::evaluate::apply;
use crate::{
    ComponentId, Constant, DataType, Entry, Expression, ExpressionKind, IndexType, Operator,
    ParameterId, Scalar,
};

/// How many combinations of operands or indices are tried one by one.
const MAX_COMBINATIONS: usize = 1024;

impl Analysis<'_> {
    pub(super) fn evaluate(
        &self,
        component: ComponentId,
        knowledge: &Knowledge,
        expression: &Expression,
    ) -> Values {
        let evaluate = |operand: &Expression| {
            let values = self.evaluate(component, knowledge, operand);
            self.summaries[component].work.update(|work| work + 1 + values.known().len());
            values
        };
        match &expression.kind {
            ExpressionKind::Scalar(value) => Values::only(*value),
            ExpressionKind::SelfComponent => Values::only(component.index() as Scalar),
            ExpressionKind::Variable(id) => knowledge.variables[id.index()].clone(),
            ExpressionKind::Local(id) => knowledge.locals[id.index()].clone(),
            ExpressionKind::Active(_) | ExpressionKind::Value(_) => Values::any(),
            ExpressionKind::Negate(operand) => {
                combine(Operator::Subtract, &Values::only(0), &evaluate(operand))
            }
            ExpressionKind::Not(operand) => {
                combine(Operator::Equal, &Values::only(0), &evaluate(operand))
            }
            ExpressionKind::Binary { operator, first, rest } => {
                let operands = rest.iter().map(|(_, operand)| evaluate(operand));
                operands.fold(evaluate(first), |left, right| combine(*operator, &left, &right))
            }
            ExpressionKind::Parameter(id) => match self.argument(component, *id) {
                Constant::Scalar(value) => Values::only(*value),
                Constant::Array(entries) => self.cells(expression.ty, entries, &[]),
            },
            ExpressionKind::Array(written) => match constant_entries(written, evaluate) {
                Some(entries) => self.cells(expression.ty, &entries, &[]),
                None => (written.iter().map(|entry| evaluate(&entry.value)))
                    .fold(Values::only(0), |all, value| all.join(&value)),
            },
            ExpressionKind::Index { array, indices } => {
                let indices: Vec<_> = indices.iter().map(evaluate).collect();
                if let ExpressionKind::Parameter(id) = array.kind
                    && let Constant::Array(entries) = self.argument(component, id)
                {
                    self.cells(array.ty, entries, &indices)
                } else if let ExpressionKind::Array(written) = &array.kind
                    && let Some(entries) = constant_entries(written, evaluate)
                {
                    self.cells(array.ty, &entries, &indices)
                } else {
                    evaluate(array)
                }
            }
        }
    }

    pub(super) fn argument(&self, component: ComponentId, id: ParameterId) -> &Constant {
        let binding = self.specification.components[component].binding.as_ref();
        &binding.expect("only bound components are followed").arguments[id]
    }

    /// What a constant array holds at some indices, or anywhere if none are given.
    fn cells(&self, ty: DataType, entries: &[Entry<Scalar>], indices: &[Values]) -> Values {
        let Some(places) = self.places(ty, indices) else {
            let has_background =
                entries.iter().any(|entry| entry.indices.iter().all(Option::is_none));
            let values = entries.iter().map(|entry| entry.value);
            return values.chain((!has_background).then_some(0)).collect();
        };
        let read = |place: &Vec<Scalar>| {
            let found = entries.iter().find(|entry| {
                entry.indices.iter().zip(place).all(|(own, at)| own.is_none_or(|own| own == *at))
            });
            found.map_or(0, |entry| entry.value)
        };
        places.iter().map(read).collect()
    }

    /// Every tuple of indices within range, unless there are too many.
    fn places(&self, ty: DataType, indices: &[Values]) -> Option<Vec<Vec<Scalar>>> {
        let DataType::Array(id) = ty else { unreachable!("the checker allows only an array here") };
        let mut places = vec![Vec::new()];
        for (position, index) in self.specification.array_types[id].indices.iter().enumerate() {
            let size = match *index {
                IndexType::Range(size) => Some(size),
                IndexType::Basic(ty) => self.specification.cardinality(ty).map(|n| n as Scalar),
            };
            let is_in_range = |at: &Scalar| size.is_none_or(|size| (0..size).contains(at));
            let choices: Vec<_> = match indices.get(position).filter(|given| !given.is_any()) {
                Some(given) => given.known().iter().copied().filter(is_in_range).collect(),
                None => (0..size?).take(MAX_COMBINATIONS + 1).collect(),
            };
            if places.len() * choices.len() > MAX_COMBINATIONS {
                return None;
            }
            let longer = |place: &Vec<Scalar>| {
                Vec::from_iter(choices.iter().map(|&at| [place.as_slice(), &[at]].concat()))
            };
            places = places.iter().flat_map(longer).collect();
        }
        Some(places)
    }
}

/// The entries of a literal, if each part has just one value.
fn constant_entries(
    written: &[Entry<Expression>],
    evaluate: impl Fn(&Expression) -> Values,
) -> Option<Vec<Entry<Scalar>>> {
    let index = |index: &Option<Expression>| match index {
        Some(index) => evaluate(index).single().map(Some),
        None => Some(None),
    };
    let entries = written.iter().map(|entry| {
        let indices = entry.indices.iter().map(index).collect::<Option<_>>()?;
        Some(Entry { indices, value: evaluate(&entry.value).single()? })
    });
    entries.collect()
}

pub(super) fn combine(operator: Operator, left: &Values, right: &Values) -> Values {
    let either_is = |value| left.single() == Some(value) || right.single() == Some(value);
    match operator {
        Operator::And if either_is(0) => Values::only(0),
        Operator::Or if either_is(1) => Values::only(1),
        _ if left.is_any() || right.is_any() => Values::any(),
        _ if left.known().len() * right.known().len() > MAX_COMBINATIONS => Values::any(),
        _ => (left.known().iter())
            .flat_map(|&left| right.known().iter().map(move |&right| (left, right)))
            .filter_map(|(left, right)| apply(operator, left, right).ok())
            .collect(),
    }
}
