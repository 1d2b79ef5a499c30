//! What a linked image takes of its board's memory.

use std::collections::{BTreeMap, HashSet};

use laris_model::LscId;
use laris_target::{Region, Target};
use object::{Object, ObjectSection, ObjectSymbol};

use super::stack::{Stack, source_name};
use crate::unit::Symbols;

/// The runtime's variables that hold waiting telegrams.
const QUEUE_SYMBOLS: [&str; 3] = ["slots", "distantSlots", "largeInput"];

/// In bytes.
#[derive(Clone, Copy, Default)]
pub struct LscFootprint {
    pub code: u64,
    pub constants: u64,
    pub ram: u64,
    pub stack: u64,
}

pub struct Footprint {
    pub total: LscFootprint,
    pub lscs: BTreeMap<LscId, LscFootprint>,
    pub queue_ram: u64,
    /// Each with its name, and the bytes that are used of it.
    pub regions: Vec<(&'static str, Region, u64)>,
}

impl Footprint {
    pub(crate) fn new(
        target: &Target,
        image: &[u8],
        stack: &Stack,
        symbols: &Symbols,
    ) -> Result<Footprint, String> {
        let memory = &target.board.as_ref().expect("an image is for a board").memory;
        let image = object::File::parse(image)
            .map_err(|cause| format!("cannot read the linked image: {cause}"))?;
        let extent = |name| {
            image.section_by_name(name).map_or(0..0, |at| at.address()..at.address() + at.size())
        };
        let [text, constants, stack_section, variables, queue] =
            [".text", ".rodata", ".stack", ".bss", ".queue"].map(extent);
        let (loaded, distant) = (constants.end - text.start, queue.end - queue.start);
        let ram = stack.bytes.saturating_add(variables.end - variables.start);

        let lower = "; lower --queue, --array-entries, --depth or --line-bytes";
        let mut uses = match memory.code {
            Some(code) => vec![
                ("code", code, loaded, "code and constants", ""),
                ("ram", memory.ram, ram, "variables, queue and stack", lower),
            ],
            None => {
                let both = stack_section.start - text.start + ram;
                vec![("ram", memory.ram, both, "code, constants and RAM", lower)]
            }
        };
        uses.extend(
            memory
                .queue
                .filter(|_| distant > 0)
                .map(|at| ("queue", at, distant, "telegrams", lower)),
        );
        if let Some((name, region, used, what, advice)) = uses.iter().find(|at| at.2 > at.1.length)
        {
            return Err(format!(
                "the image's {what} take {used} bytes, which is more than the {} of the region `{name}` of {}{advice}",
                region.length, target.name
            ));
        }

        let code = text.end - text.start;
        let ram = uses.iter().map(|at| at.2).sum::<u64>() - loaded;
        let total = LscFootprint { code, constants: loaded - code, ram, stack: stack.bytes };
        let regions = uses.iter().map(|&(name, region, used, ..)| (name, region, used)).collect();
        let mut footprint = Footprint { total, lscs: BTreeMap::new(), queue_ram: 0, regions };
        footprint.share_out(&image, symbols);
        for (&lsc, &bytes) in &stack.of_lscs {
            footprint.lscs.entry(lsc).or_default().stack = bytes;
        }
        Ok(footprint)
    }

    /// Counts each function and table for whoever it belongs to.
    fn share_out(&mut self, image: &object::File, symbols: &Symbols) {
        // Identical functions or constants may be one, under several names.
        let mut counted = HashSet::new();
        for symbol in image
            .symbols()
            .filter(|at| at.size() > 0 && counted.insert((at.section_index(), at.address())))
        {
            let name = source_name(symbol.name().unwrap_or_default());
            let section = symbol.section_index().and_then(|at| image.section_by_index(at).ok());
            if QUEUE_SYMBOLS.contains(&name) {
                self.queue_ram += symbol.size();
            } else if let (Some(&lsc), Some(section)) = (symbols.owners.get(name), section) {
                let own = self.lscs.entry(lsc).or_default();
                *match section.name() {
                    Ok(".text") => &mut own.code,
                    Ok(".rodata") => &mut own.constants,
                    _ => &mut own.ram,
                } += symbol.size();
            }
        }
    }
}
