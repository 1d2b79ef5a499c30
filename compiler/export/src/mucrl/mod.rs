//! muCRL, in the dialect of the CWI toolset: one linear process over a `World`, with a summand for
//! each rule. A flow is one step, so it is a function from worlds to worlds, given by rewrite rules.

mod data;
mod routines;

use std::collections::BTreeMap;

use laris_model::{BasicType, Entry, Operator, Scalar, TelegramId};
use laris_verify::{Problem, Queue, Source, Step};

use crate::Exported;
use crate::machine::{BOOL, CellId, Home, INT, Label, Machine, Message, RoutineId, Sort, Term};
use crate::names::Names;

const PRELUDE: &str = include_str!("prelude.mcrl");

/// The words of muCRL, and those that the generated text uses.
const RESERVED: &str = "sort func map var rew act comm proc init delta tau encap hide rename sum \
    from Interlocking World world w_ v_ Heading no_name no_message notices set_notices push size";

/// The names of a machine.
struct Vocabulary<'a> {
    problem: Problem<'a>,
    machine: &'a Machine,
    names: Names,
    sorts: BTreeMap<Sort, String>,
    telegrams: BTreeMap<TelegramId, String>,
    /// The constants of sort `Name`, for clocks and goals.
    labels: BTreeMap<&'a str, String>,
    /// A function of the world for a cell of the state, and a variable for a local one.
    cells: BTreeMap<CellId, String>,
    /// The sort of the queues with these fields, its empty queue, and its other constructor.
    layouts: BTreeMap<&'a [Sort], [String; 3]>,
    routines: BTreeMap<RoutineId, String>,
    /// The functions that give a world with another value, by the function that reads it.
    setters: BTreeMap<String, String>,
}

/// Translates a problem.
pub fn mucrl(problem: Problem) -> Exported<String> {
    let machine = crate::lower::lower(problem)?;
    let mut vocabulary = Vocabulary::new(problem, &machine);
    let preface: String =
        crate::preface(problem).iter().map(|line| format!("% {line}\n")).collect();
    let (data, world) = (vocabulary.data(), vocabulary.world());
    let routines: String =
        vocabulary.routines.clone().into_keys().map(|id| vocabulary.routine(id)).collect();
    Ok(format!("{preface}\n{PRELUDE}{data}{}{routines}{}", world.0, vocabulary.process(&world.1)))
}

/// `function(arguments)`, or a constant.
fn apply<S: AsRef<str>>(function: &str, arguments: impl IntoIterator<Item = S>) -> String {
    let arguments: Vec<_> = arguments.into_iter().map(|each| each.as_ref().to_owned()).collect();
    if arguments.is_empty() {
        function.to_owned()
    } else {
        format!("{function}({})", arguments.join(","))
    }
}

/// A keyword with a line for each item, or nothing if there is none.
fn section(keyword: &str, items: impl IntoIterator<Item = String>) -> String {
    let lines = items.into_iter().enumerate();
    lines.map(|(at, item)| format!("{:4} {item}\n", if at == 0 { keyword } else { "" })).collect()
}

impl<'a> Vocabulary<'a> {
    fn new(problem: Problem<'a>, machine: &'a Machine) -> Vocabulary<'a> {
        let specification = problem.specification;
        let mut names = Names::new(specification, machine, &[RESERVED, PRELUDE]);
        let built_in = [(BOOL, "Bool"), (INT, "Int"), (Sort::Heading, "Heading")].into_iter();
        let built_in = built_in
            .chain([(BasicType::Component.into(), "Component"), (BasicType::Port.into(), "Port")]);
        let mut sorts: BTreeMap<_, _> =
            built_in.map(|(sort, name)| (sort, name.to_owned())).collect();
        sorts.extend(
            specification.array_types.keys().map(|id| (Sort::Array(id), "Array".to_owned())),
        );
        let telegrams = specification
            .telegrams
            .iter()
            .map(|(id, each)| (id, names.claim(&each.name.text)))
            .collect();
        for (id, enumeration) in &specification.enumerations {
            sorts.insert(BasicType::Enumeration(id).into(), names.claim(&enumeration.name.text));
        }
        let mut vocabulary = Vocabulary {
            problem,
            machine,
            sorts,
            telegrams,
            labels: BTreeMap::new(),
            cells: BTreeMap::new(),
            layouts: BTreeMap::new(),
            routines: BTreeMap::new(),
            setters: BTreeMap::new(),
            names,
        };
        vocabulary.name_the_rest();
        vocabulary
    }

    fn name_the_rest(&mut self) {
        let machine = self.machine;
        for rule in &machine.rules {
            if let Some(text) = self.label_name(&rule.label) {
                self.labels.entry(text).or_insert_with(|| self.names.claim(text));
            }
            for id in machine.routines_of(rule).into_keys() {
                self.routines
                    .entry(id)
                    .or_insert_with(|| self.names.claim(&machine.routines[id].name));
            }
        }
        for (queue, (_, fields)) in &machine.queues {
            let receiver = &self.problem.specification.components[queue.receiver].name;
            let name = |stem| self.names.claim(&format!("{stem}__{receiver}"));
            self.layouts.entry(fields).or_insert_with(|| ["Queue", "empty", "queue"].map(name));
        }
        // A variable's scope is one routine, so others can use its name again.
        let (mut variables, mut uses) = (BTreeMap::new(), BTreeMap::new());
        for (id, cell) in &machine.cells {
            let name = match cell.home {
                Home::Routine(routine) => {
                    let count = *uses
                        .entry((routine, &cell.name))
                        .and_modify(|count| *count += 1)
                        .or_insert(0);
                    variables
                        .entry((&cell.name, count))
                        .or_insert_with(|| self.names.claim(&cell.name))
                        .clone()
                }
                Home::Model | Home::Component(_) => self.names.claim(&cell.name),
            };
            self.cells.insert(id, name);
        }
    }

    /// The clock or goal that a label names.
    fn label_name(&self, label: &Label) -> Option<&'a str> {
        let Problem { specification, goals, .. } = self.problem;
        match *label {
            Label::Goal(at) => Some(&goals.goals[at].name.text),
            Label::Step(Step::Expire(owner, clock)) => {
                let lsc = specification.components[owner].binding.as_ref()?.lsc;
                Some(&specification.lscs[lsc].variables[clock].name.text)
            }
            _ => None,
        }
    }

    fn process(&self, first_world: &str) -> String {
        let notices = [
            ("output(component(notices(w_)),port(notices(w_)),telegram(notices(w_)))", "is_output"),
            ("panic(component(notices(w_)))", "is_panic"),
            ("halt(component(notices(w_)))", "is_halt"),
        ];
        let notices = notices.map(|(action, test)| {
            (
                action.to_owned(),
                "set_notices(w_,rest(notices(w_)))".to_owned(),
                format!("{test}(notices(w_))"),
            )
        });
        let rules = self.machine.rules.iter().map(|rule| {
            let mut guard = self.term(&rule.guard);
            if let Some((trial, refused)) = rule.trial {
                guard = format!(
                    "and({guard},not({}({}(w_))))",
                    self.cells[&refused], self.routines[&trial]
                );
            }
            let next = format!("{}(w_)", self.routines[&rule.routine]);
            (self.action(&rule.label), next, format!("and(is_quiet(notices(w_)),{guard})"))
        });
        let summands = notices.into_iter().chain(rules);
        let summands = summands.map(|(action, next, guard)| {
            format!("{action} . Interlocking({next})\n       <| {guard} |> delta")
        });
        let summands = summands.collect::<Vec<_>>().join("\n   + ");
        format!(
            "\nproc Interlocking(w_: World) =\n     {summands}\n\ninit Interlocking({first_world})\n"
        )
    }

    fn action(&self, label: &Label) -> String {
        let component = |id: laris_model::ComponentId| {
            self.names.value(BasicType::Component.into(), id.as_u32().into())
        };
        let name = self.label_name(label).map(|text| self.labels[text].as_str());
        match *label {
            Label::Step(Step::Start) => "start".to_owned(),
            Label::Step(Step::Tick) => "tick".to_owned(),
            Label::Step(Step::Take(owner)) => apply("take", [component(owner)]),
            Label::Step(Step::Expire(owner, _)) => {
                apply("expire", [component(owner)].into_iter().chain(name))
            }
            Label::Step(Step::Deliver(Queue { receiver, source: Source::Component(sender) })) => {
                apply("deliver", [component(sender), component(receiver)])
            }
            Label::Step(Step::Deliver(Queue { receiver, .. })) => {
                apply("deliver", [component(receiver)])
            }
            Label::Step(Step::Input(_)) => unreachable!("an input has a label of its own"),
            Label::Input(_, ref message) => apply("input", self.message(message)),
            Label::Goal(_) => apply("goal", name),
            Label::Overflow => "overflow".to_owned(),
            Label::Undefined => "undefined".to_owned(),
        }
    }

    fn message(&self, message: &Message) -> [String; 3] {
        let content = apply(
            &self.telegrams[&message.telegram],
            message.arguments.iter().map(|each| self.term(each)),
        );
        [self.term(&message.receiver), self.term(&message.port), content]
    }

    fn constant(&self, sort: Sort, value: Scalar) -> String {
        match sort {
            BOOL => if value == 0 { "F" } else { "T" }.to_owned(),
            INT if value < 0 => format!("negate({})", value.unsigned_abs()),
            INT => value.to_string(),
            Sort::Array(_) => "background(0)".to_owned(),
            _ => self.names.value(sort, value).to_owned(),
        }
    }

    fn cell(&self, id: CellId) -> String {
        match self.machine.cells[id].home {
            Home::Routine(_) => self.cells[&id].clone(),
            Home::Model | Home::Component(_) => format!("{}(w_)", self.cells[&id]),
        }
    }

    fn term(&self, term: &Term) -> String {
        let join = |terms: &[Term], function: &str| {
            let terms = terms.iter().rev().map(|each| self.term(each));
            terms.reduce(|rest, each| apply(function, [each, rest])).expect("it has operands")
        };
        match *term {
            Term::Constant(sort, value) => self.constant(sort, value),
            Term::Table(id, ref entries) => {
                let ty = &self.problem.specification.array_types[id];
                entries.iter().rev().fold(
                    self.constant(Sort::Array(id), 0),
                    |array, Entry { indices, value }| {
                        let indices = indices.iter().zip(&ty.indices);
                        let indices = indices.map(|(index, ty)| {
                            index.map(|at| Term::Constant(ty.basic_type().into(), at))
                        });
                        let entry = Entry {
                            indices: indices.collect(),
                            value: Term::Constant(ty.element.into(), *value),
                        };
                        self.write(Sort::Array(id), array, &entry)
                    },
                )
            }
            Term::Cell(id) => self.cell(id),
            Term::Defined(id) => format!("{}(w_)", self.names.definitions[&id]),
            Term::Not(ref operand) => apply("not", [self.term(operand)]),
            Term::All(ref terms) => join(terms, "and"),
            Term::Any(ref terms) => join(terms, "or"),
            Term::Compare(operator, ref operands) => {
                let [left, right] = [0, 1].map(|at| self.term(&operands[at]));
                match operator {
                    Operator::Equal => apply("eq", [left, right]),
                    Operator::NotEqual => format!("not(eq({left},{right}))"),
                    Operator::Less => apply("lt", [left, right]),
                    Operator::LessOrEqual => apply("le", [left, right]),
                    Operator::Greater => apply("lt", [right, left]),
                    Operator::GreaterOrEqual => apply("le", [right, left]),
                    _ => unreachable!("it is a comparison"),
                }
            }
            Term::Next(id) => apply("succ", [self.cell(id)]),
            Term::Previous(id) => apply("pred", [self.cell(id)]),
            Term::IsEmpty(queue) => format!("eq(size({}(w_)),0)", self.names.queues[&queue]),
            Term::IsFull(queue) => {
                format!(
                    "eq(size({}(w_)),{})",
                    self.names.queues[&queue], self.problem.assumptions.bound
                )
            }
            Term::Overflows(id) => apply("overflows", [self.cell(id)]),
            Term::Outgrows(id, most) => format!("lt({most},entries({}))", self.cell(id)),
        }
    }

    fn rank(&self, ty: BasicType, term: &Term) -> String {
        if ty == BasicType::Int { self.term(term) } else { apply("rank", [self.term(term)]) }
    }

    fn array_type(&self, sort: Sort) -> &'a laris_model::ArrayType {
        let Sort::Array(id) = sort else { unreachable!("it is an array") };
        &self.problem.specification.array_types[id]
    }

    fn keys<'t>(&self, sort: Sort, indices: impl Iterator<Item = Option<&'t Term>>) -> String {
        let indices: Vec<_> = indices.zip(&self.array_type(sort).indices).collect();
        indices.into_iter().rev().fold("no_keys".to_owned(), |rest, (index, ty)| match index {
            Some(index) => apply("at", [self.rank(ty.basic_type(), index), rest]),
            None => apply("any", [rest]),
        })
    }

    fn write(&self, sort: Sort, array: String, Entry { indices, value }: &Entry<Term>) -> String {
        let value = self.rank(self.array_type(sort).element, value);
        match indices.iter().all(Option::is_none) {
            true => apply("background", [value]),
            false => {
                apply("write", [array, self.keys(sort, indices.iter().map(Option::as_ref)), value])
            }
        }
    }
}
