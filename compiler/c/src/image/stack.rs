//! A bound on an image's stack: the heaviest chain of calls in the object that the compiler made.
//!
//! Each function has a section of its own, so each call is a relocation from one to another. An
//! image calls nothing through a pointer, takes no interrupt, and links no library.

use std::collections::{BTreeMap, HashMap};

use laris_model::LscId;
use object::{Object, ObjectSection, ObjectSymbol, RelocationTarget, SectionIndex, SymbolKind};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::unit::Symbols;

/// What the start-up code calls. Each starts on an empty stack.
const ROOTS: [&str; 2] = ["boardMain", "boardTrapped"];
/// What an Armv7-M processor pushes at a trap, with its padding.
const TRAP_BYTES: u64 = 36;
const ALIGNMENT: u64 = 16;

pub struct Stack {
    pub bytes: u64,
    /// Of the heaviest chain through each LSC's own functions.
    pub(super) of_lscs: BTreeMap<LscId, u64>,
}

struct Function<'a> {
    name: &'a str,
    frame_bytes: u64,
}

/// A compiler's copies of a function add to its name, as in `add.constprop.0`.
pub(super) fn source_name(symbol: &str) -> &str {
    symbol.split('.').next().unwrap_or_default()
}

/// The largest frame of each function and its copies. A line is `PLACE:NAME`, bytes, and `static`.
fn frames(stack_usage: &str) -> Result<HashMap<&str, u64>, String> {
    let mut frames = HashMap::<&str, u64>::new();
    for line in stack_usage.lines() {
        let unbounded = || format!("the C compiler gives no bound for a frame: {line}");
        let [place, bytes, "static" | "dynamic,bounded"] = Vec::from_iter(line.split('\t'))[..]
        else {
            return Err(unbounded());
        };
        let largest =
            frames.entry(source_name(place.rsplit(':').next().unwrap_or(place))).or_default();
        *largest = bytes.parse::<u64>().map_err(|_| unbounded())?.max(*largest);
    }
    Ok(frames)
}

fn call_graph<'a>(
    object: &'a [u8],
    stack_usage: &str,
) -> Result<DiGraph<Function<'a>, ()>, String> {
    let unreadable = |cause| format!("cannot read the C compiler's object: {cause}");
    let (object, frames) = (object::File::parse(object).map_err(unreadable)?, frames(stack_usage)?);
    let (mut graph, mut nodes) = (DiGraph::new(), HashMap::<SectionIndex, NodeIndex>::new());
    for symbol in object.symbols().filter(|at| at.kind() == SymbolKind::Text && at.size() > 0) {
        let name = source_name(symbol.name().map_err(unreadable)?);
        let Some(section) = symbol.section_index() else { continue };
        // Identical functions may be one, under several names, of which one has the frame.
        let node = *nodes
            .entry(section)
            .or_insert_with(|| graph.add_node(Function { name: "", frame_bytes: 0 }));
        if let Some(&bytes) = frames.get(name).filter(|&&bytes| bytes >= graph[node].frame_bytes) {
            graph[node] = Function { name, frame_bytes: bytes };
        }
    }
    for section in object.sections() {
        let Some(&caller) = nodes.get(&section.index()) else { continue };
        if graph[caller].name.is_empty() {
            let name = section.name().unwrap_or_default();
            return Err(format!(
                "the C compiler gives no frame for {name}, so the stack has no bound"
            ));
        }
        for (_, relocation) in section.relocations() {
            let RelocationTarget::Symbol(symbol) = relocation.target() else { continue };
            let target = object.symbol_by_index(symbol).map_err(unreadable)?.section_index();
            if let Some(&callee) = target.and_then(|section| nodes.get(&section)) {
                graph.update_edge(caller, callee, ());
            }
        }
    }
    Ok(graph)
}

/// The heaviest chain from a function on.
#[derive(Clone, Copy, Default)]
struct Chain {
    /// With each cycle of calls counted once.
    once: u64,
    /// The most that one more recursive call can add.
    per_call: u64,
}

/// Weighs each function's chain, counting only the frames of those for which `counts` holds.
fn chains(
    graph: &DiGraph<Function, ()>,
    symbols: &Symbols,
    counts: impl Fn(&str) -> bool,
) -> Vec<Chain> {
    // A compiler may split a procedure, and then one call has a frame of each part.
    let mut per_call =
        HashMap::<&str, u64>::from_iter(symbols.recursive.iter().map(|at| (&**at, 0)));
    for function in graph.node_weights() {
        per_call.entry(function.name).and_modify(|bytes| *bytes += function.frame_bytes);
    }
    let mut chains = vec![Chain::default(); graph.node_count()];
    // Callees come before their callers.
    for cycle in kosaraju_scc(graph) {
        let mut chain = Chain::default();
        for callee in cycle.iter().flat_map(|&node| graph.neighbors(node)) {
            let Chain { once, per_call } = chains[callee.index()];
            chain = Chain { once: chain.once.max(once), per_call: chain.per_call.max(per_call) };
        }
        for function in cycle.iter().map(|&node| &graph[node]).filter(|at| counts(at.name)) {
            chain.once += function.frame_bytes;
            chain.per_call = chain.per_call.max(*per_call.get(function.name).unwrap_or(&0));
        }
        cycle.iter().for_each(|node| chains[node.index()] = chain);
    }
    chains
}

impl Stack {
    pub(crate) fn new(
        object: &[u8],
        stack_usage: &str,
        symbols: &Symbols,
        depth: u64,
    ) -> Result<Stack, String> {
        let graph = call_graph(object, stack_usage)?;
        let bytes = |chain: &Chain| chain.per_call.saturating_mul(depth).saturating_add(chain.once);
        let whole = chains(&graph, symbols, |_| true);
        let deepest = ROOTS.iter().try_fold(0, |deepest, root| {
            let position = graph.node_weights().position(|function| function.name == *root)?;
            Some(bytes(&whole[position]).max(deepest))
        });
        let deepest = deepest
            .ok_or("the C compiler's object has no code to bound the stack by; leave out -flto")?;
        let mut of_lscs = BTreeMap::<LscId, u64>::new();
        let own = chains(&graph, symbols, |name| symbols.owners.contains_key(name));
        for (function, chain) in graph.node_weights().zip(&own) {
            if let Some(&lsc) = symbols.owners.get(function.name) {
                let most = of_lscs.entry(lsc).or_default();
                *most = bytes(chain).max(*most);
            }
        }
        let bytes = deepest.saturating_add(TRAP_BYTES + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
        Ok(Stack { bytes, of_lscs })
    }
}
