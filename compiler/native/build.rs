//! Builds the runtime that `laris` carries inside itself.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

fn main() {
    let source = Path::new("../../runtime/core/src");
    println!("cargo::rerun-if-changed={}", source.display());
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    let mut rustc = Command::new(env::var_os("RUSTC").expect("cargo sets RUSTC"));
    rustc.current_dir(source).args(["lib.rs", "--crate-name=laris_runtime", "--edition=2024"]);
    // Link-time optimisation runs only for a linked output, and leaves `core` inside the one object.
    rustc.args(["--crate-type=staticlib", "--emit=obj,link", "-Clto", "-Ccodegen-units=1"]);
    rustc.args([
        "-Copt-level=3",
        "-Cpanic=abort",
        "-Crelocation-model=pie",
        "-Cforce-unwind-tables=no",
    ]);
    // The runtime's loops are short, so unrolled and vector forms would only add code.
    rustc.args(["-Cno-vectorize-loops", "-Cllvm-args=-unroll-runtime=false"]);
    rustc.args(["--target=x86_64-unknown-linux-gnu", "--cfg=laris_platform=\"linux\""]);
    let status = rustc.arg("--out-dir").arg(&out).status().expect("rustc starts");
    assert!(status.success(), "the runtime did not build");
}
