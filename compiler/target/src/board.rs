//! The devices of a bare-metal target, and what they must satisfy.

use std::num::NonZeroU32;

use laris_runtime::abi::board::{self as abi, device};
use serde::Deserialize;

use crate::{Memory, Processor, Uart, UartKind};

#[derive(Clone, Debug)]
pub struct Board {
    pub memory: Memory,
    pub uart: Uart,
    pub timer: Option<Timer>,
    pub(crate) interrupts: Option<Interrupts>,
    pub exit: Option<Exit>,
    /// What a 32-bit image writes first, to turn on clocks and pins.
    pub setup: Vec<RegisterWrite>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Timer {
    pub hertz: NonZeroU32,
    pub mtime: Option<u64>,
    mtimecmp: Option<u64>,
    /// The address of a timer of Arm's SP804. Without one, Armv7-M uses its SysTick.
    pub sp804: Option<u64>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RegisterWrite {
    pub address: u64,
    /// The bits to set. The others stay as they are.
    pub set: u32,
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
pub struct Exit {
    kind: ExitKind,
    pub address: Option<u64>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum ExitKind {
    Semihosting,
    SifiveTest,
}

impl Timer {
    pub(crate) fn check(&self, processor: Processor, memory: &Memory) -> Result<(), String> {
        if !processor.is_riscv() && self.mtime.or(self.mtimecmp).is_some() {
            return Err("`mtime` and `mtimecmp` are for riscv64 and riscv32".into());
        }
        match (processor, self.sp804) {
            (Processor::Riscv32, None) if self.mtime.is_none() => {
                return Err("the timer of riscv32 needs the address `mtime`".into());
            }
            (Processor::Armv7r | Processor::Armebv7r, None) => {
                return Err("Armv7-R has no timer of its own; give the address `sp804`".into());
            }
            (_, None) => {}
            (Processor::Armv7m | Processor::Armv7r | Processor::Armebv7r, Some(address)) => {
                memory.check_device(processor, address, 4, 12)?;
            }
            (_, Some(_)) => return Err("`sp804` is for 32-bit Arm".into()),
        }
        if self.mtime.is_some() && self.mtime == self.mtimecmp {
            return Err("`mtime` and `mtimecmp` are two registers, at different addresses".into());
        }
        let mut addresses = self.mtime.into_iter().chain(self.mtimecmp);
        addresses.try_for_each(|address| memory.check_device(processor, address, 8, 8))
    }
}

impl RegisterWrite {
    pub(crate) fn check(&self, processor: Processor, memory: &Memory) -> Result<(), String> {
        if !processor.is_32_bit() {
            return Err("`setup` is for 32-bit processors".into());
        }
        memory.check_device(processor, self.address, 4, 4)
    }
}

impl Interrupts {
    /// Whether the UART's interrupt, if it has one, is a number of the controller.
    pub(crate) fn check_uart(controller: Option<Interrupts>, uart: &Uart) -> Result<(), String> {
        match (uart.interrupt, controller) {
            (None, _)
            | (Some(32..1020), Some(Interrupts::GicV2(_)))
            | (Some(1..1024), Some(Interrupts::Plic(_))) => Ok(()),
            (_, None) => Err("`interrupt` needs `[interrupts]`".into()),
            _ => Err("`interrupt` is 32 to 1019 at a GIC, and 1 to 1023 at a PLIC".into()),
        }
    }

    pub(crate) fn check(&self, processor: Processor, memory: &Memory) -> Result<(), String> {
        match (*self, processor) {
            (Interrupts::GicV2(Gic { distributor, cpu }), Processor::Aarch64) => memory
                .check_device(processor, distributor, 4, 0x1000)
                .and(memory.check_device(processor, cpu, 4, 0x14)),
            (Interrupts::Plic(address), Processor::Riscv64) => {
                memory.check_device(processor, address, 4, 0x20_0008)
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
            (ExitKind::SifiveTest, Processor::Riscv64 | Processor::Riscv32, Some(address)) => {
                memory.check_device(processor, address, 4, 4)
            }
            (ExitKind::SifiveTest, ..) => {
                Err("`sifive-test` is for riscv64 and riscv32, and needs an `address`".into())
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

    /// The devices of a 64-bit board, as its runtime reads them, with no ticks of its own.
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
                UartKind::Cmsdk | UartKind::Stm32 => unreachable!("no 64-bit board has one"),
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
