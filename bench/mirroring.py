"""Mirroring a registry's snapshot over loopback."""

import base64
import functools
import hashlib
import ssl
import subprocess
import threading
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

from measuring import Table, Times, measure
from sites import HOST, PARENT, PROGRAM, Site


def write_large_snapshot(directory: Path, size: int) -> None:
    """Copies of one real ROA, in directories of eight."""
    site = Site(directory / "site")
    site.press("apply")
    site.press("roa", "add", PARENT, "10.0.0.0/8 => 1")
    content = base64.b64encode(next(site.tree.glob(f"{PARENT}/*.roa")).read_bytes()).decode()
    root = ('xmlns="http://www.ripe.net/rpki/rrdp" version="1" session_id="00000000-0000-4000-8000-000000000000" '
            'serial="1"')
    with open(directory / "snapshot.xml", "w") as file:
        file.write(f"<snapshot {root}>")
        for n in range(size // len(content)):
            file.write(f'<publish uri="rsync://{HOST}/repo/ca{n // 8}/{n:027}.roa">{content}</publish>\n')
        file.write("</snapshot>")
    with open(directory / "snapshot.xml", "rb") as written:
        digest = hashlib.file_digest(written, "sha256").hexdigest()
    (directory / "notification.xml").write_text(
        f'<notification {root}><snapshot uri="https://{HOST}/snapshot.xml" hash="{digest}"/></notification>')


def mirror(table: Table, work: Path) -> None:
    write_large_snapshot(work, 500_000_000)
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", f"/CN={HOST}", "-addext",
                    f"subjectAltName=DNS:{HOST}", "-keyout", "tls.key", "-out", "tls.pem"],
                   cwd=work, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(work / "tls.pem", work / "tls.key")
    with HTTPServer(("127.0.0.1", 0), functools.partial(SimpleHTTPRequestHandler, directory=str(work))) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        cost = measure(work, PROGRAM, "mirror", f"https://{HOST}/notification.xml", "copy", "--ca-file", "tls.pem",
                       "--connect-to", f"127.0.0.1:{server.server_port}")
        server.shutdown()
    size = (work / "snapshot.xml").stat().st_size
    table.add(f"First `mirror` of a {size / 1e6:.0f} MB snapshot", Times([cost]), megabytes=cost.megabytes)
