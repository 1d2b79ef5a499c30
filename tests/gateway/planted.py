"""Plants faults in the native back end, and shows that a vote against the C back end finds each.

It edits the sources in place, builds a `laris` that has the faults, puts the sources back and builds
again. Each fault has a specification that meets it and no other, and that runs on ticks alone. The
status is 1 if the vote misses a fault. With --check it only sees that every edit still fits.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import tomllib
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
BUILT = ROOT / "target/release"
BUILD = "cargo build --release --workspace --bin laris --bin laris-gateway"
SITE = """version = 1
tick = "20ms"
overrun = "60s"
[[channel]]
executable = "first"
[[channel]]
executable = "second"
"""


@dataclass
class Fault:
    name: str
    file: str
    old: str
    new: str
    specification: str


def planted(fault: Fault) -> str:
    """The text of the fault's file, with the fault in it."""
    text = (ROOT / fault.file).read_text()
    if text.count(fault.old) != 1:
        sys.exit(f"error: {fault.file} does not have `{fault.old}` just once")
    return text.replace(fault.old, fault.new)


def build_faulty_laris(faults: list[Fault], path: Path) -> None:
    originals = {fault.file: (ROOT / fault.file).read_text() for fault in faults}
    try:
        for fault in faults:
            (ROOT / fault.file).write_text(planted(fault))
        subprocess.run(BUILD.split(), cwd=ROOT, check=True)
        shutil.copy(BUILT / "laris", path)
    finally:
        for file, text in originals.items():
            (ROOT / file).write_text(text)
        subprocess.run(BUILD.split(), cwd=ROOT, check=True)


def vote(laris: Path, fault: Fault, second: str, folder: Path) -> str | None:
    """How the gateway finds that a native channel and one built with `second` differ, if it does."""
    (folder / "case.laris").write_text(fault.specification)
    (folder / "site.toml").write_text(SITE)
    for name, flag in [("first", "-O2"), ("second", second)]:
        build = [str(laris), "build", "case.laris", flag, "-o", name]
        subprocess.run(build, cwd=folder, check=True)
    with subprocess.Popen(
        [BUILT / "laris-gateway", folder / "site.toml"],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as gateway:
        last = ""
        for last in gateway.stdout or []:
            if last.startswith("error: ") or "Finished()" in last:
                break
        gateway.terminate()
    if "the channels disagree" not in last and "Finished()" not in last:
        sys.exit(f"error: the gateway failed in another way\n{last}")
    return None if "Finished()" in last else last.strip()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="build and run nothing")
    listed = tomllib.loads((HERE / "planted.toml").read_text())["fault"]
    faults = [Fault(**fault) for fault in listed]
    for fault in faults:
        planted(fault)
    if parser.parse_args().check:
        return 0
    is_right = True
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        faulty = folder / "faulty-laris"
        build_faulty_laris(faults, faulty)
        for fault in faults:
            sound = vote(BUILT / "laris", fault, "--backend=c", folder)
            native = vote(faulty, fault, "-O0", folder)
            diverse = vote(faulty, fault, "--backend=c", folder)
            print(fault.name)
            print(f"    without it, against C: {sound or 'they agree'}")
            print(f"    against -O0: {native or 'they agree'}")
            print(f"    against C: {diverse or 'MISSED'}", flush=True)
            is_right &= sound is None and diverse is not None
    return 0 if is_right else 1


if __name__ == "__main__":
    sys.exit(main())
