#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""proxy.py URL [CERTIFICATE KEY]: a gateway to the Prometheus at URL.  The first part of a path says how it behaves."""
import http.server
import json
import ssl
import sys
import urllib.request

failed_once = set()


class Proxy(http.server.BaseHTTPRequestHandler):
    def reply(self, status, body=b"", **headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def do_POST(self):
        form = self.rfile.read(int(self.headers["Content-Length"]))
        _, way, path = self.path.split("/", 2)
        if way == "token" and self.headers["Authorization"] != "Bearer secret":
            return self.reply(401)
        if way == "tenant" and self.headers["X-Scope-OrgID"] != "shop":
            return self.reply(401, b"no org id\n")
        if way.isdigit():
            return self.reply(int(way), b"<html>", Location=f"/moved/{path}")
        if way.startswith("once-") and way not in failed_once:
            failed_once.add(way)
            return self.reply(int(way[5:]))
        answer = json.load(urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{sys.argv[1]}/{path}", form))
        return self.reply(200, json.dumps(answer | {"isPartial": way == "partial"}).encode())


server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Proxy)
if sys.argv[2:]:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(*sys.argv[2:])
    server.socket = context.wrap_socket(server.socket, server_side=True)
print(server.server_address[1], flush=True)
server.serve_forever()
