"""`audit --outside` and `monitoring.outside`, against nginx and rsyncd that serve something else than was published."""

import json
import os
import shutil
import socket
from contextlib import contextmanager

import pytest

from conftest import open_directory
from harness.cluster import Node, Postgres, shared_site
from harness.daemon import Daemon, settings
from harness.delegation import OTHER_HEADER, enrol_child, enrol_publisher, free_port, serving_site, settle
from harness.guides import example_site
from harness.lab import Validator, wait_until
from harness.rrdp import Feed
from harness.site import HEADER, HOST, Site

MEMBER = "cas:\n  isp: {parent: remote, roas: [10.1.0.0/17 => AS64500]}\n"
PAYLOAD, ROA = "AS64500,10.1.0.0/17,17", "10.1.2.0/24 => AS64502"
TRANSPORTS = ["rrdp", "rsync"]


class Front:
    """What the lab's servers give out for a site. Each transport follows the site, or serves a copy."""

    def __init__(self, lab, site, place="served"):
        self.site, self.path = site, site.path.parent / f"front-{place}"
        self.path.mkdir()
        self.follow()
        lab.serve(self.path, place)

    def stop(self, transport):
        path = self.path / transport
        if path.is_symlink():
            path.unlink()
        elif path.exists():
            shutil.rmtree(path)

    def follow(self):
        for transport in TRANSPORTS:
            self.stop(transport)
            (self.path / transport).symlink_to(self.site.public / transport)

    def freeze(self, transport):
        self.stop(transport)
        if transport == "rrdp":
            shutil.copytree(self.site.public / "rrdp", self.path / "rrdp")
        else:
            shutil.copytree(self.site.tree, self.path / "rsync" / "current")

    def serve(self, transport, files):
        """Returns the feed, for RRDP."""
        self.stop(transport)
        if transport == "rrdp":
            feed = Feed(self.path)
            feed.anchor(self.site)
            feed.publish(files)
            return feed
        for name, content in files.items():
            path = self.path / "rsync" / "current" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)


@pytest.fixture
def member(scratch, registry):
    """Its parent and its repository are both the registry's."""
    site = serving_site(scratch / "member", MEMBER, header="")
    enrol_publisher(registry, site, "isp")
    enrol_child(registry, "rir", site, "isp", "10.1.0.0/16,AS64500")
    settle(site, registry)
    return site


@pytest.fixture
def front(lab, registry):
    return Front(lab, registry)


def pairs(findings):
    return {(it["output"], it["kind"]) for it in findings}


def found(site, *options, after_hours=0):
    """The output and kind of each finding. The exit status must agree with them."""
    site.hours += after_hours
    result = site.run("--json", "audit", "--outside", *options, status=None)
    site.hours -= after_hours
    assert result.stdout, result.stderr
    report = json.loads(result.stdout)
    assert result.returncode == (1 if report["findings"] else 0) and report["ok"] == (not report["findings"])
    return pairs(report["findings"])


def both(kind):
    return {(transport, kind) for transport in TRANSPORTS}


def named(files, directory, extension):
    return next(name for name in files if name.startswith(directory) and name.endswith(extension))


def validated(lab, registry, transport):
    """What rpki-client gets with an empty cache."""
    home = registry.path.parent / "validator"
    shutil.rmtree(home, ignore_errors=True)
    return Validator(lab, home, "rpki-client", transport).run(registry.tal())[0]


@contextmanager
def silent_server():
    """Takes connections, and never answers."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(120)
        yield server


def monitor(site, outside):
    with open(site.path / "press.yaml", "a") as file:
        file.write(f"monitoring: {{outside: {outside}}}\n")


def problems(site):
    return {(it["code"], it["ca"]) for it in site.json("status", status=None)["problems"]}


def test_one_stale_transport_is_found_once_the_delay_is_over(registry, member, front):
    assert found(member, "--delay", "0s") == set()
    for number, transport in enumerate(TRANSPORTS):
        front.freeze(transport)
        member.run("roa", "add", "isp", f"10.1.{number}.0/24 => AS1")
        settle(registry)
        report = member.json("audit", "--outside")
        assert pairs(report["pending"]) == {(transport, "old")} and report["pending"][0]["cas"] == ["isp"]
        assert found(member, after_hours=1) == found(member, "--delay", "0s", "isp") == {(transport, "old")}
        assert found(member, f"--no-{transport}", after_hours=1) == set()
        front.follow()
    assert found(member, after_hours=1) == set()
    assert os.listdir(member.path / "state" / "outside") == []


def test_the_delay_counts_from_the_first_change_that_is_not_served(lab, published):
    front = Front(lab, published)
    front.freeze("rsync")
    published.hours = 2
    for number in range(2):
        published.run("roa", "add", "isp", f"10.1.{number}.0/24 => AS1")
    assert found(published) == set()
    published.hours = 3
    published.run("roa", "add", "isp", ROA)
    assert found(published) == found(published, "shop") == {("rsync", "old")}
    assert found(published, "root") == set()


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_a_missing_or_altered_file_is_found_at_once(lab, registry, member, front, transport):
    files, tal = registry.files(), registry.tal()
    front.serve(transport, files | {"publishers/isp/isp/stray.roa": b"on no manifest"})
    assert found(member, "--tal", tal) == set() and validated(lab, registry, transport) == {PAYLOAD}

    def without(name):
        return {other: content for other, content in files.items() if other != name}

    roa = named(files, "publishers/isp/", ".roa")
    for name in (roa, named(files, "publishers/isp/", ".mft"), named(files, "rir/", ".cer"),
                 named(files, "rir/", ".crl")):
        front.serve(transport, without(name))
        result = member.run("audit", "--outside", status=1)
        assert f"{transport} missing rsync://{HOST}/repo/{name}" in result.stdout and "1 finding." in result.stdout
    front.serve(transport, files | {roa: files[roa] + b"\0"})
    assert found(member) == {(transport, "altered")} and validated(lab, registry, transport) == set()

    front.serve(transport, without(named(files, "root/", ".crl")))
    assert found(member) == set()
    assert found(member, "--tal", tal) == {(transport, "missing")} and validated(lab, registry, transport) == set()


def test_a_revoked_certificate_is_found_and_plain_audit_admits_that_it_did_not_look(lab, registry, member, front):
    registry.run("child", "update", "rir", "isp", "--resources", "10.0.0.0/15,AS64500")
    assert found(member, "--delay", "0s") == set()
    registry.run("child", "update", "rir", "isp", "--resources", "10.1.0.0/17,AS64500")
    assert "replaced by one without 10.1.128.0/17" in member.run("audit", "--outside", status=1).stdout

    settle(member, registry)
    assert found(member, "--delay", "0s") == set()
    registry.run("child", "remove", "rir", "isp")
    assert validated(lab, registry, "rrdp") == set()
    assert found(member) == found(member, "--tal", registry.tal()) == both("revoked")
    assert found(member, "--no-rsync") == {("rrdp", "revoked")}

    said = member.run("audit").stdout
    assert "Not checked: whether remote parents" in said and "audit --outside" in said
    assert len(member.json("audit")["notChecked"]) == 2


def test_a_stale_parent_is_found_though_our_own_repository_is_fresh(lab, scratch, registry, front):
    member = serving_site(scratch / "member", MEMBER, header=OTHER_HEADER)
    Front(lab, member, "other")
    front.freeze("rsync")
    enrol_child(registry, "rir", member, "isp", "10.1.0.0/16")
    settle(registry)
    assert found(member) == set()
    assert found(member, after_hours=1) == {("rsync", "missing"), ("rsync", "old")}

    front.freeze("rsync")
    registry.run("roa", "add", "rir", "10.9.0.0/16 => AS1")
    assert found(member) == set() and found(member, after_hours=1) == {("rsync", "old")}

    front.follow()
    registry.daemon.stop()
    member.hours = 49
    member.run("renew", status=1)
    findings = member.json("audit", "--outside", status=1)["findings"]
    assert pairs(findings) == both("invalid") and all("/repo/rir/" in it["file"] for it in findings)


def test_each_step_of_a_rollover_can_be_awaited(registry, member, front):
    tal = registry.tal()
    for step in (["start"], ["activate", "--emergency"], ["finish"]):
        front.freeze("rrdp")
        member.run("rollover", *step, "isp")
        settle(registry)
        assert found(member) == set()
        assert {output for output, _ in found(member, "--delay", "0s", "isp")} == {"rrdp"}
        said = member.run("audit", "--outside").stdout
        assert ("still certifies a key of ours" in said) == (step == ["finish"])
        front.follow()
        assert found(member, "--delay", "0s", "isp") == set()

    # The member does not call, so its certificate names a key that the parent gives up.
    for step in (["start"], ["activate", "--emergency"], ["finish"]):
        registry.run("rollover", *step, "rir")
        assert found(member, "--delay", "0s") == found(member, "--tal", tal) == set()


def test_an_anchor_passes_in_each_phase_of_its_rollover(lab, published):
    Front(lab, published)
    for step in (["start"], ["activate", "--emergency"], ["finish"]):
        published.run("rollover", *step, "root")
        assert found(published, "--delay", "0s") == found(published, "--tal", published.tal()) == set()


def test_the_chain_leads_up_to_an_offline_anchor(lab, scratch, site):
    site.declare("cas:\n  rir: {parent: remote, roas: [10.1.0.0/16 => AS64500]}\n")
    offline = example_site(scratch / "offline", "registry/anchor.yaml")
    for side in (site, offline):
        side.run("apply")
    site.run("anchor", "request", "rir", offline.path / "request.der", "--resources", "10.0.0.0/9")
    offline.run("anchor", "sign", "root", "request.der", "response.der", "--enrol", "--yes")
    site.run("anchor", "accept", offline.path / "response.der")
    front, files = Front(lab, site), site.files()
    assert found(site, "--delay", "0s") == found(site, "--tal", offline.tal()) == set()
    front.serve("rsync", files | {named(files, "root/", ".crl"): b"cut off"})
    assert found(site) == {("rsync", "altered")}


def test_a_lost_server_is_one_problem_for_a_whole_hierarchy(lab, published):
    Front(lab, published).stop("rsync")
    monitor(published, "10m")
    assert [it["cas"] for it in published.json("audit", "--outside", status=1)["findings"]] == [["isp", "root", "shop"]]
    assert problems(published) == {("outside_unreachable", "root")}
    assert "outside" in published.run("status", "--check", "shop", status=1).stdout


def test_a_tal_leads_down_to_us_and_into_no_other_branch(lab, scratch, registry, member, front):
    # The sibling holds all that we do, so resources cannot tell the branches apart.
    sibling = serving_site(scratch / "sibling", "cas:\n  twin: {parent: remote}\n", header=OTHER_HEADER)
    Front(lab, sibling, "other")
    enrol_child(registry, "rir", sibling, "twin", "10.0.0.0/8,AS64500")
    registry.edit("  rir:", "  uncle: {parent: root, resources: [10.0.0.0/8, AS64496-AS64511]}\n  rir:")
    registry.run("apply")
    tal, spy = registry.tal(), scratch / "spy"
    spy.mkdir()
    (spy / "rsync").write_text(f'#!/bin/sh\nexec {shutil.which("rsync")} --log-file={spy}/log "$@"\n')
    (spy / "rsync").chmod(0o755)
    member.environment = {"PATH": f"{spy}:{os.environ['PATH']}"}
    before = {name: len(lab.log(name)) for name in ("nginx", "rsyncd")}

    report = member.json("audit", "--outside", "--tal", tal)
    assert report["findings"] == report["pending"] == report["notChecked"] == []
    web, rsyncd = (lab.log(name)[length:] for name, length in before.items())
    assert web.count("snapshot.xml") == 1 and "root.cer" in web and "rsync on repo" in rsyncd
    assert "other" not in web + rsyncd
    fetched = (spy / "log").read_text()
    assert all(directory in fetched for directory in ("root/", "rir/", "publishers/isp/")) and "uncle" not in fetched
    assert "needs a TAL" in member.run("audit", "--outside").stdout
    assert found(member, "--tal", tal, "--no-rsync") == found(member, "--tal", tal, "--no-rrdp") == set()
    assert found(sibling, "--tal", tal) == set()

    stranger = Site(scratch / "stranger")
    stranger.declare()
    stranger.run("apply")
    assert "not this TAL's" in member.run("audit", "--outside", "--tal", stranger.tal(), status=1).stdout
    assert found(member, "--tal", stranger.tal(), "--tal", tal) == set()

    # The anchor drops our parent, whose point is still served.
    earlier = registry.files()
    registry.edit("  rir: {parent: root, resources: [10.0.0.0/8, AS64496-AS64511]}\n", "")
    registry.run("apply", "--prune", "--allow-withdrawals")
    for transport in TRANSPORTS:
        front.serve(transport, earlier | registry.files())
    assert found(member) == set()
    assert found(member, "--tal", tal) == both("revoked") and validated(lab, registry, "rsync") == set()
    front.follow()
    assert "a CA above us is not served" in member.run("audit", "--outside", status=1).stdout


def test_a_server_that_fails_hides_nothing_that_the_other_shows(registry, member, front):
    assert found(member, "--connect-to", f"127.0.0.1:{free_port()}") == {("rrdp", "unreachable")}
    with silent_server() as server:
        options = ["--connect-to", f"127.0.0.1:{server.getsockname()[1]}", "--timeout", "2s", "--no-rsync"]
        assert "timed out" in member.run("audit", "--outside", *options, status=1).stdout.lower()
    assert member.run("audit", "--outside", "--max-size", "3kB", status=1).stdout.count("limit of 3000 bytes") == 2

    registry.run("child", "remove", "rir", "isp")
    for down, up in (TRANSPORTS, reversed(TRANSPORTS)):
        front.follow()
        front.stop(down)
        assert found(member) == found(member, "--tal", registry.tal()) == {(down, "unreachable"), (up, "revoked")}


def test_another_instance_with_our_keys_is_found(scratch, registry, member, front):
    shutil.copytree(member.path, scratch / "copy")
    Site(scratch / "copy").run("roa", "add", "isp", ROA)
    settle(registry)
    assert found(member) == both("foreign")


def test_a_registry_sees_that_its_publishers_changes_are_not_served(registry, member, front):
    assert found(registry, "--tal", registry.tal(), "--delay", "0s") == set()
    for number, transport in enumerate(TRANSPORTS):
        front.freeze(transport)
        member.run("roa", "add", "isp", f"10.1.{number}.0/24 => AS1")
        settle(registry)
        assert found(registry) == set()
        assert found(registry, after_hours=1) in ({(transport, "old")}, {(transport, "missing")})
        front.follow()
    front.freeze("rsync")
    (front.path / "rsync" / "current" / "root.cer").unlink()
    assert found(registry) == {("rsync", "missing")}


def test_bad_arguments_and_settings_are_refused(published):
    (published.path / "bad.tal").write_text("nothing")
    for options in (["--tal", published.tal()], ["isp"], ["--outside", "--repair"], ["--outside", "nobody"],
                    ["--outside", "--at", "2030-01-01"], ["--outside", "--tal", "bad.tal"],
                    ["--outside", "--no-rrdp", "--no-rsync"], ["--outside", "--delay", "soon"]):
        published.run("audit", *options, status=2)
    monitor(published, "{intervall: 1h, rrdp: no, rsync: no}")
    said = published.run("status", status=2).stderr
    assert "did you mean 'interval'" in said and "nothing to check" in said


def test_a_ca_without_a_certificate_does_not_pass(site):
    site.declare(MEMBER, header="")
    site.run("apply")
    assert found(site) == {("state", "missing")}


def test_the_daemon_turns_red_and_green_again(registry, member, front):
    monitor(member, f"{{interval: 1s, delay: 0s, tal: '{registry.tal()}'}}")
    with Daemon(member) as daemon:
        def shows(status, rrdp, rsync):
            metrics = daemon.metrics()
            counts = [metrics.get(f'outside_findings{{transport="{it}"}}') for it in TRANSPORTS]
            return counts == [rrdp, rsync] and daemon.request("GET", "/health").status == status

        tenant = daemon.token("tenant", "reader", "isp")
        wait_until(lambda: shows(200, 0, 0), "the first check")
        front.freeze("rrdp")
        daemon.api("POST", "/cas/isp/roas?wait=true", {"add": [ROA]})
        wait_until(lambda: shows(503, 1, 0), "the stale RRDP to be found")
        assert problems(member) == {("outside_old", "isp")} and "outside_old" in daemon.log()
        assert [it["code"] for it in daemon.api("GET", "/status", token=tenant)["problems"]] == ["outside_old"]
        front.follow()
        wait_until(lambda: shows(200, 0, 0), "health to recover")
        front.stop("rsync")
        wait_until(lambda: shows(503, 0, 1), "the lost rsync server to be found")

    # The way out that the problem names works without the daemon.
    front.follow()
    assert "audit --outside" in member.run("status", "--check", status=1).stdout
    member.run("audit", "--outside", "--no-rsync")
    assert problems(member) == {("outside_unreachable", "isp")}
    member.run("audit", "--outside")
    member.run("status", "--check")
    member.hours = 2
    assert problems(member) == {("outside_unchecked", None)}
    member.edit("monitoring:", "x-monitoring:")
    member.run("status", "--check")


def test_a_check_that_hangs_holds_up_nothing(lab, site):
    with silent_server() as server:
        header = HEADER.replace(f"rsync://{HOST}", f"rsync://{HOST}:{server.getsockname()[1]}")
        site.declare(settings=settings(), header=header)
        site.run("apply")
        with Daemon(site) as daemon:
            monitor(site, "true")
            assert daemon.reload()
            with server.accept()[0] as connection:
                assert daemon.api("POST", "/cas/isp/roas?wait=true", {"add": [ROA]})["changed"]
                assert daemon.request("GET", "/health").status == 200
                daemon.stop()
                while connection.recv(1000):
                    pass
        assert "checked-outside" not in daemon.log() and os.listdir(site.path / "state" / "outside") == []
    warnings = {it["code"] for it in site.json("status")["warnings"]}
    assert warnings == {"outside_unchecked", "uri_dubious"}, "the rsync URI has a port"


def test_a_check_that_cannot_be_made_is_a_problem(lab, site):
    site.declare(settings=settings(more="monitoring: {outside: {interval: 1s, tal: root.tal}}"))
    site.run("apply")
    Front(lab, site)
    with Daemon(site) as daemon:
        wait_until(lambda: daemon.request("GET", "/health").status == 503, "the failure")
        assert "root.tal" in site.run("status", "--check", status=1).stdout
        site.tal()
        wait_until(lambda: daemon.request("GET", "/health").status == 200, "the next check")


def test_the_daemon_follows_a_large_repository_by_its_deltas(lab, registry, member, front):
    others = {f"publishers/other/{number}.roa": bytes(1_000_000) for number in range(16)}
    files = registry.files() | others
    feed = front.serve("rrdp", files)
    monitor(member, "{interval: 1s, rsync: false}")
    with Daemon(member) as daemon:
        def count():
            return daemon.metrics().get('outside_findings{transport="rrdp"}')

        wait_until(lambda: count() == 0, "the first check")
        before = len(lab.log("nginx"))
        feed.publish({name: content for name, content in files.items() if not name.startswith("publishers/isp/isp/")
                      or not name.endswith(".roa")})
        wait_until(lambda: count() == 1, "the withdrawal to be found")
        assert problems(member) == {("outside_partial", "isp")}
        feed.publish(files)
        wait_until(lambda: count() == 0, "the file to be back")
        assert "snapshot.xml" not in lab.log("nginx")[before:].split("delta.xml", 1)[1]


def test_all_nodes_show_what_the_leader_found(lab, scratch):
    path = open_directory()
    with Postgres(path) as postgres:
        uri = postgres.new_database()
        sites = [shared_site(scratch / name, uri, more="monitoring: {outside: {interval: 1s, delay: 0s}}")
                 for name in ("one", "two")]
        sites[0].run("apply")
        front = Front(lab, sites[0])
        front.freeze("rsync")
        with Node(sites[0]) as one, Node(sites[1]) as two:
            assert one.add("isp", "10.1.2.0/24") == 200
            wait_until(lambda: problems(two.site) == {("outside_old", "isp")}, "the stale rsync to be found")
            assert two.request("GET", "/health").status == 503 and "checked-outside" not in two.log()
            front.follow()
            wait_until(lambda: two.request("GET", "/health").status == 200, "health to recover")
    shutil.rmtree(path)
