# SPDX-License-Identifier: GPL-2.0
"""shop.py SECONDS: a web service that leaks 4 MiB of small objects a second, with its own client."""
import http.client
import http.server
import json
import sys
import threading
import time

CATALOGUE = {number: f"item {number:0200}" for number in range(40000)}
AUDIT = []


def audit(path):
    for step in range(800):
        AUDIT.append(f"{path} {step}".ljust(200))  # the leak


class Shop(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        audit(self.path)
        body = json.dumps({"letters": sum(map(len, CATALOGUE.values()))}).encode()
        self.send_response(200)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


server = http.server.HTTPServer(("127.0.0.1", 0), Shop)
threading.Thread(target=server.serve_forever, daemon=True).start()
start = time.monotonic()
for request in range(20 * int(sys.argv[1])):
    time.sleep(max(start + request / 20 - time.monotonic(), 0))
    client = http.client.HTTPConnection(*server.server_address)
    client.request("GET", f"/order/{request}")
    client.getresponse().read()
    client.close()

# It goes through all that it has leaked as it shuts down.
for _ in range(3):
    letters = sum(map(len, AUDIT))
    time.sleep(0.2)
