"""A database's password stays out of messages, and former private keys do not stay in the database's files."""

import json
import sqlite3
from contextlib import closing, contextmanager

from harness.cluster import shared_site
from harness.site import shell

NEW = {"RPKI_PRESS_PASSPHRASE": "new"}


def test_no_spelling_of_a_password_is_shown(scratch, postgres):
    place = f"host={postgres.path}&port=5432"
    socket = str(postgres.path).replace("/", "%2F") + ":5432"
    refused = [f"postgresql://press@{socket}/press{glue}password=hush" for glue in [*"&; /#,", "%3F"]]
    refused += [f"postgresql://press@{socket}&password=hush", f"postgresql://press&password=hush@{socket}/press",
                f"postgresql://press@{socket}/press&PassWord=hush", f"postgresql://press@{socket}/press;pwd=hush",
                f"postgresql://press@{socket}/press&password%3Dhush", f"postgresql://{socket}?password=a@hush",
                f"postgresql:///press?{place}?password=hush", f"postgresql:///press?{place}&passwd=hush",
                f"postgresql:///press?{place}&sslmode=require%20password%3Dhush", "postgresql://press:7654321/hush",
                f"postgresql:///press?{place}&password=a&hush", f"postgresql:///?{place}&dbname=a%20password%3Dhush",
                "press:hush@db/press", "postgres//press:hush@db/press", "Host=db;Username=press;Pwd=hush",
                "host=db password = hush", "jdbc:postgresql://db/press?password=hush"]
    failing = [f"postgresql://press:hush@{socket}/press", f"postgresql://press@{socket}/press?password=hush",
               f"postgresql://press@{socket}/press?%70assword=hush&sslpassword=hush",
               f"postgresql://press:pass=hush@{socket}/press", f"postgresql://press%3Ahush@{socket}/press?password=x",
               f"postgresql://press;hush@{socket}/press?password=x",
               f"postgresql://press:{postgres.password}@{socket}/press:hush"]
    for status, addresses in ((2, refused), (1, failing)):
        for address in addresses:
            site = shared_site(scratch / "site", address)
            for command in (["status"], ["--json", "state", "show"], ["serve"]):
                result = site.run(*command, status=status)
                assert "hush" not in result.stdout + result.stderr and "7654321" not in result.stderr, address

    site = shared_site(scratch / "site", f"postgresql://press:{postgres.password}@{socket}")
    site.environment["PGDATABASE"] = "postgresql://press:hush@db/press"
    assert "hush" not in site.run("status", status=1).stderr


def test_an_address_in_the_wrong_place_is_not_repeated(published):
    address = "postgresql://press:hush@db/press"
    for command in (["state", "move", "postgresql://db/press", "password=hush"], ["state", "show", address],
                    ["state", "move", "postgresql://press:a", "hush@db/press"], ["state", address], [address],
                    ["backup", address], ["restore", address], [f"--config={address}", "status"],
                    ["state", "move", "postgresql://db/press&password=hush"]):
        result = published.run("--json", *command, status=2)
        assert "hush" not in result.stdout + result.stderr, command
    for setting in (f"work_directory: {address}", f"{address}: 1", f"retention: {{rsync: '{address}'}}"):
        published.declare(settings=setting + "\n")
        assert "hush" not in published.run("status", status=2).stderr, setting


@contextmanager
def long_reader(site):
    with closing(sqlite3.connect(site.database, isolation_level=None)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT COUNT(*) FROM private_keys").fetchall()
        yield reader


def stored_keys(site):
    return {material for material, in site.sql("SELECT material FROM private_keys")}


def lingering(site, keys):
    """Those of which any part is in any file of the state. Reading them here would drop this process's locks."""
    files = shell("sh", "-c", "cat state/press.db*", cwd=site.path)
    return {key for key in keys if any(key[start:start + 32] in files for start in range(400, len(key) - 32, 64))}


def test_a_passphrase_is_set_only_if_the_plain_keys_can_be_wiped(published):
    (published.path / "new").write_text("new")
    (published.path / "state" / "before-restore-1.db").touch()
    plain = stored_keys(published)
    assert lingering(published, plain) == plain
    with long_reader(published) as reader:
        refusal = published.run("--json", "passphrase", "set", "new", status=3).stdout
        assert "key_remnants" in refusal and "nothing was changed" in refusal and stored_keys(published) == plain
        # The connection stays open, so that it is not SQLite's closing that empties the log.
        reader.execute("COMMIT")
        assert "before-restore-1.db has keys as they were" in published.run("passphrase", "set", "new").stdout
        assert lingering(published, plain) == set()


def test_keys_that_a_reader_keeps_in_the_file_are_reported_until_they_are_wiped(published):
    plain = stored_keys(published)
    published.environment = NEW
    with long_reader(published) as reader:
        assert "still hold private keys" in published.run("renew").stderr
        assert lingering(published, plain) and "still hold private keys" in published.run("status").stdout
        reader.execute("COMMIT")
        published.run("renew")
        assert not lingering(published, plain) and "still hold" not in published.run("status").stdout

    before = stored_keys(published)
    published.run("rollover", "start", "shop")
    staged = stored_keys(published) - before
    with long_reader(published) as reader:
        assert "still hold private keys" in published.run("rollover", "abort", "shop").stderr
        reader.execute("COMMIT")
        published.run("renew")
        assert staged and not lingering(published, staged)


def test_a_new_passphrase_in_postgresql_says_what_stays(scratch, postgres):
    site = shared_site(scratch / "site", postgres.new_database())
    site.run("apply")
    (site.path / "new").write_text("new")
    assert "under the old passphrase" in site.json("passphrase", "set", "new")["notes"][0]


def test_a_move_names_the_file_in_which_a_reader_keeps_the_keys(published):
    plain = stored_keys(published)
    with long_reader(published):
        result = published.run("--json", "state", "move", "second")
        assert lingering(published, plain)
    assert [warning["code"] for warning in json.loads(result.stdout)["warnings"]] == ["key_remnants"]
    assert "state/press.db still holds the private keys" in result.stderr
    for file in published.database.parent.glob("press.db*"):
        file.unlink()
    published.edit("cas:", "state: second\ncas:")
    published.run("status", "--check")
    assert published.json("state", "move", "third")["warnings"] == []


def test_a_password_in_a_refused_url_is_not_repeated(published):
    for scheme in ("https", "http"):
        errors = published.run("mirror", f"{scheme}://me:a@hush@127.0.0.1:1/notification.xml", "copy", status=2).stderr
        assert f"{scheme}://...@127.0.0.1:1/notification.xml" in errors and "hush" not in errors
