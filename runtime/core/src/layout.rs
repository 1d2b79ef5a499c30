//! How generated code and the runtime laid out their memory in the first release. Nothing uses it:
//! it is here so that programs which name these items still compile.
#![deprecated(note = "executables no longer have this layout; read their `--manifest` instead")]
#![allow(deprecated, missing_docs, reason = "it describes nothing that is in use")]

/// The count of telegrams taken. It selects the next slot of the queue.
pub const HEAD: usize = 0;
/// The count of telegrams queued.
pub const TAIL: usize = 1;
/// The value of [`HEAD`] at which generated code returns to the runtime.
pub const LIMIT: usize = 2;
/// The time, in ticks.
pub const NOW: usize = 3;
/// The arguments of a telegram on its way to or from the runtime, an array as its address.
pub const ARGUMENTS: usize = 4;

/// The handler of a telegram that has no flow. Its one argument is `pair(port, telegram)`.
pub const UNEXPECTED_HANDLER: u32 = 0;
/// A component's handlers are `initial`, `panic`, then its flows in the order declared.
pub const INITIAL_HANDLER: u32 = 0;
pub const PANIC_HANDLER: u32 = 1;
pub const FIRST_FLOW_HANDLER: u32 = 2;

/// Two numbers in one word. A queued telegram is `pair(handler, component)`, then its arguments.
/// Generated code returns 0, or `pair(component, Cause::at(site))` after a failure.
pub const fn pair(low: u32, high: u32) -> i64 {
    (low as u64 | (high as u64) << 32) as i64
}

/// Why generated code gave up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u32)]
pub enum Cause {
    Overflow = 1,
    Division,
    Index,
    Delay,
    SelfSend,
    Unexpected,
    Steps,
    Depth,
    Array,
    /// Not a panic: it halts the interlocking.
    QueueFull,
}

impl Cause {
    /// Each cause, in order, with its name.
    pub const ALL: [(Cause, &'static str); 10] = [
        (Cause::Overflow, "overflow"),
        (Cause::Division, "division"),
        (Cause::Index, "index"),
        (Cause::Delay, "delay"),
        (Cause::SelfSend, "self"),
        (Cause::Unexpected, "unexpected"),
        (Cause::Steps, "steps"),
        (Cause::Depth, "depth"),
        (Cause::Array, "array"),
        (Cause::QueueFull, "queue"),
    ];

    /// This cause at an entry of [`Header::sites`].
    pub const fn at(self, site: u32) -> u32 {
        site << 4 | self as u32
    }
}

/// The words of a `Timeout` or `Cycler`. A `Timer` is one word among its component's variables:
/// 0, or 1 more than the time of its start.
pub mod clock {
    /// When it runs out, unsigned; 0 while it is inactive.
    pub const DEADLINE: usize = 0;
    /// The wheel will look at it no later than this; 0 if it may never.
    pub const FILED: usize = 1;
    /// 0 for a `Timeout`.
    pub const PERIOD: usize = 2;
    /// Its telegram, as the start of a slot of the queue holds it; 0 until it is first set.
    pub const TELEGRAM: usize = 3;

    /// The wheel starts with a word for each level, which has a bit for each bucket in use. Then
    /// come the [`rows`] of each level.
    pub const LEVELS: usize = 11;
    /// The buckets of a level. A row has a word for each.
    pub const BUCKETS: usize = 64;

    /// How many rows a level has: first those with a bit for each word of the others, then those
    /// with a bit for each clock.
    pub const fn rows(clocks: usize) -> (usize, usize) {
        (clocks.div_ceil(64 * 64), clocks.div_ceil(64))
    }

    /// The size of the wheel for this many clocks.
    pub const fn wheel_words(clocks: usize) -> usize {
        let (summaries, marks) = rows(clocks);
        LEVELS + LEVELS * BUCKETS * (summaries + marks)
    }
}

/// How many of a telegram's arguments its handler is passed. It reads any others from the slot.
pub const REGISTER_ARGUMENTS: usize = 3;

/// The words of an array with an `Int` index. Zeros are the default array.
///
/// With one index, the body is either cells for the indices from 0, or `index, value` pairs in
/// ascending order; never both. With more, it is entries, oldest first: a pattern, then a value.
/// A pattern has two words for each index: 1 and 0 for `*`, else 0 and the index.
pub mod sparse {
    /// How many cells the body has. At most the capacity, so that cells can never exceed it.
    pub const CELLS: usize = 0;
    /// How many words of pairs or entries the body has.
    pub const ENTRY_WORDS: usize = 1;
    pub const BACKGROUND: usize = 2;
    pub const BODY: usize = 3;

    /// Whether an array with this many cells keeps `index` as a cell too. The bound on growth keeps
    /// one write at a high index cheap under a large capacity.
    pub const fn keeps_as_cell(index: i64, cells: u64, capacity: u64) -> bool {
        (index as u64) < capacity && (index as u64) < 2 * cells + 512
    }

    /// The size of one entry of an array with this many indices.
    pub const fn entry_words(indices: u64) -> u64 {
        if indices == 1 { 2 } else { 2 * indices + 1 }
    }
}

/// Arrays in telegrams live in a pool for their type, each after a word that counts the telegrams
/// that hold it. That word is 0 before a constant. In a free array it is the next one's address.
pub mod pool {
    /// The address of the first free array, or 0.
    pub const FREE: usize = 0;
    /// How many words of the pool's body were ever handed out.
    pub const USED: usize = 1;
    pub const BODY: usize = 2;
}

/// A record of the program's tables.
///
/// # Safety
/// It consists of `u32`s alone, so it has no padding and any bits are a value.
#[allow(unsafe_code)]
pub unsafe trait Record: Copy {
    /// The record as the compiler writes it.
    fn words(&self) -> &[u32] {
        // SAFETY: by the trait's contract.
        unsafe { core::slice::from_raw_parts((&raw const *self).cast(), size_of::<Self>() / 4) }
    }
}

/// The `count` records that start `start` `u32`s into the program.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Table<T> {
    pub start: u32,
    pub count: u32,
    pub records: core::marker::PhantomData<T>,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Table { start: 0, count: 0, records: core::marker::PhantomData }
    }
}

#[allow(unsafe_code)]
// SAFETY: it is a `u32`.
unsafe impl Record for u32 {}
#[allow(unsafe_code)]
// SAFETY: it is two `u32`s.
unsafe impl<T: Copy> Record for Table<T> {}

macro_rules! records {
    ($($(#[$doc:meta])* $name:ident { $($(#[$about:meta])* $field:ident: $ty:ty,)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default)]
        #[repr(C)]
        pub struct $name { $($(#[$about])* pub $field: $ty,)* }
        #[allow(unsafe_code)]
        // SAFETY: it is `repr(C)`, and the bounds make each of its fields a record.
        unsafe impl Record for $name where $($ty: Record,)* {}
    )*};
}

records! {
    /// A 64-bit number.
    Wide { low: u32, high: u32, }

    /// Bytes of the program. At least [`TEXT_SLACK`] more follow them.
    Text { start: u32, length: u32, }

    /// A stretch of [`Header::names`]; a value or telegram is its position in the stretch.
    Names { first: u32, count: u32, }

    /// The start of the program.
    Header {
        /// What `--version` prints.
        version: Text,
        /// What `--help` prints about the telegrams.
        help: Text,
        burst: Wide,
        /// 1 if built with `--trace`.
        traces: u32,

        constant_words: u32,
        memory_words: u32,
        stack_bytes: u32,
        /// Where a pattern waits on its way to the runtime.
        pattern: u32,
        queue: u32,
        queue_capacity: u32,
        /// The number of slots, a power of two, less 1.
        queue_mask: u32,
        slot_words: u32,
        clocks: u32,
        clock_count: u32,
        clock_words: u32,
        /// 1 if a clock's telegram can carry an array.
        clocks_hold_arrays: u32,
        wheel: u32,

        names: Table<Text>,
        /// An open hash table, its size a power of two: 0, or 1 more than a name's position.
        name_slots: Table<u32>,
        /// The basic types from [`BOOL`] on, then the array types.
        types: Table<Type>,
        telegram_names: Names,
        /// The types of each external telegram's arguments.
        signatures: Table<Table<u32>>,
        /// The number of the first bound component.
        first_bound: u32,
        /// The bound components, from `first_bound` on.
        components: Table<Component>,
        /// Every component's number, in the contract's order.
        component_order: Table<u32>,
        lscs: Table<Lsc>,
        sites: Table<Site>,
    }

    /// A data type. It is an array type if it has indices.
    Type {
        /// As source text writes it.
        name: Text,
        /// The values of a basic type other than `Int`.
        values: Names,
        /// The size of a variable of a basic type.
        bytes: u32,
        element: u32,
        indices: Table<Index>,
        /// The size of an array.
        words: u32,
        /// 1 for an array with an `Int` index.
        sparse: u32,
        capacity: u32,
        /// Where its pool is, if a flow takes this array type.
        pool: u32,
    }

    /// One index of an array type.
    Index {
        ty: u32,
        /// How many values it has; 0 for `Int`.
        size: Wide,
        /// Cells from one of its values to the next, where the array has no `Int` index.
        stride: u32,
    }

    /// A bound component.
    Component {
        lsc: u32,
        /// The place of its binding.
        site: u32,
        first_handler: u32,
        first_clock: u32,
        state_byte: u32,
    }

    Lsc {
        variables: Table<Variable>,
        flows: Table<Flow>,
        /// Its external flows, ordered by telegram and then port.
        routes: Table<Route>,
    }

    Variable {
        name: Text,
        /// A type, [`TIMER`] or [`CLOCK`].
        ty: u32,
        /// Bytes from the component's state; for a [`CLOCK`], clocks from its first.
        offset: u32,
    }

    Flow {
        name: Text,
        /// A port, or [`INTERNAL`].
        port: u32,
        signature: Table<u32>,
    }

    Route { telegram: u32, port: u32, flow: u32, }

    /// A place in the source.
    Site { file: Text, line: u32, column: u32, }

    /// `laris_board`, in an image for bare metal: the devices that its target describes.
    Board {
        /// One of the kinds in [`device`], as is `exit_kind`.
        uart_kind: u32,
        uart_address: Wide,
        /// The size of a 16550's registers: 1 or 4.
        uart_register_bytes: u32,
        /// What the UART's clock is divided by, in the UART's own form; 0 to leave it as it is.
        uart_divisor: u32,
        /// The UART's number at the interrupt controller; 0 for none.
        uart_interrupt: u32,
        exit_kind: u32,
        exit_address: Wide,
        /// A 64-bit counter; 0 for the processor's own.
        timer_address: Wide,
        timer_hertz: u32,
        /// RISC-V's `mtimecmp`; 0 for none.
        alarm_address: Wide,
        /// A PLIC, or a GICv2's distributor; 0 for none.
        controller_address: Wide,
        gic_cpu_address: Wide,
        /// 0 unless the timer makes the ticks.
        tick_nanoseconds: Wide,
        overrun_nanoseconds: Wide,
    }
}

/// The kinds of device on a [`Board`]. 0 is none.
pub mod device {
    pub const PL011: u32 = 1;
    pub const NS16550: u32 = 2;
    pub const SEMIHOSTING: u32 = 3;
    pub const SIFIVE_TEST: u32 = 4;
}

/// Starts what a board writes on its one UART in place of a line of standard error.
pub const ERROR_MARK: &str = "% ";
/// The first line of a board that sets its UART's rate, which drops the input that came before.
pub const READY_LINE: &str = "%% ready\n";
/// Starts a board's last line, where no device takes the exit status.
pub const EXIT_MARK: &str = "%% exit ";

pub const BOOL: u32 = 0;
pub const INT: u32 = 1;
pub const COMPONENT: u32 = 2;
pub const PORT: u32 = 3;
pub const FIRST_ENUMERATION: u32 = 4;
pub const TIMER: u32 = u32::MAX;
/// A `Timeout` or `Cycler`.
pub const CLOCK: u32 = u32::MAX - 1;
pub const INTERNAL: u32 = u32::MAX;
/// Short texts are copied as one block of this size.
pub const TEXT_SLACK: usize = 16;

impl From<u64> for Wide {
    fn from(number: u64) -> Wide {
        Wide { low: number as u32, high: (number >> 32) as u32 }
    }
}

/// Where the search for a name starts in [`Header::name_slots`], before masking.
pub fn name_hash(name: &[u8]) -> usize {
    let folded = name.iter().fold(0u64, |hash, &byte| hash.rotate_left(7) ^ u64::from(byte));
    ((folded ^ folded >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as usize
}
