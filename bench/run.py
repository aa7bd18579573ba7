"""The benchmarks of docs/performance.md. Each prints ratios of things measured in this one run."""

import base64
import functools
import hashlib
import json
import os
import shutil
import ssl
import statistics
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

from measuring import HOST, PROGRAM, ROOT, measure, new_site, payloads_in, press, synthetic_roas

REAL_ROAS = ROOT.parent / "shared/samples/roa-lists/routinator/2019/vrps.csv"


def milliseconds_per_key() -> dict[str, float]:
    output = subprocess.check_output([ROOT / "build/bench/press_bench", "--benchmark_format=json"])
    return {it["name"].split("/")[1]: it["real_time"] for it in json.loads(output)["benchmarks"]}


def rpki_client_command(site: Path, work: Path) -> list[object]:
    """Offline, on a copy of the tree."""
    (work / "cache/ta/root").mkdir(parents=True)
    (work / "output").mkdir()
    shutil.copytree(site / "public/rsync/current", work / "cache" / HOST / "repo")
    shutil.copy(site / "public/rsync/current/root.cer", work / "cache/ta/root")
    (work / "root.tal").write_bytes(subprocess.check_output([PROGRAM, "tal", "root"], cwd=site))
    if os.geteuid() == 0:
        subprocess.run(["chown", "-R", "_rpki-client", work], check=True)
    return ["rpki-client", "-n", "-c", "-t", work / "root.tal", "-d", work / "cache", work / "output"]


def issue(work: Path) -> None:
    keys = milliseconds_per_key()
    print(f"one key on one core: OpenSSL {keys['openssl']:.0f} ms, ours {keys['fast']:.1f} ms, "
          f"{keys['openssl'] / keys['fast']:.1f}x")
    roas = REAL_ROAS if REAL_ROAS.exists() else synthetic_roas(work / "roas.csv", 20_000)
    count = len(payloads_in(roas))
    site = new_site(work / "site")
    cost = press(site, "roa", "import", "large", roas)
    rate = count / cost.seconds
    print(f"{count} {'real' if roas == REAL_ROAS else 'synthetic'} ROAs: {cost.seconds:.1f} s, {rate:.0f} a second, "
          f"{rate * keys['openssl'] / 1000:.1f}x OpenSSL's keys on one core, {cost.megabytes:.0f} MB")

    theirs = rpki_client_command(site, work / "rpki-client")
    pairs = [(press(site, "audit").seconds, measure(work, *theirs).seconds) for _ in range(3)]
    if payloads_in(work / "rpki-client/output/csv") != payloads_in(roas):
        raise SystemExit("rpki-client found other payloads")
    audit, client = (statistics.median(times) for times in zip(*pairs))
    print(f"audit of them: {audit:.1f} s; rpki-client -n: {client:.1f} s; ratio {audit / client:.2f}")
    change = statistics.median(press(site, "roa", "add", "large", f"10.0.0.0/8 => {n}").seconds for n in range(5))
    print(f"one more ROA: {change:.2f} s")


def activate(work: Path) -> None:
    site = new_site(work / "site")
    issued = press(site, "roa", "import", "large", synthetic_roas(work / "roas.csv", 10_000)).seconds
    press(site, "rollover", "start", "large")
    activated = press(site, "rollover", "activate", "large", "--emergency").seconds
    print(f"10000 ROAs: issued in {issued:.1f} s, activated in {activated:.1f} s; ratio {activated / issued:.2f}")


def write_large_snapshot(directory: Path, size: int) -> None:
    """Copies of one real ROA, in directories of eight."""
    site = new_site(directory / "site")
    press(site, "roa", "add", "large", "10.0.0.0/8 => 1")
    content = base64.b64encode(next(site.glob("public/rsync/current/large/*.roa")).read_bytes()).decode()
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


def mirror(work: Path) -> None:
    write_large_snapshot(work, 500_000_000)
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", f"/CN={HOST}", "-addext",
                    f"subjectAltName=DNS:{HOST}", "-keyout", "tls.key", "-out", "tls.pem"],
                   cwd=work, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(work / "tls.pem", work / "tls.key")
    with HTTPServer(("127.0.0.1", 0), functools.partial(SimpleHTTPRequestHandler, directory=str(work))) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        cost = press(work, "mirror", f"https://{HOST}/notification.xml", "copy", "--ca-file", "tls.pem",
                     "--connect-to", f"127.0.0.1:{server.server_port}")
        server.shutdown()
    size = (work / "snapshot.xml").stat().st_size
    print(f"mirror of a {size / 1e6:.0f} MB snapshot: {cost.seconds:.0f} s, {cost.megabytes:.0f} MB")


BENCHMARKS: dict[str, Callable[[Path], None]] = {"issue": issue, "activate": activate, "mirror": mirror}


def main() -> None:
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        raise SystemExit(f"no such benchmark: {', '.join(unknown)}; use {', '.join(BENCHMARKS)}")
    for name in sys.argv[1:] or BENCHMARKS:
        with tempfile.TemporaryDirectory(prefix="rpki-press-") as work:
            os.chmod(work, 0o755)
            BENCHMARKS[name](Path(work))


if __name__ == "__main__":
    main()
