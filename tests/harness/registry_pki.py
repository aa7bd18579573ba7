"""Certificates, CRLs, manifests and signed messages for the mock registry. It shares no code with the program."""

import functools
import hashlib
import ipaddress
import secrets
from datetime import timedelta

from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding, rsa

XML, MANIFEST = "1.2.840.113549.1.9.16.1.28", "1.2.840.113549.1.9.16.1.26"
SIA = "1.3.6.1.5.5.7.1.11"
HOUR = timedelta(hours=1)


def tlv(tag, *parts):
    body = b"".join(parts)
    size = len(body).to_bytes((len(body).bit_length() + 7) // 8 or 1, "big")
    return bytes([tag]) + (size if len(body) < 128 else bytes([128 + len(size)]) + size) + body


def split(der):
    """Returns the first element's content, and what follows the element."""
    start, size = 2, der[1]
    if size >= 128:
        start += size - 128
        size = int.from_bytes(der[2:start], "big")
    return der[start:start + size], der[start + size:]


def members(der):
    found, rest = [], split(der)[0]
    while rest:
        after = split(rest)[1]
        found.append(rest[:len(rest) - len(after)])
        rest = after
    return found


def sequence(*parts):
    return tlv(0x30, *parts)


def integer(number):
    return tlv(2, number.to_bytes(number.bit_length() // 8 + 1, "big"))


def oid(text):
    first, second, *rest = map(int, text.split("."))
    body = b""
    for arc in [first * 40 + second, *rest]:
        groups = [(arc >> shift) & 127 for shift in range(0, max(arc.bit_length(), 1), 7)]
        body += bytes([128 | group for group in groups[:0:-1]] + groups[:1])
    return tlv(6, body)


def utc_time(time):
    return tlv(0x17, time.strftime("%y%m%d%H%M%SZ").encode())


def uri(text):
    return tlv(0x86, text.encode())


SHA256 = sequence(oid("2.16.840.1.101.3.4.2.1"))
SHA256_WITH_RSA = sequence(oid("1.2.840.113549.1.1.11"), tlv(5))


def key_id(key_info):
    return hashlib.sha1(split(members(key_info)[1])[0][1:]).digest()


def name_of(key_info):
    return sequence(tlv(0x31, sequence(oid("2.5.4.3"), tlv(0x13, key_id(key_info).hex().encode()))))


class Key:
    def __init__(self):
        self.private = rsa.generate_private_key(65537, 2048)
        self.info = self.private.public_key().public_bytes(serialization.Encoding.DER,
                                                           serialization.PublicFormat.SubjectPublicKeyInfo)
        self.id = key_id(self.info)

    def sign(self, data):
        return self.private.sign(data, padding.PKCS1v15(), hashes.SHA256())

    def seal(self, body):
        return sequence(body, SHA256_WITH_RSA, tlv(3, b"\0", self.sign(body)))


@functools.cache
def key_for(purpose):
    """Making keys is slow, so all tests share them."""
    return Key()


def extension(identifier, value, critical=False):
    return sequence(oid(identifier), tlv(1, b"\xff") if critical else b"", tlv(4, value))


def access(*pairs):
    return sequence(*(sequence(oid(f"1.3.6.1.5.5.7.48.{method}"), uri(location)) for method, location in pairs))


def resource_extensions(prefixes):
    """Takes IPv4 prefixes that do not touch each other, or None to inherit (RFC 3779)."""
    def bits(prefix):
        address = prefix.network_address.packed[:(prefix.prefixlen + 7) // 8]
        return tlv(3, bytes([-prefix.prefixlen % 8]), address)

    addresses = tlv(5) if prefixes is None else sequence(*map(bits, sorted(map(ipaddress.ip_network, prefixes))))
    found = [extension("2.5.29.32", sequence(sequence(oid("1.3.6.1.5.5.7.14.2"))), True),
             extension("1.3.6.1.5.5.7.1.7", sequence(sequence(tlv(4, b"\0\1"), addresses)), True)]
    return found + [extension("1.3.6.1.5.5.7.1.8", sequence(tlv(0xa0, tlv(5))), True)] * (prefixes is None)


def certificate(issuer, key_info, start, end, is_ca, more=()):
    extensions = [extension("2.5.29.14", tlv(4, key_id(key_info))),
                  extension("2.5.29.15", tlv(3, b"\x01\x06" if is_ca else b"\x07\x80"), True), *more]
    if is_ca:
        extensions.append(extension("2.5.29.19", sequence(tlv(1, b"\xff")), True))
    if key_info != issuer.info:
        extensions.append(extension("2.5.29.35", sequence(tlv(0x80, issuer.id))))
    return issuer.seal(sequence(
        tlv(0xa0, integer(2)), integer(secrets.randbits(63) + 1), SHA256_WITH_RSA, name_of(issuer.info),
        sequence(utc_time(start), utc_time(end)), name_of(key_info), key_info, tlv(0xa3, sequence(*extensions))))


def fields_of(der):
    """The fields of a certificate's or request's signed part."""
    return members(members(der)[0])


def crl(issuer, number, start, end, revoked=()):
    entries = [sequence(fields_of(der)[1], utc_time(start)) for der in revoked]
    extensions = sequence(extension("2.5.29.35", sequence(tlv(0x80, issuer.id))),
                          extension("2.5.29.20", integer(number)))
    return issuer.seal(sequence(integer(1), SHA256_WITH_RSA, name_of(issuer.info), utc_time(start), utc_time(end),
                                sequence(*entries) if entries else b"", tlv(0xa0, extensions)))


def signed_data(content_type, content, key, signer_certificate, time, revocation_list=None):
    attributes = sorted(sequence(oid(f"1.2.840.113549.1.9.{arc}"), tlv(0x31, value)) for arc, value in (
        (3, oid(content_type)), (4, tlv(4, hashlib.sha256(content).digest())), (5, utc_time(time))))
    signer = sequence(integer(3), tlv(0x80, key.id), SHA256, tlv(0xa0, *attributes),
                      sequence(oid("1.2.840.113549.1.1.1"), tlv(5)), tlv(4, key.sign(tlv(0x31, *attributes))))
    return sequence(oid("1.2.840.113549.1.7.2"), tlv(0xa0, sequence(
        integer(3), tlv(0x31, SHA256), sequence(oid(content_type), tlv(0xa0, tlv(4, content))),
        tlv(0xa0, signer_certificate), tlv(0xa1, revocation_list) if revocation_list else b"", tlv(0x31, signer))))


def manifest_content(number, start, end, files):
    times = [tlv(0x18, time.strftime("%Y%m%d%H%M%SZ").encode()) for time in (start, end)]
    entries = [sequence(tlv(0x16, name.encode()), tlv(3, b"\0", hashlib.sha256(content).digest()))
               for name, content in files.items()]
    return sequence(integer(number), *times, members(SHA256)[0], sequence(*entries))


def verify(key_info, signature, data):
    serialization.load_der_public_key(key_info).verify(signature, data, padding.PKCS1v15(), hashes.SHA256())


def verify_sealed(key_info, der):
    body, _, signature = members(der)
    verify(key_info, split(signature)[0][1:], body)


def open_message(der, identity):
    """Returns the XML of a message, and raises unless it was signed under the identity (RFC 6492 section 3.1.2)."""
    _, _, wrapped, certificates, crls, signers = members(members(members(der)[1])[0])
    content = split(members(members(wrapped)[1])[0])[0]
    [signer_certificate], [signer] = members(certificates), members(signers)
    for sealed in (signer_certificate, *members(crls)):
        verify_sealed(fields_of(identity)[6], sealed)
    _, _, _, attributes, _, signature = members(signer)
    verify(fields_of(signer_certificate)[6], split(signature)[0], b"\x31" + attributes[1:])
    assert hashlib.sha256(content).digest() in attributes
    return content


def read_request(der):
    """Returns the key of a PKCS#10 request, and the value of its SIA extension."""
    _, _, key_info, attributes = fields_of(der)
    verify_sealed(key_info, der)
    [extensions] = members(members(members(attributes)[0])[1])
    [places] = [split(parts[-1])[0] for parts in map(members, members(extensions)) if parts[0] == oid(SIA)]
    return key_info, places
