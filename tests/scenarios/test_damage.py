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


def lose(site, *tables):
    """Deletes the tables' rows together with their copies."""
    for table in tables:
        site.sql(f"DELETE FROM {table}")
        site.sql("DELETE FROM row_copies WHERE source = ?", table)


@pytest.mark.parametrize("table, cause", [("intents", "has lost 6 intents"),
                                          ("products", "has lost the rows of 6 published objects"),
                                          ("ca_keys", "has lost the row of a key")])
def test_without_copies_a_loss_is_seen_before_any_change(pair, table, cause):
    lose(pair.member, table)
    for command in (["status", "--check"], ["audit"]):
        said = pair.member.run(*command, status=1).stdout
        assert f"isp {cause}" in said and "audit --repair" in said
    said = pair.member.run("renew", status=1).stderr
    assert table in said and "audit --repair" in said and "signer" not in said
    pair.expect(BEFORE)
    take_the_way_out(pair.member)
    pair.member.run("roa", "remove", "isp", ADDED[0])
    pair.expect(BEFORE - payloads(ADDED[0]))


@pytest.mark.parametrize("tables", [["products"], ["ca_keys"], ["ca_keys", "key_records"]])
def test_without_copies_a_change_rebuilds_keys_and_products(pair, tables):
    keys = "SELECT key_id, ca, class, parent, role, public_key, manifest, notification FROM ca_keys ORDER BY 1"
    roas = "SELECT ca, class, purpose, issuer_key, name, serial, not_after, hash FROM products WHERE name LIKE '%.roa'"
    before = pair.member.sql(keys), set(pair.member.sql(roas))
    lose(pair.member, *tables)
    assert "without a recorded reason" in pair.member.run("roa", "add", "isp", NEW).stderr
    pair.expect(BEFORE | payloads(NEW))
    take_the_way_out(pair.member)
    assert pair.member.sql(keys) == before[0] and set(pair.member.sql(roas)) > before[1]
    pair.expect(BEFORE | payloads(NEW))


@pytest.mark.parametrize("tables", [["products", "intents"], ["products", "remote_objects"],
                                    ["ca_keys", "products", "intents"]])
def test_without_copies_several_tables_are_repaired_at_once(pair, tables):
    lose(pair.member, *tables)
    pair.member.run("renew", status=1)
    pair.expect(BEFORE)
    take_the_way_out(pair.member)
    pair.expect(BEFORE)


def test_a_key_that_cannot_be_rebuilt_is_replaced_only_on_request(pair):
    pair.member.sql("DELETE FROM ca_certificates WHERE key_id IN (SELECT key_id FROM ca_keys WHERE ca = 'isp')")
    pair.member.sql("DELETE FROM ca_keys WHERE ca = 'isp'")
    pair.member.sql("DELETE FROM row_copies")
    said = pair.member.run("renew", status=1).stderr
    assert "audit --repair" in said and "signer" not in said
    assert "--repair --allow-withdrawals" in pair.member.run("audit", "--repair", status=1).stderr
    pair.member.run("audit", "--repair", "--allow-withdrawals")
    pair.member.run("renew")
    pair.member.run("status", "--check")
    pair.expect(BEFORE)


def test_a_key_that_was_made_in_place_of_a_lost_one_becomes_its_successor(pair):
    """An earlier release asked the parent for a new key, and could not publish with it."""
    member = pair.member
    (certificate,) = member.sql("SELECT ca_certificates.* FROM ca_certificates JOIN ca_keys USING (key_id) "
                                "WHERE ca = 'isp'")
    member.sql("DELETE FROM ca_certificates WHERE key_id = ?", certificate[0])
    member.sql("DELETE FROM ca_keys WHERE ca = 'isp'")
    member.sql("DELETE FROM row_copies")
    member.run("renew", status=1)
    member.sql(f"INSERT INTO ca_certificates VALUES ({', '.join('?' * len(certificate))})", *certificate)
    member.run("renew", status=1)
    take_the_way_out(member)
    assert member.sql("SELECT role, key_id = ? FROM ca_keys WHERE ca = 'isp' ORDER BY role", certificate[0]) == [
        ("current", 1), ("next", 0)]
    pair.expect(BEFORE)


def test_without_copies_a_registry_keeps_its_childs_certificate(pair):
    lose(pair.registry, "products")
    pair.daemon.api("POST", "/cas/rir/roas?wait=true", {"add": [REGISTRYS]})
    pair.jury.expect(BEFORE | payloads(REGISTRYS))
    take_the_way_out(pair.registry)
    pair.member.run("renew")
    pair.expect(BEFORE | payloads(REGISTRYS))


@pytest.mark.parametrize("table", ["products", "ca_keys"])
def test_without_copies_grouped_roas_and_a_rollover_go_on(lab, site, table):
    site.declare()
    site.edit("roas: [10.1.0.0/17 => AS64500]", "group_roas: true, roas: [10.1.0.0/17 => AS64500]")
    site.run("apply")
    site.run("rollover", "start", "isp")
    roles = site.sql("SELECT key_id, role FROM ca_keys ORDER BY 1")
    lose(site, table)
    site.hours = 72
    site.run("renew", status=1)
    assert site.sql("SELECT key_id, role FROM ca_keys ORDER BY 1") == roles
    jury = Jury(lab, site, programs=["rpki-client"])
    jury.expect(PAYLOADS)
    take_the_way_out(site)
    site.run("roa", "add", "isp", NEW)
    assert not site.sql("SELECT 1 FROM products WHERE purpose LIKE 'lost %'")
    jury.expect(PAYLOADS | payloads(NEW))


@pytest.mark.parametrize("table", ["intents", "products", "ca_keys"])
def test_without_copies_a_loss_is_seen_in_a_larger_state(published, table):
    """Beyond 1,000 rows, only the CAs whose counts disagree are searched."""
    published.sql("WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1100) "
                  "INSERT INTO revocations SELECT 'none', randomblob(8), 1, 1 FROM n")
    published.run("renew")
    assert published.sql("SELECT COUNT(*) > 1000 FROM row_copies") == [(1,)]
    lose(published, table)
    take_the_way_out(published)
    assert published.json("audit")["roas"] == 3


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
        jury = Jury(lab, site, programs=["rpki-client"])
        jury.expect(PAYLOADS | payloads(NEW))
        take_the_way_out(site)

        sql(uri, "SET search_path = rpki_press; DELETE FROM products; DELETE FROM ca_keys; DELETE FROM intents; "
                 "INSERT INTO revocations SELECT 'none', int4send(i), 1, 1 FROM generate_series(1, 1100) AS i; "
                 "DELETE FROM row_copies")
        site.run("renew", status=1)
        take_the_way_out(site)
        jury.expect(PAYLOADS | payloads(NEW))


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
