//! How both kinds of picture present a component.

use laris_model::{ComponentId, PortId, Specification};

use crate::canvas::Tint;

pub(crate) fn lsc_name(specification: &Specification, component: ComponentId) -> Option<&str> {
    let binding = specification.components[component].binding.as_ref()?;
    Some(&specification.lscs[binding.lsc].name.text)
}

/// The components of one LSC share a tint.
pub(crate) fn tint(specification: &Specification, component: ComponentId) -> Tint {
    let binding = specification.components[component].binding.as_ref();
    binding.map_or(Tint::PLAIN, |binding| Tint::nth(binding.lsc.as_u32() as usize))
}

/// An input line names no sender, but by custom `Log` sends to `log` and `Inf` to `inf`.
pub(crate) fn sender_of_input(specification: &Specification, port: PortId) -> Option<ComponentId> {
    let mut own = specification.components.iter().take(2);
    let port = &specification.ports[port];
    own.find(|(_, component)| component.name.to_lowercase() == *port).map(|(id, _)| id)
}
