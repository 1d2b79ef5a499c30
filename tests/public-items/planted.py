"""Shows that the check finds each break in planted.toml, and none in the harmless changes."""

import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from crates import Workspace
from facts import Facts, breaks, collect

HERE = Path(__file__).resolve().parent


def document(folder: Path, name: str, source: str) -> Path:
    """Gives the JSON of a crate, and leaves its metadata for the crates that follow."""
    file = folder / f"{name}.rs"
    file.write_text(source)
    common = [file.name, "--edition=2024", "--crate-type=lib", "--out-dir=.", "-L."]
    common += ["--extern=other"] * (name != "other")
    subprocess.run(
        ["rustc", *common, "--emit=metadata", "-Awarnings"], cwd=folder, check=True
    )
    subprocess.run([str(HERE / "rustdoc-json"), *common], cwd=folder, check=True)
    return file.with_suffix(".json")


def main() -> int:
    planted = tomllib.loads((HERE / "planted.toml").read_text())
    cases = planted["breaks"] | planted["keeps"]
    versions: list[Facts] = []
    with tempfile.TemporaryDirectory() as name:
        other = document(Path(name), "other", planted["other"])
        for version in range(2):
            modules = (
                f"pub mod {case} {{ {texts[version]} }}"
                for case, texts in cases.items()
            )
            workspace = Workspace(
                [other, document(Path(name), "sample", "\n".join(modules))]
            )
            versions.append(
                collect(workspace, versions[0] if versions else ())["sample"]
            )
    found = {message.split("::")[1] for message in breaks(*versions)}
    wrong = found ^ planted["breaks"].keys()
    for case in sorted(wrong):
        print(
            f"error: {case} is {'taken for a break' if case in found else 'not found'}"
        )
    print(f"planted changes: {len(cases) - len(wrong)} of {len(cases)} judged rightly")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
