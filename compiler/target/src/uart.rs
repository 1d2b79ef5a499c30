//! The UART of a bare-metal target.

use std::num::NonZeroU32;

use serde::Deserialize;

use crate::{Memory, Processor};

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Uart {
    pub kind: UartKind,
    pub address: u64,
    register_bytes: Option<u32>,
    clock_hertz: Option<NonZeroU32>,
    pub(crate) baud: Option<NonZeroU32>,
    pub(crate) interrupt: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum UartKind {
    Pl011,
    Ns16550,
    Cadence,
    Sifive,
    /// That of Arm's Cortex-M System Design Kit.
    Cmsdk,
    /// The USART of the STM32F1, F2 and F4.
    Stm32,
}

impl Uart {
    pub fn register_bytes(&self) -> u32 {
        self.register_bytes.unwrap_or(if self.kind == UartKind::Ns16550 { 1 } else { 4 })
    }

    /// In the form that the runtime writes to this kind of UART.
    pub fn divisor(&self) -> Result<u32, String> {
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
            UartKind::Cmsdk => nearest(clock / baud, 16.0, 1_048_575.0),
            // It samples each bit 16 times, and its register counts sixteenths.
            UartKind::Stm32 => nearest(clock / baud, 16.0, 65_535.0),
        };
        // Further off than this, the two ends drift apart within one byte.
        if error > 0.03 {
            return Err(format!("a clock of {clock} Hz gives no rate within 3% of {baud} baud"));
        }
        Ok(divisor)
    }

    pub(crate) fn check(&self, processor: Processor, memory: &Memory) -> Result<(), String> {
        match (self.kind, processor.is_32_bit()) {
            (UartKind::Cmsdk | UartKind::Stm32, false) => {
                return Err("`cmsdk` and `stm32` are for 32-bit processors".into());
            }
            (UartKind::Cadence | UartKind::Sifive, true) => {
                return Err("`cadence` and `sifive` are for 64-bit processors".into());
            }
            _ => {}
        }
        if processor.is_32_bit() && self.interrupt.is_some() {
            return Err("an image for 32 bits polls, and has no `interrupt`".into());
        }
        match (self.kind, self.register_bytes()) {
            (_, 4) | (UartKind::Ns16550, 1) => {}
            _ => return Err("`register-bytes` must be 4, or for an ns16550 1 or 4".into()),
        }
        self.divisor()?;
        memory.check_device(processor, self.address, self.register_bytes(), 0x48)
    }
}
