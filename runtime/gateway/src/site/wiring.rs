//! Warns of the field's telegrams that an executable sends or takes, and that are wired to nothing.
//!
//! The field's telegrams are those sent to `Inf`, and those taken on port `inf`.

use std::collections::BTreeMap;

use laris_syntax::{Code, Diagnostic};

use super::Site;
use crate::interface::{Interface, Signature};
use crate::telegram::{ANY, Argument, Telegram, VALUE, fits};

const UNWIRED: Code = Code::warning("unwired");
const MAX_SHOWN: usize = 8;

/// The site's patterns, by the component of the interlocking that they name.
#[derive(Default)]
struct Wired<'a>(BTreeMap<&'a str, Vec<&'a Telegram>>);

impl<'a> Wired<'a> {
    fn of(site: &'a Site) -> Wired<'a> {
        let mut patterns = Vec::from_iter(&site.unwired);
        for device in &site.devices {
            for input in &device.inputs {
                patterns.extend(input.mapping.patterns().into_iter().chain(&input.lost));
            }
            patterns.extend(device.outputs.iter().flat_map(|output| output.mapping.patterns()));
        }
        for peer in &site.peers {
            patterns.extend(peer.accept.iter().chain(&peer.lost).chain(&peer.restored));
        }
        let mut wired = Wired::default();
        for pattern in patterns.into_iter().map(|pattern| &pattern.value) {
            let component = pattern.sender.as_deref().unwrap_or(&pattern.receiver);
            wired.0.entry(component).or_default().push(pattern);
        }
        wired
    }

    /// What is missing of a telegram whose arguments are all [`ANY`]: the whole of it, or else those
    /// values of its enumerated arguments that no pattern has.
    fn gaps(&self, whole: Telegram, signature: &Signature, interface: &Interface) -> Vec<Telegram> {
        let component = whole.sender.as_deref().unwrap_or(&whole.receiver);
        let patterns = [component, ANY].into_iter().flat_map(|name| self.0.get(name)).flatten();
        let is_for_it = |pattern: &&&Telegram| {
            pattern.sender == whole.sender
                && fits(&pattern.receiver, &whole.receiver)
                && fits(&pattern.name, &whole.name)
        };
        let patterns: Vec<_> = patterns.filter(is_for_it).collect();
        if patterns.is_empty() {
            return vec![whole];
        }
        let mut gaps = Vec::new();
        for (at, ty) in signature.types.iter().enumerate() {
            for value in interface.enumeration(ty).into_iter().flatten() {
                let has_value =
                    |argument: &Argument| [ANY, VALUE, value].iter().any(|word| argument.is(word));
                if !patterns.iter().any(|pattern| pattern.arguments.get(at).is_none_or(has_value)) {
                    let mut gap = whole.clone();
                    gap.arguments[at] = Argument::Word(value.clone());
                    gaps.push(gap);
                }
            }
        }
        gaps
    }
}

pub(super) fn find_gaps(site: &Site, interface: &Interface) -> Vec<Diagnostic> {
    let wired = Wired::of(site);
    let mut components = site.peers.iter().flat_map(|peer| &peer.components);
    let has_peer_for_field = components.any(|name| name.value == "Inf");
    let mut gaps = BTreeMap::<_, Vec<_>>::new();
    for (component, lsc) in interface.components() {
        let taken = lsc.takes.iter().filter(|flow| flow.names_port("inf"));
        let taken = taken.map(|flow| (None, component.as_str(), "inf", flow));
        let sent =
            lsc.sends.iter().filter(|send| send.names_receiver("Inf") && !has_peer_for_field);
        let sent = sent.map(|send| (Some(component.clone()), "Inf", send.first_port(), send));
        for (sender, receiver, port, signature) in taken.chain(sent) {
            let key = (sender.is_some(), &signature.name);
            let arguments = vec![Argument::Word(ANY.into()); signature.types.len()];
            let (receiver, port, name) = (receiver.into(), port.into(), signature.name.clone());
            let whole = Telegram { sender, receiver, port, name, arguments };
            gaps.entry(key).or_default().extend(wired.gaps(whole, signature, interface));
        }
    }
    let warning = |((is_sent, name), gaps): ((bool, &String), Vec<Telegram>)| {
        let (verb, wire) = if is_sent { ("can send", "output") } else { ("takes", "input") };
        let message = format!("the interlocking {verb} `{name}`, and no {wire} has `{}`", gaps[0]);
        let mut shown: Vec<_> =
            gaps.iter().take(MAX_SHOWN).map(|gap| format!("\"{gap}\"")).collect();
        shown.extend(
            (gaps.len() > MAX_SHOWN).then(|| format!("and {} more", gaps.len() - MAX_SHOWN)),
        );
        let note = format!(
            "add an {wire}; if none is meant, write before the first table: unwired = [{}]",
            shown.join(", ")
        );
        UNWIRED.at(site.channels[0].executable.span, message).note(note)
    };
    gaps.into_iter().filter(|(_, gaps)| !gaps.is_empty()).map(warning).collect()
}
