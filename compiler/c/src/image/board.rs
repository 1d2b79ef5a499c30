//! A target's file as the macros of `runtime/c/platform`, and as a linker script.

use laris_target::{Board, Processor, Target, UartKind};

use super::stack::Stack;
use crate::runtime::{SourceFile, runtime_file};
use crate::text::{Code, emit};

/// What an image holds of the input that comes while it is busy, unless a line is shorter.
const MAX_INPUT_RING_BYTES: u32 = 1024;

#[derive(Clone, Copy)]
pub struct CycleTime {
    pub tick_nanoseconds: u64,
    pub overrun_nanoseconds: u64,
}

/// How many of the queue's slots go to the region `queue`. A queue that leaves half of `ram` free
/// stays there whole, and one slot always does.
pub(crate) fn distant_slots(target: &Target, slots: u64, slot_bytes: u64) -> u64 {
    let Some(Board { memory, .. }) = &target.board else { return 0 };
    let region = memory.queue.filter(|_| slots.saturating_mul(slot_bytes) > memory.ram.length / 2);
    region.map_or(0, |region| (region.length / slot_bytes).min(slots - 1))
}

/// Ticks that are shorter than one count of the timer would come in bunches.
pub(crate) fn check_tick(board: &Board, time: CycleTime) -> Result<(), String> {
    match board.timer.as_ref().map(|timer| u64::from(timer.hertz.get())) {
        Some(hertz) if time.tick_nanoseconds.saturating_mul(hertz) < 1_000_000_000 => {
            Err(format!("--tick is shorter than one count of a timer with `hertz = {hertz}`"))
        }
        _ => Ok(()),
    }
}

pub(crate) fn add_platform(
    file: &mut SourceFile,
    target: &Target,
    board: &Board,
    line_bytes: u32,
    cycle_time: Option<CycleTime>,
) {
    let (mut code, uart) = (Code::default(), &board.uart);
    let kind = match uart.kind {
        UartKind::Pl011 => "PL011",
        UartKind::Ns16550 => "NS16550",
        UartKind::Cmsdk => "CMSDK",
        UartKind::Stm32 => "STM32",
        UartKind::Cadence | UartKind::Sifive => unreachable!("no 32-bit board has one"),
    };
    emit!(code, "#define UART_{kind}");
    emit!(code, "#define UART_ADDRESS {:#x}u", uart.address);
    emit!(code, "#define UART_REGISTER_BYTES {}", uart.register_bytes());
    emit!(code, "#define UART_DIVISOR {}u", uart.divisor().expect("the file was checked"));
    emit!(code, "#define INPUT_RING_BYTES {}u", line_bytes.min(MAX_INPUT_RING_BYTES));
    if let Some(address) = board.exit.as_ref().and_then(|exit| exit.address) {
        emit!(code, "#define EXIT_ADDRESS {address:#x}u");
    }
    let writes = board.setup.iter().map(|write| {
        let (address, bits) = (write.address, write.set);
        // Reading it back makes sure that it has arrived, as a device's clock has to before its use.
        format!(
            "writeRegister({address:#x}u, readRegister({address:#x}u) | {bits:#x}u); \
             (void)readRegister({address:#x}u); "
        )
    });
    emit!(code, "#define SET_UP_BOARD() do {{ {}}} while (false)", writes.collect::<String>());
    define_clock(&mut code, board, cycle_time);
    file.add(code.render());
    file.add(runtime_file!("platform/registers.c"));
    file.add(runtime_file!("platform/devices.c"));
    file.add(runtime_file!("platform/board.c"));
    file.add(runtime_file!("platform/builtins.c"));
    file.add(match target.triple.processor {
        Processor::Armv7m => runtime_file!("platform/start_armv7m.c"),
        Processor::Armv7r | Processor::Armebv7r => runtime_file!("platform/start_armv7r.c"),
        _ => runtime_file!("platform/start_riscv32.c"),
    });
}

fn define_clock(code: &mut Code, board: &Board, cycle_time: Option<CycleTime>) {
    let timer = board.timer.as_ref();
    match timer.map(|timer| (timer.sp804, timer.mtime)) {
        Some((Some(_), _)) => code.line("#define TIMER_SP804"),
        Some((None, None)) => code.line("#define TIMER_SYSTICK"),
        _ => {}
    }
    let address = timer.and_then(|timer| timer.sp804.or(timer.mtime));
    emit!(code, "#define TIMER_ADDRESS {:#x}u", address.unwrap_or(0));
    // One count, in units of 2^-32 nanoseconds.
    let count = (1_000_000_000 << 32) / timer.map_or(1, |timer| u64::from(timer.hertz.get()));
    emit!(code, "#define COUNT_NANOSECONDS {}u", count >> 32);
    emit!(code, "#define COUNT_FRACTION {}u", count as u32);
    let times = cycle_time.map_or((0, 0), |time| (time.tick_nanoseconds, time.overrun_nanoseconds));
    emit!(code, "#define IS_CLOCKED {}", cycle_time.is_some());
    emit!(code, "#define TICK_NANOSECONDS UINT64_C({})", times.0);
    emit!(code, "#define OVERRUN_NANOSECONDS UINT64_C({})", times.1);
}

/// It sets no limits on the regions: whether an image fits is found afterwards, in better words.
pub fn linker_script(board: &Board, stack: &Stack) -> String {
    let memory = &board.memory;
    format!(
        "CODE_ORIGIN = {:#x};\nRAM_ORIGIN = {:#x};\nQUEUE_ORIGIN = {:#x};\nSHARES_REGION = {};\n\
         STACK_BYTES = {};\n{}",
        memory.code.unwrap_or(memory.ram).origin,
        memory.ram.origin,
        memory.queue.unwrap_or(memory.ram).origin,
        u8::from(memory.code.is_none()),
        stack.bytes,
        runtime_file!("platform/image.ld"),
    )
}
