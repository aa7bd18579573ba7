"""A SoftHSM token in a directory of its own, looked into with GnuTLS's p11tool."""

import os
import re
from contextlib import contextmanager

from harness.site import PROGRAM, shell

SOFTHSM = "/usr/lib/softhsm/libsofthsm2.so"
FAULTY = PROGRAM.parent / "tests" / "libpress_faulty_token.so"
PIN = "right-4711"
CODES = {"HOST_MEMORY": 0x2, "GENERAL_ERROR": 0x5, "DEVICE_ERROR": 0x30, "SESSION_COUNT": 0xb1,
         "USER_NOT_LOGGED_IN": 0x101}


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

    def setting(self, module=SOFTHSM, label="rpki", more=""):
        """The entry under `keys.hsms`."""
        return f"{{uri: 'pkcs11:token={label}?module-path={module}', pin_file: {self.pin_file}, {more}}}"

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

    @contextmanager
    def script(self, call, action, argument="-", times=10**9, after=0, token="*"):
        """Has the next `times` calls of that function misbehave, once `after` more have passed."""
        first = self.calls(call) + after + 1
        rule = f"{action} {CODES.get(argument, argument)} {first} {first + times - 1} {token}"
        (self.faults / "next").write_text(rule)
        (self.faults / "next").rename(self.faults / call)
        try:
            yield
        finally:
            (self.faults / call).unlink(missing_ok=True)

    def calls(self, call):
        log = self.faults / f"{call}.calls"
        return log.stat().st_size if log.exists() else 0

    def logins(self):
        return self.calls("C_Login")

    @contextmanager
    def unplugged(self):
        self.directory.rename(self.path / "away")
        yield
        (self.path / "away").rename(self.directory)
