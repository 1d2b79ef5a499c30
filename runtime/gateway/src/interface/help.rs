//! Reads the `--help` and `--version` of an executable from before there was a `--manifest`.

use super::{Interface, Lsc, Signature};
use crate::telegram::ANY;

/// The longest input line of every such executable.
const LINE_BYTES: usize = 65_536;

/// From `Name(Int, Bool[Port, 8])`.
fn signature(receiver: &str, port: &str, text: &str) -> Option<Signature> {
    let (name, list) = text.strip_suffix(')')?.split_once('(')?;
    let mut is_in_brackets = false;
    let types = list.split(|sign| {
        is_in_brackets = (is_in_brackets || sign == '[') && sign != ']';
        sign == ',' && !is_in_brackets
    });
    let types = types.filter(|ty| !ty.is_empty()).map(|ty| ty.trim().to_owned()).collect();
    Some(Signature { receiver: receiver.into(), port: port.into(), name: name.into(), types })
}

impl Interface {
    /// None if the answers are not those of an interlocking.
    pub(crate) fn from_help(help: &str, version: &str) -> Option<Interface> {
        let mut words = version.split_whitespace().skip_while(|&word| word != "--array-entries");
        let line =
            |key| version.lines().find(|line| line.starts_with(key)).unwrap_or_default().into();
        let mut interface = Interface {
            array_entries: words.nth(1)?.parse().ok()?,
            line_bytes: LINE_BYTES,
            specification: ["system:", "sources:", "limits:"].map(line),
            build: ["compiler:", "target:"].map(line),
            ..Interface::default()
        };
        let Interface { bound, lscs, outside, values, .. } = &mut interface;
        for line in help.lines() {
            if let Some(flow) = line.strip_prefix("  takes ") {
                let (port, telegram) = flow.split_once(" ! ")?;
                lscs.last_mut()?.takes.push(signature(ANY, port, telegram)?);
            } else if let Some(send) = line.strip_prefix("  sends ") {
                let (telegram, address) = send.split_once(" to ")?;
                let (receiver, port) = address.split_once(" |> ")?;
                lscs.last_mut()?.sends.push(signature(receiver, port, telegram)?);
            } else if let Some((heading, names)) = line.split_once(": ") {
                let names = names.split(", ").map(str::to_owned);
                if heading.starts_with("LSC ") {
                    bound.extend(names.map(|name| (name, lscs.len())));
                    lscs.push(Lsc::default());
                } else if let Some(ty) = heading.strip_prefix("Type ") {
                    values.insert(ty.into(), names.collect());
                } else if heading == "Ports" {
                    values.insert("Port".into(), names.collect());
                } else if heading == "Outside" {
                    outside.extend(names);
                }
            }
        }
        interface.add_built_in_types();
        interface.values.contains_key("Port").then_some(interface)
    }
}
