"""`inspect` on set-up files and protocol messages: real ones, and ones that the openssl command signs."""

import base64
import hashlib

import pytest
from harness.samples import index
from harness.site import shell

LIST = ('<message xmlns="http://www.apnic.net/specs/rescerts/up-down/" version="1" sender="kid" recipient="mum" '
        'type="list"/>')


class Peer:
    """A business PKI of another make: an RSA-3072 anchor, a CA under it, and an EE certificate under that."""

    def __init__(self, path):
        self.path = path
        self.certify("anchor", "-newkey", "rsa:3072")
        self.certify("middle", "-newkey", "rsa:2048", "-CA", "anchor.pem", "-CAkey", "anchor.key")
        self.certify("signer", "-newkey", "rsa:2048", "-CA", "middle.pem", "-CAkey", "middle.key", ca="FALSE")
        self.identity = self.openssl("x509", "-in", "anchor.pem", "-outform", "DER")
        self.request = ('<child_request xmlns="http://www.hactrn.net/uris/rpki/rpki-setup/" version="1" '
                        f'child_handle="kid">\n<child_bpki_ta>\n{base64.encodebytes(self.identity).decode()}'
                        '</child_bpki_ta>\n</child_request>\n')

    def openssl(self, *arguments, **options):
        return shell("openssl", *arguments, cwd=self.path, **options)

    def certify(self, name, *options, ca="TRUE"):
        self.openssl("req", "-x509", "-nodes", "-subj", f"/CN={name}", "-keyout", f"{name}.key", "-out", f"{name}.pem",
                     "-addext", f"basicConstraints=critical,CA:{ca}", *options)

    def crl(self, issuer, revoked=None):
        (self.path / "index").write_text("")
        (self.path / "ca.cnf").write_text("[ca]\ndefault_ca=own\n[own]\ndatabase=index\ndefault_md=sha256\n")
        command = ["ca", "-config", "ca.cnf", "-cert", f"{issuer}.pem", "-keyfile", f"{issuer}.key"]
        if revoked:
            self.openssl(*command, "-revoke", f"{revoked}.pem")
        return self.openssl("crl", "-outform", "DER", input=self.openssl(*command, "-gencrl", "-crldays", "1"))

    def sign(self, *crls):
        """The command cannot add CRLs, but with indefinite lengths they can be put in before the signer."""
        message = self.openssl("cms", "-sign", "-stream", "-nodetach", "-binary", "-keyid", "-outform", "DER",
                               "-econtent_type", "1.2.840.113549.1.9.16.1.28", "-signer", "signer.pem",
                               "-inkey", "signer.key", "-certfile", "middle.pem", input=LIST.encode())
        certificates = message.index(LIST.encode()) + len(LIST) + 6
        end = certificates + 4 + int.from_bytes(message[certificates + 2:certificates + 4], "big")
        return message[:end] + b"\xa1\x80" + b"".join(crls) + b"\0\0" + message[end:]


@pytest.fixture(scope="module")
def peer(tmp_path_factory):
    return Peer(tmp_path_factory.mktemp("peer"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_pasted_request_shows_its_identity(site, peer, encoding):
    text = '\n\n<?xml version="1.0" encoding="UTF-8"?>\n' + peer.request
    (site.path / "request.txt").write_text(text, encoding=encoding, newline="\r\n")
    shown = site.json("inspect", "request.txt")
    assert (shown["type"], shown["child"]) == ("child_request", "kid")
    assert shown["identity"]["sha256"] == hashlib.sha256(peer.identity).hexdigest()
    assert "CN=anchor" in site.run("inspect", "request.txt").stdout


def test_a_message_is_judged_under_its_senders_request(site, peer):
    def verdict(message, *options, status):
        (site.path / "message").write_bytes(message)
        return site.run("inspect", "message", "--issuer", "request.xml", *options, status=status).stdout

    (site.path / "request.xml").write_text(peer.request)
    good = peer.sign(peer.crl("middle"))
    assert "Valid at" in verdict(good, status=0)
    assert "Valid at" in verdict(base64.encodebytes(good), status=0)
    assert site.json("inspect", "message", "--issuer", peer.path / "anchor.pem")["valid"]
    assert "EE certificate expired" in verdict(good, "--at", "2099-01-01", status=1)
    assert verdict(good.replace(b'"kid"', b'"kit"'), status=1).count("wrong signature") == 1
    assert "EE certificate is revoked" in verdict(peer.sign(peer.crl("middle", "signer")), status=1)
    assert "CA certificate is revoked" in verdict(peer.sign(peer.crl("middle"), peer.crl("anchor", "middle")), status=1)
    assert "no CRL from the issuer" in verdict(peer.sign(peer.crl("anchor")), status=1)
    assert "it is not signed" in verdict(LIST.encode(), status=1)


def test_a_faulty_file_is_named_with_its_fault(site, peer):
    (site.path / "cut.xml").write_text(peer.request[:300])
    assert "cut.xml: malformed XML at line" in site.run("inspect", "cut.xml", status=2).stderr
    assert "it is empty" in site.run("inspect", "-", status=2).stderr
    (site.path / "cut.der").write_bytes(peer.sign(peer.crl("middle"))[:300])
    assert "cut.der: the signed message is malformed or cut off" in site.run("inspect", "cut.der", status=2).stderr


def test_real_files_give_their_facts(site, samples):
    names = {"child_handle": "child", "parent_handle": "parent", "publisher_handle": "publisher", "tag": "tag",
             "service_uri": "serviceUri", "rrdp_notification_uri": "notification", "sender": "sender",
             "recipient": "recipient", "signingTime": "signingTime", "status": "status"}
    files = [(path, facts) for path, facts in index(samples, "setup/") + index(samples, "updown/")
             if "root" in facts and path.parent.name != "variants"]
    assert len(files) == 33
    for path, facts in files:
        shown = site.json("inspect", path)
        expected = {names[key]: value for key, value in facts.items() if key in names}
        assert {key: str(shown[key]) for key in expected} == expected, path
        assert shown["type"].startswith(facts.get("type", facts["root"])) and not shown["findings"], path
        assert shown["type"] in site.run("inspect", path).stdout
    held, = site.json("inspect", samples / "updown/lacnic/lacnic-valid.ber")["classes"]
    assert [len(held[kind]) for kind in ("as", "ipv4", "ipv6", "certificates")] == [322, 1653, 6799, 1]
    query = site.json("inspect", samples / "publication/rpki-rs/publish-multi.xml")
    assert [it["action"] for it in query["elements"]] == ["publish", "publish", "withdraw"]
    assert site.json("inspect", samples / "publication/rpki-rs/error-reply.xml")["code"] == "object_already_present"
