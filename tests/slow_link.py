"""A proxy on loopback that delays every reply of the site, and can lose those to a browser's entries."""

import http.client
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit


class SlowLink:
    def __init__(self, site, delay):
        self.site, self.delay, self.address = urlsplit(site).netloc, delay, None
        # What happens to the next POSTs: "lost" before the site has it, or its reply is "cut" short
        # or "dropped" after the site has acted.
        self.faults = []

    @contextmanager
    def running(self):
        server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        server.link, self.address = self, f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield self
        finally:
            server.shutdown()
            server.server_close()


class _Handler(BaseHTTPRequestHandler):
    def relay(self):
        link = self.server.link
        sent = self.rfile.read(int(self.headers.get("content-length", 0)))
        fault = link.faults.pop(0) if self.command == "POST" and link.faults else None
        if fault == "lost":
            return
        site = http.client.HTTPConnection(link.site, timeout=60)
        with suppress(OSError):  # The browser has left, or the site has been stopped.
            site.request(self.command, self.path, sent, dict(self.headers))
            reply = site.getresponse()
            body = reply.read()
            time.sleep(link.delay)
            if fault != "dropped":
                self.send_response_only(reply.status)
                for header in reply.getheaders():
                    self.send_header(*header)
                self.end_headers()
                self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)
        site.close()

    do_GET = do_POST = relay

    def log_message(self, *_):
        pass
