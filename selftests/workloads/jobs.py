#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""jobs.py prepare | JOB: the jobs of jobs.sh that are in Python."""
import itertools
import os
import random
import sys

random.seed(1)


def note_warm():
    """A service is judged by what it reads from here on."""
    with open("/proc/self/io") as io, open("warm", "w") as warm:
        warm.write(next(line.split()[1] for line in io if line.startswith("read_bytes")))


def requests(count):
    """With SERVE set, a service says that it has started, and goes on for ever."""
    if "SERVE" in os.environ:
        open("serving", "w").close()
        yield from itertools.count()
    yield from range(count)


def prepare():
    import sqlite3
    with sqlite3.connect("rows.db") as database:
        database.execute("create table rows(id integer primary key, body blob)")
        database.executemany("insert into rows values(?, ?)", ((i, os.urandom(500) * 2) for i in range(400000)))
    os.mkdir("site")
    for number in range(1200):
        with open(f"site/{number}", "wb") as file:
            file.write(os.urandom(256 << 10))
    with open("table.csv", "w") as file:
        file.write("id,key,value,text\n")
        file.writelines(f"{i},{random.randrange(10**5)},{random.random()},{'abcdefgh' * 5}\n" for i in range(2500000))


def sqlite():
    """One scan of 400 MiB, and then a hot fifth."""
    import sqlite3
    database = sqlite3.connect("rows.db")
    database.execute("select sum(length(body)) from rows").fetchall()
    for number in requests(500000):
        if number == 250000:
            note_warm()
        database.execute("select body from rows where id = ?", (random.randrange(80000),)).fetchall()


def static():
    """A crawler fetches all 300 MiB, and then visitors fetch a quarter."""
    import functools
    import http.server
    import threading
    import urllib.request
    http.server.SimpleHTTPRequestHandler.log_message = lambda *_: None
    server = http.server.HTTPServer(("127.0.0.1", 0), functools.partial(http.server.SimpleHTTPRequestHandler, directory="site"))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for count, number in enumerate(itertools.chain(range(1200), (random.randrange(300) for _ in requests(7000)))):
        if count == 4500:
            note_warm()
        opener.open(f"http://127.0.0.1:{server.server_port}/{number}").read()


def log():
    import logging
    state = b"x" * (90 << 20)
    logging.basicConfig(filename="service.log", filemode="w", level=logging.INFO)
    for number in requests(200000):
        logging.info("%d %s", number, state[number:number + 1500])
    os.unlink("service.log")


def pandas():
    import pandas
    table = pandas.read_csv("table.csv")
    print(table.merge(table.groupby("key").value.mean().rename("mean"), on="key").sort_values("mean").head())


globals()[sys.argv[1]]()
