//! Numbers the components LSC by LSC, and their handlers and clocks.

use cranelift_entity::{EntityRef, SecondaryMap};
use laris_ir::Program;
use laris_model::{
    BasicType, ClockType, ComponentId, FlowId, Lsc, LscId, Scalar, Specification, VariableId,
    VariableType,
};
use laris_runtime::layout::{FIRST_FLOW_HANDLER, UNEXPECTED_HANDLER};

#[derive(Clone, Copy, Default)]
pub(crate) struct LscNumbers {
    pub(crate) first_component: u32,
    pub(crate) components: u32,
    pub(crate) first_handler: u32,
    /// Handlers from one of its components to the next; 0 if they share code.
    pub(crate) handler_stride: u32,
}

impl LscNumbers {
    /// The first handler of the component with this number.
    pub(crate) fn handlers_of(self, component: u32) -> u32 {
        self.first_handler + (component - self.first_component) * self.handler_stride
    }

    pub(crate) fn flow_handler(self, component: u32, flow: FlowId) -> u32 {
        self.handlers_of(component) + FIRST_FLOW_HANDLER + flow.as_u32()
    }
}

pub(crate) struct Numbering {
    pub(crate) components: SecondaryMap<ComponentId, u32>,
    /// The components by their numbers.
    pub(crate) order: Vec<ComponentId>,
    pub(crate) first_bound: u32,
    pub(crate) lscs: SecondaryMap<LscId, LscNumbers>,
    pub(crate) handler_count: u32,
    /// Clocks that run out are numbered in the order of the bindings and then of the declarations.
    pub(crate) first_clocks: SecondaryMap<ComponentId, u64>,
    pub(crate) clock_count: u64,
}

/// An LSC's `Timeout`s and `Cycler`s.
pub(super) fn countdowns(lsc: &Lsc) -> impl Iterator<Item = VariableId> {
    let counts_down =
        |ty| matches!(ty, VariableType::Clock(ClockType::Timeout | ClockType::Cycler));
    lsc.variables.iter().filter(move |(_, variable)| counts_down(variable.ty)).map(|(id, _)| id)
}

impl Numbering {
    pub(super) fn new(specification: &Specification, program: &Program) -> Numbering {
        let unbound =
            specification.components.iter().filter(|(_, component)| component.binding.is_none());
        let mut order: Vec<_> = unbound.map(|(id, _)| id).collect();
        let first_bound = order.len() as u32;
        let mut lscs = SecondaryMap::<LscId, LscNumbers>::new();
        let mut handler_count = UNEXPECTED_HANDLER + 1;
        for groups in program.groups.chunk_by(|left, right| left.lsc == right.lsc) {
            let (first_component, handlers) = (order.len() as u32, groups[0].handlers.len() as u32);
            order.extend(groups.iter().flat_map(|group| &group.members));
            lscs[groups[0].lsc] = LscNumbers {
                first_component,
                components: order.len() as u32 - first_component,
                first_handler: handler_count,
                handler_stride: if groups.len() > 1 { handlers } else { 0 },
            };
            handler_count += handlers * groups.len() as u32;
        }
        let mut components = SecondaryMap::new();
        (0..).zip(&order).for_each(|(number, &id)| components[id] = number);

        let clocks_of: Vec<_> =
            specification.lscs.values().map(|lsc| countdowns(lsc).count() as u64).collect();
        let (mut first_clocks, mut clock_count) = (SecondaryMap::new(), 0);
        for (component, binding) in specification.bindings() {
            first_clocks[component] = clock_count;
            clock_count += clocks_of[binding.lsc.index()];
        }
        Numbering { components, order, first_bound, lscs, handler_count, first_clocks, clock_count }
    }

    /// A value as generated code and the runtime hold it.
    pub(crate) fn scalar(&self, ty: BasicType, scalar: Scalar) -> i64 {
        match ty {
            BasicType::Component => self.components[ComponentId::new(scalar as usize)].into(),
            _ => scalar,
        }
    }
}
