"""A client of the publication protocol (RFC 8181) that publishes any bytes. The openssl program signs for it."""

import base64
import hashlib
import xml.etree.ElementTree as ElementTree

from harness.forgery import BASE, der
from harness.site import shell

NAMESPACE = "http://www.hactrn.net/uris/rpki/publication-spec/"


def parts_of(encoded):
    """The encodings of the elements inside a constructed DER value."""
    def header(data):
        size = data[1] & 0x7f if data[1] & 0x80 else 0
        return 2 + size, int.from_bytes(data[2:2 + size], "big") if size else data[1]

    parts, rest = [], encoded[header(encoded)[0]:]
    while rest:
        end = sum(header(rest))
        parts.append(rest[:end])
        rest = rest[end:]
    return parts


class Publisher:
    def __init__(self, site, directory, name="guest"):
        self.name, self.directory, self.files = name, directory, {}
        directory.mkdir()
        (directory / "index").touch()
        (directory / "number").write_text("01\n")
        (directory / "ca.conf").write_text(
            "[ca]\ndefault_ca=own\n[own]\ndatabase=index\ncrlnumber=number\ndefault_md=sha256\ncrl_extensions=crl\n"
            "[crl]\nauthorityKeyIdentifier=keyid\n")
        new = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "3650"]
        self.openssl(*new, "-subj", "/CN=identity", "-keyout", "ca.key", "-out", "ca.pem",
                     "-addext", "keyUsage=keyCertSign,cRLSign")
        self.openssl(*new, "-subj", "/CN=signer", "-keyout", "ee.key", "-out", "ee.pem", "-CA", "ca.pem",
                     "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE", "-addext", "keyUsage=digitalSignature")
        crl = self.openssl("ca", "-config", "ca.conf", "-gencrl", "-crldays", "3650", "-cert", "ca.pem",
                           "-keyfile", "ca.key")
        self.crl = self.openssl("crl", "-outform", "DER", input=crl)
        identity = base64.b64encode(self.openssl("x509", "-in", "ca.pem", "-outform", "DER")).decode()
        (directory / "request.xml").write_text(
            f'<publisher_request xmlns="http://www.hactrn.net/uris/rpki/rpki-setup/" version="1" '
            f'publisher_handle="{name}"><publisher_bpki_ta>{identity}</publisher_bpki_ta></publisher_request>')
        site.run("publisher", "add", directory / "request.xml")

    def openssl(self, *arguments, **options):
        return shell("openssl", *arguments, cwd=self.directory, **options)

    def sign(self, xml):
        kind, wrapped = parts_of(self.openssl(
            "cms", "-sign", "-binary", "-nodetach", "-nosmimecap", "-keyid", "-md", "sha256", "-outform", "DER",
            "-econtent_type", "1.2.840.113549.1.9.16.1.28", "-signer", "ee.pem", "-inkey", "ee.key", input=xml))
        *fields, signers = parts_of(parts_of(wrapped)[0])
        return der(0x30, kind, der(0xa0, der(0x30, *fields, der(0xa1, self.crl), signers)))

    def put(self, daemon, name, content):
        """Publishes a file, or withdraws it if the content is None. Returns the text of the error, if there is one."""
        attributes = f'tag="t" uri="{BASE}publishers/{self.name}/{name}"'
        if name in self.files:
            attributes += f' hash="{hashlib.sha256(self.files[name]).hexdigest()}"'
        element = (f"<withdraw {attributes}/>" if content is None else
                   f"<publish {attributes}>{base64.b64encode(content).decode()}</publish>")
        query = f'<msg xmlns="{NAMESPACE}" version="4" type="query">{element}</msg>'
        answer = daemon.request("POST", f"/rfc8181/{self.name}", self.sign(query.encode()),
                                {"Content-Type": "application/rpki-publication"})
        assert answer.status == 200, answer.body
        xml = self.openssl("cms", "-verify", "-noverify", "-inform", "DER", input=answer.body)
        (reply,) = ElementTree.fromstring(xml)
        if not reply.tag.endswith("success"):
            return "".join(reply.itertext()).strip()
        self.files.pop(name, None)
        self.files |= {} if content is None else {name: content}
        return None
