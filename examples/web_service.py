"""Share a run over HTTP. The service keeps it in SQLite, and the workers are processes, of which one is killed.

The training is simulated, and the service listens on the loopback interface alone. It has no authentication.
"""

import json
import math
import sqlite3
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from http import HTTPStatus
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

import revcomm

LEASE = 1.0  # seconds: well over the time of an evaluation


def begin(database: Path, run: "revcomm.Run") -> None:
    with closing(sqlite3.connect(database)) as connection, connection:
        connection.execute("CREATE TABLE run (state TEXT)")
        connection.execute("INSERT INTO run VALUES (?)", [json.dumps(run.state())])


@contextmanager
def stored_run(database: Path) -> Iterator["revcomm.Run"]:
    """The run, for one transaction. Nobody else can load it until it has been saved."""
    with closing(sqlite3.connect(database, timeout=60)) as connection, connection:
        connection.execute("BEGIN IMMEDIATE")
        [state] = connection.execute("SELECT state FROM run").fetchone()
        yield (run := revcomm.Run.from_state(json.loads(state)))
        connection.execute("UPDATE run SET state = ?", [json.dumps(run.state())])


def respond(run: "revcomm.Run", path: str, body: dict[str, Any]) -> dict[str, Any]:
    if path == "/claim":
        ticket = run.claim(lease=LEASE)
        return {"ticket": ticket.id, "x": ticket.x} if ticket else {"done": run.done}
    if path == "/tell":
        run.tell(body["x"], body["f"], ticket=body["ticket"], extras=body.get("extras"))
        return {}
    raise ValueError("post to /claim or /tell")


@contextmanager
def service(database: Path) -> Iterator[int]:
    """Give its port. It keeps nothing in memory, so it could be restarted, or run several times over."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self) -> None:
            try:
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                with stored_run(database) as run:  # saved before the reply is sent
                    status, reply = HTTPStatus.OK, respond(run, self.path, body)
            except (KeyError, TypeError, ValueError) as error:
                status, reply = HTTPStatus.BAD_REQUEST, {"error": repr(error)}
            self.send_response(status)
            self.end_headers()
            self.wfile.write(json.dumps(reply).encode())

        def log_message(self, *_: object) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server.server_port
        finally:
            server.shutdown()


def post(port: int, path: str, **body: Any) -> Any:
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.request("POST", path, json.dumps(body))
        response = connection.getresponse()
        if response.status != HTTPStatus.OK:
            raise RuntimeError(response.read().decode())
        return json.load(response)


def work(port: int, seconds: float) -> None:
    """A worker needs nothing but HTTP. It could post a reading again without harm, if a reply got lost."""
    while not (claimed := post(port, "/claim")).get("done"):
        if "ticket" not in claimed:  # others hold every pending point
            time.sleep(0.05)
            continue
        ticket, rate = claimed["ticket"], claimed["x"]
        print(rate, flush=True)
        time.sleep(seconds)
        loss = 0.2 + math.log10(rate / 0.003) ** 2
        post(port, "/tell", ticket=ticket, x=rate, f=loss, extras={"model": f"models/{ticket}.pt"})


def worker(port: int, seconds: float) -> "subprocess.Popen[str]":
    return subprocess.Popen([sys.executable, __file__, str(port), str(seconds)], stdout=subprocess.PIPE, text=True)


def main(database: Path) -> None:
    begin(database, revcomm.Run(revcomm.Auto(1e-5, 1, log=True, xtol=0.01), workers=3))
    with service(database) as port:
        with worker(port, seconds=60) as doomed:
            assert doomed.stdout
            orphan = float(doomed.stdout.readline())
            doomed.kill()
        for each in [worker(port, seconds=0.01) for _ in range(3)]:
            each.communicate()
    with stored_run(database) as run:
        result = run.result
    print(f"A worker was killed at a rate of {orphan:.2g}, and another took that point when its lease had ended.")
    print(f"The best rate is {result.x:.2g}, after {result.nfev} evaluations. Its model is {result.extras['model']}.")
    assert result.success and math.isclose(result.x, 0.003, rel_tol=0.01) and orphan in [o.x for o in result.history]


if __name__ == "__main__":
    if len(sys.argv) > 1:
        work(int(sys.argv[1]), float(sys.argv[2]))
    else:
        with tempfile.TemporaryDirectory() as folder:
            main(Path(folder, "runs.sqlite"))
