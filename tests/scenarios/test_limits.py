"""Sizes and URIs that validators or messages do not take, and tables that must not grow for ever."""

import os
import time

import pytest

from harness.cluster import PASSPHRASE, sql
from harness.daemon import Daemon
from harness.delegation import OTHER_HEADER, enrol_child, enrol_publisher, hand_over, serving_site
from harness.forgery import Forger
from harness.lab import Jury
from harness.publisher import Publisher
from harness.site import HEADER, HOST, PAYLOADS, THREE_LEVELS, Site, shell


def warnings_of(result, code):
    return [warning for warning in result.get("warnings", []) if warning["code"] == code]


def test_the_largest_object_by_default_costs_rpki_client_nothing(lab, scratch):
    site = serving_site(scratch / "site", THREE_LEVELS)
    publisher = Publisher(site, scratch / "guest")
    with Daemon(site) as daemon:
        assert "at most 3999999" in publisher.put(daemon, "a.cer", os.urandom(4_000_000))
        assert publisher.put(daemon, "a.cer", os.urandom(3_999_999)) is None
    assert (site.tree / "publishers" / "guest" / "a.cer").exists()
    Jury(lab, site, programs=["rpki-client"], transports=["rrdp"]).expect(PAYLOADS)
    assert warnings_of(site.json("status"), "object_large") == []


@pytest.mark.parametrize("database", ["sqlite", "postgres"])
def test_an_object_over_the_limit_stays_and_can_be_renewed(scratch, database, request, monkeypatch):
    more = "publishers: {max_object_size: 8MB}\n"
    if database == "postgres":
        monkeypatch.setenv(*next(iter(PASSPHRASE.items())))
        more += f"state: '{request.getfixturevalue('postgres').new_database()}'"
    site = serving_site(scratch / "site", THREE_LEVELS, more=more)
    publisher = Publisher(site, scratch / "guest")
    with Daemon(site) as daemon:
        assert "at most 7999998" in publisher.put(daemon, "a.crl", bytes(7_999_999))
        assert publisher.put(daemon, "a.crl", bytes(4_100_000)) is None
        assert publisher.put(daemon, "b.crl", bytes(2000)) is None
        site.edit("8MB", "1kB")
        assert daemon.reload()
        assert publisher.put(daemon, "a.crl", bytes(4_100_035)) is None
        assert publisher.put(daemon, "b.crl", bytes(2035)) is None
        assert "at most 3999999" in publisher.put(daemon, "b.crl", bytes(4_100_000))
        assert "at most 1000" in publisher.put(daemon, "c.crl", bytes(1001))
        (warning,) = warnings_of(site.json("status"), "object_large")
        assert warning["peer"]["name"] == "guest" and "a.crl" in warning["cause"] and "8.2" in warning["cause"]
        site.run("renew")
        assert site.files(site.tree / "publishers" / "guest") == publisher.files
        assert publisher.put(daemon, "a.crl", None) is None
        assert warnings_of(site.json("status"), "object_large") == []


@pytest.mark.parametrize("size", ["9MB", "99B"])
def test_a_limit_that_validators_do_not_take_is_refused(site, size):
    site.declare(settings=f"publishers: {{max_object_size: {size}}}\n")
    assert "100B to 8MB" in site.run("plan", status=2).stderr


def test_status_warns_as_the_snapshot_grows(published):
    for size, severities in ((1_500_000_000, []), (1_700_000_000, ["warning"]), (2 ** 31 + 1, ["error"])):
        published.sql("UPDATE rrdp_files SET size = ? WHERE kind = 'snapshot'", size)
        status = published.json("status", status=None)
        found = [it["severity"] for it in status["problems"] + status["warnings"] if it["code"] == "snapshot_large"]
        assert found == severities


@pytest.mark.parametrize("rsync, rrdp", [
    ("rpki", HOST), ("192.0.2.1", HOST), (HOST + ":873", HOST), (HOST, HOST + ":8443"), (HOST, "localhost"),
    ("rpki.default.svc", HOST)])
def test_our_own_uris_are_doubted_before_they_are_fixed(site, rsync, rrdp):
    header = f"repository: {{rsync: 'rsync://{rsync}/repo/', rrdp: 'https://{rrdp}/rrdp/'}}\n"
    site.declare("cas: {root: {trust_anchor: true, resources: [AS1]}}\n", header=header)
    doubted = f"rsync://{rsync}/" if rrdp == HOST else f"https://{rrdp}/"
    assert doubted in site.run("plan").stderr and not site.database.exists()
    for command in ("apply", "status"):
        (warning,) = warnings_of(site.json(command), "uri_dubious")
        assert doubted in warning["cause"]
    site.run("status", "--check")
    assert site.run("apply").stderr == ""
    site.edit("keys:", "allow_local_uris: true\nkeys:")
    assert bool(site.json("status")["warnings"]) == (":" in rsync + rrdp)


def test_a_hosted_ca_is_not_certified_for_a_local_host(scratch):
    server = serving_site(scratch / "server", header=HEADER.replace(f"rsync://{HOST}", "rsync://localhost"))
    site = Site(scratch / "site")
    site.declare()
    site.run("apply")
    with Daemon(server):
        request = hand_over(site.run("repository", "request", "shop").stdout, server, "request.xml")
        use = ["repository", "use", "shop", hand_over(server.run("publisher", "add", request).stdout, site, "r.xml")]
        before = site.files()
        assert "allow_local_uris" in site.run(*use, status=2).stderr
        assert site.files() == before and "localhost" not in site.run("repository", "list").stdout

        site.edit("keys:", "allow_local_uris: true\nkeys:")
        assert not warnings_of(site.json(*use), "uri_dubious")
        # A CA that is there already can still be given a new response.
        site.edit("allow_local_uris: true\n", "")
        assert warnings_of(site.json(*use), "uri_dubious")
        assert warnings_of(site.json("status"), "uri_dubious")[0]["peer"]["kind"] == "repository"


def test_parent_and_child_are_told_of_a_port(registry, scratch):
    server = serving_site(scratch / "server", header=OTHER_HEADER.replace("net/other/'}", "net:8443/other/'}"))
    member = Site(scratch / "member")
    member.declare("cas: {isp: {parent: remote}}\n", header="")
    member.run("apply")
    with Daemon(server):
        assert "has a port" in enrol_publisher(server, member, "isp").stderr
        enrol_child(registry, "rir", member, "isp", "10.1.0.0/16")
    (warning,) = warnings_of(registry.json("status"), "uri_dubious")
    assert warning["peer"] == {"kind": "child", "name": "isp"} and ":8443" in warning["cause"]
    assert warnings_of(member.json("status", "isp"), "uri_dubious")
    registry.run("status", "--check")


def scattered(count):
    return [f"10.{100 + number // 512}.{number // 2 % 256}.{number % 2 * 128}/26" for number in range(count)]


def test_a_child_that_fits_no_message_is_refused(registry, scratch):
    member = Site(scratch / "member")
    member.declare("cas: {isp: {parent: remote}}\n", header=OTHER_HEADER)
    member.run("apply")
    daemon, child = registry.daemon, {"name": "isp", "request": member.run("parent", "request", "isp").stdout}
    refusal = daemon.api("POST", "/cas/rir/children", child | {"resources": scattered(40_000)}, status=400)
    assert "child_too_large" in str(refusal) and "isp" not in registry.run("child", "list", "rir").stdout

    # The longest list that a message can carry gets through, and one more prefix does not.
    prefixes = scattered(40_000)
    fitting = ",".join(prefixes)[:512_001].count(",")
    added = daemon.api("POST", "/cas/rir/children", child | {"resources": prefixes[:fitting]})
    member.run("parent", "add", "isp", hand_over(added["response"], member, "response.xml"))
    member.run("status", "--check")
    daemon.api("PATCH", "/cas/rir/children/isp", {"resources": prefixes[:fitting + 1]}, status=400)


class Anchors:
    """Certificates of one trust anchor with any validity, and a cache that is served them in turn."""

    def __init__(self, site, web, scratch):
        self.site, self.web, self.cache, self.tal = site, web, scratch / "cache", site.tal()
        self.now = int(time.time())
        self.original = (site.tree / "root.cer").read_bytes()
        self.times = [time.strftime("%y%m%d%H%M%SZ", time.strptime(line.split("=")[1], "%b %d %H:%M:%S %Y GMT"))
                      for line in shell("openssl", "x509", "-in", site.tree / "root.cer", "-noout", "-dates",
                                        text=True).splitlines()]
        self.key = Forger(site, "root").work / "ca.key"
        web.root = site.public

    def make(self, start, end, serial=0):
        """The times are in hours from now."""
        content = bytearray(self.original)
        for old, hours in zip(self.times, (start, end)):
            new = time.strftime("%y%m%d%H%M%SZ", time.gmtime(self.now + 3600 * hours))
            content = content.replace(old.encode(), new.encode())
        content[20] ^= serial
        signed = bytes(content[4:8 + int.from_bytes(content[6:8], "big")])
        return bytes(content[:-256]) + shell("openssl", "dgst", "-sha256", "-sign", self.key, input=signed)

    def chosen_after(self, certificate, status=0):
        self.web.tamper = lambda path, body: certificate if path.endswith("/root.cer") else body
        self.site.run("sync", "--tal", self.tal, "--cache", self.cache, "--no-rsync", *self.web.options, status=status)
        return (self.cache / HOST / "repo" / "root.cer").read_bytes()


def test_sync_chooses_between_anchor_certificates_as_rfc_10097_says(published, web, scratch):
    anchors = Anchors(published, web, scratch)
    first = anchors.make(-10, 100)
    assert anchors.chosen_after(first) == first
    assert anchors.chosen_after(anchors.make(-11, 50)) == first
    assert anchors.chosen_after(anchors.make(-10, 101)) == first
    for better in (anchors.make(-10, 99), anchors.make(-10, 99, serial=1), anchors.make(-9, 200), anchors.make(-8, 1)):
        assert anchors.chosen_after(better) == better
    for invalid in (anchors.make(-2, -1), anchors.make(1, 2), anchors.make(-1, 5)[:-2] + b"no"):
        assert anchors.chosen_after(invalid, status=1) == better
    # Only valid certificates compete.
    published.hours = 2
    assert anchors.chosen_after(first) == first


@pytest.mark.parametrize("database", ["sqlite", "postgres"])
def test_old_serials_are_forgotten_but_not_by_the_history(site, database, request):
    settings, uri = "keys: {ca: fast}\n", None
    if database == "postgres":
        site.environment, uri = PASSPHRASE, request.getfixturevalue("postgres").new_database()
        settings += f"state: '{uri}'\n"
    site.declare(settings=settings)
    site.run("apply")
    for number in range(5):
        site.run("roa", "add", "isp", f"10.1.{number}.0/24 => AS1")
    history = site.json("history")

    def serials():
        query = "SELECT serial FROM %srrdp_serials ORDER BY id"
        if uri:
            return [int(it) for it in sql(uri, query % "rpki_press.").split()]
        return [it for (it,) in site.sql(query % "")]

    for hours, kept in ((24 * 6, range(2, 8)), (24 * 6 + 3, range(2, 8)), (24 * 8, range(7, 9))):
        site.hours = hours
        site.run("renew", "--clock-is-right")
        site.run("renew")
        assert serials() == [1, *kept]
    assert site.json("history") == history
    site.run("status", "--check")
    site.run("audit")
