//! The instances of an entry: a row of values for each, and the expressions over those values.

use std::collections::BTreeSet;

use cranelift_entity::EntityRef;
use laris_interpreter::State;
use laris_model::{
    self as model, BasicType, DataType, Expression, Owner, Placeholder, Scalar, codes as meaning,
};
use laris_syntax::{Span, codes, quoted};

use super::{Column, Formula, Operand, component, scalar_of};
use crate::reader::{Read, Reader, refuse};

/// The most instances of one entry, also part of the way through its `for`.
const MAX_INSTANCES: usize = 4_000_000;
/// The most names after one `for`, and the most columns of a table.
pub(super) const MAX_COLUMNS: usize = 16;

/// The value of a formula that reads no variable.
pub(super) fn value(reader: &Reader, formula: &Formula, row: &[Scalar]) -> Read<Scalar> {
    let nothing = State::default();
    let operands = formula.bind(&reader.interpreter, row, |_| &nothing, None);
    scalar_of(&reader.interpreter, &operands, &formula.expression).map_err(|failure| {
        let message = format!("evaluating this fails: {}", failure.cause);
        vec![meaning::ARGUMENT_FAILS.at(failure.span, message)]
    })
}

pub(super) struct Instances {
    /// The names after `for`, each with its column.
    pub(super) placeholders: Vec<Placeholder>,
    positions: Vec<usize>,
    pub(super) columns: Vec<Column>,
    pub(super) rows: Vec<Vec<Scalar>>,
}

impl Instances {
    pub(super) fn one() -> Instances {
        Instances { placeholders: vec![], positions: vec![], columns: vec![], rows: vec![vec![]] }
    }

    /// The column of a name after `for`.
    pub(super) fn column(&self, reader: &Reader, name: &str) -> Option<usize> {
        let found = self.placeholders.iter().position(|it| reader.sources.text(it.name) == name);
        found.map(|at| self.positions[at])
    }

    /// The column of each placeholder.
    pub(super) fn positions(&self) -> &[usize] {
        &self.positions
    }

    pub(super) fn is_new_name(&self, reader: &Reader, name: &str) -> bool {
        self.column(reader, name).is_none() && reader.checker.constant(name).is_none()
    }

    /// Reads the name of a bound component, or one that stands for such, and gives its column.
    pub(super) fn bound_component(&mut self, reader: &mut Reader) -> Read<usize> {
        let column = self.column(reader, reader.text());
        let at = self.positions.iter().position(|&each| Some(each) == column);
        if let Some(at) = at.filter(|&at| self.placeholders[at].lsc.is_some()) {
            reader.position += 1;
            return Ok(self.positions[at]);
        }
        Ok(self.named_column(reader.component()?.index() as Scalar))
    }

    fn named_column(&mut self, named: Scalar) -> usize {
        let mut known = self.columns.iter().zip(&self.rows[0]);
        known.position(|(column, &value)| column.name.is_none() && value == named).unwrap_or_else(
            || {
                self.columns.push(Column { name: None, ty: BasicType::Component });
                self.rows.iter_mut().for_each(|row| row.push(named));
                self.columns.len() - 1
            },
        )
    }

    /// Checks expressions over the columns, and over these `parts` of a telegram.
    pub(super) fn templates(
        &mut self,
        reader: &mut Reader,
        parts: &[(Placeholder, Operand)],
        texts: &[(Span, Option<DataType>)],
    ) -> Read<(Vec<Expression>, Vec<Operand>)> {
        let placeholders = self.placeholders.iter().copied().chain(parts.iter().map(|it| it.0));
        let placeholders: Vec<_> = placeholders.collect();
        let (expressions, operands) =
            reader.checker.check_templates(&placeholders, texts, &mut reader.warnings)?;
        let positions = self.positions.clone();
        let mut column = |owner| match owner {
            Owner::Named(named) => self.named_column(named.index() as Scalar),
            Owner::Placeholder(at) => positions[at],
        };
        let operands = operands.into_iter().map(|operand| match operand {
            model::Operand::Placeholder(at) if at < positions.len() => {
                Operand::Column(positions[at])
            }
            model::Operand::Placeholder(at) => parts[at - positions.len()].1,
            model::Operand::Variable(owner, id) => Operand::Variable(column(owner), id),
            model::Operand::Parameter(owner, id) => Operand::Parameter(column(owner), id),
        });
        Ok((expressions, operands.collect()))
    }

    pub(super) fn formula(
        &mut self,
        reader: &mut Reader,
        span: Span,
        ty: Option<DataType>,
    ) -> Read<Formula> {
        let (mut expressions, operands) = self.templates(reader, &[], &[(span, ty)])?;
        Ok(Formula { expression: expressions.remove(0), operands })
    }

    /// A formula whose value does not depend on the state.
    pub(super) fn fixed_formula(
        &mut self,
        reader: &mut Reader,
        span: Span,
        ty: Option<DataType>,
    ) -> Read<Formula> {
        let formula = self.formula(reader, span, ty)?;
        if formula.operands.iter().any(|operand| matches!(operand, Operand::Variable(..))) {
            let error = meaning::UNKNOWN_NAME.at(span, "this cannot name a variable");
            return refuse(
                error.note("it is worked out before any run, from parameters and tables"),
            );
        }
        Ok(formula)
    }

    /// Gives each row new columns, once for each list of values that `more` has for it.
    pub(super) fn extend<More: IntoIterator<Item = Vec<Scalar>>>(
        &mut self,
        reader: &Reader,
        names: &[(Span, BasicType)],
        mut more: impl FnMut(&[Scalar]) -> Read<More>,
    ) -> Read<()> {
        let limit = |message| refuse(codes::PAST_LIMIT.at(reader.entry(), message));
        if self.placeholders.len() + names.len() > MAX_COLUMNS {
            return limit(format!("a `for` has at most {MAX_COLUMNS} names"));
        }
        for row in std::mem::take(&mut self.rows) {
            for values in more(&row)? {
                if self.rows.len() == MAX_INSTANCES {
                    return limit(format!("an entry has at most {MAX_INSTANCES} instances"));
                }
                self.rows.push([&row[..], &values].concat());
            }
        }
        for &(name, ty) in names {
            let (text, position) = (reader.sources.text(name), self.columns.len());
            if !self.is_new_name(reader, text) {
                return refuse(meaning::NAME_TAKEN.at(name, format!("{} is taken", quoted(text))));
            }
            let lscs = self.rows.iter().filter(|_| ty == BasicType::Component).map(|row| {
                let binding = &reader.specification.components[component(row[position])].binding;
                binding.as_ref().map(|binding| binding.lsc)
            });
            let lscs: BTreeSet<_> = lscs.collect();
            let lsc = lscs.first().copied().flatten().filter(|_| lscs.len() == 1);
            self.placeholders.push(Placeholder::new(name, DataType::Basic(ty), lsc));
            self.positions.push(position);
            self.columns.push(Column { name: Some(text.to_owned()), ty });
        }
        Ok(())
    }
}
