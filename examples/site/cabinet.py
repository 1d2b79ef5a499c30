"""A Modbus/TCP device on this host, to try a site without equipment. It needs pymodbus.

Each of its four tables has 1,024 points, which start at 0. A line of standard input such as
`discrete_input 3 1` sets one. Every change, by whichever side, is printed in the same form.

It has a watchdog, which starts at the first change of the heartbeat. When the heartbeat then stands
still for too long, every point that a client has written drops to 0, and stays so until it moves.
"""

import argparse
import asyncio
import sys
from collections.abc import MutableSequence

from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

POINTS = 1024
UNIT = 1
# The function code that reads each table, and the table that each writing code changes.
READS = {"coil": 1, "discrete_input": 2, "holding_register": 3, "input_register": 4}
WRITES = {5: "coil", 15: "coil", 6: "holding_register", 16: "holding_register"}


class Cabinet:
    def __init__(self, port: int, heartbeat: tuple[str, int], watchdog: float) -> None:
        self.values: dict[tuple[str, int], int] = {}
        self.heartbeat, self.watchdog = heartbeat, watchdog
        self.outputs: set[tuple[str, int]] = set()
        self.timer: asyncio.Task[None] | None = None
        self.has_tripped = False
        bits = SimData(0, values=[False] * POINTS, datatype=DataType.BITS)
        words = SimData(0, count=POINTS, datatype=DataType.REGISTERS)
        device = SimDevice(
            UNIT, ([bits], [bits], [words], [words]), action=self.on_request
        )
        self.server = ModbusTcpServer(device, address=("127.0.0.1", port))

    def note(self, table: str, address: int, value: int) -> None:
        if self.values.get((table, address), 0) != value:
            self.values[table, address] = value
            print(table, address, value, flush=True)

    async def on_request(
        self,
        code: int,
        _first: int,
        address: int,
        _count: int,
        _registers: list[int],
        values: MutableSequence[int] | MutableSequence[bool] | None,
    ) -> None:
        if code not in WRITES or values is None:
            return
        for offset in range(len(values)):
            point = (WRITES[code], address + offset)
            if point != self.heartbeat:
                self.outputs.add(point)
                if self.has_tripped:
                    values[offset] = False
            elif self.watchdog and values[offset] != self.values.get(point, 0):
                if self.timer:
                    self.timer.cancel()
                self.has_tripped, self.timer = False, asyncio.create_task(self.trip())
            self.note(*point, int(values[offset]))

    async def trip(self) -> None:
        await asyncio.sleep(self.watchdog)
        self.has_tripped = True
        print("the watchdog drops the outputs", file=sys.stderr)
        for table, address in sorted(self.outputs):
            await self.set(f"{table} {address} 0")

    async def set(self, line: str) -> None:
        try:
            table, address, value = line.split()
            await self.server.async_setValues(
                UNIT, READS[table], int(address), [int(value)]
            )
            self.note(table, int(address), int(value))
        except (KeyError, TypeError, ValueError):
            print(
                f"expected one of {', '.join(READS)}, an address and a value",
                file=sys.stderr,
            )


def written_point(text: str) -> tuple[str, int]:
    table, address = text.split()
    if table not in WRITES.values():
        raise ValueError(table)
    return table, int(address)


async def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("port", type=int)
    parser.add_argument(
        "line", nargs="*", help="a point to set before the server listens"
    )
    parser.add_argument(
        "--watchdog", type=float, default=0.75, help="in seconds, or 0 for none"
    )
    parser.add_argument(
        "--heartbeat", type=written_point, default="coil 15", help="its point"
    )
    arguments = parser.parse_intermixed_args()
    cabinet = Cabinet(arguments.port, arguments.heartbeat, arguments.watchdog)
    for line in arguments.line:
        await cabinet.set(line)
    await cabinet.server.serve_forever(background=True)
    print("listening", file=sys.stderr)
    while line := await asyncio.to_thread(sys.stdin.readline):
        await cabinet.set(line)


if __name__ == "__main__":
    asyncio.run(main())
