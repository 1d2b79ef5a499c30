//! Links the target `lines` with the machine code that `run` has made of `lines.laris`.

fn main() {
    let object = concat!(env!("CARGO_MANIFEST_DIR"), "/target/lines.o");
    println!("cargo::rerun-if-changed={object}");
    println!("cargo::rustc-link-arg-bin=lines={object}");
    // That code is for a static executable at a fixed address.
    println!("cargo::rustc-link-arg-bin=lines=-no-pie");
}
