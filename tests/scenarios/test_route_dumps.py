"""Every format of route dump gives the routes that it has, in bounded memory."""

import bz2
import gzip
import os
import time

import pytest

from harness import mrt
from harness.mrt import AS_TRANS, CONFED_SEQUENCE, SEQUENCE, SET
from harness.site import ROOT

SAMPLES = ROOT / "tests/fuzz/corpus/routes"
# These ROAs make every route invalid, so the preview lists them all.
EVERYTHING = "cas: {root: {trust_anchor: true, resources: [0.0.0.0/0, ::/0], roas: [0.0.0.0/0 => 0, ::/0 => 0]}}\n"
PEERS = mrt.peer_table(64510, 4200000000, 0)


def plan(site, dump, min_peers=1, status=None):
    site.declare(EVERYTHING, settings=f"routes: {{min_peers: {min_peers}}}\n")
    (site.path / "dump").write_bytes(dump.encode() if isinstance(dump, str) else dump)
    return site.run("plan", "--routes", "dump", status=status)


def routes_in(site, dump, min_peers=1):
    result = plan(site, dump, min_peers)
    assert result.returncode != 2, result.stderr
    return {line.split(": not found")[0].strip() for line in result.stdout.splitlines() if "-> invalid" in line}


@pytest.mark.parametrize("name", ["bgpdump.txt", "bgpdump-entries.txt", "bgptools-table.jsonl", "bgptools-table.txt",
                                  "rib.mrt", "rib.mrt.gz", "rib.mrt.bz2"])
def test_each_format_is_read(site, name):
    assert routes_in(site, (SAMPLES / name).read_bytes()) - {"192.0.2.0/25 from AS64511"} == {
        "192.0.2.0/24 from AS64496"}


def test_a_table_gives_the_origins_that_routers_would_validate(site):
    dump = PEERS + b"".join([
        mrt.rib("10.0.0.0/9", (0, mrt.ending_in(1)), (1, mrt.ending_in(4200000001))),
        mrt.rib("10.1.0.0/16", (0, mrt.path((SEQUENCE, 5), (SET, 2)))),
        mrt.rib("10.2.0.0/16", (0, mrt.path((CONFED_SEQUENCE, 65001), (SET, 8, 9), (SEQUENCE, *range(100, 0, -1))))),
        mrt.rib("10.3.0.0/16", (1, mrt.path())),
        mrt.rib("10.4.0.0/16", (0, mrt.ending_in(3)), (0, mrt.ending_in(4)), add_path=True),
        mrt.rib("10.5.0.0/16", (0, mrt.ending_in(5)), multicast=True),
        mrt.generic_rib("10.6.0.0/16", (0, mrt.ending_in(6))),
        mrt.generic_rib("10.7.0.0/16", (0, mrt.ending_in(7)), add_path=True),
        mrt.generic_rib("10.8.0.0/16", (0, mrt.ending_in(8)), safi=128),
        mrt.rib("2001:db8::/33", (1, mrt.ending_in(9)), add_path=True),
        mrt.rib("::/0", (1, mrt.ending_in(10)))])
    expected = {"10.0.0.0/9 from AS1", "10.0.0.0/9 from AS4200000001", "10.1.0.0/16 from an AS_SET",
                "10.2.0.0/16 from AS1", "10.3.0.0/16 from AS4200000000", "10.4.0.0/16 from AS3", "10.4.0.0/16 from AS4",
                "10.6.0.0/16 from AS6", "10.7.0.0/16 from AS7", "2001:db8::/33 from AS9", "::/0 from AS10"}
    for packed in (dump, gzip.compress(dump[:5]) + gzip.compress(dump[5:]),
                   bz2.compress(dump[:99]) + bz2.compress(dump[99:])):
        assert routes_in(site, packed) == expected


def test_a_two_byte_path_gets_its_end_from_as4_path(site):
    short = mrt.path((SEQUENCE, 64510, AS_TRANS), size=2)
    wide = mrt.path((SEQUENCE, 70000), code=17)
    aggregated = mrt.attribute(7, b"\0\5" + bytes(4)) + mrt.attribute(18, bytes(8))
    assert routes_in(site, b"".join([
        mrt.first_version("10.1.0.0/16", short + wide),
        mrt.first_version("10.2.0.0/16", short + mrt.path((SEQUENCE, 1, 2, 70000), code=17)),
        mrt.first_version("10.3.0.0/16", mrt.path((SEQUENCE, 5), size=2) + wide + aggregated),
        mrt.first_version("2001:db8::/32", wide + short)])) == {
            "10.1.0.0/16 from AS70000", "10.2.0.0/16 from AS23456", "10.3.0.0/16 from AS5",
            "2001:db8::/32 from AS70000"}


def test_own_routes_whose_as_is_not_in_the_dump_are_named_and_not_guessed(site):
    dump = PEERS + mrt.rib("10.1.0.0/16", (2, b"")) + mrt.rib("10.2.0.0/16", (0, mrt.path((CONFED_SEQUENCE, 65001))))
    result = plan(site, dump, status=0)
    assert "leaves out 2 routes" in result.stdout + result.stderr and "-> invalid" not in result.stdout


def test_bgpdump_is_read_with_each_of_its_options(site):
    assert routes_in(site, """\
TABLE_DUMP|1027381055|B|203.0.113.2|64510|10.1.0.0/16|64510 1 {2,3}|IGP|203.0.113.2|0|0||NAG||
TABLE_DUMP2|12/24/26 11:00:00|B|203.0.113.2|64510|10.2.0.0/16|(65001 65002) 64510 2|IGP
TABLE_DUMP2|7|1798110000|B|203.0.113.2|64510|10.3.0.0/16||IGP|203.0.113.2|0|0||NAG||
TABLE_DUMP2_AP|1798110000|B|2001:db8::1|64510|2001:db8::/32|99|64510 4|IGP|2001:db8::1|0|0||NAG||
TIME: 07/22/02 23:37:35
TYPE: TABLE_DUMP/INET
PREFIX: 10.5.0.0/16
FROM:203.0.113.2 AS64510
ASPATH: 64510 5
AGGREGATOR: AS6 203.0.113.6

TIME: 12/24/26 11:00:00
TYPE: TABLE_DUMP_V2/IPV4_UNICAST_ADDPATH
PREFIX: 10.6.0.0/16 PATH_ID: 99
FROM: 203.0.113.2 AS64510
ASPATH: 64510 {6}
""") == {"10.1.0.0/16 from an AS_SET", "10.2.0.0/16 from AS2", "10.3.0.0/16 from AS64510", "2001:db8::/32 from AS4",
         "10.5.0.0/16 from AS5", "10.6.0.0/16 from an AS_SET"}


def test_min_peers_counts_peers_and_empties_no_routers_table(site):
    once = mrt.rib("10.2.0.0/16", (0, mrt.ending_in(2)), (0, mrt.ending_in(2)), add_path=True)
    twice = mrt.rib("10.1.0.0/16", (0, mrt.ending_in(1)), (1, mrt.ending_in(1)))
    assert routes_in(site, PEERS + twice + once, 2) == {"10.1.0.0/16 from AS1"}
    assert routes_in(site, PEERS + once, 2) == {"10.2.0.0/16 from AS2"}
    assert routes_in(site, '{"CIDR":"10.1.0.0/16","ASN":1,"Hits":2}\n{"CIDR":"10.2.0.0/16","ASN":2,"Hits":1}\n'
                           "10.3.0.0/16 3\n", 2) == {"10.1.0.0/16 from AS1", "10.3.0.0/16 from AS3"}


@pytest.mark.parametrize("encoding, line_end", [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\n"),
                                                ("utf-32", "\n"), ("latin-1", "\r")])
def test_a_long_dump_is_read_however_it_was_saved(site, encoding, line_end):
    text = "# caf\xe9\n" + "10.1.0.0/16 1\n" * 20000 + "10.2.0.0/16 2\n"
    assert routes_in(site, text.replace("\n", line_end).encode(encoding)) == {
        "10.1.0.0/16 from AS1", "10.2.0.0/16 from AS2"}
    assert "dump:20003: 'x'" in plan(site, (text + "x\n").replace("\n", line_end).encode(encoding), status=2).stderr


WHOLE = PEERS + mrt.rib("10.1.0.0/16", (0, mrt.ending_in(1)))


@pytest.mark.parametrize("dump, words", [
    (WHOLE[:-1], "cut off"), (gzip.compress(WHOLE)[:-4], "cut off"), (bz2.compress(WHOLE)[:-4], "cut off"),
    (PEERS, "no routes"), (WHOLE[len(PEERS):], "names the peer 0"),
    (WHOLE + mrt.record(16, 4, bytes(40)), "updates and not a table"),
    (WHOLE + b"\0\0\0\1\0\15\0\2\xff\xff\xff\xff", "limit of 16 MB"),
    (PEERS + mrt.record(13, 2, bytes(4) + b"\x21" + bytes(7)), "impossible length 33"),
    ("BGP4MP|1798110000|W|203.0.113.2|64510|10.1.0.0/16\n", "updates, and not a table"),
    ("TABLE_DUMP2|1798110000|B|203.0.113.2|64510|10.1.0.0/16|64510 644", "is not a route"),
    ("TIME: 12/24/26 11:00:00\nPREFIX: 10.1.0.0/16\nFROM: 203.0.113.2 AS1\n", "may be cut off"),
    ('{"CIDR":"10.1.0.0/16","ASN":1}\n{"CIDR":"10.2.0.0/16","ASN":6', "dump:2: "),
    (gzip.compress(b"x" * 2_000_000), "limit of 1 MB")], ids=lambda value: value if isinstance(value, str) else "")
def test_a_dump_that_is_not_whole_is_refused(site, dump, words):
    assert words in plan(site, dump, status=2).stderr


def peak_megabytes(site, dump):
    (site.path / "dump").write_bytes(dump)
    with site.start("plan", "--routes", "dump") as process:
        output = process.stdout.read() + process.stderr.read()
        return os.wait4(process.pid, 0)[2].ru_maxrss / 1000, output


def test_memory_follows_the_routes_and_not_the_file(site):
    site.declare(EVERYTHING)
    base, _ = peak_megabytes(site, b"10.1.0.0/16 1\n")
    for dump in (gzip.compress(b"\n" * 1_000_000) * 19 + gzip.compress(b"10.1.0.0/16 1\n"),
                 gzip.compress(PEERS) + gzip.compress(
                     mrt.rib("10.1.0.0/16", *[(0, mrt.ending_in(1) + mrt.attribute(8, bytes(60000)))] * 20)) * 50):
        peak, output = peak_megabytes(site, dump)
        assert "10.1.0.0/16 from AS1" in output and peak < base + 20
    peak, output = peak_megabytes(site, gzip.compress(mrt.record(13, 3, bytes(1_000_000))) * 200)
    assert "limit of 100 MB" in output and peak < base + 20
    block = bz2.compress(PEERS + mrt.rib("10.1.0.0/16", (0, mrt.ending_in(1))) + mrt.record(13, 3, bytes(5_000_000)))
    assert "1,000 times its size" in peak_megabytes(site, block * 1000)[1]


def test_a_configured_table_guards_changes_and_shows_its_age(published):
    published.edit("cas:\n", "routes: {file: rib.bz2}\ncas:\n")
    (published.path / "rib.bz2").write_bytes(bz2.compress(PEERS + mrt.rib("10.1.200.0/24", (0, mrt.ending_in(7)))))
    assert "10.1.200.0/24 from AS7" in published.run("roa", "add", "isp", "10.1.200.0/24 => 8", status=3).stderr
    published.run("status", "--check")
    old = mrt.peer_table(1, made=int(time.time()) - 40 * 86400) + mrt.rib("10.9.0.0/16", (0, mrt.ending_in(7)))
    (published.path / "rib.bz2").write_bytes(bz2.compress(old))
    result = published.run("status", "--check", status=1)
    assert "rib.bz2" in result.stdout + result.stderr
