"""A registry that speaks RFC 6492 over HTTP, and misbehaves as a test tells it to.

It has a trust anchor and an rsync tree of its own, so a Jury can watch it as it would a Site. A test changes an
Account's attributes for faults that last, and gives it a `script` to replace single answers.
"""

import base64
import os
import threading
import time
import xml.etree.ElementTree as ElementTree
from collections import namedtuple
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from xml.sax.saxutils import quoteattr

from harness import registry_pki as pki
from harness.delegation import hand_over
from harness.registry_pki import HOUR
from harness.site import HOST

BASE = f"rsync://{HOST}/repo/"
DAY = timedelta(days=1)
EVERYTHING = ["10.0.0.0/8"]

# `key` is the key's identifier in hex, as `key list` prints it. Both it and `class_name` are None in a list request.
Request = namedtuple("Request", "type class_name key")
Error = namedtuple("Error", "code text", defaults=["scripted"])
HttpStatus = namedtuple("HttpStatus", "code")
Issued = namedtuple("Issued", "uri der")


def text_of(der):
    return base64.b64encode(der).decode()


def name_of_key(key):
    return base64.urlsafe_b64encode(bytes.fromhex(key)).decode().rstrip("=")


class Authority:
    """One of the registry's own CAs. Without a parent, it is the trust anchor."""

    def __init__(self, name, now, parent=None):
        self.key, self.directory = pki.key_for(name), f"{BASE}{name}/"
        self.files, self.revoked, self.number = {}, [], 0
        places = pki.access((5, self.directory), (10, self.directory + "own.mft"))
        start, end = now - 1000 * DAY, now + 3000 * DAY
        if parent:
            self.uri, self.der = parent.certify(name, self.key.info, places, EVERYTHING, start, end)
        else:
            self.uri, self.der = BASE + "ta.cer", pki.certificate(self.key, self.key.info, start, end, True, [
                pki.extension(pki.SIA, places), *pki.resource_extensions(EVERYTHING),
                pki.extension("1.3.6.1.5.5.7.1.8", pki.sequence(pki.tlv(0xa0, pki.sequence(pki.integer(1)))), True)])

    def extensions(self, places, prefixes):
        point = pki.sequence(pki.sequence(pki.tlv(0xa0, pki.tlv(0xa0, pki.uri(self.directory + "own.crl")))))
        return [pki.extension("2.5.29.31", point), pki.extension("1.3.6.1.5.5.7.1.1", pki.access((2, self.uri))),
                pki.extension(pki.SIA, places), *pki.resource_extensions(prefixes)]

    def certify(self, name, key_info, places, prefixes, start, end):
        self.revoke(name)
        self.files[name + ".cer"] = pki.certificate(self.key, key_info, start, end, True,
                                                    self.extensions(places, prefixes))
        return Issued(f"{self.directory}{name}.cer", self.files[name + ".cer"])

    def revoke(self, name):
        if name + ".cer" in self.files:
            self.revoked.append(self.files.pop(name + ".cer"))

    def publication(self, now):
        self.number += 1
        start, end, signer = now - HOUR + timedelta(seconds=self.number), now + DAY, pki.key_for("one-time")
        files = self.files | {"own.crl": pki.crl(self.key, self.number, start, end, self.revoked)}
        certificate = pki.certificate(self.key, signer.info, start, end, False,
                                      self.extensions(pki.access((11, self.directory + "own.mft")), None))
        content = pki.manifest_content(self.number, start, end, files)
        return files | {"own.mft": pki.signed_data(pki.MANIFEST, content, signer, certificate, start)}


@dataclass
class Class:
    """What an account is offered. A script gets copies, which it may change."""

    name: str
    resources: list
    issuer: Authority
    not_after: datetime
    certificates: dict = field(default_factory=dict)

    def xml(self):
        certificates = "".join(f'<certificate cert_url="{it.uri}">{text_of(it.der)}</certificate>'
                               for it in self.certificates.values())
        return (f'<class class_name={quoteattr(self.name)} cert_url="{self.issuer.uri}" resource_set_as="" '
                f'resource_set_ipv4="{",".join(self.resources)}" resource_set_ipv6="" '
                f'resource_set_notafter="{self.not_after:%Y-%m-%dT%H:%M:%SZ}">'
                f'{certificates}<issuer>{text_of(self.issuer.der)}</issuer></class>')


class Account:
    """One child. `script(request, answer)` returns what is sent: `answer()`, other classes, an Error or an HttpStatus.

    `answer()` carries the request out, and returns a list of classes, which is empty for a revocation, or an Error.
    """

    def __init__(self, registry, handle, identity):
        self.registry, self.handle, self.identity = registry, handle, identity
        self.classes, self.requests = [], []
        self.script = lambda request, answer: answer()
        # These give the end that is offered, and the validity and resources of a new certificate.
        self.offered_end = lambda offer: offer.not_after
        self.validity = lambda offer: (registry.now(), self.offered_end(offer))
        self.certified = lambda offer: offer.resources
        # By how much the CRL and the EE certificate in each answer have expired.
        self.crl_expired = self.signer_expired = None
        self.revokes_signer = False

    def offer(self, name, *resources, issuer="first"):
        self.classes.append(Class(name, list(resources), self.registry.authority(issuer),
                                  self.registry.now() + 365 * DAY))
        return self.classes[-1]

    def count(self, kind):
        return sum(request.type == kind for request in self.requests)

    def keys(self):
        return {key for offer in self.classes for key in offer.certificates}

    def revoke(self, offer, key=None):
        """Revokes one key's certificate, or all in the class."""
        for each in [key] if key else list(offer.certificates):
            del offer.certificates[each]
            offer.issuer.revoke(name_of_key(each))

    def host(self, offer, directory):
        """Certifies a CA that the registry hosts for this account, and that names its manifest from its key."""
        key = pki.key_for("hosted")
        places = pki.access((5, directory), (10, f"{directory}{name_of_key(key.id.hex())}.mft"))
        return self.certify(offer, key.info, places)

    def certify(self, offer, key_info, places):
        key = pki.key_id(key_info).hex()
        offer.certificates[key] = offer.issuer.certify(name_of_key(key), key_info, places, self.certified(offer),
                                                       *self.validity(offer))
        return key

    def view(self, offer, only=None):
        return Class(offer.name, list(offer.resources), offer.issuer, self.offered_end(offer),
                     {key: it for key, it in offer.certificates.items() if only in (None, key)})

    def carry_out(self, request, wanted):
        with self.registry.lock:
            if request.type == "list":
                return [self.view(offer) for offer in self.classes]
            offer = next((it for it in self.classes if it.name == request.class_name), None)
            if request.type == "revoke":
                if offer is None or request.key not in offer.certificates:
                    return Error(1302 if offer else 1301)
                self.revoke(offer, request.key)
                return []
            if offer is None or not offer.resources:
                return Error(1202 if offer else 1201)
            if request.key in self.keys() - set(offer.certificates):
                return Error(1204)
            return [self.view(offer, self.certify(offer, *wanted))]

    def serve(self, body):
        message = ElementTree.fromstring(pki.open_message(body, self.identity))
        assert (message.get("sender"), message.get("recipient")) == (self.handle, "registry")
        kind, wanted, key = message.get("type"), None, None
        if kind == "issue":
            wanted = pki.read_request(base64.b64decode(message[0].text))
            key = pki.key_id(wanted[0]).hex()
        elif kind == "revoke":
            key = base64.urlsafe_b64decode(message[0].get("ski") + "=").hex()
        request = Request(kind, message[0].get("class_name") if key else None, key)
        self.requests.append(request)
        answer = self.script(request, lambda: self.carry_out(request, wanted))
        if isinstance(answer, HttpStatus):
            return answer.code, b""
        if isinstance(answer, Error):
            kind = "error"
            content = f'<status>{answer.code}</status><description xml:lang="en-US">{answer.text}</description>'
        elif kind == "revoke":
            content = f'<key class_name={quoteattr(request.class_name)} ski="{name_of_key(key)}"/>'
        else:
            content = "".join(offer.xml() for offer in answer)
        return 200, self.seal(
            '<message xmlns="http://www.apnic.net/specs/rescerts/up-down/" version="1" sender="registry" '
            f'recipient="{self.handle}" type="{kind}_response">{content}</message>')

    def seal(self, xml):
        now, identity, signer = self.registry.now(), pki.key_for("identity"), pki.key_for("one-time")

        def validity(expired):
            return (now - expired - DAY, now - expired) if expired else (now, now + HOUR)

        certificate = pki.certificate(identity, signer.info, *validity(self.signer_expired), False)
        crl = pki.crl(identity, 1, *validity(self.crl_expired), [certificate] * self.revokes_signer)
        return pki.signed_data(pki.XML, xml.encode(), signer, certificate, now, crl)


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        assert self.headers["Content-Type"] == "application/rpki-updown"
        status, answer = self.server.accounts[self.path[1:]].serve(body)
        self.send_response(status)
        self.send_header("Content-Type", "application/rpki-updown")
        self.send_header("Content-Length", str(len(answer)))
        self.end_headers()
        self.wfile.write(answer)

    def log_message(self, *arguments):
        pass


class Server(ThreadingHTTPServer):
    request_queue_size = 128


class Registry:
    """Its clock is `hours` ahead, as a Site's is, and `skew` further."""

    def __init__(self, path):
        self.path, self.public = path, path / "public"
        self.tree = self.public / "rsync" / "current"
        self.tree.mkdir(parents=True)
        self.hours, self.skew = 0, timedelta()
        self.lock = threading.Lock()
        self.anchor = Authority("anchor", self.now())
        self.authorities = {"anchor": self.anchor}
        self.server = Server(("127.0.0.1", 0), Handler)
        self.server.accounts = {}

    def __enter__(self):
        threading.Thread(target=self.server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *exception):
        self.server.shutdown()
        self.server.server_close()

    def now(self):
        return datetime.now(timezone.utc).replace(microsecond=0) + self.hours * HOUR + self.skew

    def authority(self, name):
        if name not in self.authorities:
            self.authorities[name] = Authority(name, self.now(), self.anchor)
        return self.authorities[name]

    def open_account(self, site, ca, handle=None):
        """Leaves the parent response in the site, as HANDLE.xml, for `parent add`."""
        handle, identity = handle or ca, pki.key_for("identity")
        request = ElementTree.fromstring(site.run("parent", "request", ca).stdout)
        account = self.server.accounts[handle] = Account(self, handle, base64.b64decode(request[0].text))
        certificate = pki.certificate(identity, identity.info, self.now() - DAY, self.now() + 3000 * DAY, True)
        hand_over('<parent_response xmlns="http://www.hactrn.net/uris/rpki/rpki-setup/" version="1" '
                  f'service_uri="http://127.0.0.1:{self.server.server_port}/{handle}" child_handle="{handle}" '
                  f'parent_handle="registry"><parent_bpki_ta>{text_of(certificate)}</parent_bpki_ta></parent_response>',
                  site, handle + ".xml")
        return account

    def tal(self):
        path = self.path / "registry.tal"
        path.write_text(f"{self.anchor.uri}\n\n{text_of(self.anchor.key.info)}\n")
        return path

    def publish(self):
        """Writes the rsync tree. Each file is dated later than its predecessor, or rsync might skip it."""
        with self.lock:
            files = {f"{name}/{file}": content for name, authority in self.authorities.items()
                     for file, content in authority.publication(self.now() - self.skew).items()}
        for old in self.tree.glob("*/*"):
            old.unlink()
        for name, content in (files | {"ta.cer": self.anchor.der}).items():
            (self.tree / name).parent.mkdir(exist_ok=True)
            (self.tree / name).write_bytes(content)
            os.utime(self.tree / name, (time.time() + self.anchor.number,) * 2)
