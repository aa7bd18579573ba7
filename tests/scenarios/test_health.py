"""Health is whether a validator finds every payload, and all who ask get the same answer."""

import json
import os
import shutil
import subprocess
import time
from datetime import datetime

import pytest

from harness.cluster import Node, locked, shared_site, sql
from harness.daemon import Daemon, settings
from harness.delegation import OTHER_HEADER, REGISTRY, enrol_child, enrol_publisher, serving_site, settle
from harness.hsm import SOFTHSM, Token
from harness.lab import Jury, wait_until
from harness.site import Site, shell

MEMBER = """\
cas:
  isp: {parent: remote, roas: [10.1.0.0/17 => AS64500, 10.1.128.0/17 => AS64501]}
"""
CUSTOMERS = MEMBER + """\
  shop: {parent: isp, resources: [10.1.1.0/24], roas: [10.1.1.0/24 => AS64502]}
  bank: {parent: isp, resources: [10.1.200.0/24], roas: [10.1.200.0/24 => AS64503]}
"""
LOW, HIGH = "AS64500,10.1.0.0/17,17", "AS64501,10.1.128.0/17,17"


def enrolled(path, registry, cas=MEMBER, more=""):
    """A member with a remote parent and a remote repository."""
    site = serving_site(path, cas, header="", more="peers: {poll_interval: 1s}\n" + more)
    enrol_publisher(registry, site, "isp")
    enrol_child(registry, "rir", site, "isp", "10.1.0.0/16")
    return site


@pytest.fixture
def member(scratch, registry):
    return enrolled(scratch / "member", registry)


def codes(answer, key="problems"):
    return {it["code"] for it in answer[key]}


def check(site, *expected):
    """Fails the test unless the cheap check and the full status both find these problems. Returns the status."""
    status = site.json("status")
    assert codes(status) == set(expected), status["problems"]
    lines = site.run("status", "--check", status=1 if expected else 0).stdout.splitlines()
    assert len(lines) == max(1, len(status["problems"])), lines
    return status


def give(registry, *resources):
    registry.daemon.api("PATCH", "/cas/rir/children/isp?allow_withdrawals=true", {"resources": resources})


def seconds(text):
    return datetime.fromisoformat(text.replace("Z", "+00:00")).timestamp()


def test_a_loss_lasts_until_it_returns_is_removed_or_is_acknowledged(lab, registry, member):
    jury = Jury(lab, registry, programs=["rpki-client"], transports=["rsync"])
    status = check(member)
    assert status["valid"] and status["validUntil"] == status["cas"][0]["firstExpiry"]["at"]

    give(registry, "10.1.0.0/17")
    for _ in range(2):
        assert "1 published payload went dormant" in member.run("renew", "--quiet").stderr
    settle(registry)
    jury.expect({LOW})
    status = check(member, "payloads_lost")
    assert (status["valid"], status["validUntil"], status["cas"][0]["valid"]) == (False, None, False)
    give(registry, "10.1.0.0/16")
    assert member.run("renew", "--quiet").stderr == ""
    settle(registry)
    jury.expect({LOW, HIGH})
    assert check(member)["warnings"] == []

    give(registry, "10.1.0.0/17")
    member.run("renew")
    assert "10.1.128.0/17" in member.run("acknowledge", "--dry-run").stdout
    check(member, "payloads_lost")
    member.run("acknowledge")
    assert codes(check(member), "warnings") == {"payloads_dormant"}
    assert member.run("renew", "--quiet").stderr == ""
    assert not member.json("acknowledge", "isp")["changed"]
    assert "acknowledgement of dormant roa 10.1.128.0/17" in member.run("history", "isp").stdout

    give(registry, "10.1.0.0/24")
    member.run("renew")
    check(member, "payloads_lost")
    member.edit("10.1.0.0/17 => AS64500, ", "")
    member.run("apply")
    check(member)


@pytest.mark.parametrize("database", ["sqlite", "postgres"])
def test_losing_everything_can_be_acknowledged_once(request, scratch, registry, database, monkeypatch):
    more = ""
    if database == "postgres":
        monkeypatch.setenv("RPKI_PRESS_PASSPHRASE", "of the member")
        more = f"state: '{request.getfixturevalue('postgres').new_database()}'"
        registry.environment["RPKI_PRESS_PASSPHRASE"] = ""
    member = enrolled(scratch / "member", registry, CUSTOMERS, more)
    for _ in range(2):
        give(registry)
        member.run("renew")
        status = check(member, "payloads_lost", "not_certified")
        assert {it["ca"] for it in status["problems"]} == {"isp", "shop", "bank"}
        member.run("acknowledge", "isp")
        assert "not_certified" in codes(check(member), "warnings")
        give(registry, "10.1.0.0/16")
        member.run("renew")
        assert check(member)["warnings"] == []


def test_what_delegated_children_lose_is_a_loss(scratch, registry):
    middle = enrolled(scratch / "middle", registry, "cas: {isp: {parent: remote}}\n")
    customer = serving_site(scratch / "customer", "cas: {shop: {parent: remote}}\n")
    with Daemon(middle):
        enrol_child(middle, "isp", customer, "shop", "10.1.200.0/24")
    give(registry, "10.1.0.0/17")
    middle.run("renew")
    assert "1 delegated CA lost resources" in check(middle, "payloads_lost")["problems"][0]["cause"]
    middle.run("child", "remove", "isp", "shop")
    check(middle)


def test_dormancy_that_the_operator_brings_about_is_a_warning(scratch, registry):
    member = enrolled(scratch / "member", registry, CUSTOMERS)
    member.run("roa", "add", "isp", "10.2.0.0/16 => AS64500")
    member.edit("resources: [10.1.1.0/24]", "resources: [10.1.2.0/24]")
    member.run("apply", "--allow-withdrawals")
    status = check(member)
    assert status["valid"] and {(it["code"], it["ca"]) for it in status["warnings"]} == {
        ("payloads_dormant", "isp"), ("payloads_dormant", "shop")}
    member.run("parent", "remove", "isp", "rir", "--allow-withdrawals")
    check(member, "not_certified")


def test_a_ca_that_has_never_published_is_not_healthy(site):
    site.declare("cas: {isp: {parent: remote}, shop: {parent: isp, resources: [10.1.1.0/24]}}\n", header="")
    site.run("apply")
    check(site, "not_certified")
    site.run("roa", "add", "shop", "10.1.1.0/24 => AS64502")
    assert not check(site, "not_certified")["valid"]


@pytest.mark.parametrize("statement, code", [
    ("DELETE FROM parents", "not_certified"), ("DELETE FROM remote_repositories", "not_published"),
    ("DELETE FROM contacts WHERE kind = 'parent'", "state_damaged"),
    ("DELETE FROM contacts WHERE kind = 'repository'", "state_damaged")])
def test_a_forgotten_peer_is_a_problem_until_it_is_added_again(member, statement, code):
    member.sql(statement)
    assert code in codes(member.json("status"))
    member.run("repository", "use", "isp", "repository-response.xml")
    member.run("parent", "add", "isp", "parent-response.xml")
    check(member)


def test_the_remote_parents_own_certificate_is_part_of_the_chain(scratch):
    short = "timing: {certificate_lifetime: 8h, certificate_margin: 2h, manifest_lifetime: 6h, manifest_margin: 3h}"
    registry = serving_site(scratch / "registry", REGISTRY, more=short)
    registry.edit(short, "")
    with Daemon(registry):
        member = enrolled(scratch / "member", registry)
        status = check(member)
        assert status["cas"][0]["firstExpiry"]["what"] == "certificate of the parent rir of isp"
        assert 7 * 3600 < seconds(status["validUntil"]) - time.time() <= 8 * 3600
    member.hours = 7.5
    assert codes(check(member), "warnings") == {"parent_expires"}
    member.hours = 9
    assert not check(member, "parent_invalid")["valid"]


def test_files_that_another_instance_overwrote_are_a_problem(scratch, member):
    twin = Site(scratch / "twin")
    shutil.copytree(member.path, twin.path, dirs_exist_ok=True)
    twin.run("roa", "add", "isp", "10.1.2.0/24 => AS64502")
    member.run("renew", status=3)
    status = member.json("status")
    assert "repository_differs" in codes(status) and not status["valid"]
    member.run("status", "--check", status=1)


def test_a_silent_parent_is_a_warning_until_a_command_fails_for_it(scratch, registry):
    member = serving_site(scratch / "member", MEMBER, header=OTHER_HEADER, more="peers: {poll_interval: 1s}")
    enrol_child(registry, "rir", member, "isp", "10.1.0.0/16")
    registry.daemon.stop()
    with Daemon(member) as daemon:
        wait_until(lambda: daemon.metrics().get('problems_by_code{code="peer_fails",severity="warning"}'), "a poll")
        assert daemon.request("GET", "/health").status == 200
        member.run("renew", status=1)
        assert check(member, "peer_fails")["valid"] and daemon.request("GET", "/health").status == 503
        registry.daemon.start()
        wait_until(lambda: daemon.request("GET", "/health").status == 200, "the parent to answer")


def test_a_change_that_cannot_be_signed_fails_health_until_signing_works(scratch, site):
    token = Token(scratch / "hsm")
    site.environment |= token.environment
    site.declare(settings=f"keys: {{ca: fast, hsms: {{main: {token.setting(SOFTHSM)}}}}}\n")
    site.run("apply")
    (key,) = site.sql("SELECT material, key_id FROM private_keys JOIN ca_keys USING (key_id) WHERE ca = 'shop'")
    site.sql("UPDATE private_keys SET material = x'00' WHERE key_id = ?", key[1])
    site.run("roa", "add", "shop", "10.1.129.0/24 => AS64501", status=1)
    assert check(site, "signing_fails")["valid"]
    site.run("status", "--check", "isp")
    site.run("renew", status=1)
    check(site, "signing_fails")
    site.sql("UPDATE private_keys SET material = ? WHERE key_id = ?", *key)
    site.run("renew")
    check(site)


def test_a_renewal_or_an_audit_that_fails_fails_health(site):
    site.declare()
    site.environment = {"RPKI_PRESS_PASSPHRASE": "a secret"}
    site.run("apply")
    site.environment = {}
    assert site.run("renew", status=None).returncode != 0
    assert "passphrase" in check(site, "renewal_fails")["problems"][0]["cause"]
    site.environment = {"RPKI_PRESS_PASSPHRASE": "a secret"}
    site.run("renew")
    check(site)

    next(site.tree.glob("shop/*.roa")).write_bytes(b"damaged")
    site.run("audit", status=1)
    site.run("status", "--check", status=1)
    site.run("audit", "--repair")
    check(site)


def test_a_tenant_hears_of_its_remote_chain_and_of_no_other_tenant(scratch, registry):
    member = enrolled(scratch / "member", registry, CUSTOMERS)
    with Daemon(member) as daemon:
        shop, bank = (daemon.token(name, "operator", name) for name in ("shop", "bank"))

        def ask(token, other):
            answer = daemon.api("GET", "/status", token=token)
            assert other not in json.dumps(answer) and "isp" not in json.dumps(answer)
            return answer

        give(registry, "10.1.0.0/17")
        wait_until(lambda: codes(ask(bank, "shop")) == {"payloads_lost"}, "the loss")
        assert ask(shop, "bank")["ok"] and ask(shop, "bank")["valid"]
        metrics = daemon.metrics()
        assert metrics['problems_by_code{code="payloads_lost",severity="error"}'] == metrics["problems"] == 2
        assert metrics["valid_until_timestamp_seconds"] == 0 and daemon.request("GET", "/health").status == 503
        daemon.api("POST", "/cas/bank/acknowledge", token=bank)
        assert ask(bank, "shop")["ok"] and [it["ca"] for it in daemon.api("GET", "/status")["problems"]] == ["isp"]
        daemon.api("POST", "/acknowledge")
        assert daemon.metrics()["valid_until_timestamp_seconds"] == seconds(daemon.api("GET", "/status")["validUntil"])

        wait_until(lambda: daemon.metrics()["remote_lag_seconds"] == 0, "the repository")
        registry.run("publisher", "remove", "isp")
        wait_until(lambda: not ask(shop, "bank")["valid"], "the refusal")
        registry.daemon.stop()
        assert not ask(shop, "bank")["ok"]


def test_a_tenant_hears_of_the_public_directory_and_of_its_parents_manifest(daemon):
    site, shop = daemon.site, daemon.token("shop", "reader", "shop")
    root = daemon.token("root", "reader", "root")
    site.sql("UPDATE ca_listings SET next_update = 1 WHERE key_id IN (SELECT key_id FROM ca_keys WHERE ca = 'isp')")
    answer = daemon.api("GET", "/status", token=shop)
    assert "expired" in codes(answer) and not answer["valid"] and "isp" not in json.dumps(answer)
    assert daemon.api("GET", "/status", token=root)["ok"]
    assert {it["name"]: it["valid"] for it in site.json("status")["cas"]} == {"root": True, "isp": False, "shop": False}
    assert "manifest of isp expired" in site.run("status", "--check", "shop", status=1).stdout

    site.public.rename(site.path / "gone")
    site.public.touch()
    answer = daemon.api("GET", "/status", token=root)
    assert not answer["ok"] and not answer["valid"] and str(site.path) not in json.dumps(answer)
    daemon.kill()


def test_the_tls_certificate_is_the_one_that_the_daemon_has_loaded(site):
    def issue(when):
        shell("faketime", "-f", when, "openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
              "ec_paramgen_curve:P-256", "-nodes", "-days", "90", "-subj", "/CN=site",
              "-keyout", site.path / "key.pem", "-out", site.path / "tls.pem")

    issue("-91d")
    site.declare(settings=settings(server="tls: {certificate: tls.pem, key: key.pem}"))
    site.run("apply")
    check(site, "tls_certificate_expires")
    with Daemon(site) as daemon:
        issue("-85d")
        check(site, "tls_certificate_expires")
        assert json.loads(shell("curl", "-sk", daemon.url + "/health"))["ok"] is False
        assert daemon.reload()
        assert codes(check(site), "warnings") == {"tls_certificate_expires"}
        assert json.loads(shell("curl", "-sk", daemon.url + "/health"))["ok"]


@pytest.mark.parametrize("routes", [1, 5000])
def test_a_route_dump_must_be_readable_and_recent(site, routes):
    dump, text = site.path / "ris", "".join(f"7\t11.{n // 256}.{n % 256}.0/24\t300\n" for n in range(routes))
    dump.write_text(text)
    site.declare(settings="keys: {ca: fast}\nroutes: {file: ris}\n")
    site.run("apply")

    def expect(*problems):
        check(site, *problems)
        site.run("renew")
        return check(site, *problems)

    assert expect()["warnings"] == []
    os.utime(dump, (0, time.time() - 8 * 86400))
    assert codes(expect(), "warnings") == {"route_dump_old"}
    os.utime(dump, (0, time.time() - 700 * 86400))
    assert expect("route_dump_old")["valid"]
    dump.write_text("% This file was generated at Mon Mar  4 10:06:01 UTC 2019.\n" + text)
    assert "2019-03-04T10:06:01Z" in expect("route_dump_old")["problems"][0]["cause"]
    dump.write_text(text + "<html>")
    expect("route_dump_unreadable")
    dump.unlink()
    expect("route_dump_unreadable")


def test_a_database_that_answers_no_commit_fails_health(scratch, postgres):
    uri = postgres.new_database()
    site = shared_site(scratch / "one", uri)
    site.run("apply")

    def set_standby(name):
        admin = f"postgresql://admin@/postgres?host={postgres.path}"
        sql(admin, f"ALTER SYSTEM SET synchronous_standby_names = '{name}'")
        sql(admin, "SELECT pg_reload_conf()")

    with Node(site) as node:
        def await_health(status):
            wait_until(lambda: node.request("GET", "/health").status == status, f"the status {status}")

        tenant = node.token("tenant", "reader", "shop")
        set_standby("absent")
        try:
            await_health(503)
            check(site, "commits_stall")
            assert codes(node.api("GET", "/status", token=tenant)) == {"commits_stall"}
        finally:
            set_standby("")
        await_health(200)

        with locked(uri, "history"):
            command = site.start("roa", "add", "shop", "10.1.129.0/24 => AS64501", stderr=subprocess.DEVNULL)
            wait_until(lambda: time.sleep(1) or node.request("GET", "/health").status == 503, "the stall to show")
            check(site, "commits_stall")
        command.communicate()
        assert command.returncode == 0
        await_health(200)
