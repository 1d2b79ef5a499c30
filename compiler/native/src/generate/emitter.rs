//! Short forms for the Cranelift instructions in use. Every value is 64 bits wide.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    self, AbiParam, Block, BlockArg, ExtFuncData, ExternalName, FuncRef, GlobalValue,
    GlobalValueData, InstBuilder, MemFlagsData, Signature, UserExternalName, Value,
};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FuncInstBuilder, FunctionBuilder, FunctionBuilderContext, Variable};
use rustc_hash::FxHashMap;

use super::Generator;
use crate::layout::Layout;
use crate::symbols::{Data, Runtime};

/// A value and a constant to add to it.
#[derive(Clone, Copy)]
pub(super) struct Address {
    base: Value,
    offset: i64,
}

impl Address {
    pub(super) fn of(base: Value) -> Address {
        Address { base, offset: 0 }
    }

    pub(super) fn plus(self, bytes: u64) -> Address {
        Address { offset: self.offset.wrapping_add_unsigned(bytes), ..self }
    }

    pub(super) fn minus(self, bytes: u64) -> Address {
        Address { offset: self.offset.wrapping_sub_unsigned(bytes), ..self }
    }

    pub(super) fn word(self, words: usize) -> Address {
        self.plus(8 * words as u64)
    }
}

pub(super) struct Emitter<'a> {
    pub(super) generator: &'a Generator<'a>,
    pub(super) layout: &'a Layout,
    pub(super) builder: FunctionBuilder<'a>,
    /// The queue's positions.
    pub(super) head: Variable,
    pub(super) tail: Variable,
    /// Whether rare paths stay where they start. At the end of the function, each would keep its
    /// values alive across all the rest, and the plain allocator takes time for each in each block.
    pub(super) is_huge: bool,
    /// Whether the blocks that are made now belong to a rare path.
    pub(super) is_rare: bool,
    /// By number and count of arguments, which may differ from one call to the next.
    functions: FxHashMap<(usize, usize), FuncRef>,
    data: FxHashMap<Data, GlobalValue>,
}

pub(super) fn signature(convention: CallConv, parameters: usize, results: usize) -> Signature {
    Signature {
        params: vec![AbiParam::new(I64); parameters],
        returns: vec![AbiParam::new(I64); results],
        call_conv: convention,
    }
}

fn block_arguments(values: &[Value]) -> Vec<BlockArg> {
    values.iter().copied().map(BlockArg::Value).collect()
}

impl<'a> Emitter<'a> {
    pub(super) fn new(
        generator: &'a Generator<'a>,
        function: &'a mut ir::Function,
        scratch: &'a mut FunctionBuilderContext,
        is_huge: bool,
    ) -> Self {
        let mut builder = FunctionBuilder::new(function, scratch);
        let (head, tail) = (builder.declare_var(I64), builder.declare_var(I64));
        Emitter {
            generator,
            layout: &generator.plan.layout,
            builder,
            head,
            tail,
            is_huge,
            is_rare: false,
            functions: FxHashMap::default(),
            data: FxHashMap::default(),
        }
    }

    /// Starts the function, and gives its parameters.
    pub(super) fn begin(&mut self, signature: Signature) -> Vec<Value> {
        self.builder.func.signature = signature;
        let entry = self.builder.create_block();
        self.builder.append_block_params_for_function_params(entry);
        self.enter(entry)
    }

    pub(super) fn finish(mut self) {
        self.builder.seal_all_blocks();
        self.builder.finalize(self.generator.isa.frontend_config());
    }

    pub(super) fn ins(&mut self) -> FuncInstBuilder<'_, 'a> {
        self.builder.ins()
    }

    pub(super) fn constant(&mut self, number: impl Into<i64>) -> Value {
        self.ins().iconst(I64, number.into())
    }

    /// The constant that a value is.
    pub(super) fn known(&self, value: Value) -> Option<i64> {
        match self.builder.func.dfg.insts[self.builder.func.dfg.value_def(value).inst()?] {
            ir::InstructionData::UnaryImm { opcode: ir::Opcode::Iconst, imm } => Some(imm.bits()),
            _ => None,
        }
    }

    pub(super) fn add(&mut self, value: Value, number: i64) -> Value {
        if number == 0 { value } else { self.ins().iadd_imm_s(value, number) }
    }

    /// [`laris_runtime::layout::pair`]
    pub(super) fn pair(&mut self, low: Value, high: Value) -> Value {
        const _: () = assert!(laris_runtime::layout::pair(1, 2) == 2 << 32 | 1);
        let high = self.ins().ishl_imm_u(high, 32);
        self.ins().bor(high, low)
    }

    pub(super) fn unpair(&mut self, pair: Value) -> (Value, Value) {
        let low = self.ins().ireduce(ir::types::I32, pair);
        (self.ins().uextend(I64, low), self.ins().ushr_imm_u(pair, 32))
    }

    pub(super) fn compare(&mut self, value: Value, condition: IntCC, number: i64) -> Value {
        self.ins().icmp_imm_s(condition, value, number)
    }

    pub(super) fn get(&mut self, variable: Variable) -> Value {
        self.builder.use_var(variable)
    }

    pub(super) fn set(&mut self, variable: Variable, value: Value) {
        self.builder.def_var(variable, value);
    }

    pub(super) fn variable(&mut self, initial: Value) -> Variable {
        let variable = self.builder.declare_var(I64);
        self.set(variable, initial);
        variable
    }

    pub(super) fn block(&mut self, parameters: usize) -> Block {
        self.new_block(parameters, self.is_rare)
    }

    pub(super) fn cold_block(&mut self, parameters: usize) -> Block {
        self.new_block(parameters, true)
    }

    pub(super) fn new_block(&mut self, parameters: usize, is_cold: bool) -> Block {
        let block = self.builder.create_block();
        for _ in 0..parameters {
            self.builder.append_block_param(block, I64);
        }
        if is_cold && !self.is_huge {
            self.builder.set_cold_block(block);
        }
        block
    }

    /// Goes on in a block that every edge into it has reached, and gives its parameters.
    pub(super) fn enter(&mut self, block: Block) -> Vec<Value> {
        let parameters = self.builder.block_params(block).to_vec();
        self.builder.seal_block(block);
        self.builder.switch_to_block(block);
        parameters
    }

    pub(super) fn jump(&mut self, block: Block, arguments: &[Value]) {
        self.ins().jump(block, &block_arguments(arguments));
    }

    /// Leaves for `block` if the condition holds, and else goes on.
    pub(super) fn leave_if(&mut self, condition: Value, block: Block) {
        let next = self.block(0);
        self.branch(condition, [(block, &[]), (next, &[])], self.is_huge);
        self.enter(next);
    }

    /// Takes the first way if the condition holds, and else the second. Unless `keeps_order`, the
    /// second comes first in the code.
    pub(super) fn branch(
        &mut self,
        condition: Value,
        ways: [(Block, &[Value]); 2],
        keeps_order: bool,
    ) {
        let [yes, no] = ways.map(|(block, arguments)| (block, block_arguments(arguments)));
        if keeps_order {
            let fails = self.compare(condition, IntCC::Equal, 0);
            self.ins().brif(fails, no.0, &no.1, yes.0, &yes.1);
        } else {
            self.ins().brif(condition, yes.0, &yes.1, no.0, &no.1);
        }
    }

    /// Gives the results of `usual`, or of `rare` where the condition holds.
    pub(super) fn unless<const RESULTS: usize>(
        &mut self,
        condition: Value,
        usual: impl FnOnce(&mut Self) -> [Value; RESULTS],
        rare: impl FnOnce(&mut Self) -> [Value; RESULTS],
    ) -> [Value; RESULTS] {
        let (aside, join) = (self.cold_block(0), self.block(RESULTS));
        self.leave_if(condition, aside);
        let results = usual(self);
        self.jump(join, &results);
        self.enter(aside);
        let results = rare(self);
        self.jump(join, &results);
        let results = self.enter(join);
        std::array::from_fn(|position| results[position])
    }

    pub(super) fn data(&mut self, data: Data) -> Address {
        let function = &mut *self.builder.func;
        let global = *self.data.entry(data).or_insert_with(|| {
            let name = ExternalName::user(
                function.declare_imported_user_function(UserExternalName::new(1, data as u32)),
            );
            function.create_global_value(GlobalValueData::Symbol {
                name,
                offset: 0.into(),
                colocated: true,
                tls: false,
            })
        });
        Address::of(self.ins().symbol_value(I64, global))
    }

    pub(super) fn memory(&mut self) -> Address {
        self.data(Data::Memory)
    }

    /// `address + index * stride`
    pub(super) fn indexed(&mut self, address: Address, index: Value, stride: u64) -> Address {
        if let Some(index) = self.known(index) {
            return address.plus((index as u64).wrapping_mul(stride));
        }
        let scaled = match stride {
            0 => return address,
            1 => index,
            _ if stride.is_power_of_two() => {
                self.ins().ishl_imm_u(index, i64::from(stride.ilog2()))
            }
            _ => self.ins().imul_imm_s(index, stride as i64),
        };
        Address { base: self.ins().iadd(address.base, scaled), ..address }
    }

    pub(super) fn pointer(&mut self, address: Address) -> Value {
        self.add(address.base, address.offset)
    }

    fn displaced(&mut self, address: Address) -> (Value, i32) {
        i32::try_from(address.offset)
            .map_or_else(|_| (self.pointer(address), 0), |offset| (address.base, offset))
    }

    fn load_with(&mut self, flags: MemFlagsData, address: Address, bytes: u64) -> Value {
        let (base, offset) = self.displaced(address);
        if bytes == 8 {
            return self.ins().load(I64, flags, base, offset);
        }
        let narrow = self.ins().load(
            ir::Type::int_with_byte_size(bytes as u16).expect("1, 2 or 4 bytes"),
            flags,
            base,
            offset,
        );
        self.ins().uextend(I64, narrow)
    }

    /// The unsigned value of `bytes` bytes.
    pub(super) fn load(&mut self, address: Address, bytes: u64) -> Value {
        if bytes == 4 {
            let (base, offset) = self.displaced(address);
            return self.ins().uload32(MemFlagsData::trusted(), base, offset);
        }
        self.load_with(MemFlagsData::trusted(), address, bytes)
    }

    /// A load from an address that is valid anywhere in the function, and never written.
    pub(super) fn load_fixed(&mut self, address: Address, bytes: u64) -> Value {
        self.load_with(MemFlagsData::trusted().with_readonly().with_can_move(), address, bytes)
    }

    pub(super) fn store(&mut self, address: Address, bytes: u64, value: Value) {
        let (base, offset) = self.displaced(address);
        let narrow = match ir::Type::int_with_byte_size(bytes as u16) {
            Some(ty) if bytes < 8 => self.ins().ireduce(ty, value),
            _ => value,
        };
        self.ins().store(MemFlagsData::trusted(), narrow, base, offset);
    }

    pub(super) fn store_words(&mut self, address: Address, words: &[Value]) {
        words
            .iter()
            .enumerate()
            .for_each(|(position, &word)| self.store(address.word(position), 8, word));
    }

    /// A word at the start of the memory.
    pub(super) fn register(&mut self, word: usize) -> Value {
        let address = self.memory().word(word);
        self.load(address, 8)
    }

    pub(super) fn function(&mut self, number: usize, signature: Signature) -> FuncRef {
        *self.functions.entry((number, signature.params.len())).or_insert_with(|| {
            let name = ExternalName::user(
                self.builder
                    .func
                    .declare_imported_user_function(UserExternalName::new(0, number as u32)),
            );
            let signature = self.builder.import_signature(signature);
            self.builder.import_function(ExtFuncData {
                name,
                signature,
                colocated: true,
                patchable: false,
            })
        })
    }

    pub(super) fn call(
        &mut self,
        number: usize,
        signature: Signature,
        arguments: &[Value],
    ) -> Vec<Value> {
        let function = self.function(number, signature);
        let call = self.ins().call(function, arguments);
        // Computing an address again is cheaper than keeping it across the call.
        self.data.clear();
        self.builder.inst_results(call).to_vec()
    }

    /// Calls the runtime, and gives its result if it has one.
    pub(super) fn runtime(&mut self, function: Runtime, arguments: &[Value]) -> Vec<Value> {
        let signature =
            signature(CallConv::SystemV, arguments.len(), Runtime::ALL[function as usize].1.into());
        self.call(self.generator.functions.runtime(function), signature, arguments)
    }
}
