"""Puts each fault of mutants.toml into the prover, and shows how the comparison finds it.

It builds one copy of the sources with all the faults, of which a variable of the
environment switches one on. The status is 1 if the comparison misses a fault. With --check
it only sees that every edit still fits the sources.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[3]
BUILD = "cargo test --release -p laris-prover --test comparison --no-run --message-format json"
SWITCH_FILE = "compiler/transition/src/lib.rs"
SWITCH = """
extern crate self as laris_transition;

/// Whether the fault with this number is switched on.
pub fn is_planted(number: usize) -> bool {
    static PLANTED: std::sync::LazyLock<usize> =
        std::sync::LazyLock::new(|| std::env::var("LARIS_FAULT").unwrap().parse().unwrap());
    *PLANTED == number
}
"""

Fault = dict[str, str]


def mutated(faults: list[Fault]) -> dict[str, str]:
    """The text of each file that has faults, by its path from the root."""
    texts = {SWITCH_FILE: (ROOT / SWITCH_FILE).read_text() + SWITCH}
    for number, fault in enumerate(faults):
        name, old = f"compiler/{fault['file']}", fault["old"]
        text = texts.get(name) or (ROOT / name).read_text()
        if text.count(old) != 1:
            sys.exit(f"error: {name} has `{old}` {text.count(old)} times, and not once")
        new = fault["new"].replace("FAULT", f"laris_transition::is_planted({number})")
        texts[name] = text.replace(old, new.replace("OLD", old))
    return texts


def build(texts: dict[str, str], folder: Path) -> str:
    """Copies the sources, and gives the path of the comparison that is built from them."""
    names = subprocess.check_output(["git", "ls-files"], cwd=ROOT, text=True)
    for name in names.splitlines():
        copy = folder / name
        content = texts[name].encode() if name in texts else (ROOT / name).read_bytes()
        # A file that is left alone is not compiled again.
        if not copy.exists() or copy.read_bytes() != content:
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(content)
    built = subprocess.run(
        BUILD.split(), cwd=folder, stdout=subprocess.PIPE, text=True, check=False
    )
    messages = [json.loads(line) for line in built.stdout.splitlines()]
    if built.returncode != 0:
        sys.exit(
            "".join(it["message"]["rendered"] for it in messages if "message" in it)
        )
    return str(next(it["executable"] for it in messages if it.get("executable")))


def finding(comparison: str, number: int, fault: Fault, seeds: int) -> str | None:
    """The first objection to the prover with this fault, if there is any."""
    settings = {"LARIS_FAULT": str(number), "LARIS_PROVE_SEEDS": f"0..{seeds}"}
    if "feature" in fault:
        settings["LARIS_PROVE_FEATURE"] = fault["feature"]
    ran = subprocess.run(
        comparison,
        env=os.environ | settings,
        capture_output=True,
        text=True,
        check=False,
    )
    found = re.search(r"^seed \d+: .*", ran.stdout, re.MULTILINE)
    if ran.returncode != 0 and not found:
        sys.exit(
            f"error: the comparison failed in another way\n{ran.stdout}{ran.stderr}"
        )
    return found[0] if found else None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("word", nargs="?", default="", help="only faults named with it")
    parser.add_argument("--check", action="store_true", help="build and run nothing")
    parser.add_argument(
        "--seeds", type=int, default=2100, help="the most for one fault"
    )
    parser.add_argument(
        "--folder", type=Path, default=ROOT / "target/mutants", help="for the copy"
    )
    arguments = parser.parse_args()
    faults = tomllib.loads((HERE / "mutants.toml").read_text())["fault"]
    texts = mutated(faults)
    if arguments.check:
        return 0
    comparison, missed = build(texts, arguments.folder), 0
    for number, fault in enumerate(faults):
        if arguments.word in fault["name"]:
            found = finding(comparison, number, fault, arguments.seeds)
            missed += found is None
            print(f"{fault['name']}\n    {found or 'MISSED'}", flush=True)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
