//! Sends that, with a component's binding filled in, are sure to cause a panic.

use std::collections::BTreeMap;

use cranelift_entity::EntityRef;
use laris_syntax::{Diagnostic, Span, nearest, quoted};
use rustc_hash::{FxHashMap, FxHashSet};

use super::walk;
use crate::evaluate::{Evaluator, Failure, Stop};
use crate::{
    Arm, Body, ComponentId, Expression, Flow, Lsc, LscId, PortId, Scalar, Specification, Statement,
    StatementKind, Target, TelegramId, codes,
};

/// How many different lists of arguments a body is followed with, for each component.
const MAX_ARGUMENT_LISTS: usize = 64;
/// How many of the components that share a faulty send are named.
const MAX_NAMED: usize = 8;
/// How many of a receiver's flows are searched for the one that was meant.
const MAX_COMPARED: usize = 200;

type Arguments = Vec<Option<Scalar>>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fault {
    NoFlow { receiver: ComponentId, port: PortId },
    ToItself,
    Fails(Failure),
}

/// The faults of one send: the first few with their senders, and how many senders have one.
struct Finding<'a> {
    telegram: &'a str,
    named: Vec<(ComponentId, Fault)>,
    last_sender: Option<ComponentId>,
    unnamed_senders: usize,
}

struct Search<'a> {
    specification: &'a Specification,
    reactions: FxHashSet<(LscId, PortId, TelegramId)>,
    /// For each body, by its place, the positions of the parameters that it assigns.
    assigned: FxHashMap<Span, Vec<usize>>,
    /// The arguments with which the current component has reached each body.
    reached: FxHashMap<Span, Vec<Arguments>>,
    pending: Vec<(&'a Body, Arguments)>,
    findings: BTreeMap<Span, Finding<'a>>,
    budget: usize,
}

/// A body being followed for one component.
struct Visit<'a, 'e> {
    sender: ComponentId,
    lsc: &'a Lsc,
    evaluator: Evaluator<'e>,
}

pub(super) fn check(specification: &Specification, budget: usize, warnings: &mut Vec<Diagnostic>) {
    let reactions = specification.lscs.iter().flat_map(|(id, lsc)| {
        let external = lsc.flows.values().filter_map(|flow| flow.external);
        external.map(move |(port, telegram)| (id, port, telegram))
    });
    let mut search = Search {
        specification,
        reactions: reactions.collect(),
        assigned: FxHashMap::default(),
        reached: FxHashMap::default(),
        pending: Vec::new(),
        findings: BTreeMap::new(),
        budget,
    };
    for (sender, binding) in specification.bindings() {
        if search.budget > 0 {
            search.component(sender, &specification.lscs[binding.lsc]);
        }
    }
    warnings.extend(
        search.findings.iter().map(|(&place, finding)| warning(specification, place, finding)),
    );
}

impl<'a> Search<'a> {
    fn component(&mut self, sender: ComponentId, lsc: &'a Lsc) {
        self.reached = FxHashMap::default();
        self.budget = self.budget.saturating_sub(lsc.flows.len());
        let external = lsc.flows.values().filter(|flow| flow.external.is_some());
        let roots = external.map(|flow| &flow.body).chain([&lsc.initial, &lsc.panic]);
        self.pending.extend(roots.map(|body| (body, Vec::new())));
        while let Some((body, arguments)) = self.pending.pop() {
            let mut evaluator = Evaluator::new(self.specification, Some(sender));
            evaluator.locals = &arguments;
            self.sequence(&Visit { sender, lsc, evaluator }, &body.statements);
        }
    }

    fn sequence(&mut self, visit: &Visit<'a, '_>, statements: &'a [Statement]) {
        for statement in statements {
            self.budget = self.budget.saturating_sub(1 + visit.evaluator.work.take());
            if self.budget == 0 {
                return;
            }
            match &statement.kind {
                StatementKind::Send { receiver, port, telegram, arguments } => {
                    if let Some(fault) = self.fault(visit, [receiver, port], *telegram, arguments) {
                        let name = &self.specification.telegrams[*telegram].name.text;
                        self.record(statement.span, name, visit.sender, fault);
                    }
                }
                StatementKind::Call { procedure, arguments } => {
                    self.enter(visit, &visit.lsc.procedures[*procedure].body, arguments);
                }
                StatementKind::SendInternal { flow, arguments }
                | StatementKind::SetClock { flow, arguments, .. } => {
                    let flow = &visit.lsc.flows[*flow];
                    match internal_failure(&visit.evaluator, statement, arguments) {
                        Some(failure) => self.record(
                            statement.span,
                            &flow.name.text,
                            visit.sender,
                            Fault::Fails(failure),
                        ),
                        None => self.enter(visit, &flow.body, arguments),
                    }
                }
                StatementKind::If { arms, otherwise } => self.arms(visit, Some(1), arms, otherwise),
                StatementKind::Case { subject, arms, otherwise } => {
                    self.arms(visit, visit.evaluator.scalar(subject).ok(), arms, otherwise);
                }
                StatementKind::While { condition, body } => {
                    if matches!(visit.evaluator.scalar(condition), Ok(1) | Err(Stop::Unknown)) {
                        self.sequence(visit, body);
                    }
                }
                _ => {}
            }
        }
    }

    /// Follows the arms that could be the first whose test has the `wanted` value.
    fn arms(
        &mut self,
        visit: &Visit<'a, '_>,
        wanted: Option<Scalar>,
        arms: &'a [Arm],
        otherwise: &'a [Statement],
    ) {
        for arm in arms {
            match (visit.evaluator.scalar(&arm.test), wanted) {
                (Err(Stop::Fails(..)), _) => return,
                (Ok(value), Some(wanted)) if value == wanted => {
                    return self.sequence(visit, &arm.body);
                }
                (Ok(_), Some(_)) => {}
                _ => self.sequence(visit, &arm.body),
            }
        }
        self.sequence(visit, otherwise);
    }

    fn enter(&mut self, visit: &Visit<'a, '_>, body: &'a Body, arguments: &[Expression]) {
        let mut known: Arguments =
            arguments.iter().map(|each| visit.evaluator.scalar(each).ok()).collect();
        let assigned = self.assigned.entry(body.span).or_insert_with(|| assigned_parameters(body));
        assigned.iter().for_each(|&position| known[position] = None);
        let earlier = self.reached.entry(body.span).or_default();
        if earlier.len() < MAX_ARGUMENT_LISTS && !earlier.contains(&known) {
            earlier.push(known.clone());
            self.pending.push((body, known));
        }
    }

    fn fault(
        &self,
        visit: &Visit<'a, '_>,
        address: [&Expression; 2],
        telegram: TelegramId,
        arguments: &[Expression],
    ) -> Option<Fault> {
        let [receiver, port] = address.map(|part| visit.evaluator.scalar(part));
        let arguments = arguments.iter().map(|argument| visit.evaluator.scalar(argument));
        if let Some(failure) = [receiver, port].into_iter().chain(arguments).find_map(failure) {
            return Some(Fault::Fails(failure));
        }
        let receiver = ComponentId::new(receiver.ok()? as usize);
        if receiver == visit.sender {
            return Some(Fault::ToItself);
        }
        let lsc = self.specification.components[receiver].binding.as_ref()?.lsc;
        let port = PortId::new(port.ok()? as usize);
        (!self.reactions.contains(&(lsc, port, telegram)))
            .then_some(Fault::NoFlow { receiver, port })
    }

    fn record(&mut self, place: Span, telegram: &'a str, sender: ComponentId, fault: Fault) {
        let fresh = Finding { telegram, named: Vec::new(), last_sender: None, unnamed_senders: 0 };
        let finding = self.findings.entry(place).or_insert(fresh);
        let is_new_sender = finding.last_sender.replace(sender) != Some(sender);
        if finding.named.len() == MAX_NAMED {
            finding.unnamed_senders += usize::from(is_new_sender);
        } else if !finding.named.contains(&(sender, fault)) {
            finding.named.push((sender, fault));
        }
    }
}

fn failure(operand: Result<Scalar, Stop>) -> Option<Failure> {
    let Err(Stop::Fails(failure, _)) = operand else { return None };
    Some(failure)
}

/// Why an internal telegram cannot be sent, at once or by a clock.
fn internal_failure(
    evaluator: &Evaluator<'_>,
    send: &Statement,
    arguments: &[Expression],
) -> Option<Failure> {
    let delay = match &send.kind {
        StatementKind::SetClock { delay, .. } => Some(evaluator.scalar(delay)),
        _ => None,
    };
    let mut operands = delay.into_iter().chain(arguments.iter().map(|each| evaluator.scalar(each)));
    operands
        .find_map(failure)
        .or(delay.and_then(Result::ok).filter(|&ticks| ticks < 1).map(Failure::Delay))
}

/// The flow that was most likely meant: one for the same telegram, or else for a near name on the port.
fn near_flow<'a>(receiver: &'a Lsc, port: PortId, telegram: &str) -> Option<&'a Flow> {
    let flows =
        || receiver.flows.values().take(MAX_COMPARED).filter(|flow| flow.external.is_some());
    let on_port = || flows().filter(|flow| flow.external.is_some_and(|(own, _)| own == port));
    flows().find(|flow| flow.name.text == telegram).or_else(|| {
        let name = nearest(telegram, on_port().map(|flow| flow.name.text.as_str()))?;
        on_port().find(|flow| flow.name.text == name)
    })
}

fn assigned_parameters(body: &Body) -> Vec<usize> {
    let mut positions = Vec::new();
    walk::statements(&body.statements, &mut |statement| match walk::written(statement) {
        Some(Target::Local(id)) if id.index() < body.parameter_count => positions.push(id.index()),
        _ => {}
    });
    positions.sort_unstable();
    positions.dedup();
    positions
}

fn warning(specification: &Specification, place: Span, finding: &Finding<'_>) -> Diagnostic {
    let name = |id: ComponentId| quoted(&specification.components[id].name);
    let telegram = quoted(finding.telegram);
    let (sender, fault) = finding.named[0];
    let mut message = match fault {
        Fault::NoFlow { receiver, port } => format!(
            "{} sends {telegram} to {}, which has no flow for it on port {} and will panic",
            name(sender),
            name(receiver),
            quoted(&specification.ports[port]),
        ),
        Fault::ToItself => format!("{} sends {telegram} to itself, and will panic", name(sender)),
        Fault::Fails(failure) => {
            format!("{} will panic in sending {telegram}: {failure}", name(sender))
        }
    };
    let others = finding.named[1..].iter().map(|&(sender, fault)| match fault {
        Fault::NoFlow { receiver, .. } => format!("{} to {}", name(sender), name(receiver)),
        Fault::ToItself => format!("{} to itself", name(sender)),
        Fault::Fails(_) => format!("{} on an operand", name(sender)),
    });
    let more =
        (finding.unnamed_senders > 0).then(|| format!("and {} more", finding.unnamed_senders));
    if finding.named.len() > 1 {
        message += &format!(" (also {})", others.chain(more).collect::<Vec<_>>().join(", "));
    }
    let mut warning = codes::SURE_PANIC.at(place, message);
    if let Fault::NoFlow { receiver, port } = fault
        && let Some(binding) = &specification.components[receiver].binding
        && let Some(flow) = near_flow(&specification.lscs[binding.lsc], port, finding.telegram)
    {
        warning = warning.related(flow.name.span, "the receiver has this flow");
    }
    let binding = specification.components[sender].binding.iter();
    binding
        .fold(warning, |warning, binding| warning.related(binding.span, "the sender is bound here"))
}
