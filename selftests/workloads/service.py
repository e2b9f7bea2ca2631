# SPDX-License-Identifier: GPL-2.0
"""service.py PROGRESS-FILE: a service for the benchmarks that needs far more to start than to run."""
import mmap
import random
import struct
import sys


def load() -> list[bytes]:
    """Read all of a large input, and keep an index of it."""
    raw = b"x" * (200 << 20)
    return [raw[at:at + 2000] for at in range(0, len(raw), 16000)]


def main() -> None:
    with open(sys.argv[1], "r+b") as file:
        progress = mmap.mmap(file.fileno(), 8)
    index = load()
    print("ready", flush=True)
    for requests in range(1, 1 << 62):
        index[int(len(index) * random.random() ** 4)][:64].upper()
        struct.pack_into("Q", progress, 0, requests)


main()
