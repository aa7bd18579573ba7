"""Rows and files that go missing or change, at a member and at the registry that certifies and publishes it."""

import os
import random
import shutil
import tempfile
from pathlib import Path

import pytest

from harness.cluster import Postgres, shared_site, sql
from harness.daemon import Daemon, settings
from harness.damage import harm_a_file, harm_a_row
from harness.delegation import REGISTRY, enrol_child, enrol_publisher, serving_site, settle
from harness.hsm import Token
from harness.lab import Jury, wait_until
from harness.site import PAYLOADS, Site, shell

# For a longer search: PRESS_SEEDS=100-400
FIRST_SEED, END_SEED = map(int, os.environ.get("PRESS_SEEDS", "0-12").split("-"))

MEMBER = """\
cas:
  isp: {parent: remote, roas: [10.1.0.0/17 => AS64500]}
  shop: {parent: isp, resources: [10.1.128.0/20], roas: [10.1.128.0/24 => AS64501]}
"""
ADDED = [f"10.1.{number}.0/24 => AS64502" for number in range(1, 5)]
NEW, REGISTRYS = "10.1.9.0/24 => AS64503", "10.9.0.0/16 => AS64496"


def payloads(*roas):
    return {f"{asn},{prefix},{prefix.split('/')[1]}" for prefix, asn in (roa.split(" => ") for roa in roas)}


BEFORE = payloads("10.1.0.0/17 => AS64500", "10.1.128.0/24 => AS64501", *ADDED)


@pytest.fixture(scope="module")
def original():
    path = Path(tempfile.mkdtemp(prefix="rpki-press-"))
    registry = serving_site(path / "registry", REGISTRY)
    member = serving_site(path / "member", MEMBER, header="")
    with Daemon(registry):
        enrol_publisher(registry, member, "isp")
        enrol_child(registry, "rir", member, "isp", "10.1.0.0/16")
        member.run("roa", "add", "isp", *ADDED, "10.2.0.0/16 => AS64502", NEW)
        member.run("roa", "remove", "isp", NEW)
        settle(member, registry)
    registry.run("token", "revoke", "admin")
    yield path
    shutil.rmtree(path)


class Pair:
    def __init__(self, lab, original, scratch):
        shell("cp", "-a", original / "registry", original / "member", scratch)
        self.registry, self.member = Site(scratch / "registry"), Site(scratch / "member")
        self.daemon = Daemon(self.registry)
        self.jury = Jury(lab, self.registry, programs=["rpki-client"])

    def expect(self, wanted):
        self.registry.run("renew", status=None)
        self.jury.expect(wanted)


@pytest.fixture
def stopped_pair(lab, original, scratch):
    return Pair(lab, original, scratch)


@pytest.fixture
def pair(stopped_pair):
    with stopped_pair.daemon:
        yield stopped_pair


def codes(site):
    return {problem["code"] for problem in site.json("status", status=None)["problems"]}


def take_the_way_out(site):
    assert "audit --repair" in site.run("status", "--check", status=1).stdout
    site.run("audit", "--repair")
    site.run("status", "--check")
    site.run("audit")


@pytest.mark.parametrize("harm", [
    "DELETE FROM intents WHERE ca = 'isp'",
    "DELETE FROM remote_objects",
    "DELETE FROM ca_keys",
    "UPDATE parents SET leaving = 1",
])
def test_a_member_withdraws_nothing_for_lost_rows(pair, harm):
    pair.member.sql(harm)
    assert "rows_lost" in codes(pair.member)
    pair.member.run("roa", "add", "isp", NEW)
    assert "without a recorded reason" in pair.member.run("renew", status=1).stderr
    pair.expect(BEFORE | payloads(NEW))
    take_the_way_out(pair.member)
    assert pair.member.json("status", "isp")["cas"][0]["dormant"] == 1


def test_without_copies_a_directory_is_held_and_then_signed_again(pair):
    pair.member.sql("DELETE FROM remote_objects WHERE name LIKE '%.roa' AND directory LIKE '%/isp/isp/'")
    pair.member.sql("DELETE FROM row_copies")
    assert "a directory is left as it is" in pair.member.run("renew", status=1).stderr
    pair.member.run("roa", "add", "shop", "10.1.129.0/24 => AS64501", status=1)
    pair.expect(BEFORE | payloads("10.1.129.0/24 => AS64501"))
    take_the_way_out(pair.member)
    pair.expect(BEFORE | payloads("10.1.129.0/24 => AS64501"))


def test_without_copies_intents_are_taken_from_what_is_published(pair):
    pair.member.sql("DELETE FROM intents WHERE ca = 'isp'")
    pair.member.sql("DELETE FROM row_copies")
    assert "has 0 of its 6 intents" in pair.member.run("roa", "add", "isp", NEW, status=1).stderr
    pair.expect(BEFORE)
    take_the_way_out(pair.member)
    pair.member.run("roa", "add", "isp", NEW)
    pair.expect(BEFORE | payloads(NEW))


def test_a_lost_private_key_is_replaced_only_on_request(pair):
    pair.member.sql("DELETE FROM private_keys WHERE key_id IN (SELECT key_id FROM ca_keys)")
    assert "--repair --allow-withdrawals" in pair.member.run("status", "--check", status=1).stdout
    pair.member.run("audit", "--repair", status=1)
    pair.expect(BEFORE)
    pair.member.run("audit", "--repair", "--allow-withdrawals")
    pair.member.run("status", "--check")
    pair.expect(BEFORE)


@pytest.mark.parametrize("harm", [
    "DELETE FROM objects WHERE path LIKE 'publishers/%'",
    "UPDATE children SET entitlement = '10.7.0.0/16'",
])
def test_a_registry_drops_no_member_for_lost_rows(pair, harm):
    pair.registry.sql(harm)
    pair.daemon.api("POST", "/cas/rir/roas?wait=true", {"add": [REGISTRYS]})
    pair.jury.expect(BEFORE | payloads(REGISTRYS))
    pair.member.run("renew")
    pair.expect(BEFORE | payloads(REGISTRYS))
    assert pair.daemon.request("GET", "/health").status == 503
    take_the_way_out(pair.registry)
    wait_until(lambda: pair.daemon.request("GET", "/health").status == 200, "health")


@pytest.mark.parametrize("harm", ["DELETE FROM intents", "DELETE FROM objects", "DELETE FROM cas WHERE name = 'isp'",
                                  "DELETE FROM intents; DELETE FROM row_copies"])
def test_manifests_stay_fresh(lab, published, harm):
    for statement in harm.split("; "):
        published.sql(statement)
    published.run("roa", "add", "isp", NEW, status=None)
    added = set() if "row_copies" in harm else payloads(NEW)
    published.hours = 72
    published.run("renew", status=1)
    Jury(lab, published, programs=["rpki-client"]).expect(PAYLOADS | added)
    take_the_way_out(published)


@pytest.mark.parametrize("seal", ["seal", "NULL"])
@pytest.mark.parametrize("command", [["renew"], ["roa", "add", "root", REGISTRYS]])
def test_without_copies_served_files_that_manifests_list_stay(lab, published, seal, command):
    """A state that lost them under an earlier release has no seal either."""
    published.sql("DELETE FROM objects WHERE path LIKE 'shop/%' OR path LIKE 'isp/%.roa'")
    published.sql("DELETE FROM row_copies")
    published.sql(f"UPDATE publications SET seal = {seal}")
    published.run(*command, status=None)
    Jury(lab, published, programs=["rpki-client"]).expect(PAYLOADS | payloads(*command[3:]))
    take_the_way_out(published)


def test_what_is_lost_from_both_database_and_outputs_is_signed_again(lab, published):
    published.sql("DELETE FROM objects")
    published.sql("DELETE FROM recent_objects")
    shutil.rmtree(published.public)
    published.run("renew", status=1)
    Jury(lab, published, programs=["rpki-client"]).expect(PAYLOADS)
    take_the_way_out(published)


@pytest.mark.parametrize("others", [0, 2100])
def test_a_damaged_generation_or_spare_is_not_served(published, others):
    """A tree of more than 2,000 files is not read whole."""
    if others:
        published.sql("WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ?) "
                      "INSERT INTO objects (path, born, hash, modified, content) "
                      "SELECT 'publishers/a/' || i || '.cer', born, hash, modified, content FROM objects, n "
                      "WHERE path = 'root.cer'", others)
        published.sql("UPDATE publications SET seal = NULL")
        published.run("audit", "--repair")
    published.run("roa", "add", "isp", NEW)
    for generation in (published.public / "rsync" / "generations").iterdir():
        if generation != published.tree.resolve():
            shutil.rmtree(generation / "shop")
            next((generation / "root").glob("*.roa")).unlink()
    shutil.rmtree(published.public / "rsync" / "spare")
    published.hours = 3
    published.run("renew")
    assert not any((published.public / "rsync" / "spare").glob("*/shop"))
    published.run("roa", "remove", "isp", NEW)
    assert published.json("audit")["roas"] == 3

    published.run("renew")
    (spare,) = (published.public / "rsync" / "spare").iterdir()
    shutil.rmtree(spare / "shop")
    (spare / "root" / "stray.roa").touch()
    published.run("roa", "add", "isp", NEW)
    assert published.json("audit")["roas"] == 4


def test_the_daemon_writes_damaged_public_files_again(site):
    site.declare(settings=settings())
    site.run("apply")
    before = site.files(), site.files(site.public / "rrdp")
    with Daemon(site) as daemon:
        shutil.rmtree(site.tree / "shop")
        for path in (next(site.tree.glob("isp/*.roa")), next(site.public.rglob("snapshot.xml"))):
            path.write_bytes(path.read_bytes()[::-1])
        (site.public / "rrdp" / "root.cer").unlink()
        wait_until(lambda: "files_damaged" in daemon.log() and daemon.request("GET", "/health").status == 200, "it")
    assert (site.files(), site.files(site.public / "rrdp")) == before


def test_a_damaged_row_has_no_key_in_an_hsm_destroyed(scratch, site):
    token = Token(scratch / "hsm")
    site.environment |= token.environment
    site.declare(settings=settings(keys=f"hsms: {{main: {token.setting()}}}, store: main"))
    site.run("apply")
    site.sql("UPDATE hsm_keys SET state = 'retired' WHERE ca = 'shop'")
    site.run("roa", "add", "root", REGISTRYS)
    assert token.owners() == ["isp", "root", "shop"]
    take_the_way_out(site)
    site.run("roa", "add", "shop", "10.1.129.0/24 => AS64501")


def test_rows_are_put_back_in_postgresql(lab, scratch):
    with Postgres(scratch / "postgres") as postgres:
        uri = postgres.new_database()
        site = shared_site(scratch / "site", uri)
        site.run("apply")
        sql(uri, "SET search_path = rpki_press; DELETE FROM intents; DELETE FROM objects WHERE path LIKE '%.roa'; "
                 "UPDATE cas SET name = 'other' WHERE name = 'shop'; DELETE FROM ca_listings; "
                 "DELETE FROM key_encryption; "
                 "UPDATE objects SET content = hash WHERE path LIKE 'root/%'")
        site.run("roa", "add", "isp", NEW)
        site.run("renew", status=1)
        Jury(lab, site, programs=["rpki-client"]).expect(PAYLOADS | payloads(NEW))
        take_the_way_out(site)


@pytest.mark.parametrize("seed", range(FIRST_SEED, END_SEED))
def test_after_any_one_harm_all_is_served_or_health_is_red(stopped_pair, seed):
    pair, chance = stopped_pair, random.Random(seed)
    member, registry = pair.member, pair.registry
    victim, harm = [(member, harm_a_row), (registry, harm_a_row), (registry, harm_a_file)][seed % 3]
    with pair.daemon:
        done = harm(victim, chance)
        print(victim.path.name, done)
        changes = [(member, ["roa", "add", "isp", NEW]), (registry, ["roa", "add", "rir", REGISTRYS])]
        commands = changes + [(site, [name]) for site in (member, registry) for name in ("renew", "apply")]
        chance.shuffle(commands)
        wanted = set(BEFORE)
        for site, command in commands + [(member, ["renew"]), (registry, ["renew"])]:
            if site.run(*command, status=None).returncode == 0 and command[0] == "roa":
                wanted |= payloads(command[-1])
        red = [site for site in (member, registry) if site.run("status", "--check", status=None).returncode != 0]
        pair.jury.lab.serve(registry.public)
        served = set.intersection(*(validator.run(pair.jury.tal)[0] for validator in pair.jury.validators))
        assert red or served >= wanted, done

        # More than that holds: nothing that was public is lost. Only private keys and peers' URIs are not put back.
        assert served >= BEFORE, done
        if done.startswith("private_keys") or "set service_uri" in done:
            return
        for site in red:
            take_the_way_out(site)
        for site, command in changes:
            site.run(*command)
        pair.expect(BEFORE | payloads(NEW, REGISTRYS))
