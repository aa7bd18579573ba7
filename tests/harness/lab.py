"""A real nginx and rsyncd on loopback, with the configurations that we ship, and real validators pointed at them."""

import json
import os
import re
import shutil
import socket
import subprocess
import time

from harness.example_servers import nginx_server, rsyncd_configuration
from harness.site import HOST, csv_payloads, shell, shifted

HOSTS = [HOST, "other.example.net", "localhost", "krill-ui-dev.do.nlnetlabs.nl"]
TRUST_STORE = "/etc/ssl/certs/ca-certificates.crt"
# Valid from long ago until long hence, for tests that move the clock.
NEW_CERTIFICATE = ["faketime", "2015-01-01", "openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                   "ec_paramgen_curve:P-256", "-nodes", "-days", "20000"]


def wait_until(condition, what, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Lab:
    """Every host name that the tests use leads to loopback, in a namespace that has no other interface."""

    @staticmethod
    def is_isolated():
        return os.environ.get("PRESS_ISOLATED") == "1"

    def __init__(self, path):
        self.path = path
        self.tls_root = path / "roots" / "root.pem"
        self.tls_certificate = path / "site.pem"
        self.tls_key = path / "site.key"
        self.servers = []

    def __enter__(self):
        self.make_certificates()
        (self.path / "hosts").write_text("127.0.0.1 " + " ".join(HOSTS) + "\n")
        shell("mount", "--bind", self.path / "hosts", "/etc/hosts")
        shell("mount", "--bind", self.tls_root, TRUST_STORE)
        temporary = "".join(f"{kind}_temp_path {self.path}/nginx;"
                            for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        (self.path / "nginx.conf").write_text(f"""
            daemon off; master_process off; pid {self.path}/nginx.pid; events {{}}
            http {{
              access_log {self.path}/nginx.log; {temporary}
              {nginx_server(self)}
            }}""")
        (self.path / "rsyncd.conf").write_text(rsyncd_configuration(self))
        self.launch(443, "nginx", "-e", self.path / "nginx.err", "-c", self.path / "nginx.conf")
        self.launch(873, "rsync", "--daemon", "--no-detach", "--address=127.0.0.1",
                    f"--config={self.path}/rsyncd.conf")
        return self

    def __exit__(self, *exception):
        for server in self.servers:
            server.terminate()
            server.wait()
        shell("umount", "/etc/hosts", TRUST_STORE)

    def launch(self, port, *command):
        self.servers.append(subprocess.Popen(command, stdin=subprocess.DEVNULL))
        wait_until(lambda: is_listening(port), command[0])

    def make_certificates(self):
        self.tls_root.parent.mkdir()
        shell(*NEW_CERTIFICATE, "-subj", "/CN=lab", "-keyout", self.path / "root.key", "-out", self.tls_root)
        shell("openssl", "rehash", self.tls_root.parent)
        self.issue_certificate(self.tls_certificate, self.tls_key)

    def issue_certificate(self, certificate, key):
        shell(*NEW_CERTIFICATE, "-subj", "/CN=site", "-CA", self.tls_root, "-CAkey", self.path / "root.key",
              "-addext", "basicConstraints=CA:FALSE",
              "-addext", "subjectAltName=" + ",".join(f"DNS:{host}" for host in HOSTS),
              "-keyout", key, "-out", certificate)

    def serve(self, public, place="served"):
        """The place "other" is a second repository, with a module and a path of that name."""
        (self.path / place).unlink(missing_ok=True)
        (self.path / place).symlink_to(public)

    def log(self, name):
        path = self.path / f"{name}.log"
        return path.read_text() if path.exists() else ""


class Validator:
    """One program over one transport, with a cache that it keeps."""

    def __init__(self, lab, directory, program, transport):
        self.lab, self.program, self.transport = lab, program, transport
        self.name = f"{program} over {transport}"
        self.home = directory / f"{program}-{transport}"
        self.cache, self.output = self.home / "cache", self.home / "output"
        for path in (self.cache, self.output, self.home / "tals"):
            path.mkdir(parents=True)
            if program == "rpki-client" and os.geteuid() == 0:
                shutil.chown(path, "_rpki-client")

    def command(self, tal):
        rrdp = self.transport == "rrdp"
        if self.program == "rpki-client":
            return ["rpki-client", "-c", "-j", "-r" if rrdp else "-R", "-t", tal, "-d", self.cache, self.output]
        if self.program == "fort":
            return ["fort", "--mode=standalone", f"--tal={tal}", f"--local-repository={self.cache}",
                    f"--output.roa={self.output}/csv", f"--http.enabled={str(rrdp).lower()}",
                    f"--http.ca-path={self.lab.tls_root.parent}", "--http.retry.count=0", "--rsync.retry.count=0",
                    "--log.level=error", "--validation-log.enabled=true", "--validation-log.level=warning"]
        return ["env", f"HOME={self.home}", "routinator", "--no-rir-tals", "--extra-tals-dir", tal.parent,
                "--repository-dir", self.cache, "--strict", "--stale", "reject", "--allow-dubious-hosts",
                "--enable-aspa", "--enable-bgpsec", "--rrdp-root-cert", self.lab.tls_root,
                "--disable-rsync" if rrdp else "--disable-rrdp", "vrps", "--format", "json", "-o", self.output / "json"]

    def run(self, tal, hours=0):
        """Returns the payloads and the complaints."""
        own_tal = shutil.copy(tal, self.home / "tals" / "lab.tal")
        for old in self.output.iterdir():
            old.unlink()
        transfers = self.lab.log("rsyncd").count("rsync on")
        result = subprocess.run(shifted([str(word) for word in self.command(own_tal)], hours),
                                capture_output=True, text=True)
        # Routinator logs where it looked for its configuration as a warning, on every start.
        complaints = [line for line in result.stderr.splitlines() if not line.startswith("[WARN] Using config file")]
        if self.program == "fort":
            complaints = re.findall(r".*\b(?:ERR|WRN|CRT)\b.*", result.stdout + result.stderr)
        if result.returncode != 0:
            complaints.append(f"exit status {result.returncode}")
        if self.transport == "rrdp":
            later = re.findall(r"rsync on (\S+)", self.lab.log("rsyncd"))[transfers:]
            complaints += [f"fell back to rsync for {path}" for path in later if not path.endswith(".cer")]
        return self.payloads(), complaints

    def report(self):
        return json.loads((self.output / "json").read_text())

    def payloads(self):
        if self.program == "routinator":
            return {f"{it['asn']},{it['prefix']},{it['maxLength']}" for it in self.report()["roas"]}
        return csv_payloads((self.output / "csv").read_text()) if (self.output / "csv").exists() else set()


class Jury:
    """Several validators over both transports, watching one site."""

    def __init__(self, lab, site, programs=("rpki-client", "fort"), transports=("rrdp", "rsync"), other=None, tal=None):
        self.lab, self.site, self.other = lab, site, other
        self.tal = tal or site.tal()
        self.validators = [Validator(lab, site.path.parent / "validators" / self.tal.stem, program, transport)
                           for program in programs for transport in transports]

    def serve(self):
        self.lab.serve(self.site.public)
        if self.other:
            self.lab.serve(self.other.public, "other")

    def expect(self, payloads):
        self.serve()
        for validator in self.validators:
            found, complaints = validator.run(self.tal, self.site.hours)
            assert complaints == [], (validator.name, complaints)
            assert found == payloads, (validator.name, found ^ payloads)
