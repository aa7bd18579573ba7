"""Every later version must open the states and backups in tests/formats."""

import re
import shutil
import sqlite3
from contextlib import closing, nullcontext

import pytest

from harness.daemon import Daemon
from harness.lab import Validator
from harness.site import ROOT

FORMATS = ROOT / "tests" / "formats"
HOSTED = {"AS64500,10.1.0.0/17,20", "AS64500,2001:db8::/48,48", "AS64501,10.1.128.0/24,24", "AS0,10.2.0.0/24,24"}


@pytest.mark.parametrize("sample", ["1.db", "2.db", "2.state", "3.db", "3.state"])
def test_it_opens_renews_and_validates(lab, site, sample):
    delegates = not sample.startswith("1.")
    shutil.copy((FORMATS / sample).with_suffix(".yaml"), site.path / "press.yaml")
    site.environment["RPKI_PRESS_PASSPHRASE"] = "test only"
    if sample.endswith(".state"):
        site.database.parent.mkdir()
        shutil.copy(FORMATS / sample, site.database)
    else:
        # Its remote repository is its own daemon, which is not running yet.
        site.run("restore", FORMATS / sample, status=1 if delegates else 0)

    assert site.json("rollover", "status", "shop")["phase"] == "staging"
    with Daemon(site, name="later") if delegates else nullcontext():
        site.run("renew")
        site.run("renew")
    audit = site.json("audit")
    assert (audit["roas"], audit["aspas"], audit["routerKeys"]) == (6 if delegates else 4, 1, 1)
    assert site.json("plan")["changes"] == []

    # Debian's rpki-client predates the final ASPA profile.
    site.edit("    aspas: [{customer: 64500, providers: [64496, 64497]}]\n", "")
    site.run("apply")
    expected = {"root": HOSTED}
    if delegates:
        assert site.json("child", "show", "root", "delegated")["resources"] == ["10.5.0.0/16"]
        expected = {"root": HOSTED | {"AS64503,10.3.0.0/16,16"}, "safe": {"AS64504,10.4.0.0/16,16"}}
    lab.serve(site.public)
    for anchor, payloads in expected.items():
        assert Validator(lab, site.path.parent / anchor, "rpki-client", "rrdp").run(site.tal(anchor)) == (payloads, [])


@pytest.mark.parametrize("sample", ["1.db", "2.state"])
def test_a_dry_run_leaves_an_earlier_format_as_it_is(site, sample):
    def contents():
        with closing(sqlite3.connect(site.database)) as database:
            return database.execute("PRAGMA user_version").fetchone(), list(database.iterdump())

    shutil.copy((FORMATS / sample).with_suffix(".yaml"), site.path / "press.yaml")
    site.database.parent.mkdir()
    shutil.copy(FORMATS / sample, site.database)
    before = contents()
    assert site.json("plan")["changes"] == []
    assert "10.1.9.0/24" in site.run("roa", "add", "isp", "10.1.9.0/24 => AS9", "--dry-run").stdout
    assert "isp" in site.run("rollover", "start", "isp", "--dry-run").stdout
    assert contents() == before


def schema_of(database):
    rows = database.execute("SELECT name, sql FROM sqlite_schema WHERE sql IS NOT NULL")
    return {name: " ".join(sql.split()) for name, sql in rows}


@pytest.mark.parametrize("sample", sorted(path.name for path in FORMATS.glob("*.db")))
def test_the_migrations_build_what_each_release_built(sample):
    with closing(sqlite3.connect(f"file:{FORMATS / sample}?immutable=1", uri=True)) as released, \
            closing(sqlite3.connect(":memory:")) as built:
        for number in range(1, int(sample.split(".")[0]) + 1):
            built.executescript((ROOT / "engine" / "state" / "migrations" / f"{number}.sql").read_text())
        assert len(schema_of(built)) > 20
        assert schema_of(built) == schema_of(released)


def test_every_statement_names_its_columns():
    sources = [path for path in ROOT.glob("*/**/*.cpp") if not re.match("tests|build", path.relative_to(ROOT).parts[0])]
    assert len(sources) > 100
    by_position = re.compile(r"SELECT \*|INSERT INTO [^ ]+ (VALUES|SELECT)")
    assert [path for path in sources if by_position.search(re.sub(r'"\s+"', "", path.read_text()))] == []
