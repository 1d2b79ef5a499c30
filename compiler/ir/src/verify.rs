//! Checks that a function is well formed: each value defined once and before its uses, operands of
//! the right types, and failure edges where they belong.

use std::fmt;

use cranelift_entity::SecondaryMap;
use laris_model::{
    ArrayType, BasicType, Body, ClockType, DataType, Lsc, LscId, Operator, Specification,
    VariableId, VariableType,
};

use crate::function::{BOOL, INT};
use crate::graph::{Graph, Scoped};
use crate::interval::is_comparison;
use crate::{Block, Failure, Function, Instruction, Operation, Place, Route, Source, Value};

/// A fault of the compiler's own, which a pass left behind.
#[derive(Debug)]
pub struct Fault(String);

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Fault {}

type Checked<T = ()> = Result<T, &'static str>;

fn require(holds: bool, otherwise: &'static str) -> Checked {
    if holds { Ok(()) } else { Err(otherwise) }
}

struct Verifier<'a> {
    specification: &'a Specification,
    lsc: &'a Lsc,
    function: &'a Function,
    is_in_scope: Scoped<Value, bool>,
    is_defined: SecondaryMap<Value, bool>,
    is_owned: SecondaryMap<Value, bool>,
}

pub(crate) fn function(
    specification: &Specification,
    lsc: LscId,
    function: &Function,
    pass: &str,
) -> Result<(), Fault> {
    let lsc = &specification.lscs[lsc];
    let mut verifier = Verifier {
        specification,
        lsc,
        function,
        is_in_scope: Scoped::new(),
        is_defined: SecondaryMap::new(),
        is_owned: SecondaryMap::new(),
    };
    for visit in Graph::new(function).dominator_walk() {
        let Some(block) = verifier.is_in_scope.follow(visit) else { continue };
        verifier.block(block).map_err(|fault| {
            Fault(format!(
                "after `{pass}`, in {block} of {:?} of `{}`: {fault}",
                function.role, lsc.name.text
            ))
        })?;
    }
    Ok(())
}

/// The types of an operation's operands and result, and the failures that it may and must have.
struct Shape {
    operands: Vec<DataType>,
    result: Option<DataType>,
    failures: &'static [Option<Failure>],
}

const NEVER_FAILS: &[Option<Failure>] = &[None];

fn gives(operands: Vec<DataType>, result: DataType) -> Shape {
    Shape { operands, result: Some(result), failures: NEVER_FAILS }
}

fn takes(operands: Vec<DataType>, failures: &'static [Option<Failure>]) -> Shape {
    Shape { operands, result: None, failures }
}

impl<'a> Verifier<'a> {
    fn block(&mut self, id: Block) -> Checked {
        let block = &self.function.blocks[id];
        block.parameters.iter().try_for_each(|&parameter| self.define(parameter))?;
        for instruction in &block.instructions {
            let shape = self.shape(instruction)?;
            self.uses(&instruction.operands, shape.operands)?;
            require(
                instruction.result.map(|result| self.type_of(result)) == shape.result,
                "a result has the wrong type",
            )?;
            require(
                shape.failures.contains(&instruction.failure),
                "a failure edge is wrong or missing",
            )?;
            if let Some(result) = instruction.result {
                self.define(result)?;
                self.is_owned[result] = instruction.operation == Operation::Own;
            }
        }
        block.exit.condition().map_or(Ok(()), |condition| self.uses(&[condition], [BOOL]))?;
        block.exit.edges().iter().try_for_each(|edge| {
            require(edge.target != self.function.entry(), "an edge goes to the entry")?;
            self.uses(
                &edge.arguments,
                self.function.blocks[edge.target]
                    .parameters
                    .iter()
                    .map(|&parameter| self.type_of(parameter)),
            )
        })
    }

    fn type_of(&self, value: Value) -> DataType {
        self.function.values[value].ty
    }

    fn define(&mut self, value: Value) -> Checked {
        require(self.function.values[value].source == Source::Computed, "a constant is defined")?;
        require(!std::mem::replace(&mut self.is_defined[value], true), "a value is defined twice")?;
        self.is_in_scope.set(value, true);
        Ok(())
    }

    fn uses(&self, values: &[Value], types: impl IntoIterator<Item = DataType>) -> Checked {
        let is_known = |&value: &Value| {
            *self.is_in_scope.get(value) || self.function.values[value].source != Source::Computed
        };
        require(values.iter().all(is_known), "a value is used where it is not defined")?;
        require(
            values.iter().map(|&value| self.type_of(value)).eq(types),
            "operands have the wrong types",
        )
    }

    fn first_operand(&self, instruction: &Instruction) -> Checked<Value> {
        instruction.operands.first().copied().ok_or("an operand is missing")
    }

    fn array(
        &self,
        instruction: &Instruction,
        is_written: bool,
    ) -> Checked<(DataType, &'a ArrayType)> {
        let array = self.first_operand(instruction)?;
        let is_writable =
            self.is_owned[array] || matches!(self.function.values[array].source, Source::Array(_));
        require(is_writable || !is_written, "a constant or shared array is written")?;
        match self.type_of(array) {
            ty @ DataType::Array(id) => Ok((ty, &self.specification.array_types[id])),
            DataType::Basic(_) => Err("a scalar is used as an array"),
        }
    }

    fn scalar_place(&self, place: Place) -> Checked<DataType> {
        let ty = match place {
            Place::Variable(variable) => self.lsc.variables[variable].ty,
            Place::Slot(slot) => VariableType::Data(self.function.slots[slot]),
        };
        if let VariableType::Data(ty @ DataType::Basic(_)) = ty {
            Ok(ty)
        } else {
            Err("a place holds no scalar")
        }
    }

    fn clock(&self, clock: VariableId, kinds: &[ClockType], shape: Shape) -> Checked<Shape> {
        let is_right =
            kinds.iter().any(|&kind| self.lsc.variables[clock].ty == VariableType::Clock(kind));
        require(is_right, "a variable is not the right kind of clock").map(|()| shape)
    }

    fn shape(&self, instruction: &Instruction) -> Checked<Shape> {
        use ClockType::{Cycler, Timeout, Timer};
        use Failure::*;
        let after = |first: &[DataType], body: &Body| {
            first.iter().copied().chain(body.signature()).collect()
        };
        Ok(match &instruction.operation {
            Operation::Binary(Operator::Equal | Operator::NotEqual) => {
                let ty = self.type_of(self.first_operand(instruction)?);
                require(matches!(ty, DataType::Basic(_)), "arrays are compared")?;
                gives(vec![ty; 2], BOOL)
            }
            Operation::Binary(Operator::And | Operator::Or) => gives(vec![BOOL; 2], BOOL),
            Operation::Binary(operator) if is_comparison(*operator) => gives(vec![INT; 2], BOOL),
            Operation::Binary(Operator::Modulo) | Operation::Quotient | Operation::Remainder => {
                gives(vec![INT; 2], INT)
            }
            Operation::Binary(_) => {
                Shape { failures: &[None, Some(Overflow)], ..gives(vec![INT; 2], INT) }
            }
            Operation::Not => gives(vec![BOOL], BOOL),
            Operation::OneIf => gives(vec![BOOL], INT),
            Operation::Check => takes(vec![BOOL], &[Some(Division), Some(Delay), Some(SelfSend)]),
            Operation::CheckIndex(_) => takes(vec![INT], &[Some(Index)]),
            Operation::Load(place) => gives(vec![], self.scalar_place(*place)?),
            Operation::Store(place) => takes(vec![self.scalar_place(*place)?], NEVER_FAILS),
            Operation::Read | Operation::ReadBelow(_) => {
                let (ty, array) = self.array(instruction, false)?;
                let indices = array.indices.iter().map(|index| DataType::Basic(index.basic_type()));
                gives([ty].into_iter().chain(indices).collect(), DataType::Basic(array.element))
            }
            Operation::Write(is_any) => {
                let (ty, array) = self.array(instruction, true)?;
                require(is_any.len() == array.indices.len(), "a pattern has the wrong length")?;
                let given = array.indices.iter().zip(is_any).filter(|(_, is_any)| !**is_any);
                let indices = given.map(|(index, _)| DataType::Basic(index.basic_type()));
                takes(
                    [ty, DataType::Basic(array.element)].into_iter().chain(indices).collect(),
                    &[None, Some(Array)],
                )
            }
            Operation::Copy => takes(vec![self.array(instruction, true)?.0; 2], NEVER_FAILS),
            Operation::Own => {
                let (ty, _) = self.array(instruction, false)?;
                require(
                    self.function.parameters().contains(&instruction.operands[0]),
                    "only a parameter can be owned",
                )?;
                gives(vec![ty], ty)
            }
            Operation::Send(telegram, route) => {
                let address = [BasicType::Component, BasicType::Port].map(DataType::Basic);
                let operands =
                    [&address[..], &self.specification.telegrams[*telegram].signature].concat();
                takes(
                    operands,
                    if *route == Route::Output { NEVER_FAILS } else { &[Some(QueueFull)] },
                )
            }
            Operation::SendInternal(flow) => {
                takes(after(&[], &self.lsc.flows[*flow].body), &[Some(QueueFull)])
            }
            Operation::SetClock(clock, flow) => self.clock(
                *clock,
                &[Timeout, Cycler],
                takes(after(&[INT], &self.lsc.flows[*flow].body), NEVER_FAILS),
            )?,
            Operation::Start(clock) => self.clock(*clock, &[Timer], takes(vec![], NEVER_FAILS))?,
            Operation::Stop(clock) => {
                self.clock(*clock, &[Timer, Timeout, Cycler], takes(vec![], NEVER_FAILS))?
            }
            Operation::Active(clock) => {
                self.clock(*clock, &[Timer, Timeout, Cycler], gives(vec![], BOOL))?
            }
            Operation::ClockValue(clock) => {
                self.clock(*clock, &[Timer, Timeout, Cycler], gives(vec![], INT))?
            }
            Operation::Step => takes(vec![], &[Some(Steps)]),
            Operation::CheckDepth => takes(vec![], &[Some(Depth)]),
            Operation::Call(procedure) => {
                takes(after(&[], &self.lsc.procedures[*procedure].body), &[Some(Callee)])
            }
            Operation::BeforeChange(_) | Operation::AfterChange(_) => takes(vec![], NEVER_FAILS),
        })
    }
}
