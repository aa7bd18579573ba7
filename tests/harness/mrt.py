"""Writes MRT tables (RFC 6396 and RFC 8050)."""

import ipaddress
import struct
import time

SET, SEQUENCE, CONFED_SEQUENCE = 1, 2, 3
AS_TRANS = 23456


def record(kind, subtype, body, made=None):
    return struct.pack("!IHHI", made or int(time.time()), kind, subtype, len(body)) + body


def attribute(code, value):
    if len(value) > 255:
        return struct.pack("!BBH", 0x50, code, len(value)) + value
    return struct.pack("!BBB", 0x40, code, len(value)) + value


def path(*segments, size=4, code=2):
    """A segment is a type and its AS numbers."""
    return attribute(code, b"".join(bytes([kind, len(numbers)]) + b"".join(it.to_bytes(size, "big") for it in numbers)
                                    for kind, *numbers in segments))


def ending_in(origin):
    return attribute(1, b"\0") + path((SEQUENCE, 64510, origin))


def peer_table(*numbers, made=None):
    """The peers take turns at IPv4 and IPv6 addresses, and have two-byte AS numbers where those do."""
    body = b"\xcb\0\x71\1" + struct.pack("!H", 4) + b"view" + struct.pack("!H", len(numbers))
    for index, number in enumerate(numbers):
        is_ipv6, is_wide = index % 2, number > 65535
        body += bytes([is_ipv6 + 2 * is_wide]) + bytes(4) + (index + 1).to_bytes(16 if is_ipv6 else 4, "big")
        body += number.to_bytes(4 if is_wide else 2, "big")
    return record(13, 1, body, made)


def nlri(prefix):
    network = ipaddress.ip_network(prefix)
    return bytes([network.prefixlen]) + network.network_address.packed[:(network.prefixlen + 7) // 8]


def entries(paths, path_ids=False):
    return struct.pack("!H", len(paths)) + b"".join(
        struct.pack("!HI", peer, 0) + struct.pack("!I", index) * path_ids + struct.pack("!H", len(values)) + values
        for index, (peer, values) in enumerate(paths))


def rib(prefix, *paths, add_path=False, multicast=False):
    """A path is the index of a peer and the attributes."""
    subtype = (4 if ":" in prefix else 2) + 6 * add_path + multicast
    return record(13, subtype, bytes(4) + nlri(prefix) + entries(paths, add_path))


def generic_rib(prefix, *paths, safi=1, add_path=False):
    family = struct.pack("!HB", 2 if ":" in prefix else 1, safi)
    return record(13, 12 if add_path else 6, bytes(4) + family + b"\0\0\0\7" * add_path + nlri(prefix) + entries(paths))


def first_version(prefix, attributes):
    network = ipaddress.ip_network(prefix)
    address = network.network_address.packed
    body = bytes(4) + address + bytes([network.prefixlen, 1]) + bytes(4 + len(address))
    return record(12, 1 if network.version == 4 else 2, body + struct.pack("!HH", 64510, len(attributes)) + attributes)
