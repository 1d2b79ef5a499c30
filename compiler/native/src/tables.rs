//! Writes `laris_program`: the tables from which the runtime reads lines and prints them.

use cranelift_entity::SecondaryMap;
use laris_ir::index_size;
use laris_model::{BasicType, ClockType, DataType, LscId, VariableType};
use laris_runtime::layout::{
    self, CLOCK, Component, Flow, Header, INTERNAL, Index, Lsc, Names, Record, Route, Site,
    TEXT_SLACK, TIMER, Table, Text, Type, Variable,
};
use rustc_hash::FxHashMap;

use crate::layout::Home;
use crate::{Plan, description};

/// A size that passed the ledger fits. Any other belongs to a type that is never in memory.
fn narrow(number: u64) -> u32 {
    number.try_into().unwrap_or(u32::MAX)
}

fn words(bytes: u64) -> u32 {
    narrow(bytes / 8)
}

struct Writer<'a> {
    plan: &'a Plan<'a>,
    bytes: Vec<u8>,
    texts: FxHashMap<String, Text>,
    signatures: FxHashMap<Vec<u32>, Table<u32>>,
    names: Vec<Text>,
}

pub(crate) fn write(plan: &Plan, stack_bytes: u64) -> Vec<u8> {
    let bytes = vec![0; size_of::<Header>()];
    let mut writer = Writer {
        plan,
        bytes,
        texts: FxHashMap::default(),
        signatures: FxHashMap::default(),
        names: Vec::new(),
    };
    let header = writer.header(stack_bytes);
    writer.table(&[0; TEXT_SLACK / 4]);
    let header: Vec<_> = header.words().iter().flat_map(|word| word.to_le_bytes()).collect();
    writer.bytes[..header.len()].copy_from_slice(&header);
    writer.bytes
}

impl Writer<'_> {
    fn table<T: Record>(&mut self, records: &[T]) -> Table<T> {
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
        let start = self.bytes.len() as u32 / 4;
        self.bytes
            .extend(records.iter().flat_map(Record::words).flat_map(|word| word.to_le_bytes()));
        Table { start, count: records.len() as u32, ..Table::default() }
    }

    fn table_of<I, T: Record>(
        &mut self,
        items: impl IntoIterator<Item = I>,
        mut record: impl FnMut(&mut Self, I) -> T,
    ) -> Table<T> {
        let records: Vec<_> = items.into_iter().map(|item| record(self, item)).collect();
        self.table(&records)
    }

    fn text(&mut self, text: &str) -> Text {
        if let Some(&written) = self.texts.get(text) {
            return written;
        }
        let written = Text { start: self.bytes.len() as u32, length: text.len() as u32 };
        self.bytes.extend(text.as_bytes());
        self.texts.insert(text.to_owned(), written);
        written
    }

    fn names(&mut self, names: impl Iterator<Item = impl AsRef<str>>) -> Names {
        let first = self.names.len() as u32;
        for name in names {
            let text = self.text(name.as_ref());
            self.names.push(text);
        }
        Names { first, count: self.names.len() as u32 - first }
    }

    fn name_slots(&mut self) -> Table<u32> {
        let mut slots = vec![0; (3 * self.names.len()).next_power_of_two()];
        for (number, name) in (1..).zip(&self.names) {
            let start =
                layout::name_hash(&self.bytes[name.start as usize..][..name.length as usize]);
            let free = (start..).map(|probe| probe % slots.len()).find(|&probe| slots[probe] == 0);
            slots[free.expect("the table is never full")] = number;
        }
        self.table(&slots)
    }

    fn signature(&mut self, types: impl Iterator<Item = DataType>) -> Table<u32> {
        let numbers: Vec<_> = types.map(|ty| self.plan.layout.shapes.number(ty)).collect();
        let table = self.signatures.get(&numbers).copied().unwrap_or_else(|| self.table(&numbers));
        self.signatures.insert(numbers, table);
        table
    }

    fn header(&mut self, stack_bytes: u64) -> Header {
        let Plan { specification, options, layout, .. } = self.plan;
        let (memory, numbering) = (&layout.memory, &layout.numbering);
        let basics = layout.shapes.basics.iter().map(|&(ty, _)| DataType::Basic(ty));
        let types = self.table_of(
            basics.chain(specification.array_types.keys().map(DataType::Array)),
            Self::ty,
        );
        let telegram_names =
            self.names(specification.telegrams.values().map(|telegram| &telegram.name.text));
        let (lscs, components) = self.lscs_and_components();
        Header {
            version: self.text(&description::version(self.plan)),
            help: self.text(&description::help(self.plan)),
            burst: options.limits.burst.into(),
            traces: options.traces.into(),
            constant_words: words(layout.constants.bytes),
            memory_words: words(memory.bytes.next_multiple_of(8)),
            stack_bytes: narrow(stack_bytes),
            pattern: words(memory.pattern),
            queue: words(memory.queue),
            queue_capacity: narrow(options.limits.queue),
            queue_mask: narrow(memory.queue_slots - 1),
            slot_words: words(memory.slot_bytes),
            clocks: words(memory.clocks),
            clock_count: narrow(numbering.clock_count),
            clock_words: words(memory.clock_bytes),
            clocks_hold_arrays: memory.clocks_hold_arrays.into(),
            wheel: words(memory.wheel),
            names: self.table(&self.names.clone()),
            name_slots: self.name_slots(),
            types,
            telegram_names,
            signatures: self.table_of(specification.telegrams.values(), |writer, telegram| {
                writer.signature(telegram.signature.iter().copied())
            }),
            first_bound: numbering.first_bound,
            components,
            component_order: self
                .table_of(specification.components.keys(), |_, id| numbering.components[id]),
            lscs,
            sites: self.table_of(&layout.sites, |writer, &span| {
                let (sources, location) = (writer.plan.sources, writer.plan.sources.locate(span));
                Site {
                    file: writer.text(sources.file(span.file).base_name()),
                    line: location.line,
                    column: location.column,
                }
            }),
        }
    }

    fn ty(&mut self, ty: DataType) -> Type {
        let Plan { specification, layout, .. } = self.plan;
        let name = self.text(&specification.type_text(ty));
        match ty {
            DataType::Basic(basic) => {
                let values = 0..specification.cardinality(basic).unwrap_or(0);
                let values = self.names(values.map(|number| match basic {
                    BasicType::Component => {
                        specification.components[layout.numbering.order[number]].name.clone()
                    }
                    _ => specification.value_text(basic, number as i64),
                }));
                Type { name, values, bytes: narrow(layout.shapes.bytes(ty)), ..Type::default() }
            }
            DataType::Array(id) => {
                let (array, shape) = (&specification.array_types[id], &layout.shapes.arrays[id]);
                let indices =
                    self.table_of(array.indices.iter().enumerate(), |_, (position, &index)| {
                        Index {
                            ty: layout.shapes.number(DataType::Basic(index.basic_type())),
                            size: index_size(specification, index).unwrap_or(0).into(),
                            stride: shape.strides.get(position).map_or(0, |&stride| narrow(stride)),
                        }
                    });
                Type {
                    name,
                    element: layout.shapes.number(DataType::Basic(array.element)),
                    indices,
                    words: narrow(shape.words),
                    sparse: shape.capacity.is_some().into(),
                    capacity: shape.capacity.map_or(0, narrow),
                    pool: words(layout.memory.pools[id]),
                    ..Type::default()
                }
            }
        }
    }

    fn lscs_and_components(&mut self) -> (Table<Lsc>, Table<Component>) {
        let Plan { specification, layout, program, .. } = self.plan;
        let mut positions = SecondaryMap::<LscId, u32>::new();
        let bound = program
            .groups
            .chunk_by(|left, right| left.lsc == right.lsc)
            .map(|groups| groups[0].lsc);
        let lscs = self.table_of((0..).zip(bound), |writer, (position, id)| {
            positions[id] = position;
            writer.lsc(id)
        });
        let numbering = &layout.numbering;
        let bound = numbering
            .order
            .iter()
            .filter_map(|&id| Some((id, specification.components[id].binding.as_ref()?)));
        let components = self.table_of(bound, |_, (id, binding)| {
            let (number, numbers, states) = (
                numbering.components[id],
                numbering.lscs[binding.lsc],
                &layout.memory.states[binding.lsc],
            );
            Component {
                lsc: positions[binding.lsc],
                site: layout.site(binding.span),
                first_handler: numbers.handlers_of(number),
                first_clock: narrow(numbering.first_clocks[id]),
                state_byte: narrow(
                    states.start + u64::from(number - numbers.first_component) * states.stride,
                ),
            }
        });
        (lscs, components)
    }

    fn lsc(&mut self, id: LscId) -> Lsc {
        let (lsc, layout) = (&self.plan.specification.lscs[id], &self.plan.layout);
        let variables = self.table_of(&lsc.variables, |writer, (variable, declared)| {
            let (Home::State(offset) | Home::Clock(offset)) =
                layout.memory.states[id].homes[variable];
            let ty = match declared.ty {
                VariableType::Data(ty) => layout.shapes.number(ty),
                VariableType::Clock(ClockType::Timer) => TIMER,
                VariableType::Clock(_) => CLOCK,
            };
            Variable { name: writer.text(&declared.name.text), ty, offset: narrow(offset) }
        });
        let flows = self.table_of(lsc.flows.values(), |writer, flow| Flow {
            name: writer.text(&flow.name.text),
            port: flow.external.map_or(INTERNAL, |(port, _)| port.as_u32()),
            signature: writer.signature(flow.body.signature()),
        });
        let routes = lsc.flows.iter().filter_map(|(flow, declared)| {
            let (port, telegram) = declared.external?;
            Some(Route { telegram: telegram.as_u32(), port: port.as_u32(), flow: flow.as_u32() })
        });
        let mut routes: Vec<_> = routes.collect();
        routes.sort_by_key(|route| (route.telegram, route.port));
        Lsc { variables, flows, routes: self.table(&routes) }
    }
}
