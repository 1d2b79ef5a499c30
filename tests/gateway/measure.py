"""Measures tick jitter and input-to-output latency on this host, and prints a table.

Times are taken here, as each line arrives through a pipe, so they include this script's own
wake-up. It needs pymodbus and mosquitto.
"""

import argparse
import contextlib
import random
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from subprocess import DEVNULL, PIPE

ROOT = Path(__file__).resolve().parents[2]
TICK_SECONDS = 0.01
SITE = 'version = 1\ntick = "10ms"\n'


class Process:
    def __init__(self, child: "subprocess.Popen[str]") -> None:
        assert child.stdin and child.stdout
        self.input, self.output = child.stdin, child.stdout

    def until(self, text: str) -> float:
        """The time at which the next line with this text arrives."""
        for line in self.output:
            if text in line:
                return time.monotonic()
        sys.exit(f"error: a process ended before it printed {text}")


@contextlib.contextmanager
def running(*command: str | Path) -> Iterator[Process]:
    with subprocess.Popen(
        command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL, text=True, bufsize=1
    ) as child:
        try:
            yield Process(child)
        finally:
            child.terminate()


@contextlib.contextmanager
def reserved_port() -> Iterator[int]:
    """It is bound and never listens, so that nothing else takes it before its server."""
    with socket.socket() as holder:
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()[1]


def report(what: str, seconds: list[float]) -> None:
    seconds.sort()
    picks = [seconds[len(seconds) // 2], seconds[len(seconds) * 99 // 100], seconds[-1]]
    print(f"| {what} |", *(f"{pick * 1000:.2f} |" for pick in picks), flush=True)


def lateness(process: Process, count: int) -> list[float]:
    """How late each tick is, against a fixed grid through the earliest of them."""
    process.until("Beat(0)")
    offsets = [process.until("Beat") - tick * TICK_SECONDS for tick in range(count)]
    earliest = min(offsets)
    return [offset - earliest for offset in offsets]


def latencies(process: Process, question: str, answer: str, count: int) -> list[float]:
    """Both texts have a place for a value that changes each time."""
    times = []
    for number in range(count + 1):
        # Out of step with ticks and polls.
        time.sleep(random.uniform(0, 0.02))
        asked = time.monotonic()
        print(question.format((number + 1) % 2), file=process.input)
        times.append(process.until(answer.format((number + 1) % 2)) - asked)
    # The first includes the start.
    return times[1:]


def measure(programs: Path, folder: Path, count: int) -> None:
    def build(name: str, source: str, *flags: str) -> Path:
        command = [str(programs / "laris"), "build", str(ROOT / source), *flags]
        subprocess.run([*command, "-o", folder / name], check=True, capture_output=True)
        return folder / name

    def gateway(text: str, *flags: str) -> contextlib.AbstractContextManager[Process]:
        path = folder / f"site{len(flags)}.toml"
        path.write_text(text)
        return running(programs / "laris-gateway", path, *flags)

    metronome = build("metronome", "tests/realtime/metronome.laris")
    probe = build("probe", "tests/gateway/probe.laris")
    build("second", "tests/gateway/probe.laris", "-O0", "--target", "aarch64-linux")

    print("| Milliseconds | Median | 99% | Worst |\n|---|---|---|---|")
    with running(metronome, "--tick", "10ms") as process:
        report("Tick lateness: executable", lateness(process, count))
    with gateway(f'{SITE}channel = [{{executable = "metronome"}}]') as process:
        report("Tick lateness: gateway", lateness(process, count))
    with running(probe, "--tick", "10ms") as process:
        times = latencies(process, "P |> log ! Say({})", "Said({})", count)
        report("Line in to line out: executable", times)

    second = '[[channel]]\nexecutable = "second"\nrunner = ["qemu-aarch64"]'
    for poll, channel in [("20ms", ""), ("5ms", ""), ("5ms", second)]:
        with reserved_port() as port:
            site = (ROOT / "tests/gateway/probe.toml").read_text() + channel
            site = site.replace(':5020"', f':{port}"\npoll = "{poll}"')
            script = ROOT / "examples/site/cabinet.py"
            with running(sys.executable, script, str(port)) as cabinet, gateway(site):
                times = latencies(cabinet, "discrete_input 0 {}", "coil 0 {}", count)
        with_second = ", second channel under QEMU" if channel else ""
        report(f"Modbus input to coil: `poll` of {poll}{with_second}", times)

    with reserved_port() as port:
        settings = folder / "mosquitto.conf"
        settings.write_text(
            f"set_tcp_nodelay true\nlistener {port} 127.0.0.1\nallow_anonymous true\n"
        )
        broker = f'[broker]\naddress = "127.0.0.1:{port}"\n'
        controller = (
            f'{SITE}channel = [{{executable = "probe"}}]\n{broker}name = "a"\n[[peer]]\n'
            'name = "b"\ncomponents = "Log"\naccept = "P |> log ! _"\nlost = []'
        )
        operator = f'version = 1\n{broker}name = "b"\n[[peer]]\nname = "a"'
        with (
            running("mosquitto", "-c", settings),
            gateway(controller),
            gateway(operator, "--desk") as desk,
        ):
            desk.until("restored")
            times = latencies(desk, "P |> log ! Say({})", "Said({})", count)
        report("Desk to controller and back, by Mosquitto", times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=Path, help="the folder of laris-gateway")
    parser.add_argument("--count", type=int, default=1000, help="samples for each row")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        measure(arguments.programs.resolve(), Path(folder), arguments.count)


if __name__ == "__main__":
    main()
