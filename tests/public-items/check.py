"""Checks that the library crates still have the public items of release 3c3d9b4.

The folder `released` lists those items, with a file for each crate and a line for each path.
The status is 1 if code that was written against them could fail to compile.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path

from crates import Workspace
from facts import Facts, breaks, collect

HERE = Path(__file__).resolve().parent
RELEASED = HERE / "released"
SEPARATOR = " | "


def cargo(*arguments: str) -> bytes:
    environment = {**os.environ, "RUSTDOC": str(HERE / "rustdoc-json")}
    command = ["cargo", *arguments, "--locked", "--quiet"]
    done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=False)
    if done.returncode != 0:
        sys.exit(f"error: `{' '.join(command)}` failed")
    return done.stdout


def current_facts(released_paths: set[str]) -> dict[str, Facts]:
    """Of the workspace in the working directory."""
    metadata = json.loads(cargo("metadata", "--no-deps", "--format-version=1"))
    features = {
        target["name"]: package["features"]
        for package in metadata["packages"]
        for target in package["targets"]
        if "lib" in target["kind"]
    }
    files = [
        Path(metadata["target_directory"], "doc", f"{name}.json") for name in features
    ]
    for file in files:
        file.unlink(missing_ok=True)
    # These flags share the dependencies' metadata with `cargo check --release --workspace`.
    cargo("doc", "--release", "--workspace", "--lib", "--no-deps")
    crates = collect(Workspace(files), released_paths)
    for name, facts in crates.items():
        facts[name] = {"crate", *(f"feature {feature}" for feature in features[name])}
    return crates


def read(file: Path) -> Facts:
    lines = (line.split(SEPARATOR) for line in file.read_text().splitlines())
    return {path: set(facts) for path, *facts in lines}


def record() -> None:
    crates = current_facts(set())
    RELEASED.mkdir(exist_ok=True)
    for file in RELEASED.glob("*.txt"):
        file.unlink()
    for name, facts in crates.items():
        lines = (
            SEPARATOR.join([path, *sorted(facts[path])]) + "\n"
            for path in sorted(facts)
        )
        (RELEASED / f"{name}.txt").write_text("".join(lines))


def compare() -> int:
    released = {file.stem: read(file) for file in sorted(RELEASED.glob("*.txt"))}
    if not released:
        sys.exit(f"error: {RELEASED} lists no crate")
    paths = {path for facts in released.values() for path in facts}
    current = current_facts(paths)
    for name in sorted(current.keys() - released.keys()):
        print(f"{name} is passed over: the release did not have it")
    messages = [
        one
        for name in released
        for one in breaks(released[name], current.get(name, {}))
    ]
    for message in messages:
        print(f"broken: {message}")
    print(
        f"public items: {len(paths)} paths in {len(released)} crates, {len(messages)} broken"
    )
    return 1 if messages else 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--record",
        action="store_true",
        help="list the items of the workspace in the working directory as the released ones",
    )
    if parser.parse_args().record:
        record()
    else:
        sys.exit(compare())
