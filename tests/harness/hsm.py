"""A SoftHSM token in a directory of its own, looked into with GnuTLS's p11tool."""

import os
import re
from contextlib import contextmanager

from harness.site import PROGRAM, shell

SOFTHSM = "/usr/lib/softhsm/libsofthsm2.so"
FAULTY = PROGRAM.parent / "tests" / "libpress_faulty_token.so"
PIN = "right-4711"


class Token:
    def __init__(self, path):
        self.path, self.store, self.faults = path, path / "tokens", path / "faults"
        self.store.mkdir(parents=True)
        self.faults.mkdir()
        (path / "softhsm2.conf").write_text(f"directories.tokendir = {self.store}\nlog.level = ERROR\n")
        self.environment = {"SOFTHSM2_CONF": str(path / "softhsm2.conf"), "PRESS_REAL_MODULE": SOFTHSM,
                            "PRESS_FAULTS": str(self.faults)}
        self.pin_file = path / "pin"
        self.pin_file.write_text(PIN + "\n")
        self.directory = self.initialise("rpki")

    def tool(self, *command):
        return shell(*command, env=os.environ | self.environment, text=True)

    def initialise(self, label):
        before = set(self.store.iterdir())
        self.tool("softhsm2-util", "--init-token", "--free", "--label", label, "--pin", PIN, "--so-pin", "officer")
        return (set(self.store.iterdir()) - before).pop()

    def setting(self, module=SOFTHSM, label="rpki"):
        """The entry under `keys.hsms`."""
        return f"{{uri: 'pkcs11:token={label}?module-path={module}', pin_file: {self.pin_file}}}"

    def p11tool(self, *arguments):
        return self.tool("p11tool", "--provider", SOFTHSM, "--login", "--set-pin", PIN, *arguments)

    def owners(self):
        """From the labels of the private keys. Each has a public half, and there is nothing else."""
        if not any(self.store.glob("*/*-*.object")):
            return []
        listing = self.p11tool("--list-all", "pkcs11:token=rpki")
        found = re.findall(r"Type: (Private|Public) key.*\n\s*Label: rpki-press (.*) \w{8}\n", listing)
        private, public = (sorted(owner for kind, owner in found if kind == half) for half in ("Private", "Public"))
        assert private == public and len(found) == listing.count("Type:"), listing
        return private

    def fault(self, name):
        """See faulty_token.cpp."""
        (self.faults / name).touch()
        return self.faults / name

    def logins(self):
        log = self.faults / "logins"
        return len(log.read_text().splitlines()) if log.exists() else 0

    @contextmanager
    def unplugged(self):
        self.directory.rename(self.path / "away")
        yield
        (self.path / "away").rename(self.directory)
