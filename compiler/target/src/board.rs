//! The memory and devices of a bare-metal target, and what they must satisfy.

use std::fmt;
use std::num::NonZeroU32;

use laris_runtime::abi::board::{self as abi, device};
use serde::{Deserialize, Deserializer, de};

use crate::Processor;

#[derive(Clone, Debug)]
pub struct Board {
    pub memory: Memory,
    pub(crate) uart: Uart,
    pub(crate) timer: Option<Timer>,
    pub(crate) interrupts: Option<Interrupts>,
    pub(crate) exit: Option<Exit>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Memory {
    /// For code and constants, and never written. Without it they go at the start of `ram`.
    pub code: Option<Region>,
    pub ram: Region,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Region {
    pub origin: u64,
    #[serde(deserialize_with = "size")]
    pub length: u64,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Uart {
    kind: UartKind,
    address: u64,
    register_bytes: Option<u32>,
    clock_hertz: Option<NonZeroU32>,
    pub(crate) baud: Option<NonZeroU32>,
    interrupt: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum UartKind {
    Pl011,
    Ns16550,
    Cadence,
    Sifive,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Timer {
    hertz: NonZeroU32,
    mtime: Option<u64>,
    mtimecmp: Option<u64>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Interrupts {
    GicV2(Gic),
    Plic(u64),
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Gic {
    distributor: u64,
    cpu: u64,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Exit {
    kind: ExitKind,
    address: Option<u64>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum ExitKind {
    Semihosting,
    SifiveTest,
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
}

impl Memory {
    /// The table of exception vectors starts the image, and the linker works in pages.
    const ALIGNMENT: u64 = 4096;

    fn regions(&self) -> impl Iterator<Item = (&'static str, Region)> {
        self.code.map(|code| ("code", code)).into_iter().chain([("ram", self.ram)])
    }

    pub(crate) fn check(&self, processor: Processor) -> Result<(), String> {
        for (name, region) in self.regions() {
            if !region.origin.is_multiple_of(Memory::ALIGNMENT) {
                return Err(format!("the origin of `{name}` must be a multiple of 0x1000"));
            }
            if region.origin.checked_add(region.length).is_none_or(|end| end > 1 << 56) {
                return Err(format!("`{name}` ends past the last address of {}", processor.name()));
            }
        }
        match self.code {
            Some(code) if code.contains(self.ram.origin) || self.ram.contains(code.origin) => {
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
    fn check_device(&self, address: u64, alignment: u32, bytes: u64) -> Result<(), String> {
        // The runtime takes 0 for a device that is not there.
        if address == 0 {
            return Err("a device cannot be at address 0".into());
        }
        if !address.is_multiple_of(alignment.into()) {
            return Err(format!("the address {address:#x} must be a multiple of {alignment}"));
        }
        let covers = |region: Region| {
            region.contains(address)
                || Region { origin: address, length: bytes }.contains(region.origin)
        };
        match self.regions().find(|&(_, region)| covers(region)) {
            Some((name, _)) => {
                Err(format!("a register of the device at {address:#x} is inside `{name}`"))
            }
            None => Ok(()),
        }
    }
}

impl Uart {
    fn register_bytes(&self) -> u32 {
        self.register_bytes.unwrap_or(if self.kind == UartKind::Ns16550 { 1 } else { 4 })
    }

    /// In the form that the runtime writes to this kind of UART.
    fn divisor(&self) -> Result<u32, String> {
        let (clock, baud) = match (self.clock_hertz, self.baud) {
            (None, None) => return Ok(0),
            (Some(clock), Some(baud)) => (f64::from(clock.get()), f64::from(baud.get())),
            _ => return Err("`baud` and `clock-hertz` go together".into()),
        };
        // The nearest whole divisor in a range, and how far off it is.
        let nearest = |exact: f64, least: f64, most: f64| {
            let divisor = exact.round().clamp(least, most);
            (divisor as u32, (divisor / exact - 1.0).abs())
        };
        let (divisor, error) = match self.kind {
            // It counts 64ths.
            UartKind::Pl011 => nearest(clock / baud * 4.0, 64.0, 65_535.0 * 64.0),
            UartKind::Ns16550 => nearest(clock / baud / 16.0, 1.0, 65_535.0),
            UartKind::Cadence => {
                let with_samples = |samples: u32| {
                    let (divisor, error) =
                        nearest(clock / baud / f64::from(samples), 1.0, 65_535.0);
                    ((samples - 1) << 16 | divisor, error)
                };
                let best =
                    (5..=255).map(with_samples).min_by(|one, other| one.1.total_cmp(&other.1));
                best.expect("the range is not empty")
            }
            // It samples each bit 16 times, and its register holds one less than the divisor.
            UartKind::Sifive => {
                let (divisor, error) = nearest(clock / baud, 17.0, 65_536.0);
                (divisor - 1, error)
            }
        };
        // Further off than this, the two ends drift apart within one byte.
        if error > 0.03 {
            return Err(format!("a clock of {clock} Hz gives no rate within 3% of {baud} baud"));
        }
        Ok(divisor)
    }

    pub(crate) fn check(&self, memory: &Memory, by: Option<Interrupts>) -> Result<(), String> {
        match (self.interrupt, by) {
            (None, _)
            | (Some(32..1020), Some(Interrupts::GicV2(_)))
            | (Some(1..1024), Some(Interrupts::Plic(_))) => {}
            (_, None) => return Err("`interrupt` needs `[interrupts]`".into()),
            _ => return Err("`interrupt` is 32 to 1019 at a GIC, and 1 to 1023 at a PLIC".into()),
        }
        match (self.kind, self.register_bytes()) {
            (_, 4) | (UartKind::Ns16550, 1) => {}
            _ => return Err("`register-bytes` must be 4, or for an ns16550 1 or 4".into()),
        }
        self.divisor()?;
        memory.check_device(self.address, self.register_bytes(), 0x48)
    }
}

impl Timer {
    pub(crate) fn check(&self, processor: Processor, memory: &Memory) -> Result<(), String> {
        if processor != Processor::Riscv64 && self.mtime.or(self.mtimecmp).is_some() {
            return Err("`mtime` and `mtimecmp` are for riscv64".into());
        }
        if self.mtime.is_some() && self.mtime == self.mtimecmp {
            return Err("`mtime` and `mtimecmp` are two registers, at different addresses".into());
        }
        let mut addresses = self.mtime.into_iter().chain(self.mtimecmp);
        addresses.try_for_each(|address| memory.check_device(address, 8, 8))
    }
}

impl Interrupts {
    pub(crate) fn check(&self, processor: Processor, memory: &Memory) -> Result<(), String> {
        match (*self, processor) {
            (Interrupts::GicV2(Gic { distributor, cpu }), Processor::Aarch64) => {
                memory.check_device(distributor, 4, 0x1000).and(memory.check_device(cpu, 4, 0x14))
            }
            (Interrupts::Plic(address), Processor::Riscv64) => {
                memory.check_device(address, 4, 0x20_0008)
            }
            _ => Err("`gic-v2` is for aarch64, and `plic` for riscv64".into()),
        }
    }
}

impl Exit {
    pub(crate) fn check(&self, processor: Processor, memory: &Memory) -> Result<(), String> {
        match (self.kind, processor, self.address) {
            (ExitKind::Semihosting, Processor::Aarch64, None) => Ok(()),
            (ExitKind::Semihosting, ..) => {
                Err("`semihosting` is for aarch64, and has no `address`".into())
            }
            (ExitKind::SifiveTest, Processor::Riscv64, Some(address)) => {
                memory.check_device(address, 4, 4)
            }
            (ExitKind::SifiveTest, ..) => {
                Err("`sifive-test` is for riscv64, and needs an `address`".into())
            }
        }
    }
}

impl Board {
    pub fn has_timer(&self) -> bool {
        self.timer.is_some()
    }

    /// Whether an image sets the UART's rate, which drops the input that came before.
    pub fn sets_rate(&self) -> bool {
        self.uart.baud.is_some()
    }

    /// The devices, as the runtime reads them, with no ticks of its own.
    pub fn record(&self) -> abi::Board {
        let Board { uart, timer, interrupts, exit, .. } = self;
        let (controller, gic_cpu) = match *interrupts {
            Some(Interrupts::GicV2(Gic { distributor, cpu })) => (distributor, cpu),
            Some(Interrupts::Plic(address)) => (address, 0),
            None => (0, 0),
        };
        let of_timer =
            |field: fn(&Timer) -> Option<u64>| timer.as_ref().and_then(field).unwrap_or(0);
        abi::Board {
            uart_kind: match uart.kind {
                UartKind::Pl011 => device::PL011,
                UartKind::Ns16550 => device::NS16550,
                UartKind::Cadence => device::CADENCE,
                UartKind::Sifive => device::SIFIVE_UART,
            },
            uart_address: uart.address.into(),
            uart_register_bytes: uart.register_bytes(),
            uart_divisor: uart.divisor().expect("the description was checked"),
            uart_interrupt: uart.interrupt.unwrap_or(0),
            exit_kind: exit.as_ref().map_or(0, |exit| match exit.kind {
                ExitKind::Semihosting => device::SEMIHOSTING,
                ExitKind::SifiveTest => device::SIFIVE_TEST,
            }),
            exit_address: exit.as_ref().and_then(|exit| exit.address).unwrap_or(0).into(),
            timer_address: of_timer(|timer| timer.mtime).into(),
            timer_hertz: timer.as_ref().map_or(0, |timer| timer.hertz.get()),
            alarm_address: of_timer(|timer| timer.mtimecmp).into(),
            controller_address: controller.into(),
            gic_cpu_address: gic_cpu.into(),
            ..abi::Board::default()
        }
    }
}
