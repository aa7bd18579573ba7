"""Objects made by the openssl program with a test site's own keys, for what rpki-press would never issue."""

import hashlib
import time

from harness.site import HOST, shell

BASE = f"rsync://{HOST}/repo/"


def der(tag, *parts):
    content = b"".join(parts)
    size = len(content).to_bytes(max(1, (len(content).bit_length() + 7) // 8), "big")
    return bytes([tag]) + (size if len(content) < 128 else bytes([0x80 | len(size)]) + size) + content


class Forger:
    def __init__(self, site, ca):
        self.site, self.ca, self.work = site, ca, site.path
        ((material, certificate, self.uri),) = site.sql(
            "SELECT material, content, uri FROM ca_keys JOIN private_keys USING (key_id) "
            "JOIN ca_certificates USING (key_id) WHERE ca = ?", ca)
        (self.work / "ca.key").write_bytes(material)
        (self.work / "ca.cer").write_bytes(certificate)
        self.stem = next((site.tree / ca).glob("*.mft")).stem

    def certificate(self, key, extensions):
        (self.work / "extensions").write_text("\n".join([
            "subjectKeyIdentifier=hash", "authorityKeyIdentifier=keyid",
            f"crlDistributionPoints=URI:{BASE}{self.ca}/{self.stem}.crl",
            f"authorityInfoAccess=caIssuers;URI:{self.uri}",
            "certificatePolicies=critical,1.3.6.1.5.5.7.14.2", "sbgp-ipAddrBlock=critical,IPv4:inherit",
            "sbgp-autonomousSysNum=critical,AS:inherit", *extensions]))
        (self.work / "request.conf").write_text("[req]\nstring_mask=default\ndistinguished_name=dn\n[dn]\n")
        request = shell("openssl", "req", "-new", "-config", self.work / "request.conf", "-subj", "/CN=forged",
                        "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes",
                        "-keyout", self.work / "unused")
        return shell("openssl", "x509", "-req", "-force_pubkey", key, "-CA", self.work / "ca.cer", "-CAkey",
                     self.work / "ca.key", "-extfile", self.work / "extensions", "-outform", "DER", input=request)

    def child_certificate(self, certificate_path):
        """Certifies the key and publication point of an existing CA certificate once more."""
        facts = self.site.json("inspect", certificate_path)
        (self.work / "child.pub").write_bytes(shell("openssl", "x509", "-in", certificate_path, "-noout", "-pubkey"))
        return self.certificate(self.work / "child.pub", [
            "basicConstraints=critical,CA:TRUE", "keyUsage=critical,keyCertSign,cRLSign",
            f"subjectInfoAccess=caRepository;URI:{facts['repository']},1.3.6.1.5.5.7.48.10;URI:{facts['manifest']}"])

    def relist(self, files):
        """Gives the CA a manifest of what `files` has in its directory."""
        manifest = f"{self.ca}/{self.stem}.mft"
        entries = [der(0x30, der(0x16, path.split("/")[1].encode()), der(3, b"\0", hashlib.sha256(content).digest()))
                   for path, content in files.items() if path.startswith(self.ca + "/") and path != manifest]
        times = [der(0x18, time.strftime("%Y%m%d%H%M%SZ", time.gmtime(time.time() + ahead)).encode())
                 for ahead in (-60, 3600)]
        content = der(0x30, der(2, b"\x7f"), *times, der(6, bytes.fromhex("608648016503040201")), der(0x30, *entries))
        shell("openssl", "genrsa", "-out", self.work / "ee.key", "2048")
        shell("openssl", "rsa", "-in", self.work / "ee.key", "-pubout", "-out", self.work / "ee.pub")
        (self.work / "ee.cer").write_bytes(self.certificate(self.work / "ee.pub", [
            "keyUsage=critical,digitalSignature", f"subjectInfoAccess=1.3.6.1.5.5.7.48.11;URI:{BASE}{manifest}"]))
        files[manifest] = shell(
            "openssl", "cms", "-sign", "-binary", "-nodetach", "-nosmimecap", "-keyid", "-md", "sha256",
            "-outform", "DER", "-econtent_type", "1.2.840.113549.1.9.16.1.26", "-signer", self.work / "ee.cer",
            "-inkey", self.work / "ee.key", input=content)
