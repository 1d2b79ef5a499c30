//! Who can send what to whom.
//!
//! Each component has a summary: all values that its variables, parameters and locals can ever
//! hold. Its bodies are followed with sets of values in place of values, and what they write and
//! send is added to the summaries, until none grows. Every external flow is taken to run, and with
//! any arguments, since an input line can make it do so.

mod expressions;
mod statements;
mod values;

use std::cell::Cell;
use std::collections::{BTreeMap, VecDeque};

use cranelift_entity::{EntityRef, SecondaryMap};
use laris_syntax::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use self::statements::Visit;
use self::values::Values;
use crate::{
    BasicType, Body, ComponentId, DataType, ExpressionKind, Lsc, LscId, PortId, Specification,
    StatementKind, Target, TelegramId, VariableId, VariableType,
};

/// How many values of an `Int` are told apart, at least and at most. Between these it is enough to
/// go through the longest array literal, which is what a list of receivers is written as.
const FOLLOWED_INTS: [usize; 2] = [8, 256];
/// How many values may be worked out with `Int`s told apart: for all components, and for one at
/// most. Counters that run on would otherwise take minutes for a station, and add nothing.
const EXACT_WORK: [usize; 2] = [10_000_000, 1_000_000];

/// An external telegram that a bound component can send.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Link {
    /// The bound component that sends it.
    pub sender: ComponentId,
    /// None where an input line can make it any component. The receivers that the specification
    /// itself supplies then have links of their own as well.
    pub receiver: Option<ComponentId>,
    /// None where an input line can make it any port, likewise.
    pub port: Option<PortId>,
    /// The telegram.
    pub telegram: TelegramId,
}

/// Every external telegram that can be sent in any run, and possibly some that cannot, in order.
pub fn links(specification: &Specification) -> Vec<Link> {
    let mut analysis = Analysis::new(specification);
    while let Some(component) = analysis.pending.pop_front() {
        analysis.summaries[component].is_pending = false;
        let entries: Vec<_> = analysis.summaries[component].entries.values().copied().collect();
        entries.into_iter().for_each(|body| Visit::run(&mut analysis, component, body));
    }
    let mut links: Vec<_> = analysis.links.into_iter().collect();
    links.sort_unstable();
    links
}

#[derive(Clone, Default)]
struct Summary<'a> {
    variables: Vec<Values>,
    /// For each body, by its place.
    locals: FxHashMap<Span, Vec<Values>>,
    /// The bodies that start from the summary, and not from what a caller knows.
    entries: BTreeMap<Span, &'a Body>,
    is_pending: bool,
    /// How many values have been worked out for it.
    work: Cell<usize>,
}

struct Analysis<'a> {
    specification: &'a Specification,
    flows: FxHashMap<(LscId, PortId, TelegramId), &'a Body>,
    followed_ints: usize,
    /// Each component's share.
    exact_work: usize,
    summaries: SecondaryMap<ComponentId, Summary<'a>>,
    /// The components whose summary has grown since they were last followed.
    pending: VecDeque<ComponentId>,
    links: FxHashSet<Link>,
}

impl<'a> Analysis<'a> {
    fn new(specification: &'a Specification) -> Analysis<'a> {
        let flows = specification.lscs.iter().flat_map(|(id, lsc)| {
            lsc.flows.values().filter_map(move |flow| {
                flow.external.map(|(port, telegram)| ((id, port, telegram), &flow.body))
            })
        });
        let longest = specification.array_types.values().map(|ty| ty.most_literal_entries).max();
        let [least, most] = FOLLOWED_INTS;
        let mut analysis = Analysis {
            specification,
            flows: flows.collect(),
            followed_ints: most.min(least + longest.unwrap_or(0)),
            exact_work: EXACT_WORK[1].min(EXACT_WORK[0] / specification.components.len()),
            summaries: SecondaryMap::new(),
            pending: VecDeque::new(),
            links: FxHashSet::default(),
        };
        for (component, binding) in specification.bindings() {
            let lsc = &specification.lscs[binding.lsc];
            analysis.summaries[component].variables = analysis.starting_values(component, lsc);
            let external = lsc.flows.values().filter(|flow| flow.external.is_some());
            for body in external.map(|flow| &flow.body).chain([&lsc.initial, &lsc.panic]) {
                analysis.enter(component, body, &vec![Values::any(); body.parameter_count]);
            }
        }
        analysis
    }

    /// The defaults, but for variables that `initial` sets before anything can read them or fail.
    fn starting_values(&self, component: ComponentId, lsc: &Lsc) -> Vec<Values> {
        use ExpressionKind::{Parameter, Scalar, SelfComponent};
        let mut variables = vec![Values::only(0); lsc.variables.len()];
        for statement in &lsc.initial.statements {
            let StatementKind::Assign { target: Target::Variable(id), value } = &statement.kind
            else {
                break;
            };
            if !matches!(value.kind, Scalar(_) | Parameter(_) | SelfComponent) {
                break;
            }
            variables[id.index()] = self.evaluate(component, &Default::default(), value);
        }
        variables
    }

    fn lsc(&self, component: ComponentId) -> &'a Lsc {
        let binding = self.specification.components[component].binding.as_ref();
        &self.specification.lscs[binding.expect("only bound components are followed").lsc]
    }

    fn followed_ints(&self, component: ComponentId) -> usize {
        if self.summaries[component].work.get() < self.exact_work { self.followed_ints } else { 1 }
    }

    /// Notes that a body can start with these arguments.
    fn enter(&mut self, component: ComponentId, body: &'a Body, arguments: &[Values]) {
        if self.summaries[component].entries.insert(body.span, body).is_none() {
            self.revisit(component);
        }
        self.note_arguments(component, body, arguments);
    }

    fn note_arguments(&mut self, component: ComponentId, body: &Body, arguments: &[Values]) {
        self.summaries[component].locals.entry(body.span).or_insert_with(|| {
            let mut locals = vec![Values::default(); body.parameter_count];
            locals.resize(body.locals.len(), Values::only(0));
            locals
        });
        for (local, argument) in body.locals.keys().zip(arguments) {
            self.note_write(component, body, Target::Local(local), argument);
        }
    }

    fn note_write(&mut self, component: ComponentId, body: &Body, target: Target, new: &Values) {
        let ty = match target {
            Target::Local(id) => body.locals[id].ty,
            Target::Variable(id) => self.variable_type(component, id),
        };
        let element = match ty {
            DataType::Basic(basic) => basic,
            DataType::Array(id) => self.specification.array_types[id].element,
        };
        let followed_ints = self.followed_ints(component);
        let summary = &mut self.summaries[component];
        let held = match target {
            Target::Variable(id) => &mut summary.variables[id.index()],
            Target::Local(id) => {
                &mut summary.locals.get_mut(&body.span).expect("it was entered")[id.index()]
            }
        };
        let mut joined = held.join(new);
        let is_too_wide = element == BasicType::Int && joined.known().len() > followed_ints;
        let is_address = matches!(element, BasicType::Component | BasicType::Port);
        if is_too_wide || (joined.is_any() && !is_address) {
            joined = Values::any();
        }
        if joined != *held {
            *held = joined;
            self.revisit(component);
        }
    }

    fn variable_type(&self, component: ComponentId, id: VariableId) -> DataType {
        match self.lsc(component).variables[id].ty {
            VariableType::Data(ty) => ty,
            VariableType::Clock(_) => unreachable!("the checker allows no clock here"),
        }
    }

    fn note_send(&mut self, link: Link, arguments: &[Values]) {
        // A send to oneself fails, and nothing arrives.
        if link.receiver == Some(link.sender) {
            return;
        }
        self.links.insert(link);
        // Where the receiver or port is open, the flows that it may reach allow any arguments anyway.
        let (Some(receiver), Some(port)) = (link.receiver, link.port) else { return };
        let Some(binding) = &self.specification.components[receiver].binding else { return };
        if let Some(body) = self.flows.get(&(binding.lsc, port, link.telegram)) {
            self.enter(receiver, body, arguments);
        }
    }

    fn revisit(&mut self, component: ComponentId) {
        if !std::mem::replace(&mut self.summaries[component].is_pending, true) {
            self.pending.push_back(component);
        }
    }
}
