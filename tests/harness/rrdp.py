"""RRDP files written by the tests, with any content."""

import base64
import hashlib
import shutil
import uuid

from harness.site import HOST

NAMESPACE = 'xmlns="http://www.ripe.net/rpki/rrdp" version="1"'


def digest(content):
    return hashlib.sha256(content).hexdigest()


class Feed:
    """Publishes sets of files, by path below the module, as successive serials."""

    def __init__(self, root):
        self.directory = root / "rrdp"
        self.directory.mkdir(parents=True)
        self.new_session()

    def new_session(self):
        self.session, self.serial, self.files, self.deltas = str(uuid.uuid4()), 0, {}, {}

    def write(self, kind, elements, serial):
        content = f'<{kind} {NAMESPACE} session_id="{self.session}" serial="{serial}">{elements}</{kind}>'.encode()
        path = f"{self.session}/{serial}/{kind}.xml"
        (self.directory / path).parent.mkdir(parents=True, exist_ok=True)
        (self.directory / path).write_bytes(content)
        return f'uri="https://{HOST}/rrdp/{path}" hash="{digest(content)}"'

    def element(self, path, content, old=None):
        attributes = f'uri="rsync://{HOST}/repo/{path}"' + (f' hash="{digest(old)}"' if old else "")
        if content is None:
            return f"<withdraw {attributes}/>"
        return f"<publish {attributes}>{base64.b64encode(content).decode()}</publish>"

    def publish(self, files):
        self.serial += 1
        changes = [self.element(path, files.get(path), self.files.get(path))
                   for path in sorted(files | self.files) if files.get(path) != self.files.get(path)]
        if self.serial > 1:
            self.deltas[self.serial] = self.write("delta", "".join(changes), self.serial)
        self.files = dict(files)
        snapshot = self.write("snapshot", "".join(self.element(*item) for item in files.items()), self.serial)
        listed = "".join(f'<delta serial="{serial}" {where}/>' for serial, where in self.deltas.items())
        (self.directory / "notification.xml").write_text(
            f'<notification {NAMESPACE} session_id="{self.session}" serial="{self.serial}">'
            f"<snapshot {snapshot}/>{listed}</notification>")

    def anchor(self, site):
        shutil.copy(site.tree / "root.cer", self.directory)
