#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""holders.py CASE: processes whose peak is known by construction.  The interpreter adds about 10 MiB."""
import ctypes
import mmap
import os
import subprocess
import sys
import time

MIB = 1 << 20
PR_SET_DUMPABLE, PR_SET_NAME = 4, 15


def written(mib, flags=mmap.MAP_PRIVATE):
    block = mmap.mmap(-1, mib * MIB, flags)
    write(block)
    return block


def write(block):
    for at in range(0, len(block), mmap.PAGESIZE):
        block[at] = 1


def in_workers(count, work):
    for number in range(count):
        if not os.fork():
            work(number)
            time.sleep(0.6)
            os._exit(0)
    for _ in range(count):
        os.wait()


def forks():
    """300, and many children that share it until they exec."""
    block = written(300)
    for _ in range(60):
        os.waitpid(os.fork() or os.execv("/bin/true", ["true"]), 0)
    return block


def shared():
    """300, which four workers map."""
    block = written(300, mmap.MAP_SHARED)
    in_workers(4, lambda _: write(block))


def steps():
    """200, as the largest of three steps."""
    for mib in 150, 200, 100:
        subprocess.run(["workload", f"size={mib}", "hot=1", "seconds=0.2"], stdout=subprocess.DEVNULL, check=True)


def copies():
    """400: three workers each copy the parent's 100."""
    block = written(100)
    in_workers(3, lambda _: write(block))


def renamed():
    """80, which four workers of other names share with their parent."""
    block = written(80)
    in_workers(4, lambda number: ctypes.CDLL(None).prctl(PR_SET_NAME, b"worker-%d" % number))
    return block


def once_slept():
    """200, with a child that has come and gone."""
    block = written(200)
    subprocess.run(["sleep", "0.1"], check=True)
    time.sleep(0.4)
    return block


def secret():
    """400, in two processes that may not be looked into."""
    kept = []
    ctypes.CDLL(None).prctl(PR_SET_DUMPABLE, 0)
    in_workers(2, lambda _: kept.append(written(200)))


globals()[sys.argv[1]]()
