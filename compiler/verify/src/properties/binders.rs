//! Tables, and the list after `for`, which is worked out into a row for each instance.

use std::collections::{BTreeSet, HashMap};

use cranelift_entity::EntityRef;
use indexmap::IndexSet;
use laris_model::{
    BasicType, Constant, DataType, ExpressionKind, IndexType, Scalar, codes as meaning,
};
use laris_syntax::{Span, TokenKind, codes, quoted};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::instances::{Instances, MAX_COLUMNS, value};
use super::{Operand, component};
use crate::reader::{Read, Reader, refuse, suggest};

/// What ends an expression in the list after `for`.
const STOPS: [&str; 4] = [",", ":", "where", "to"];
const INT: DataType = DataType::Basic(BasicType::Int);

pub(super) struct Table {
    pub(super) name: Span,
    types: Vec<BasicType>,
    rows: IndexSet<Vec<Scalar>, FxBuildHasher>,
}

impl Table {
    /// `(value, ...), (value, ...)`
    pub(super) fn read(reader: &mut Reader, name: Span) -> Read<Table> {
        let mut table = Table { name, types: Vec::new(), rows: IndexSet::default() };
        while table.rows.is_empty() || reader.eat(TokenKind::Comma) {
            reader.expect(TokenKind::OpenRound)?;
            let (start, mut cells) = (reader.previous(), vec![cell(reader)?]);
            while reader.eat(TokenKind::Comma) {
                cells.push(cell(reader)?);
            }
            reader.expect(TokenKind::CloseRound)?;
            let (types, row): (Vec<_>, Vec<_>) = cells.into_iter().unzip();
            let place = start.to(reader.previous());
            if types.len() > MAX_COLUMNS {
                let message = format!("a table has at most {MAX_COLUMNS} columns");
                return refuse(codes::PAST_LIMIT.at(place, message));
            } else if table.rows.is_empty() {
                table.types = types;
            } else if types != table.types {
                let names = table
                    .types
                    .iter()
                    .map(|&ty| reader.specification.type_text(DataType::Basic(ty)));
                let wanted = names.collect::<Vec<_>>().join(", ");
                let message = format!("expected a row of ({wanted}), as the first is");
                return refuse(meaning::WRONG_TYPE.at(place, message));
            }
            table.rows.insert(row);
        }
        Ok(table)
    }
}

fn cell(reader: &mut Reader) -> Read<(BasicType, Scalar)> {
    if let Some(constant) = reader.checker.constant(reader.text()) {
        reader.position += 1;
        return Ok(constant);
    }
    let span = reader.until("a value", &[",", ")"])?;
    let mut instance = Instances::one();
    let formula = instance.fixed_formula(reader, span, None)?;
    let DataType::Basic(ty) = formula.expression.ty else {
        return refuse(meaning::WRONG_TYPE.at(span, "a table holds no arrays"));
    };
    Ok((ty, value(reader, &formula, &instance.rows[0])?))
}

impl Instances {
    /// The list after `for`.
    pub(super) fn read<'a>(
        reader: &mut Reader<'a>,
        tables: &HashMap<&'a str, Table>,
    ) -> Read<Instances> {
        let mut instances = Instances::one();
        loop {
            let start = reader.previous().after();
            if reader.eat_word("where") {
                instances.filter(reader)?;
            } else if reader.eat(TokenKind::OpenRound) {
                instances.join(reader, tables)?;
            } else {
                instances.name(reader)?;
            }
            if instances.rows.is_empty() {
                let error = codes::EMPTY.at(start.to(reader.previous()), "this leaves no instance");
                return refuse(error.note("an entry about nothing would say nothing"));
            }
            if !reader.eat(TokenKind::Comma) && reader.text() != "where" {
                return Ok(instances);
            }
        }
    }

    /// `where condition`
    fn filter(&mut self, reader: &mut Reader) -> Read<()> {
        let span = reader.until("a condition", &STOPS)?;
        let formula = self.fixed_formula(reader, span, Some(DataType::Basic(BasicType::Bool)))?;
        let mut kept = Vec::new();
        for row in std::mem::take(&mut self.rows) {
            if value(reader, &formula, &row)? != 0 {
                kept.push(row);
            }
        }
        self.rows = kept;
        Ok(())
    }

    /// `(names) in table` or `(names) not in table`, after the opening bracket.
    fn join<'a>(&mut self, reader: &mut Reader<'a>, tables: &HashMap<&'a str, Table>) -> Read<()> {
        let mut names = Vec::new();
        while names.is_empty() || reader.eat(TokenKind::Comma) {
            if !reader.eat(TokenKind::Star) {
                reader.name("value")?;
            }
            names.push(reader.previous());
        }
        reader.expect(TokenKind::CloseRound)?;
        let is_negated = reader.eat_word("not");
        reader.expect(TokenKind::In)?;
        let table =
            reader.choice("table", tables.iter().map(|(name, it)| (it, *name)).collect())?;
        if names.len() != table.types.len() {
            let message =
                format!("this table has {} columns, not {}", table.types.len(), names.len());
            return refuse(meaning::ARGUMENT_COUNT.at(reader.previous(), message));
        }
        // A name from earlier in the list picks rows, as does a constant. Any other is new.
        let (mut known, mut fixed, mut new) = (Vec::new(), Vec::new(), Vec::new());
        for (at, &name) in names.iter().enumerate() {
            let text = reader.sources.text(name);
            let ty = match (self.column(reader, text), reader.checker.constant(text)) {
                (Some(column), _) => {
                    known.push((at, column));
                    self.columns[column].ty
                }
                (None, Some((ty, value))) => {
                    fixed.push((at, value));
                    ty
                }
                _ if text == "*" => continue,
                _ if is_negated => {
                    let error =
                        meaning::UNKNOWN_NAME.at(name, format!("{} is not declared", quoted(text)));
                    return refuse(error.note("`not in` gives no name its values"));
                }
                _ => {
                    new.push(at);
                    table.types[at]
                }
            };
            if ty != table.types[at] {
                let wanted = reader.specification.type_text(DataType::Basic(table.types[at]));
                let message = format!("expected {}, as this column is", quoted(&wanted));
                return refuse(meaning::WRONG_TYPE.at(name, message));
            }
        }
        let mut matches = FxHashMap::<Vec<Scalar>, IndexSet<Vec<Scalar>, FxBuildHasher>>::default();
        for row in table.rows.iter().filter(|row| fixed.iter().all(|&(at, value)| row[at] == value))
        {
            let key = known.iter().map(|&(at, _)| row[at]).collect();
            matches.entry(key).or_default().insert(new.iter().map(|&at| row[at]).collect());
        }
        let found =
            |row: &[Scalar]| matches.get(&known.iter().map(|it| row[it.1]).collect::<Vec<_>>());
        if is_negated {
            self.rows.retain(|row| found(row).is_none());
            return Ok(());
        }
        let new: Vec<_> = new.iter().map(|&at| (names[at], table.types[at])).collect();
        self.extend(reader, &new, |row| Ok(found(row).into_iter().flatten().cloned()))
    }

    /// `name = value`, or `name in` an LSC, a type, a range or the indices of an array.
    fn name(&mut self, reader: &mut Reader) -> Read<()> {
        if !reader.eat(TokenKind::Name) {
            return refuse(reader.expected("a new name"));
        }
        let (name, specification) = (reader.previous(), reader.specification);
        if reader.eat(TokenKind::Define) {
            let span = reader.until("a value", &STOPS)?;
            let formula = self.fixed_formula(reader, span, None)?;
            let DataType::Basic(ty) = formula.expression.ty else {
                return refuse(meaning::WRONG_TYPE.at(span, "a name cannot stand for an array"));
            };
            return self
                .extend(reader, &[(name, ty)], |row| Ok([vec![value(reader, &formula, row)?]]));
        }
        reader.expect(TokenKind::In)?;
        let is_one_word =
            matches!(reader.peek(1), TokenKind::Comma | TokenKind::Colon | TokenKind::Name);
        let span = reader.until("an LSC, a type, an array or a range", &STOPS)?;
        if reader.eat_word("to") {
            let last = reader.until("the end of the range", &STOPS)?;
            let first = self.fixed_formula(reader, span, Some(INT))?;
            let last = self.fixed_formula(reader, last, Some(INT))?;
            return self.extend(reader, &[(name, BasicType::Int)], |row| {
                Ok((value(reader, &first, row)?..=value(reader, &last, row)?).map(|at| vec![at]))
            });
        }
        if !is_one_word {
            return self.indices(reader, name, span);
        }
        let text = reader.sources.text(span);
        let basic = [BasicType::Bool, BasicType::Component, BasicType::Port].into_iter();
        let types = basic.chain(specification.enumerations.keys().map(BasicType::Enumeration));
        let types: Vec<_> =
            types.map(|ty| (ty, specification.type_text(DataType::Basic(ty)))).collect();
        let lsc = specification.lscs.iter().find(|(_, lsc)| lsc.name.text == text);
        let (ty, values): (_, Vec<_>) = match (lsc, types.iter().find(|it| it.1 == text)) {
            (Some((lsc, _)), _) => {
                let bindings = specification.bindings().filter(|(_, binding)| binding.lsc == lsc);
                (BasicType::Component, bindings.map(|(id, _)| id.index()).collect())
            }
            (None, Some(&(ty, _))) => {
                (ty, (0..specification.cardinality(ty).unwrap_or(0)).collect())
            }
            (None, None) => {
                let message = format!("there is no LSC or finite type {}", quoted(text));
                let lscs = specification.lscs.values().map(|lsc| lsc.name.text.as_str());
                let known = lscs.chain(types.iter().map(|it| it.1.as_str()));
                return refuse(suggest(meaning::UNKNOWN_LSC.at(span, message), text, known));
            }
        };
        self.extend(reader, &[(name, ty)], |_| Ok(values.iter().map(|&at| vec![at as Scalar])))
    }

    /// All indices of a finite array, or those that the binding writes for a parameter with an `Int` index.
    fn indices(&mut self, reader: &mut Reader, name: Span, span: Span) -> Read<()> {
        let (formula, specification) = (self.formula(reader, span, None)?, reader.specification);
        let (index, operand) = match (formula.expression.ty, &formula.expression.kind) {
            (DataType::Array(id), ExpressionKind::Variable(at))
                if let [index] = specification.array_types[id].indices[..] =>
            {
                (index, formula.operands[at.index()])
            }
            _ => return refuse(meaning::WRONG_TYPE.at(span, "expected an array with one index")),
        };
        let count = match index {
            IndexType::Range(size) => Some(size),
            IndexType::Basic(ty) => specification.cardinality(ty).map(|count| count as Scalar),
        };
        let names = [(name, index.basic_type())];
        match (count, operand) {
            (Some(count), _) => self.extend(reader, &names, |_| Ok((0..count).map(|at| vec![at]))),
            (None, Operand::Parameter(column, id)) => self.extend(reader, &names, |row| {
                let binding = specification.components[component(row[column])].binding.as_ref();
                let Some(Constant::Array(entries)) = binding.map(|it| &it.arguments[id]) else {
                    unreachable!("the checker has found an array")
                };
                let written = entries.iter().filter_map(|entry| Some(vec![entry.indices[0]?]));
                Ok(written.collect::<BTreeSet<_>>())
            }),
            (None, _) => {
                let error =
                    meaning::WRONG_TYPE.at(span, "this variable has an index for every `Int`");
                refuse(error.note("name those that matter, as in `i in 0 to 7`"))
            }
        }
    }
}
