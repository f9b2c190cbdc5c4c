"""Minimize through an HTTP service that is slow, sometimes answers 500 and sometimes hangs. It needs httpx.

The service is simulated, and runs here on the loopback interface.
"""

import logging
import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import count

import httpx
import trio

import revcomm


def simulated_drag(speed: float) -> float:
    """Parasitic drag grows with speed, and induced drag falls."""
    return 0.04 * speed**2 + 32_400 / speed**2


@contextmanager
def flaky_service() -> Iterator[str]:
    """Serve GET /SPEED, and give the address. Of every seven requests one fails and one hangs."""
    requests, closing = count(1), threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            turn = next(requests) % 7
            time.sleep(0.05)
            if turn == 5:
                closing.wait()
                return
            with suppress(ConnectionError):  # the client has given up
                self.send_response(500 if turn == 2 else 200)
                self.end_headers()
                self.wfile.write(repr(simulated_drag(float(self.path[1:]))).encode())

        def log_message(self, *_: object) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            closing.set()
            server.shutdown()


async def find_best_speed(address: str, journal: str | None = None) -> revcomm.Result:
    async with httpx.AsyncClient(base_url=address, timeout=None, trust_env=False) as client:

        async def drag(speed: float) -> float:
            response = await client.get(f"/{speed!r}")
            return float(response.raise_for_status().text)

        method = revcomm.Auto(10, 80, xtol=0.01)
        return await revcomm.minimize_async(drag, method, workers=4, timeout=0.5, retries=6, journal=journal)


if __name__ == "__main__":
    logging.basicConfig(level=logging.WARNING, format="%(message).100s")
    with flaky_service() as address:
        result = trio.run(find_best_speed, address)
    print(f"Drag is least at {result.x:.2f} m/s: {result.nfev} evaluations in {result.nit} rounds.")
    assert result.success and math.isclose(result.x, 30, abs_tol=0.01)
