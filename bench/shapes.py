"""What the benchmarks' repositories hold. Nothing here is random."""

import itertools
from dataclasses import dataclass

BLOCK = 2500
"""Registries grow by blocks of this many CAs, so that a tenth of one has the same skew as the whole."""


@dataclass
class Member:
    name: str
    asn: int
    ipv4: str
    ipv6: str
    prefixes: list[str]


def roa_counts(cas: int, roas: int) -> list[int]:
    """By Zipf's law: most CAs have one or two ROAs, a few have none, and a few have hundreds."""
    sums = [0.0, *itertools.accumulate(rank ** -0.9 for rank in range(1, cas + 1))]
    counts = [round(roas * b / sums[-1]) - round(roas * a / sums[-1]) for a, b in itertools.pairwise(sums)]
    return [counts[index * 7919 % cas] for index in range(cas)]


def member(number: int, roas: int) -> Member:
    network, subnet, ipv6 = f"{16 + (number >> 14)}.{number >> 6 & 255}", number % 64 * 4, f"2a00:{number + 1:x}"
    prefixes = [f"{network}.{subnet + n}.0/24" if n < 4 else f"{ipv6}:{n:x}::/48" for n in range(roas)]
    return Member(f"m{number:05}", 100_000 + number, f"{network}.{subnet}.0/22", f"{ipv6}::/32", prefixes)


def members(first: int, cas: int, roas: int) -> list[Member]:
    return [member(first + index, count) for index, count in enumerate(roa_counts(cas, roas))]


def block(index: int) -> list[Member]:
    """With a certificate, a manifest and a CRL for each CA, 10 blocks have 200,000 objects, and 20 have 500,000."""
    return members(index * BLOCK, BLOCK, BLOCK * (5 if index < 10 else 9))


def large_ca_roas(count: int) -> list[tuple[str, int]]:
    """Ten prefixes for each origin AS."""
    return [(f"{10 + (n >> 16)}.{n >> 8 & 255}.{n & 255}.0/24", 100_000 + n // 10) for n in range(count)]
