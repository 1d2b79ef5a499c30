//! Checks a site against the telegrams that its executable takes and sends.

use laris_syntax::Diagnostic;

use super::{ERROR, Mapping, Placed, Site, wiring};
use crate::interface::{Holes, Interface};
use crate::telegram::Telegram;

/// Gives the errors, or if there are none, the warnings.
pub(crate) fn check(site: &Site, interface: &Interface) -> Vec<Diagnostic> {
    let mut outcomes = Vec::new();
    let mut check_inputs = |telegrams: &mut dyn Iterator<Item = &Placed<Telegram>>, holes| {
        outcomes.extend(telegrams.map(|one| (one.span, interface.check_input(&one.value, holes))));
    };
    for input in site.devices.iter().flat_map(|device| &device.inputs) {
        let value_types: &[_] = match input.mapping {
            Mapping::Argument { .. } if input.point.is_bit() => &["Bool"],
            Mapping::Argument { .. } => &["Int"],
            Mapping::Listed(_) => &[],
        };
        check_inputs(&mut input.mapping.patterns().into_iter(), Holes { any: false, value_types });
        check_inputs(&mut input.lost.iter(), Holes::default());
    }
    let outputs = site.devices.iter().flat_map(|device| &device.outputs);
    for command in outputs.filter_map(|output| output.command.as_ref()) {
        let guards = command.unless.iter().map(|guard| &guard.telegram);
        check_inputs(&mut command.until.values().flatten().chain(guards), Holes::default());
    }
    for peer in &site.peers {
        check_inputs(&mut peer.accept.iter(), Holes { any: true, value_types: &[] });
        check_inputs(&mut peer.lost.iter().chain(&peer.restored), Holes::default());
    }

    let mut reached = vec!["Log", "Inf"];
    for output in site.devices.iter().flat_map(|device| &device.outputs) {
        let value_types: &[_] = match output.mapping {
            Mapping::Argument { .. } if output.point.is_bit() => &["Bool"],
            Mapping::Argument { .. } => &["Int", "Bool"],
            Mapping::Listed(_) => &[],
        };
        for Placed { value, span } in output.mapping.patterns() {
            outcomes.push((*span, interface.check_output(value, Holes { any: true, value_types })));
            reached.push(&value.receiver);
        }
    }
    for Placed { value, span } in site.peers.iter().flat_map(|peer| &peer.components) {
        outcomes.push((*span, interface.check_outside(value)));
        reached.push(value);
    }
    for component in interface.outside.iter().filter(|name| !reached.contains(&name.as_str())) {
        let message = format!(
            "telegrams for `{component}` would be lost: list it among the `components` of a peer"
        );
        outcomes.push((site.channels[0].executable.span, Err(message)));
    }

    for Placed { value, span } in &site.unwired {
        let holes = Holes { any: true, value_types: &[] };
        outcomes.push(match value.sender {
            Some(_) => (*span, interface.check_output(value, holes)),
            None => (*span, interface.check_input(value, holes)),
        });
    }

    let error = |(span, outcome): (_, Result<(), String>)| Some(ERROR.at(span, outcome.err()?));
    let errors: Vec<_> = outcomes.into_iter().filter_map(error).collect();
    if errors.is_empty() { wiring::find_gaps(site, interface) } else { errors }
}
