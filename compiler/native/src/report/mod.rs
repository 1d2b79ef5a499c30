//! What a build takes of a controller's memory, and the most that each flow can do.

mod table;

use cranelift_entity::SecondaryMap;
use laris_ir::{Group, Role};
use laris_lir::Account;
use laris_model::{Limits, LscId};
use object::read::elf::{ElfFile64, SectionHeader};
use object::{LittleEndian, Object, ObjectSection, elf};
use serde::Serialize;

use crate::{Code, Error, Library, description, frames, image, manifest};

/// The version of the JSON form.
const VERSION: u32 = 1;

/// What a build takes. It prints as a table, and serialises as the same facts. Sizes are in bytes.
#[derive(Serialize)]
pub struct Report {
    version: u32,
    system: String,
    sources_sha256: String,
    compiler: &'static str,
    level: u8,
    target: String,
    limits: ReportedLimits,
    total: Sizes,
    lscs: Vec<Lsc>,
    queue: Queue,
    stack: Stack,
    /// The rest of the total: the runtime, its buffers, the tables of names, and padding.
    runtime: Sizes,
    regions: Vec<Region>,
    flows: Vec<Flow>,
    /// What `--version` prints.
    #[serde(skip)]
    identity: String,
}

#[derive(Serialize)]
struct ReportedLimits {
    queue: u64,
    burst: u64,
    steps: u64,
    depth: u64,
    array_entries: u64,
}

#[derive(Clone, Copy, Default, Serialize)]
struct Sizes {
    code: u64,
    constants: u64,
    ram: u64,
}

#[derive(Serialize)]
struct Lsc {
    name: String,
    components: usize,
    #[serde(flatten)]
    sizes: Sizes,
    /// The frames of its deepest chain of calls.
    stack: u64,
}

#[derive(Serialize)]
struct Queue {
    telegrams: u64,
    /// With the arrays that they can carry.
    ram: u64,
}

#[derive(Serialize)]
struct Stack {
    worst_case: u64,
    /// 0 in a library, which runs on its caller's.
    ram: u64,
}

#[derive(Serialize)]
struct Region {
    name: &'static str,
    origin: u64,
    length: u64,
    used: u64,
}

#[derive(Serialize)]
struct Flow {
    lsc: String,
    flow: String,
    /// None where only `--steps` bounds it.
    steps: Option<u64>,
    sends: Option<u64>,
}

impl Report {
    pub(crate) fn of_executable(code: &Code, executable: &[u8]) -> Result<Report, Error> {
        let stack = Stack { worst_case: code.stack_bytes, ram: code.stack_bytes };
        let mut total = measure([executable])?;
        let Some(board) = code.plan.options.target.board() else {
            return Ok(Report::new(code, total, stack));
        };
        let regions = Vec::from_iter(image::usage(board, executable)?.into_iter().map(
            |(name, region, used)| Region {
                name,
                origin: region.origin,
                length: region.length,
                used,
            },
        ));
        // A board needs room for the padding between sections too.
        let [loaded, _] = image::parts(executable)?;
        total.constants = loaded.length - total.code;
        total.ram = regions.iter().map(|region| region.used).sum::<u64>() - loaded.length;
        Ok(Report { regions, ..Report::new(code, total, stack) })
    }

    pub(crate) fn of_library(code: &Code, library: &Library) -> Result<Report, Error> {
        let stack = Stack { worst_case: library.stack_bytes, ram: 0 };
        Ok(Report::new(code, measure(library.objects())?, stack))
    }

    fn new(code: &Code, total: Sizes, stack: Stack) -> Report {
        let (plan, lscs) = (code.plan, lscs(code));
        let Limits { queue, burst, steps, depth, array_entries } = plan.options.limits;
        let items = plan.lir.layout.map.items.iter();
        let queue_ram =
            items.filter(|(account, _)| *account == Account::Queue).map(|(_, bytes)| bytes).sum();
        let rest = |part: fn(&Sizes) -> u64| {
            part(&total) - lscs.iter().map(|lsc| part(&lsc.sizes)).sum::<u64>()
        };
        let by_lsc = plan.ir.groups.chunk_by(|left, right| left.lsc == right.lsc);
        Report {
            version: VERSION,
            system: plan.specification.name.text.clone(),
            sources_sha256: manifest::sources_hash(plan),
            compiler: env!("CARGO_PKG_VERSION"),
            level: if plan.options.optimises { 2 } else { 0 },
            target: plan.options.target.name().to_owned(),
            limits: ReportedLimits { queue, burst, steps, depth, array_entries },
            total,
            queue: Queue { telegrams: queue, ram: queue_ram },
            runtime: Sizes {
                code: rest(|sizes| sizes.code),
                constants: rest(|sizes| sizes.constants),
                ram: rest(|sizes| sizes.ram) - queue_ram - stack.ram,
            },
            stack,
            lscs,
            regions: Vec::new(),
            flows: by_lsc.flat_map(|groups| flows(code, groups)).collect(),
            identity: description::version(plan),
        }
    }
}

/// Adds up the sections that are in memory at run time.
fn measure<'a>(files: impl IntoIterator<Item = &'a [u8]>) -> Result<Sizes, Error> {
    let mut sizes = Sizes::default();
    for file in files {
        for section in ElfFile64::<LittleEndian>::parse(file).map_err(Error::internal)?.sections() {
            let has =
                |flag| section.elf_section_header().sh_flags(LittleEndian) & u64::from(flag) != 0;
            // These are marked writable for a loader alone.
            let name = section.name().unwrap_or_default();
            let is_constant =
                [".rodata", ".data.rel.ro", ".got"].iter().any(|at| name.starts_with(at));
            *match () {
                () if !has(elf::SHF_ALLOC) => continue,
                () if has(elf::SHF_EXECINSTR) => &mut sizes.code,
                () if has(elf::SHF_WRITE) && !is_constant => &mut sizes.ram,
                () => &mut sizes.constants,
            } += section.size();
        }
    }
    Ok(sizes)
}

fn lscs(code: &Code) -> Vec<Lsc> {
    let plan = code.plan;
    let mut sizes = SecondaryMap::<LscId, Sizes>::new();
    for &(account, bytes) in &plan.lir.layout.map.items {
        match account {
            Account::Variables(lsc) => sizes[lsc].ram += bytes,
            Account::Constants(lsc) => sizes[lsc].constants += bytes,
            Account::Queue | Account::Shared => {}
        }
    }
    for function in &code.functions {
        if let Some(group) = plan.lir.functions[function.id].group {
            sizes[plan.ir.groups[group].lsc].code += function.bytes.len() as u64;
        }
    }
    let depths = frames::call_depths(&plan.lir, &code.functions);
    let mut deepest = SecondaryMap::<LscId, u64>::new();
    for (position, group) in plan.ir.groups.iter().enumerate() {
        deepest[group.lsc] = deepest[group.lsc].max(depths.of_group(position));
    }
    let by_lsc = plan.ir.groups.chunk_by(|left, right| left.lsc == right.lsc);
    let lsc = |groups: &[Group]| Lsc {
        name: plan.specification.lscs[groups[0].lsc].name.text.clone(),
        components: groups.iter().map(|group| group.members.len()).sum(),
        sizes: sizes[groups[0].lsc],
        stack: deepest[groups[0].lsc],
    };
    by_lsc.map(lsc).collect()
}

/// The clauses of one LSC, each with the most over all of its components.
fn flows<'a>(code: &'a Code, groups: &'a [Group]) -> impl Iterator<Item = Flow> {
    let specification = code.plan.specification;
    let lsc = &specification.lscs[groups[0].lsc];
    groups[0].handlers.iter().enumerate().map(move |(position, handler)| {
        let most = |bound: fn(&laris_ir::Function) -> Option<u64>| {
            groups
                .iter()
                .try_fold(0, |most, group| Some(bound(&group.handlers[position])?.max(most)))
        };
        Flow {
            lsc: lsc.name.text.clone(),
            flow: match handler.role {
                Role::Flow(flow) => specification.flow_text(&lsc.flows[flow]),
                Role::Initial => "initial".to_owned(),
                Role::Panic | Role::Procedure(_) => "panic".to_owned(),
            },
            steps: most(|function| function.most_steps)
                .filter(|&steps| steps <= code.plan.options.limits.steps),
            sends: most(|function| function.most_sends),
        }
    })
}
