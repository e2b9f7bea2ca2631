#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""stages.py SEED [numpy]: write job.py, a job of known lifetimes; fixed.py, which releases its largest dead part
after that part's last use; and on standard output the truth, in JSON."""
import json
import random
import sys

chance = random.Random(int(sys.argv[1]))
with_numpy = "numpy" in sys.argv
# How to make so many MiB, how to use all of it, and how to use one byte.
KINDS = [
    ("bytearray(b'x') * ({} << 20)", "{}.count(b'y')", "{}[9000000]"),
    ("b'x' * ({} << 20)", "{}.count(b'y')", "{}[9000000]"),
    ("[b'%1000d' % i for i in range({} * 990)]", "sum(row.count(b'y') for row in {})", None),
]
if with_numpy:
    KINDS += [("numpy.ones({} << 17)", "{}.sum()", "{}[1200000]")] * 3

# Each part is dead, is used after the peak, or is only peeked at then.  A job in five has no dead part.
sizes = chance.sample(range(20, 200, 30), 4)
fates = ["used" if int(sys.argv[1]) % 5 == 0 else "dead"] + [chance.choice(["used", "peeked", "dead"]) for _ in range(3)]
parts = [{"name": f"part{i}", "mib": mib, "kind": chance.choice(KINDS), "fate": "peeked" if fates[0] == "used" and fate == "dead" else fate}
         for i, (mib, fate) in enumerate(zip(sizes, fates))]
chance.shuffle(parts)
earlier_mib, last_mib = chance.choice([0, 100]), chance.randrange(150, 300)

lines = []
for part in parts:
    lines.append((f"{part['name']} = {part['kind'][0].format(part['mib'])}", part, "made"))
if earlier_mib:
    lines.append((f"len(bytearray(b'x') * ({earlier_mib} << 20))", None, None))
for part in chance.sample(parts, len(parts)):
    lines.append((f"for _ in range({600 // part['mib'] + 1}): {part['kind'][1].format(part['name'])}", part, "last_use"))
    lines.append((f"time.sleep({chance.choice([0.02, 0.2])})", None, None))
lines.append((f"last = bytearray(b'x') * ({last_mib} << 20)", None, "peak"))
lines.append(("last.count(b'y')", None, None))
if chance.random() < 0.5:
    lines.append(("del last", None, None))
for part in parts:
    if part["fate"] != "dead":
        lines.append(((part["fate"] == "peeked" and part["kind"][2] or part["kind"][1]).format(part["name"]), None, None))

in_function = chance.random() < 0.5
head = ["import time" + (", numpy" if with_numpy else ""), "def main():" if in_function else ""]
truth = {}
for number, (_, part, role) in enumerate(lines, len(head) + 1):
    if role:
        (part or truth)[role] = number
dead = max((part for part in parts if part["fate"] == "dead"), key=lambda part: part["mib"], default=None)
# The earlier peak comes before any last use, so no release lowers it.
saving_of = lambda part: min(part["mib"], last_mib - earlier_mib)
for name, released in ("job.py", None), ("fixed.py", dead):
    body = [text + (f"\n{'    ' * in_function}del {part['name']}" if part is released and part and role == "last_use" else "") for text, part, role in lines]
    with open(name, "w") as file:
        print(*head, *("    " * in_function + text for text in body), "main()" * in_function, sep="\n", file=file)
print(json.dumps({"peak_line": truth["peak"], "saving_mib": saving_of(dead) if dead else 0,
                  "best": [[part["made"], part["last_use"]] for part in parts if part["fate"] == "dead" and saving_of(part) == saving_of(dead)],
                  "alive": [part["made"] for part in parts if part["fate"] != "dead"]}))
