//! The memory of a bare-metal target.

use std::fmt;

use serde::{Deserialize, Deserializer, de};

use crate::Processor;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Memory {
    /// For code and constants, and never written. Without it they go at the start of `ram`.
    pub code: Option<Region>,
    pub ram: Region,
    /// On a 32-bit board, a second RAM for a queue that is too large for the first.
    pub queue: Option<Region>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Region {
    pub origin: u64,
    #[serde(deserialize_with = "size")]
    pub length: u64,
}

/// A number of bytes, or text such as `64 KiB`, or `64K` as in a linker script.
fn size<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u64, D::Error> {
    struct Size;
    impl de::Visitor<'_> for Size {
        type Value = u64;

        fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
            formatter.write_str("a number of bytes, or a size such as \"64 KiB\" or \"2 MiB\"")
        }

        fn visit_i64<E: de::Error>(self, bytes: i64) -> Result<u64, E> {
            bytes.try_into().map_err(|_| E::invalid_value(de::Unexpected::Signed(bytes), &self))
        }

        fn visit_str<E: de::Error>(self, text: &str) -> Result<u64, E> {
            let unit = text.trim_start_matches(|each: char| each.is_ascii_digit());
            let scale = match unit.trim() {
                "" | "B" => Some(1),
                "K" | "KiB" => Some(1 << 10),
                "M" | "MiB" => Some(1 << 20),
                "G" | "GiB" => Some(1 << 30),
                _ => None,
            };
            let number = text[..text.len() - unit.len()].parse::<u64>().ok();
            let bytes = number.zip(scale).and_then(|(number, scale)| number.checked_mul(scale));
            bytes.ok_or_else(|| E::invalid_value(de::Unexpected::Str(text), &self))
        }
    }
    deserializer.deserialize_any(Size)
}

impl Region {
    fn contains(self, address: u64) -> bool {
        address >= self.origin && address - self.origin < self.length
    }

    fn overlaps(self, other: Region) -> bool {
        self.contains(other.origin) || other.contains(self.origin)
    }
}

impl Memory {
    /// The table of exception vectors starts the image, and the linker works in pages.
    const ALIGNMENT: u64 = 4096;

    fn regions(&self) -> impl Iterator<Item = (&'static str, Region)> {
        let all = [("code", self.code), ("ram", Some(self.ram)), ("queue", self.queue)];
        all.into_iter().filter_map(|(name, region)| Some((name, region?)))
    }

    pub(crate) fn check(&self, processor: Processor) -> Result<(), String> {
        let address_bits = if processor.is_32_bit() { 32 } else { 56 };
        for (name, region) in self.regions() {
            if !region.origin.is_multiple_of(Memory::ALIGNMENT) {
                return Err(format!("the origin of `{name}` must be a multiple of 0x1000"));
            }
            if region.origin.checked_add(region.length).is_none_or(|end| end > 1 << address_bits) {
                return Err(format!("`{name}` ends past the last address of {}", processor.name()));
            }
        }
        if let Some(queue) = self.queue {
            if !processor.is_32_bit() {
                return Err("`queue` is for 32-bit processors".into());
            }
            if queue.origin == 0 {
                return Err("no variable can be at address 0; start `queue` at 0x1000".into());
            }
            if self.code.into_iter().chain([self.ram]).any(|other| other.overlaps(queue)) {
                return Err("`queue` overlaps another region".into());
            }
        }
        match self.code {
            Some(code) if code.overlaps(self.ram) => {
                Err("`code` and `ram` overlap; to have them share a region, leave out `code`"
                    .into())
            }
            Some(_) if self.ram.origin == 0 => {
                Err("no variable can be at address 0; start `ram` at 0x1000".into())
            }
            _ => Ok(()),
        }
    }

    /// `bytes` reach to the end of the last register that the runtime uses.
    pub(crate) fn check_device(
        &self,
        processor: Processor,
        address: u64,
        alignment: u32,
        bytes: u64,
    ) -> Result<(), String> {
        // The runtime takes 0 for a device that is not there.
        if address == 0 {
            return Err("a device cannot be at address 0".into());
        }
        if processor.is_32_bit() && address.saturating_add(bytes) > 1 << 32 {
            return Err(format!("{address:#x} is past the last address of {}", processor.name()));
        }
        if !address.is_multiple_of(alignment.into()) {
            return Err(format!("the address {address:#x} must be a multiple of {alignment}"));
        }
        let registers = Region { origin: address, length: bytes };
        match self.regions().find(|&(_, region)| region.overlaps(registers)) {
            Some((name, _)) => {
                Err(format!("a register of the device at {address:#x} is inside `{name}`"))
            }
            None => Ok(()),
        }
    }
}
