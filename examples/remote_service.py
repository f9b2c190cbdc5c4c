"""Minimize through jobs on an HTTP service, and find them again after a crash. It needs httpx.

The service is simulated, and runs here on the loopback interface. It sometimes answers 500 and sometimes hangs.
"""

import math
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import count
from pathlib import Path

import httpx
import trio

import revcomm


def simulated_drag(speed: float) -> float:
    """Parasitic drag grows with speed, and induced drag falls."""
    return 0.04 * speed**2 + 32_400 / speed**2


@contextmanager
def flaky_service(accepted: list[str]) -> Iterator[str]:
    """Give the address at which POST /NAME submits a job, and GET /NAME looks it up. List the jobs `accepted`.

    Of every seven submissions one is refused, and one is accepted with no reply.
    """
    jobs: dict[str, tuple[float, float]] = {}  # the speed, and when the job will be done
    submissions, closing = count(1), threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self) -> None:
            speed = float(self.rfile.read(int(self.headers["Content-Length"])))
            if (turn := next(submissions) % 7) == 2:
                return self.reply(HTTPStatus.INTERNAL_SERVER_ERROR)
            jobs[self.path] = speed, time.monotonic() + 0.05
            accepted.append(self.path)
            if turn == 5:
                closing.wait()
            self.reply(HTTPStatus.ACCEPTED)

        def do_GET(self) -> None:
            if self.path not in jobs:
                return self.reply(HTTPStatus.NOT_FOUND)
            speed, done_at = jobs[self.path]
            if time.monotonic() < done_at:
                return self.reply(HTTPStatus.ACCEPTED)
            self.reply(HTTPStatus.OK, repr(simulated_drag(speed)))

        def reply(self, status: HTTPStatus, text: str = "") -> None:
            with suppress(ConnectionError):  # the client has given up
                self.send_response(status)
                self.end_headers()
                self.wfile.write(text.encode())

        def log_message(self, *_: object) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            closing.set()
            server.shutdown()


async def drag_at(speed: float, job: str, client: httpx.AsyncClient) -> float:
    """Look the job up before submitting it, so that neither a retry nor a resume pays for it twice."""
    for _ in range(7):
        with trio.move_on_after(0.5), suppress(httpx.HTTPError):
            response = await client.get(job)
            if response.status_code == HTTPStatus.NOT_FOUND:
                response = await client.post(job, content=repr(speed))
            while response.raise_for_status().status_code == HTTPStatus.ACCEPTED:
                await trio.sleep(0.05)
                response = await client.get(job)
            return float(response.text)
    raise TimeoutError(f"the service gives no answer for the job {job}")


async def find_best_speed(address: str, journal: Path, rolling: bool = False) -> revcomm.Result:
    """Each job is named by its ticket. The x would not do, for a method may ask for a point again."""
    run = revcomm.Run(revcomm.Auto(10, 80, xtol=0.01), workers=4, rolling=rolling, journal=journal)

    async def evaluate(ticket: str, speed: float) -> None:
        run.tell(speed, await drag_at(speed, f"/{ticket}", client), ticket=ticket)
        for new in iter(run.claim, None):
            nursery.start_soon(evaluate, new.id, new.x)

    async with httpx.AsyncClient(base_url=address, trust_env=False) as client, trio.open_nursery() as nursery:
        for ticket in *run.tickets, *iter(run.claim, None):  # first those that were in flight at a crash
            nursery.start_soon(evaluate, ticket.id, ticket.x)
    return run.result


async def crash_and_resume(address: str, journal: Path, accepted: list[str]) -> revcomm.Result:
    async with trio.open_nursery() as nursery:
        nursery.start_soon(find_best_speed, address, journal)
        while len(accepted) < 6:
            await trio.sleep(0.01)
        nursery.cancel_scope.cancel()  # stands for a crash, with jobs in flight
    return await find_best_speed(address, journal)


if __name__ == "__main__":
    accepted: list[str] = []
    with flaky_service(accepted) as address, tempfile.TemporaryDirectory() as folder:
        result = trio.run(crash_and_resume, address, Path(folder, "wing.jsonl"), accepted)
    print(f"Drag is least at {result.x:.2f} m/s: {result.nfev} evaluations, from {len(accepted)} jobs.")
    assert result.success and math.isclose(result.x, 30, abs_tol=0.01) and len(accepted) == result.nfev
