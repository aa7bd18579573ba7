"""What stops a harmful change, what a dry run says of it, and what must never be stopped."""

import os
import shutil
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from harness.cluster import Postgres
from harness.daemon import Daemon
from harness.delegation import OTHER_HEADER, REGISTRY, enrol_child, enrol_publisher, hand_over, serving_site, settle
from harness.lab import Jury
from harness.site import ROOT

MEMBER = "cas:\n  isp: {parent: remote, roas: [10.1.0.0/24 => AS64500, 10.1.128.0/24 => AS64501]}\n"
LOW, HIGH = "AS64500,10.1.0.0/24,24", "AS64501,10.1.128.0/24,24"
LOW_ROA, HIGH_ROA = "10.1.0.0/24 => AS64500", "10.1.128.0/24 => AS64501"


@pytest.fixture
def member(scratch, registry):
    """It has a remote parent and a remote repository."""
    site = serving_site(scratch / "member", MEMBER, header="")
    enrol_publisher(registry, site, "isp")
    enrol_child(registry, "rir", site, "isp", "10.1.0.0/16,AS64500")
    return site


def declare(site, cas):
    file = site.path / "press.yaml"
    file.write_text(file.read_text().split("cas:\n")[0] + cas)


def customers(roas_of):
    """Twelve customers below the member. `roas_of` gives the value of each one's `roas`."""
    return MEMBER + "".join(
        f"  c{n}: {{parent: isp, resources: [10.1.{n}.0/24], roas: {roas_of(n)}}}\n" for n in range(1, 13))


def roas(n, count):
    return [f"10.1.{n}.0/24 => AS{asn}" for asn in range(1, count + 1)]


def served_roas(registry):
    registry.run("renew")
    return sum(name.endswith(".roa") for name in registry.files())


def codes(problems):
    return [problem["code"] for problem in problems]


def refusal(site, *arguments):
    return site.json(*arguments, status=3)["error"]["problems"]


def lost(report):
    return {(entry["ca"], f"{entry['prefix']} => AS{entry['asn']}") for entry in report["withdrawn"]}


def test_a_broken_export_is_counted_over_all_customers(registry, member):
    declare(member, customers(lambda n: roas(n, 4)))
    member.run("apply")
    # Ordinary churn passes, though it touches more than ten.
    declare(member, customers(lambda n: roas(n, 3)))
    member.run("apply")
    assert served_roas(registry) == 38

    for left, reason in ((2, "over a quarter of all ROAs"), (0, "leaves 12 CAs without any ROA")):
        declare(member, customers(lambda n: roas(n, left)))
        assert codes(member.json("plan")["objections"]) == ["withdraws_many"]
        [problem] = refusal(member, "apply")
        assert f"{12 * (3 - left)} ROAs from 12 CAs" in problem["cause"] and reason in problem["cause"]
    # A refused file stops no renewal.
    member.run("renew")
    assert served_roas(registry) == 38
    assert codes(refusal(member, "parent", "remove", "isp", "rir")) == ["withdraws_many"]
    member.run("apply", "--allow-withdrawals")
    assert served_roas(registry) == 2


def test_a_portal_can_own_the_roas_of_declared_cas(registry, member):
    declare(member, customers(lambda n: roas(n, 1) if n == 1 else []))
    member.run("apply")
    with Daemon(member) as daemon, ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: daemon.api("POST", f"/cas/c{n}/roas?wait=true", {"add": roas(n, 1)}), range(2, 13)))
    assert "roas: unmanaged" in member.run("plan").stdout
    assert codes(refusal(member, "apply", "--prune")) == ["withdraws_many"]

    # What the file declared until now stays, and passes to the portal.
    declare(member, customers(lambda n: "unmanaged"))
    assert member.json("apply", "--prune")["withdrawn"] == []
    plan = member.json("plan", "--prune")
    assert not plan["changed"] and plan["notes"] == []
    assert served_roas(registry) == 14
    member.run("roa", "remove", "c1", *roas(1, 1))
    assert not member.json("apply")["changed"]

    for value, words in (("[unmanaged, 10.1.1.0/24 => AS1]", "also declares some"), ("unmanged", "did you mean"),
                         ("unmanaged, roas_from: a.csv", "also declares some")):
        declare(member, customers(lambda n: value if n == 1 else "unmanaged"))
        assert words in member.run("apply", status=2).stderr


def test_what_is_named_or_comes_from_a_parent_is_never_stopped(registry, member):
    many = roas(9, 12)
    member.run("roa", "add", "isp", *many)
    assert codes(refusal(member, "roa", "import", "isp", hand_over(many[0] + "\n", member, "one.txt"))) == [
        "withdraws_many"]
    member.run("roa", "remove", "isp", *many)
    member.run("roa", "add", "isp", *many)

    assert len(registry.json("child", "update", "rir", "isp", "--resources", "10.1.128.0/17")["withdrawn"]) == 13
    member.run("renew", status=None)
    assert served_roas(registry) == 1
    registry.run("child", "update", "rir", "isp", "--resources", "10.1.0.0/16")
    member.run("renew")
    assert served_roas(registry) == 14
    assert len(registry.json("child", "remove", "rir", "isp")["withdrawn"]) == 14
    # Routers have lost these already.
    assert registry.json("publisher", "remove", "isp")["withdrawn"] == []


def test_the_guard_sees_what_delegated_children_lose(registry, member):
    member.run("roa", "add", "isp", *roas(9, 12))
    for resources, code, words in (
            ("10.1.128.0/17, AS64500", "withdraws_many", "13 of the 14 ROAs of the child isp"),
            ("AS64500", "revokes_children", "takes all addresses from 1 certificate"),
            ("10.2.0.0/16", "revokes_children", "revokes 1 certificate")):
        declare(registry, REGISTRY.replace("root, resources: [10.0.0.0/8, AS64496-AS64511]",
                                           f"root, resources: [{resources}]"))
        problem = refusal(registry, "apply")[0]
        assert problem["code"] == code and words in problem["cause"]

    # The CA's class closes and opens again, and the child has called nobody.
    declare(registry, REGISTRY.replace("root, resources: [10.0.0.0/8, AS64496-AS64511]", "root"))
    registry.run("apply", "--allow-withdrawals")
    assert registry.json("child", "show", "rir", "isp")["certificates"] == []
    declare(registry, REGISTRY)
    registry.run("apply")
    assert len(registry.json("child", "show", "rir", "isp")["certificates"]) == 1


def test_the_api_below_a_remote_parent(scratch, registry, member):
    customer = serving_site(scratch / "customer", "cas:\n  far: {parent: remote}\n", header=OTHER_HEADER)
    with Daemon(member) as daemon:
        daemon.api("POST", "/cas", {"name": "shop", "parent": "isp", "resources": ["10.1.5.0/24"]})
        enrol_child(member, "shop", customer, "far", "10.1.5.0/25")
        for path in ("/cas/shop", "/cas/shop/children/far"):
            for query in ("", "?allow_withdrawals=true"):
                answer = daemon.api("PATCH", path + query, {"resources": ["10.11.5.0/24"]}, status=400)
                assert codes(answer["problems"]) == ["resources_not_held"]
        assert len(daemon.api("GET", "/cas/shop/children/far")["certificates"]) == 1
        answer = daemon.api("POST", "/cas", {"name": "early", "parent": "isp", "resources": ["10.2.0.0/24"]})
        assert codes(answer["warnings"]) == ["resources_not_held"]
        daemon.api("DELETE", "/cas/early")

        # Requests that share a commit each hear of their own slip, and of no other.
        wanted = [f"10.{1 + n % 2}.7.0/24 => AS{n}" for n in range(1, 15)]
        with ThreadPoolExecutor(len(wanted)) as pool:
            answers = list(pool.map(lambda roa: daemon.api("POST", "/cas/isp/roas", {"add": [roa]}), wanted))
        for roa, answer in zip(wanted, answers):
            causes = [warning["cause"] for warning in answer.get("warnings", [])]
            assert [f" {roa} is outside" in cause for cause in causes] == ([True] if roa.startswith("10.2.") else [])

        preview = daemon.api("DELETE", "/cas/shop/children/far?dry_run=true")
        assert "not known here; routers lose all that it has for 10.1.5.0/25" in preview["notes"][0]
        assert "1 delegated CA" in daemon.api("DELETE", "/cas/shop", status=409)["detail"]
        daemon.api("DELETE", "/cas/shop?allow_withdrawals=true")


def test_slips_below_a_remote_parent_on_the_command_line(member):
    result = member.run("roa", "add", "isp", "10.11.0.0/24 => AS64500", "10.1.3.0/24 => AS64500")
    assert result.stderr.count("warning") == 1 and "10.11.0.0/24 => AS64500 is outside" in result.stderr
    assert "AS64999 => AS1 is outside" in member.run("aspa", "add", "isp", "AS64999 => AS1").stderr

    shop = MEMBER + "  shop: {parent: isp, resources: [%s], roas: [10.1.5.0/24 => AS3]}\n"
    declare(member, shop % "10.1.5.0/24")
    assert member.run("apply").stderr == ""
    declare(member, shop % "10.11.5.0/24")
    assert "which its parent isp does not hold" in member.run("apply", "--allow-withdrawals", status=2).stderr
    # A file may name more than the registry has granted so far.
    declare(member, shop % "10.1.5.0/24, 10.11.5.0/24")
    assert "which its parent isp does not hold" in member.run("apply").stderr


def test_dry_runs_say_what_routers_would_lose_and_write_nothing(scratch, registry, member):
    def dump(site):
        with closing(sqlite3.connect(site.database)) as connection:
            return list(connection.iterdump())

    def dry(site, *arguments):
        report = site.json(*arguments, "--dry-run")
        assert report["dryRun"] and report["changed"] and report["objections"] == []
        return report

    declare(member, MEMBER + "  shop: {parent: isp, resources: [10.1.5.0/24], roas: [10.1.5.0/24 => AS3]}\n")
    member.run("apply")
    other = serving_site(scratch / "other", "cas:\n  far: {parent: remote}\n", header="")
    requests = [hand_over(other.run(kind, "request", "far").stdout, registry, f"{kind}.xml")
                for kind in ("parent", "repository")]
    response = hand_over(registry.run("child", "add", "rir", "far", requests[0], "--resources", "10.2.0.0/16").stdout,
                         member, "far.xml")
    registry.daemon.stop()
    before = dump(registry), dump(member)

    everything = {("isp", roa) for roa in (LOW_ROA, HIGH_ROA, "10.1.5.0/24 => AS3")}
    assert lost(dry(registry, "child", "update", "rir", "isp", "--resources", "10.1.0.0/17")) == {("isp", HIGH_ROA)}
    assert lost(dry(registry, "child", "remove", "rir", "isp")) == everything
    assert lost(dry(registry, "publisher", "remove", "isp")) == everything
    assert "over its quota" in dry(registry, "publisher", "update", "isp", "--max-objects", "2")["notes"][0]
    assert lost(dry(registry, "publisher", "add", requests[1])) == set()
    assert lost(dry(registry, "child", "add", "rir", "new", requests[0], "--resources", "10.3.0.0/16")) == set()
    own = {("isp", LOW_ROA), ("isp", HIGH_ROA), ("shop", "10.1.5.0/24 => AS3")}
    assert lost(dry(member, "parent", "remove", "isp", "rir")) == own
    assert lost(dry(member, "parent", "update", "isp", "rir", response)) == own
    assert lost(dry(member, "parent", "add", "isp", response, "--name", "second")) == set()
    assert f"Routers would no longer get:\n  roa {LOW_ROA} (isp)" in registry.run(
        "child", "remove", "rir", "isp", "--dry-run").stdout
    assert (dump(registry), dump(member)) == before


def test_a_childs_routes_are_previewed_and_stop_nothing(registry, member):
    (registry.path / "ris").write_text("64500\t10.1.0.0/24\t9\n64501\t10.1.128.0/24\t9\n64496\t10.0.0.0/8\t9\n")
    registry.run("roa", "add", "root", "10.0.0.0/8 => AS64496")
    registry.edit("cas:\n", "routes: {file: ris}\ncas:\n")
    shrink = ("child", "update", "rir", "isp", "--resources", "10.1.0.0/17")
    preview = registry.json(*shrink, "--dry-run")
    assert preview["objections"] == []
    assert preview["routes"]["changes"] == [
        {"prefix": "10.1.128.0/24", "asn": 64501, "before": "valid", "after": "invalid"}]
    registry.run(*shrink)

    member.edit("cas:\n", "routes: {file: missing}\ncas:\n")
    member.run("parent", "remove", "isp", "rir")


@pytest.mark.parametrize("database", ["sqlite", "postgres"])
def test_a_certificate_returns_with_its_resources(lab, scratch, registry, member, database, request):
    if database == "postgres":
        postgres = Postgres(scratch / "postgres").start()
        request.addfinalizer(postgres.stop)
    jury = Jury(lab, registry, programs=["rpki-client"] if database == "postgres" else ["rpki-client", "fort"])

    def resize(resources):
        registry.run("child", "update", "rir", "isp", "--resources", resources)
        return registry.json("child", "show", "rir", "isp")["certificates"]

    certificates = registry.json("child", "show", "rir", "isp")["certificates"]
    assert resize("none") == []
    jury.expect(set())
    registry.daemon.stop()
    if database == "postgres":
        uri = postgres.new_database()
        (registry.path / "passphrase").write_text("a long passphrase")
        registry.edit("keys: {", "keys: {passphrase_file: passphrase, ")
        registry.run("state", "move", uri)
        registry.edit("cas:\n", f"state: '{uri}'\ncas:\n")
    else:
        registry.run("backup", "copy.db")
        registry.run("restore", "copy.db")
    assert resize("10.1.0.0/16") == certificates
    jury.expect({LOW, HIGH})

    # A child that has heard of the loss keeps its key. One that it gives up must stay without a certificate.
    with registry.daemon:
        resize("none")
        member.run("renew")
        assert resize("10.1.0.0/16") == certificates
        resize("none")
        member.run("key", "discard", "isp")
        assert resize("10.1.0.0/16") == []
        jury.expect(set())
        settle(member, registry)
    jury.expect({LOW, HIGH})


def grow_crl(site, ca, entries):
    """Stands in for a year of churn. An entry takes 35 bytes."""
    [(key,)] = site.sql("SELECT key_id FROM ca_keys WHERE ca = ?", ca)
    [(present,)] = site.sql("SELECT COUNT(*) FROM revocations WHERE key_id = ?", key)
    now = int(time.time())
    with closing(sqlite3.connect(site.database)) as connection, connection:
        connection.executemany(
            "INSERT INTO revocations (key_id, serial, revoked_at, expires_at) VALUES (?, ?, ?, ?)",
            ((key, b"\x40" + os.urandom(15), now - 3600, now + 300 * 86400) for _ in range(entries - present)))


def test_a_large_crl_of_an_earlier_format_is_reported_at_once(site):
    shutil.copy(ROOT / "tests" / "formats" / "2.yaml", site.path / "press.yaml")
    site.database.parent.mkdir()
    shutil.copy(ROOT / "tests" / "formats" / "2.state", site.database)
    grow_crl(site, "isp", 101_000)
    assert "the CRL of isp has grown to 3.5 MB" in site.run("status", "--check", status=1).stdout


def test_a_large_crl_is_reported_early_and_leaves_room_for_a_rollover(lab, registry, member):
    def largest_crl():
        registry.run("renew")
        return max(len(content) for name, content in registry.files().items() if name.endswith(".crl"))

    registry.edit("server:", "publishers: {max_object_size: 8MB}\nserver:")
    assert registry.daemon.reload()
    grow_crl(member, "isp", 60_000)
    member.run("roa", "add", "isp", "10.1.2.0/24 => AS64502")
    status = member.json("status", "--check")
    assert codes(status["warnings"]) == ["crl_large"]

    # This is more than validators take, as a state of an earlier release may have.
    grow_crl(member, "isp", 228_600)
    [problem] = refusal(member, "roa", "add", "isp", "10.1.3.0/24 => AS64502", "--allow-withdrawals")
    assert problem["code"] == "crl_full" and "rollover start isp" in problem["remedy"]
    assert "no room for" in member.run("roa", "remove", "isp", "10.1.2.0/24 => AS64502").stderr
    assert 7_900_000 < largest_crl() <= 7_999_998
    assert "the CRL of isp has grown to 8.0 MB" in member.run("status", "--check", status=1).stdout

    for step in (["start"], ["activate", "--emergency"], ["finish"]):
        member.run("rollover", *step, "isp")
    member.run("roa", "add", "isp", "10.1.3.0/24 => AS64502")
    assert member.json("status", "--check")["warnings"] == []
    assert largest_crl() < 1000
    Jury(lab, registry).expect({LOW, HIGH, "AS64502,10.1.3.0/24,24"})
