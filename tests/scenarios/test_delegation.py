"""Two instances over HTTP, judged by real validators."""

import http.server
import shutil
import threading

import pytest

from harness.daemon import Daemon
from harness.delegation import OTHER_HEADER, enrol_child, enrol_publisher, hand_over, serving_site, settle
from harness.lab import Jury, wait_until
from harness.site import router_request

MEMBER = """\
cas:
  isp: {parent: remote, roas: [10.1.0.0/17 => AS64500, 10.1.128.0/17 => AS64501]}
"""
LOW, HIGH, EXTRA = "AS64500,10.1.0.0/17,17", "AS64501,10.1.128.0/17,17", "AS64502,10.1.2.0/24,24"


@pytest.fixture
def member(scratch, registry):
    """Without a repository of its own."""
    site = serving_site(scratch / "member", MEMBER, header="", more="peers: {poll_interval: 2s}")
    enrol_publisher(registry, site, "isp")
    enrol_child(registry, "rir", site, "isp", "10.1.0.0/16,AS64500")
    return site


def published_for(registry, name="isp"):
    registry.run("renew")
    return registry.files(registry.tree / "publishers" / name)


def roll(site, ca, check):
    for step in (["start"], ["activate", "--emergency"], ["finish"]):
        site.run("rollover", *step, ca)
        check()
    assert site.json("rollover", "status", ca)["phase"] == "active"


def test_a_delegated_ca_lives_through_every_change(lab, scratch, registry):
    member = serving_site(scratch / "member", MEMBER, header=OTHER_HEADER)
    jury = Jury(lab, registry, other=member)

    def expect(*payloads):
        settle(member, registry)
        jury.expect(set(payloads))
        for site in (member, registry):
            # Each activation here is an emergency, which is a problem until the old key is revoked.
            is_retiring = any(ca["phase"] == "retiring" for ca in site.json("rollover", "status", "--all")["cas"])
            problems = site.json("status", "--check", status=int(is_retiring))["problems"]
            assert [it["code"] for it in problems] == ["retired_key_certified"] * is_retiring
            site.run("audit")

    assert member.json("status")["cas"][0]["dormant"] == 2
    enrol_child(registry, "rir", member, "isp", "10.1.0.0/17")
    expect(LOW)
    registry.run("child", "update", "rir", "isp", "--resources", "10.1.0.0/16")
    member.run("roa", "add", "isp", "10.1.2.0/24 => AS64502")
    expect(LOW, HIGH, EXTRA)
    roll(member, "isp", lambda: expect(LOW, HIGH, EXTRA))
    roll(registry, "rir", lambda: expect(LOW, HIGH, EXTRA))
    registry.run("child", "update", "rir", "isp", "--resources", "10.1.0.0/17")
    member.run("renew")
    member.run("status", "--check", status=1)
    member.run("acknowledge", "isp")
    expect(LOW, EXTRA)

    # A move: both repositories have everything until the new key takes over.
    enrol_publisher(registry, member, "isp")
    expect(LOW, EXTRA)
    for files in (member.files(), published_for(registry)):
        assert sum(name.endswith(".roa") for name in files) == 2
    member.run("rollover", "activate", "isp", status=4)
    member.run("rollover", "activate", "isp", "--emergency")
    expect(LOW, EXTRA)
    expect(LOW, EXTRA)
    assert member.files() == {}

    registry.daemon.stop()
    assert "not public" in member.run("roa", "remove", "isp", "10.1.2.0/24 => AS64502", status=1).stderr
    assert "the parent rir of isp" in member.run("renew", status=1).stderr
    assert "lacks our changes" in member.run("status", "--check", status=1).stdout
    jury.expect({LOW, EXTRA})
    registry.daemon.start()
    expect(LOW)

    # The member is away, and need not call for its certificate to go.
    registry.run("child", "remove", "rir", "isp")
    jury.expect(set())
    assert "may have been removed" in member.run("renew", status=1).stderr
    assert published_for(registry) != {}
    member.run("parent", "remove", "isp", "rir", "--forget")
    member.run("status", "--check", status=1)
    member.run("acknowledge", "isp")
    expect()
    assert published_for(registry) == {}


def test_the_daemon_follows_its_parent_and_feeds_its_repository(lab, registry, member):
    jury = Jury(lab, registry, programs=["rpki-client"])

    def roas():
        return sum(name.endswith(".roa") for name in published_for(registry))

    with Daemon(member) as daemon:
        answer = daemon.api("POST", "/cas/isp/roas?wait=true", {"add": ["10.1.2.0/24 => AS64502"]})
        assert answer["changed"] and roas() == 3
        registry.run("child", "update", "rir", "isp", "--resources", "10.1.0.0/17")
        wait_until(lambda: roas() == 2, "the shrink")
        jury.expect({LOW, EXTRA})

        registry.daemon.stop()
        daemon.api("POST", "/cas/isp/roas", {"remove": ["10.1.2.0/24 => AS64502"]})
        wait_until(lambda: daemon.metrics()['peers_failing{kind="repository"}'] == 1, "the failure")
        registry.daemon.start()
        wait_until(lambda: roas() == 1, "the retry")

        daemon.api("POST", "/cas/isp/rollover", {"step": "start"})
        wait_until(lambda: daemon.api("GET", "/cas/isp/rollover")["nextStep"] == "activate", "the new certificate")
        wait_until(lambda: member.json("repository", "list")["repositories"][0]["behindSince"] is None, "the query")
        daemon.api("POST", "/cas/isp/rollover", {"step": "activate", "emergency": True})
        wait_until(lambda: daemon.api("POST", "/cas/isp/rollover", {"step": "finish"}, status=None) == 200, "finish")
        wait_until(lambda: len(published_for(registry)) == 3, "the old key to go")
    jury.expect({LOW})


def test_responses_are_stored_while_the_other_side_is_down(scratch, registry):
    registry.daemon.stop()
    site = serving_site(scratch / "member", MEMBER, header="")
    for result in (enrol_publisher(registry, site, "isp"), enrol_child(registry, "rir", site, "isp", "10.1.0.0/16")):
        assert "it is stored" in result.stdout
    assert site.json("parent", "show", "isp", "rir")["lastContact"] is None
    registry.daemon.start()
    site.run("renew")
    parent = site.json("status")["parents"][0]
    assert parent["resources"] == ["10.1.0.0/16"] and parent["lastContact"] and parent["certifiedUntil"]
    assert "10.1.0.0/16" in site.run("status").stdout
    assert registry.json("publisher", "show", "isp")["objects"] == 4
    assert [it["name"] for it in registry.json("child", "list", "rir")["children"]] == ["isp"]


def test_identities_are_replaced_without_losing_objects(registry, member):
    before = published_for(registry)
    member.run("identity", "renew", "isp")
    member.run("renew")

    member.run("identity", "replace", "isp")
    refusals = member.run("renew", status=1).stderr
    assert "bad_cms_signature" in refusals and "HTTP status 400" in refusals
    registry.run("child", "update", "rir", "isp", "--request",
                 hand_over(member.run("parent", "request", "isp").stdout, registry, "new.xml"))
    registry.run("publisher", "update", "isp", "--request",
                 hand_over(member.run("repository", "request", "isp").stdout, registry, "new.xml"))
    member.run("renew")

    registry.run("identity", "replace", "rir")
    registry.run("identity", "replace", "--server")
    assert member.run("renew", status=1).stderr.count("its answer is refused") == 2
    member.run("parent", "update", "isp", "rir",
               hand_over(registry.run("child", "response", "rir", "isp").stdout, member, "new.xml"))
    member.run("repository", "use", "isp",
               hand_over(registry.run("publisher", "response", "isp").stdout, member, "new.xml"))
    member.run("renew")
    assert published_for(registry) == before and len(before) == 4


def test_a_publisher_that_is_deleted_and_added_again_catches_up(registry, member):
    before = published_for(registry)
    registry.run("publisher", "remove", "isp")
    assert published_for(registry) == {}
    assert "404" in member.run("renew", status=1).stderr
    assert "404" in member.run("status", "--check", status=1).stdout
    registry.run("publisher", "add", "publisher-request.xml")
    member.run("renew")
    assert published_for(registry) == before


def test_restores_on_either_side_lose_nothing_that_was_backed_up(lab, registry, member):
    jury = Jury(lab, registry, programs=["rpki-client"])
    for site in (registry, member):
        site.run("backup", "copy.db")
    roll(member, "isp", lambda: None)
    settle(registry)
    jury.expect({LOW, HIGH})

    member.run("restore", "copy.db")
    settle(member, registry)
    jury.expect({LOW, HIGH})

    registry.daemon.stop()
    served = published_for(registry)
    assert "would revoke the certificate" in registry.run("restore", "copy.db", status=3).stderr
    registry.run("restore", "copy.db", "--allow-withdrawals")
    assert published_for(registry) == served
    registry.daemon.start()
    settle(member, registry)
    jury.expect({LOW, HIGH})


def certified_keys(registry):
    return [name for name in registry.files(registry.tree / "rir") if name.endswith(".cer")]


def test_a_restore_from_staging_goes_on_with_the_key_that_took_over(lab, registry, member):
    member.run("rollover", "start", "isp")
    member.run("backup", "staging.db")
    member.run("rollover", "activate", "isp", "--emergency")
    member.run("rollover", "finish", "isp")
    settle(registry)
    certified = certified_keys(registry)
    member.run("restore", "staging.db")
    settle(member, registry)
    assert certified_keys(registry) == certified and len(certified) == 1
    assert member.json("rollover", "status", "isp")["phase"] == "active"
    Jury(lab, registry, programs=["rpki-client"]).expect({LOW, HIGH})


def test_a_restore_from_before_a_move_leaves_one_new_key_certified(lab, scratch, registry):
    member = serving_site(scratch / "member", MEMBER, header=OTHER_HEADER)
    enrol_child(registry, "rir", member, "isp", "10.1.0.0/16")
    member.run("backup", "before.db")
    settle(registry)
    former = certified_keys(registry)
    enrol_publisher(registry, member, "isp")
    member.run("rollover", "activate", "isp", "--emergency")
    settle(member, member, registry)
    former += certified_keys(registry)
    assert len(set(former)) == 2

    assert "cannot be read" in member.run("restore", "before.db", status=3).stderr
    member.run("restore", "before.db", "--allow-withdrawals")
    settle(member, registry)
    [key] = certified_keys(registry)
    assert key not in former
    Jury(lab, registry, other=member, programs=["rpki-client"]).expect({LOW, HIGH})


@pytest.mark.parametrize("activated", [False, True])
def test_a_key_that_a_restore_has_lost_is_revoked_once_the_repository_is_back(scratch, registry, activated):
    host = serving_site(scratch / "host", header=OTHER_HEADER)
    member = serving_site(scratch / "member", MEMBER, header="")
    with Daemon(host) as daemon:
        enrol_publisher(host, member, "isp")
        enrol_child(registry, "rir", member, "isp", "10.1.0.0/16")
        member.run("backup", "before.db")
        settle(registry)
        first = set(certified_keys(registry))
        enrol_publisher(registry, member, "isp")
        settle(registry)
        [lost] = set(certified_keys(registry)) - first
        if activated:
            member.run("rollover", "activate", "isp", "--emergency")
            settle(member, member)
        daemon.stop()
        member.run("restore", "before.db", "--allow-withdrawals", status=1)
        daemon.start()
        settle(member, member, registry)
    [key] = certified_keys(registry)
    assert key != lost and (key in first) != activated


def test_a_parent_that_is_restored_from_before_a_rollover_costs_us_no_key(lab, registry, member):
    registry.run("backup", "before.db")
    roll(member, "isp", lambda: None)
    key = member.json("rollover", "status", "isp")["currentKey"]
    registry.daemon.stop()
    shutil.rmtree(registry.public)
    registry.run("restore", "before.db")
    registry.daemon.start()
    settle(member, member, registry)
    assert member.json("rollover", "status", "isp")["currentKey"] == key
    assert len(certified_keys(registry)) == 1
    Jury(lab, registry, programs=["rpki-client"]).expect({LOW, HIGH})


def test_what_two_parents_cover_outlasts_either(lab, scratch, registry):
    member = serving_site(scratch / "member", MEMBER, header=OTHER_HEADER)
    router_request(member.path / "edge.csr")
    member.edit("remote, ", "remote, router_keys: [{asn: 64500, csr: edge.csr}, {asn: 64501, csr: edge.csr}], ")
    member.run("apply")
    for parent in ("rir", "root"):
        enrol_child(registry, parent, member, "isp", "10.1.0.0/16,AS64500-AS64501")
    settle(member, registry)
    assert sum(name.endswith(".cer") for name in member.files()) == 4
    member.run("audit")

    registry.run("child", "remove", "rir", "isp")
    jury = Jury(lab, registry, other=member)
    jury.expect({LOW, HIGH})
    member.run("parent", "remove", "isp", "rir", "--forget")
    assert sum(name.endswith(".cer") for name in member.files()) == 2
    jury.expect({LOW, HIGH})
    member.run("audit")


def test_the_endpoints_refuse_what_is_no_message(registry, member):
    serial = registry.json("renew")["rrdp"]
    for path, media_type in (("/rfc6492/rir/isp", "application/rpki-updown"),
                             ("/rfc8181/isp", "application/rpki-publication")):
        def post(body, **headers):
            return registry.daemon.request("POST", path, body, {"Content-Type": media_type} | headers).status

        assert post(b"\x30\x03abc") == 400
        assert post(b"") == 400
        assert post(b"x", **{"Content-Type": "text/xml"}) == 415
        assert post(None, **{"Content-Length": "65000000"}) == 413
        assert registry.daemon.request("GET", path).status == 405
        assert registry.daemon.request("POST", path + "2", b"x", {"Content-Type": media_type}).status == 404
    assert registry.json("renew")["rrdp"] == serial


def test_a_parent_that_hangs_holds_up_no_other(scratch, registry):
    site = serving_site(scratch / "member", MEMBER + "  stuck: {parent: remote}\n", header=OTHER_HEADER,
                        more="peers: {timeout: 60s}")
    enrol_child(registry, "rir", site, "isp", "10.1.0.0/17")
    enrol_child(registry, "rir", site, "stuck", "10.2.0.0/16")
    release = threading.Event()

    class Hanging(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            release.wait(120)
            self.send_error(500)

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Hanging) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        site.sql("UPDATE parents SET service_uri = ? WHERE ca = 'stuck'", f"http://127.0.0.1:{server.server_port}/")
        site.sql("UPDATE contacts SET due_at = 0 WHERE ca = 'stuck'")
        registry.run("child", "update", "rir", "isp", "--resources", "10.1.0.0/16")
        renewal = site.start("renew")
        wait_until(lambda: sum(name.endswith(".roa") for name in site.files()) == 2, "the other CA to grow", 50)
        site.run("roa", "add", "stuck", "10.2.0.0/16 => AS64500")
        assert renewal.poll() is None
        release.set()
        assert "the parent rir of stuck" in renewal.communicate()[1] and renewal.returncode == 1
        server.shutdown()
    assert site.json("status", "stuck")["cas"][0]["roas"] == 1


def test_mistakes_in_enrolment_are_explained(scratch, registry, member):
    def error(site, *arguments, status=2):
        return site.run(*arguments, status=status).stderr

    assert "`rpki-press publisher add` takes that" in error(
        registry, "child", "add", "rir", "x", "publisher-request.xml", "--resources", "10.2.0.0/16")
    assert "which rir does not hold" in error(
        registry, "child", "add", "rir", "x", "child-request.xml", "--resources", "192.0.2.0/24")
    assert "child update" in error(
        registry, "child", "add", "rir", "isp", "child-request.xml", "--resources", "10.2.0.0/16", status=3)
    assert "--resources" in error(registry, "child", "update", "rir", "isp", "--resources", "")
    assert "parent: remote" in error(registry, "parent", "request", "rir")
    assert "has no repository" in error(member, "publisher", "add", registry.path / "publisher-request.xml")
    assert "a CA publishes at" in error(
        member, "repository", "forget", "rsync://rpki.example.net/repo/publishers/isp", status=3)
    registry.edit("url: ", "log: text, # ")
    registry.edit("publish_interval: 1s}", "\n }")
    assert "server.url is not set" in error(registry, "child", "response", "rir", "isp")


def test_a_portal_manages_members_through_the_api(scratch, registry):
    api, site = registry.daemon.api, serving_site(scratch / "member", MEMBER, header="")
    request = site.run("repository", "request", "isp").stdout.replace(" version=", ' tag="a&amp;b" version=')
    request = request.replace('<?xml tag="a&amp;b"', "<?xml")
    api("POST", "/publishers?dry_run=true", {"request": request})
    assert api("GET", "/publishers")["publishers"] == []
    response = api("POST", "/publishers", {"request": request, "maxObjects": 3})["response"]
    assert 'tag="a&amp;b"' in response
    site.run("repository", "use", "isp", hand_over(response, site, "response.xml"))
    child = {"name": "isp", "request": site.run("parent", "request", "isp").stdout, "resources": ["10.1.0.0/17"]}
    response = api("POST", "/cas/rir/children", child)["response"]
    assert api("POST", "/cas/rir/children", child)["response"] == response
    site.run("parent", "add", "isp", hand_over(response, site, "response.xml"))

    api("PATCH", "/cas/rir/children/isp", {"resources": ["10.1.0.0/16"]})
    assert "exceed your quota" in site.run("renew", status=1).stderr
    api("PATCH", "/publishers/isp", {"maxSize": "2MB"})
    assert api("GET", "/publishers/isp")["maxSize"] == 2_000_000
    api("PATCH", "/publishers/isp", {"maxObjects": 4, "maxSize": 100000})
    site.run("renew")
    assert api("GET", "/publishers/isp")["objects"] == 4
    assert api("GET", "/cas/rir/children")["children"] == [api("GET", "/cas/rir/children/isp")]

    reader = registry.daemon.token("reader", "reader", "root")
    for path in ("/publishers", "/cas/rir/children/isp"):
        api("GET", path, token=reader, status=403)
    api("DELETE", "/cas/rir/children/isp")
    api("DELETE", "/publishers/isp?wait=true")
    assert not (registry.tree / "publishers").exists()
    for path in ("/publishers/isp", "/cas/rir/children/isp"):
        api("GET", path, status=404)


def test_another_members_responses_are_mended_by_the_right_ones(scratch, registry, member):
    site = serving_site(scratch / "second", MEMBER.replace("isp", "two"), header="")
    for command, verb in (("repository", "use"), ("parent", "add")):
        site.run(command, "request", "two")
        assert "no success yet" in site.run(command, verb, "two", member.path / f"{command}-response.xml").stdout
    assert "no certificate" in site.run("status", "--check", status=1).stdout
    enrol_publisher(registry, site, "two")
    enrol_child(registry, "rir", site, "two", "10.1.0.0/17")
    assert site.json("parent", "show", "two")["childHandle"] == "two"
    for command in (["renew"], ["audit"], ["status", "--check"]):
        site.run(*command)
    assert "has this parent already" in site.run(
        "parent", "add", "two", "parent-response.xml", "--name", "again", status=3).stderr
