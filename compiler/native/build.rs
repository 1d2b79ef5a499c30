//! Builds the runtimes that `laris` carries inside itself: one for each processor and platform.
//!
//! A processor is left out if no compiler here has `core` for it; `targets/setup` sees to that.
//! `LARIS_TARGETS` asks for just some, and insists on them: `host`, `all`, or processors with commas
//! between them.

use std::env;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::SystemTime;

const CORE: &str = "../../runtime/core/src";
const MEASURE: &str = "../../runtime/measure/src";
const DEBIAN_RUSTC: &str = "/usr/bin/rustc";

/// Those that start with `measuring-` are for `laris bench`.
const ALL_PLATFORMS: &[&str] =
    &["linux", "measuring-linux", "board", "board-without-arrays", "measuring-board", "library"];

/// The runtime makes its own system calls, so `core` for bare metal serves Linux too.
const PROCESSORS: [(&str, &str, &[&str]); 3] = [
    ("x86_64", "x86_64-unknown-linux-gnu", &["linux", "measuring-linux", "library"]),
    ("aarch64", "aarch64-unknown-none", ALL_PLATFORMS),
    ("riscv64", "riscv64gc-unknown-none-elf", ALL_PLATFORMS),
];

/// A compiler, and a triple for which it has `core`.
struct Toolchain {
    rustc: PathBuf,
    sysroot: PathBuf,
    triple: String,
}

fn main() {
    [CORE, MEASURE].iter().for_each(|source| watch(Path::new(source)));
    let out = PathBuf::from(variable("OUT_DIR"));
    let mut builds = Vec::new();
    for (processor, triple, platforms) in PROCESSORS {
        let is_host = processor == variable("CARGO_CFG_TARGET_ARCH");
        let triple = if is_host { variable("TARGET") } else { triple.to_owned() };
        if !is_host && !is_wanted(processor) {
            continue;
        }
        let Some(toolchain) = own_toolchain(&triple).or_else(|| debian_toolchain(&triple)) else {
            let is_asked_for = is_host || env::var_os("LARIS_TARGETS").is_some();
            assert!(!is_asked_for, "there is no `core` for {triple}; run `targets/setup`");
            continue;
        };
        for platform in platforms {
            let folder = out.join(format!("{processor}-{platform}"));
            // A file rather than a pipe, which would hold up the builds that are not yet waited for.
            let log = File::create(folder.with_extension("log")).expect("OUT_DIR can be written");
            let child = rustc(&toolchain, platform, &folder).stderr(log).spawn();
            let child = child.expect("rustc starts");
            builds.push((processor, platform, folder, child));
        }
    }
    let mut table = String::new();
    for (processor, platform, folder, mut child) in builds {
        let has_built = child.wait().is_ok_and(|status| status.success());
        let log = fs::read_to_string(folder.with_extension("log")).expect("it was made above");
        assert!(has_built, "the {platform} runtime for {processor} did not build:\n{log}");
        let (object, stack_bytes) = (folder.join("laris_runtime.o"), stack_bytes(&log));
        table += &format!(
            "Runtime {{ processor: {processor:?}, platform: {platform:?}, \
             object: include_bytes!({object:?}), stack_bytes: {stack_bytes} }},\n"
        );
    }
    fs::write(out.join("runtimes.rs"), format!("&[\n{table}]")).expect("OUT_DIR can be written");
}

/// The most stack that a runtime takes, from the frame sizes that rustc reports. Nothing in it
/// recurses, so all of its frames together are a bound, whatever calls through a pointer it makes.
fn stack_bytes(log: &str) -> u64 {
    // The sizes for x86-64 leave out these two.
    const RETURN_ADDRESS: u64 = 8;
    const RED_ZONE: u64 = 128;
    let frames = log.lines().filter_map(|line| {
        let (before, _) = line.split_once(" stack bytes in function ")?;
        Some(before.rsplit(' ').next()?.parse::<u64>().expect("a frame has a size"))
    });
    let bytes: u64 = frames.map(|bytes| bytes + RETURN_ADDRESS).sum();
    assert!(bytes > 0, "rustc reported no frame sizes:\n{log}");
    (bytes + RED_ZONE).next_multiple_of(16)
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("cargo sets {name}"))
}

/// Cargo would run this script at every build for a path that does not exist.
fn watch(path: &Path) {
    if path.exists() {
        println!("cargo::rerun-if-changed={}", path.display());
    }
}

fn is_wanted(processor: &str) -> bool {
    println!("cargo::rerun-if-env-changed=LARIS_TARGETS");
    let Ok(list) = env::var("LARIS_TARGETS") else { return true };
    let names: Vec<_> = list.split(',').map(str::trim).collect();
    for name in &names {
        let is_known =
            ["host", "all"].contains(name) || PROCESSORS.iter().any(|row| row.0 == *name);
        assert!(is_known, "LARIS_TARGETS has `{name}`, which is not host, all or a processor");
    }
    names.contains(&"all") || names.contains(&processor)
}

fn answer(rustc: &Path, question: &str) -> Option<String> {
    let output = Command::new(rustc).arg(question).output().ok()?;
    Some(String::from_utf8(output.stdout).ok()?.trim().to_owned())
}

impl Toolchain {
    fn with_core(rustc: PathBuf, sysroot: PathBuf, triple: &str) -> Option<Toolchain> {
        let has_core = sysroot.join("lib/rustlib").join(triple).join("lib").is_dir();
        has_core.then(|| Toolchain { rustc, sysroot, triple: triple.to_owned() })
    }
}

/// The compiler that is building `laris`.
fn own_toolchain(triple: &str) -> Option<Toolchain> {
    let rustc = PathBuf::from(variable("RUSTC"));
    let sysroot = PathBuf::from(answer(&rustc, "--print=sysroot")?);
    // `rustup target add` writes this list.
    watch(&sysroot.join("lib/rustlib/components"));
    Toolchain::with_core(rustc, sysroot, triple)
}

/// Debian's compiler, with the `core` that `targets/setup` built for that very version.
fn debian_toolchain(triple: &str) -> Option<Toolchain> {
    let folder = |name| env::var_os(name).filter(|path| !path.is_empty()).map(PathBuf::from);
    let cache = folder("XDG_CACHE_HOME").or_else(|| Some(folder("HOME")?.join(".cache")))?;
    let cache = cache.join("laris");
    // Only a folder that exists can be watched. It is made old, so that making it is no change.
    if !cache.exists() && fs::create_dir_all(&cache).is_ok() {
        let _ = File::open(&cache).and_then(|made| made.set_modified(SystemTime::UNIX_EPOCH));
    }
    watch(&cache);
    let sysroot = cache.join("sysroot");
    let version = fs::read_to_string(sysroot.join("version")).ok()?;
    if answer(Path::new(DEBIAN_RUSTC), "--version")? != version.trim() {
        return None;
    }
    Toolchain::with_core(DEBIAN_RUSTC.into(), sysroot, triple)
}

fn rustc(toolchain: &Toolchain, platform: &str, folder: &Path) -> Command {
    let mut rustc = Command::new(&toolchain.rustc);
    // Cargo points this at its own compiler's libraries, which Debian's must not load.
    if toolchain.rustc == Path::new(DEBIAN_RUSTC) {
        rustc.env_remove("LD_LIBRARY_PATH");
    }
    let measured = platform.strip_prefix("measuring-");
    rustc.current_dir(if measured.is_some() { MEASURE } else { CORE });
    rustc.args(["lib.rs", "--crate-name=laris_runtime", "--edition=2024"]);
    // Link-time optimisation runs only for a linked output, and leaves `core` inside the one object.
    rustc.args(["--crate-type=staticlib", "--emit=obj,link", "-Clto", "-Ccodegen-units=1"]);
    rustc.args(["-Cpanic=abort", "-Cforce-unwind-tables=no", "-Cremark=prologepilog"]);
    let without_arrays = platform.strip_suffix("-without-arrays");
    rustc.args(without_arrays.map(|_| "--cfg=laris_without_arrays"));
    let platform = measured.or(without_arrays).unwrap_or(platform);
    // A board is short of memory, and its lines are no faster than its UART.
    rustc.args(match platform {
        "board" => ["-Copt-level=z", "-Crelocation-model=static"],
        "linux" => ["-Copt-level=2", "-Crelocation-model=static"],
        _ => ["-Copt-level=2", "-Crelocation-model=pie"],
    });
    // The runtime's loops are short, so unrolled and vector forms would only add code.
    rustc.args(["-Cno-vectorize-loops", "-Cno-vectorize-slp", "-Cllvm-args=-unroll-runtime=false"]);
    rustc.arg(format!("--cfg=laris_platform=\"{platform}\""));
    rustc.arg("--target").arg(&toolchain.triple).arg("--sysroot").arg(&toolchain.sysroot);
    rustc.arg("--out-dir").arg(folder);
    rustc
}
