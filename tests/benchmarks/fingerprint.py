"""How long the fingerprint of f takes: python -m tests.benchmarks.fingerprint"""

import socket
import threading
import timeit

import numpy as np

from revcomm.drivers.fingerprint import fingerprint


def holding(thing):
    return lambda x: (x, thing)


def main():
    rng = np.random.default_rng(0)
    with socket.socket() as line:
        cases = {
            "nothing": None,
            "a socket and a lock": (line, threading.Lock()),
            "100 MB in one array": rng.random(12_500_000),
            "100 MB in 1,000 arrays": [rng.random(12_500) for _ in range(1000)],
            "100 MB in every other column of an array": rng.random((12_500, 2000))[:, ::2],
            "a list of 100,000 floats": rng.random(100_000).tolist(),
        }
        print("| f holds | seconds |\n|---|--:|")
        for name, thing in cases.items():
            f = holding(thing)
            assert fingerprint(f).digest
            print(f"| {name} | {min(timeit.repeat(lambda f=f: fingerprint(f), number=1, repeat=5)):.3f} |")


if __name__ == "__main__":
    main()
