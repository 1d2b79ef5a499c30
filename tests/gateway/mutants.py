"""Puts each fault of mutants.toml into the gateway, and shows how the simulation finds it.

It edits the sources in place, and puts them back after each fault. The status is 1 if the
simulation misses a fault. With --check it only sees that every edit still fits the sources.
"""

import argparse
import re
import subprocess
import sys
import tomllib
from pathlib import Path

HERE = Path(__file__).resolve().parent
LOGIC = HERE.parents[1] / "runtime/gateway/src/logic"
SIMULATION = "cargo test --release --workspace --bin laris-gateway simulation"


def mutated(edits: list[list[str]]) -> dict[Path, str]:
    """The text of each file with the edits made."""
    texts: dict[Path, str] = {}
    for name, old, new in edits:
        path = LOGIC / name
        text = texts.get(path) or path.read_text()
        if text.count(old) != 1:
            sys.exit(f"error: {name} has `{old}` {text.count(old)} times, and not once")
        texts[path] = text.replace(old, new)
    return texts


def finding(texts: dict[Path, str]) -> str | None:
    """What the monitor says of these sources, if anything."""
    originals = {path: path.read_text() for path in texts}
    try:
        for path, text in texts.items():
            path.write_text(text)
        ran = subprocess.run(
            SIMULATION.split(), cwd=HERE, capture_output=True, text=True, check=False
        )
    finally:
        for path, text in originals.items():
            path.write_text(text)
    found = re.search(r"^(seed \d+): at \S+ (.*)", ran.stdout, re.MULTILINE)
    if ran.returncode != 0 and not found:
        sys.exit(
            f"error: the simulation failed in another way\n{ran.stdout}{ran.stderr}"
        )
    return f"{found[1]}: {found[2]}" if found else None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("word", nargs="?", default="", help="only faults named with it")
    parser.add_argument("--check", action="store_true", help="build and run nothing")
    arguments = parser.parse_args()
    missed = 0
    for fault in tomllib.loads((HERE / "mutants.toml").read_text())["fault"]:
        texts = mutated(fault["edits"])
        if arguments.word in fault["name"] and not arguments.check:
            found = finding(texts)
            missed += found is None
            print(f"{fault['name']}\n    {found or 'MISSED'}", flush=True)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
