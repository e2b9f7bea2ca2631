# SPDX-License-Identifier: GPL-2.0
raw = b"2026-01-01,widget,17\n" * 2_000_000
lines = raw.splitlines()
counts = [int(line.rpartition(b",")[2]) for line in lines]
report = "\n".join(f"{number}: {count:020}" for number, count in enumerate(counts))
print(len(report), sum(counts))
