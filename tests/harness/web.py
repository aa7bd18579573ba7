"""An HTTPS server on loopback that misbehaves as a test tells it to."""

import ssl
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

PORT = 3000


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        script = self.server.script
        script.requests.append(self.path)
        answer = script.answer(self.path)
        status, headers, body = answer if isinstance(answer, tuple) else (200, {}, answer)
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


class QuietServer(ThreadingHTTPServer):
    def handle_error(self, request, address):
        """Clients hang up on purpose."""


class ScriptedServer:
    """Serves `root`. `tamper(path, body)` may return another body, or a status, headers and a body."""

    def __init__(self, lab):
        self.root = None
        self.tamper = lambda path, body: body
        self.requests = []
        self.options = ["--ca-file", lab.tls_root, "--connect-to", f"127.0.0.1:{PORT}"]
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(lab.tls_certificate, lab.tls_key)
        self.server = QuietServer(("127.0.0.1", PORT), Handler)
        self.server.socket = context.wrap_socket(self.server.socket, server_side=True)
        self.server.script = self

    def answer(self, path):
        file = self.root / path.lstrip("/")
        answer = self.tamper(path, file.read_bytes() if file.is_file() else None)
        return (404, {}, b"") if answer is None else answer

    def fetched(self):
        """The names of the files asked for since the last call."""
        names = [path.rsplit("/", 1)[1] for path in self.requests]
        self.requests.clear()
        return names

    def __enter__(self):
        threading.Thread(target=self.server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *exception):
        self.server.shutdown()
        self.server.server_close()
