//! Components, ports and enumerated values, which share one space of names.

use cranelift_entity::EntityRef;
use laris_syntax::Span;
use laris_syntax::tree::{self, Heading};
use rustc_hash::FxHashSet;

use super::bindings::Oriented;
use super::{Checker, Items, Table};
use crate::{BasicType, Component, ComponentId, Enumeration, Scalar, SymbolKind, codes};

#[derive(Clone, Copy)]
pub(super) struct Global {
    pub(super) ty: BasicType,
    pub(super) value: Scalar,
    /// None for what is built in.
    pub(super) declaration: Option<Span>,
    /// Whether it was declared with two types, so that a use could mean either.
    pub(super) is_ambiguous: bool,
}

impl Global {
    pub(super) fn new(ty: BasicType, position: usize, declaration: Option<Span>) -> Global {
        Global { ty, value: position as Scalar, declaration, is_ambiguous: false }
    }
}

impl<'a> Checker<'a> {
    /// Declares them in the order that decides which of two is the error, and returns the bindings.
    pub(super) fn declare_globals<'t>(&mut self, items: &Items<'t>) -> Vec<Oriented<'t>> {
        for name in ["Log", "Inf"] {
            let id = self.add_component(name);
            self.globals.insert(name, Global::new(BasicType::Component, id.index(), None));
        }
        for name in ["log", "inf", "left", "right"] {
            let id = self.specification.ports.push(name.to_owned());
            self.globals.insert(name, Global::new(BasicType::Port, id.index(), None));
        }
        let system = items.systems.first().copied();
        let lscs: FxHashSet<_> = items.lscs.iter().map(|lsc| self.text(lsc.name)).collect();
        let bindings = match system {
            Some(system) => self.declare_components(system, &lscs),
            None => Vec::new(),
        };
        self.declare_ports(&items.lscs, system.map_or(&[], |system| &system.ports));
        items.types.iter().for_each(|definition| self.declare_enumeration(definition));
        for extra in items.systems.iter().skip(1) {
            let bound = extra.bindings.iter().map(|binding| &binding.first);
            extra
                .components
                .iter()
                .chain(&extra.ports)
                .chain(bound)
                .for_each(|&name| self.excuse(name));
        }
        bindings
    }

    fn add_component(&mut self, name: &str) -> ComponentId {
        self.specification.components.push(Component { name: name.to_owned(), binding: None })
    }

    fn declare_components<'t>(
        &mut self,
        system: &'t tree::System,
        lscs: &FxHashSet<&str>,
    ) -> Vec<Oriented<'t>> {
        for &name in &system.components {
            self.declare_component(name, None);
        }
        let bindings = system.bindings.iter().map(|binding| {
            let (name, lsc) = self.orient(binding, lscs);
            Oriented { name, lsc, component: self.declare_component(name, Some(lsc)), binding }
        });
        bindings.collect()
    }

    fn declare_component(&mut self, name: Span, lsc: Option<Span>) -> Option<ComponentId> {
        let position = self.specification.components.len();
        if !self.claim(name, Global::new(BasicType::Component, position, Some(name))) {
            return None;
        }
        self.declare(name, SymbolKind::Component, |this| {
            let kind = lsc.map_or("external".to_owned(), |lsc| format!("LSC {}", this.text(lsc)));
            format!("{}: Component ({kind})", this.text(name))
        });
        Some(self.add_component(self.text(name)))
    }

    fn declare_ports(&mut self, lscs: &[&tree::Lsc], listed: &[Span]) {
        let in_flows = lscs.iter().flat_map(|lsc| &lsc.clauses).filter_map(|clause| {
            let Heading::Flow { port, .. } = clause.heading else { return None };
            port
        });
        let mut first_mentions = Table::default();
        let mut ports = Vec::new();
        let mut mention = |this: &mut Self, name: Span| {
            let first = *first_mentions.entry(this.text(name)).or_insert(name);
            if first != name {
                this.refer(name, first);
            } else if this.claim(name, Global::new(BasicType::Port, 0, Some(name))) {
                this.declare(name, SymbolKind::Port, |this| format!("{}: Port", this.text(name)));
                ports.push(this.text(name));
            }
        };
        for name in in_flows {
            if self.globals.get(self.text(name)).is_none_or(|port| port.declaration.is_some()) {
                mention(self, name);
            }
        }
        let mut first_listings = Table::default();
        for &name in listed {
            match *first_listings.entry(self.text(name)).or_insert(name) {
                first if first == name => mention(self, name),
                first => self.declared_twice("port", name, first),
            }
        }
        ports.sort_unstable();
        for name in ports {
            let id = self.specification.ports.push(name.to_owned());
            self.globals.entry(name).and_modify(|port| port.value = id.index() as Scalar);
        }
    }

    fn declare_enumeration(&mut self, definition: &tree::TypeDefinition) {
        let tree::TypeDefinition { name, ref values, .. } = *definition;
        if let Some(&earlier) = self.types.get(self.text(name)) {
            self.declared_twice("type", name, self.specification.enumerations[earlier].name.span);
            return values.iter().for_each(|&value| self.excuse(value));
        }
        let names = values.iter().map(|&value| self.name(value)).collect();
        let enumeration = Enumeration { name: self.name(name), values: names };
        let id = self.specification.enumerations.push(enumeration);
        self.types.insert(self.text(name), id);
        self.declare(name, SymbolKind::Type, |this| {
            let values: Vec<_> = values.iter().map(|&value| this.text(value)).collect();
            format!("{} = {{{}}}", this.text(name), values.join(", "))
        });
        for (position, &value) in values.iter().enumerate() {
            if self.claim(value, Global::new(BasicType::Enumeration(id), position, Some(value))) {
                self.declare(value, SymbolKind::EnumeratedValue, |this| {
                    format!("{}: {}", this.text(value), this.text(name))
                });
            }
        }
    }

    /// Keeps the uses of a name from being errors, where its declaration is part of one.
    fn excuse(&mut self, name: Span) {
        let excused =
            Global { is_ambiguous: true, ..Global::new(BasicType::Component, 0, Some(name)) };
        self.globals.entry(self.text(name)).or_insert(excused);
    }

    /// Gives a name to a global, and says whether it was free.
    fn claim(&mut self, name: Span, global: Global) -> bool {
        let entry = self.globals.entry(self.sources.text(name)).or_insert(global);
        if entry.declaration == Some(name) {
            return true;
        }
        entry.is_ambiguous |= entry.ty != global.ty;
        let earlier = *entry;
        match earlier.declaration {
            Some(first) if earlier.ty == global.ty => {
                let what = if global.ty == BasicType::Component { "component" } else { "value" };
                self.declared_twice(what, name, first);
            }
            _ => self.name_taken(name, &self.describe_global(global), earlier),
        }
        false
    }

    fn describe_global(&self, global: Global) -> String {
        match global.ty {
            BasicType::Component => "a component".to_owned(),
            BasicType::Port => "a port".to_owned(),
            ty => format!("a value of {}", self.quote_type(crate::DataType::Basic(ty))),
        }
    }

    /// Reports that `name`, which should name `what`, belongs to a global.
    pub(super) fn name_taken(&mut self, name: Span, what: &str, owner: Global) {
        let (quote, owner_is) = (self.quote(name), self.describe_global(owner));
        self.report(match owner.declaration {
            Some(declaration) => codes::NAME_TAKEN
                .at(name, format!("{quote} cannot name {what}, since it is {owner_is}"))
                .related(declaration, format!("declared as {owner_is} here"))
                .note("the name of a component, port or enumerated value is taken everywhere"),
            None => codes::DECLARED_TWICE
                .at(name, format!("{quote} is {owner_is} of every system, and is not listed")),
        });
    }
}
