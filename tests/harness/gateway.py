"""A proxy before a publication server, which limits the size of queries and has validators judge each one."""

import http.client
import http.server
import re
import threading
from contextlib import closing, contextmanager

KRILLS_REFUSAL = b'{"label":"api-post-body-exceeds-limit","msg":"POST body exceeds configured limit","args":{}}'


class Gateway:
    """`refusal` is 413, "krill" or "cut". `after_update` runs before the client has its answer."""

    def __init__(self, limit=None, refusal=413):
        self.limit, self.refusal = limit, refusal
        self.origin = None
        self.after_update = lambda: None
        self.accepted, self.refused = [], []
        # If this is a number, the gateway takes so many more updates, and then answers them with 503.
        self.updates_left = None

    def __enter__(self):
        gateway = self

        class Handler(http.server.BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"

            def do_POST(self):
                self.close_connection = True
                status, body = gateway.answer(self.path, self.rfile.read(int(self.headers["Content-Length"])))
                if status is None:
                    return
                self.send_response(status)
                self.send_header("Content-Length", str(len(body)))
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, *arguments):
                pass

        self.server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        threading.Thread(target=self.server.serve_forever, daemon=True).start()
        return self

    def __exit__(self, *exception):
        self.server.shutdown()
        self.server.server_close()

    def interpose(self, response):
        """Returns a repository response that leads here."""
        self.origin = re.search(r'service_uri="(https?://[^/"]+)', response)[1]
        own = f"http://127.0.0.1:{self.server.server_port}"
        return response.replace(f'service_uri="{self.origin}', f'service_uri="{own}')

    def forward(self, path, query):
        """It asks before it sends the body, since Krill closes the connection on one that is too large."""
        scheme, authority = self.origin.split("://")
        kind = http.client.HTTPSConnection if scheme == "https" else http.client.HTTPConnection
        with closing(kind(authority)) as connection:
            connection.request("POST", path, headers={
                "Content-Type": "application/rpki-publication", "Content-Length": len(query), "Expect": "100-continue"})
            with connection.sock.makefile("rb") as answer:
                while True:
                    status, headers = int(answer.readline().split()[1]), http.client.parse_headers(answer)
                    if status != 100:
                        return status, answer.read(int(headers["Content-Length"]))
                    connection.send(query)

    def answer(self, path, query):
        is_update = b"<publish " in query or b"<withdraw " in query
        if self.limit and len(query) > self.limit:
            self.refused.append(len(query))
            return {413: (413, b""), "krill": (400, KRILLS_REFUSAL), "cut": (None, b"")}[self.refusal]
        if is_update and self.updates_left is not None:
            if self.updates_left == 0:
                return 503, b""
            self.updates_left -= 1
        status, reply = self.forward(path, query)
        if status != 200:
            self.refused.append(len(query))
            return status, reply
        if is_update:
            self.accepted.append(len(query))
            self.after_update()
        return 200, reply

    @contextmanager
    def judged(self, jury, write_out, before, after, excused=None):
        """After each update, no validator may complain, lack a payload that stays, or have one of neither state.

        `excused` is a pattern for complaints that are expected."""
        faults = []

        def judge():
            try:
                write_out()
                jury.serve()
                for validator in jury.validators:
                    found, complaints = validator.run(jury.tal, jury.site.hours)
                    complaints = [line for line in complaints if not (excused and re.search(excused, line))]
                    if complaints or not before & after <= found <= before | after:
                        faults.append((len(self.accepted), validator.name, complaints, (before & after) - found))
            except Exception as error:
                faults.append(error)

        self.accepted, self.refused, self.after_update = [], [], judge
        yield
        self.after_update = lambda: None
        assert faults == [], faults
