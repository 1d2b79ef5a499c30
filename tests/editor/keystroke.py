"""Times `laris lsp` from a change of a file to its new diagnostics.

Usage: keystroke.py LARIS FILE
"""

import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import IO, Any

KEYSTROKES = 200


def send(server: IO[bytes], **message: object) -> None:
    body = json.dumps({"jsonrpc": "2.0", **message}).encode()
    server.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
    server.flush()


def receive(server: IO[bytes]) -> dict[str, Any]:
    length = int(server.readline().split(b":")[1])
    server.readline()
    message: dict[str, Any] = json.loads(server.read(length))
    return message


def main(laris: str, file: str) -> None:
    uri, text = Path(file).resolve().as_uri(), Path(file).read_text(encoding="utf-8")
    pipe, milliseconds = subprocess.PIPE, []
    with subprocess.Popen([laris, "lsp"], stdin=pipe, stdout=pipe) as server:
        assert server.stdin and server.stdout
        send(server.stdin, id=1, method="initialize", params={"capabilities": {}})
        send(server.stdin, method="initialized", params={})
        for version in range(KEYSTROKES + 1):
            # A growing comment leaves the file whole, so that every check runs to its end.
            typed = f"{text}\n%{'x' * version}"
            document = {"uri": uri, "version": version}
            if version == 0:
                document |= {"languageId": "laris", "text": typed}
            method = "textDocument/didChange" if version else "textDocument/didOpen"
            changes = [{"text": typed}]
            params = {"textDocument": document, "contentChanges": changes}
            start = time.perf_counter()
            send(server.stdin, method=method, params=params)
            while receive(server.stdout).get("params", {}).get("version") != version:
                pass
            milliseconds.append(1000 * (time.perf_counter() - start))
        send(server.stdin, id=2, method="shutdown")
        send(server.stdin, method="exit")
        server.communicate()
    median, worst = statistics.median(milliseconds[1:]), max(milliseconds[1:])
    print(f"{KEYSTROKES} keystrokes: median {median:.1f} ms, worst {worst:.1f} ms")
    seconds = os.times().children_user + os.times().children_system
    print(f"processor time of the server: {1000 * seconds / KEYSTROKES:.1f} ms each")


if __name__ == "__main__":
    main(*sys.argv[1:])
