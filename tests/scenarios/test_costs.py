"""What large and faulty input, long lists and a long history may cost."""

import json
import re
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from harness.cluster import shared_site, sql
from harness.daemon import Daemon, settings
from harness.delegation import enrol_child, enrol_publisher
from harness.site import Site, peak_megabytes

GROUPED = """\
cas:
  root: {trust_anchor: true, resources: [10.0.0.0/8, "2001:db8::/32"], group_roas: true, roas: unmanaged}
"""


def test_a_list_of_bad_entries_gets_a_hundred_errors_and_a_count(published):
    text = "10.1.2.0/24 => 1\n" + "11.0.0.0/24 => 1\n" + "10.1.0.0/33 => 1\n" * 300
    lines = published.run("roa", "import", "isp", "-", stdin=text, status=2).stderr.splitlines()
    assert [int(re.search(r":(\d+): ", line)[1]) for line in lines[:-1]] == list(range(2, 102))
    assert lines[-1] == "error: and 201 more errors"
    problems = published.json("roa", "import", "isp", "-", stdin=text, status=2)["error"]["problems"]
    assert (len(problems), problems[-1]["code"], problems[-1]["omitted"]) == (101, "more_problems", 201)


def test_a_body_of_bad_entries_costs_about_its_size(daemon):
    before = peak_megabytes(daemon.process)
    problems = daemon.api("POST", "/cas/isp/roas", {"add": ["x"] * 20_000}, status=400)["problems"]
    assert [it["file"] for it in problems] == [f"add[{index}]" for index in range(100)] + [None]
    assert problems[-1]["omitted"] == 19_900
    assert peak_megabytes(daemon.process) < before + 20
    outside = [f"11.0.{index}.0/24 => 1" for index in range(250)]
    assert daemon.api("POST", "/cas/isp/roas", {"add": outside}, status=400)["problems"][-1]["omitted"] == 150


def test_a_body_of_tiny_values_is_refused_before_it_is_built(daemon):
    before = peak_megabytes(daemon.process)
    answer = daemon.request("POST", "/api/v1/cas/isp/roas", '{"add": [' + "1," * 1_500_000 + "1]}",
                            {"Authorization": f"Bearer {daemon.admin}"})
    assert answer.status == 400 and b"limit of 1500000 values" in answer.body
    assert peak_megabytes(daemon.process) < before + 20


def test_a_long_text_of_resources_costs_about_its_size(daemon):
    before = peak_megabytes(daemon.process)
    text = "10.9.0.0/24," + "64510," * 200_000 + "10.9.1.0/24"
    report = daemon.api("POST", "/cas?dry_run=true", {"name": "new", "parent": "root", "resources": [text]})
    assert report["changes"][0]["detail"] == "under root, with 10.9.0.0/23, AS64510"
    assert peak_megabytes(daemon.process) < before + 20


def test_a_member_is_warned_of_the_first_hundred_dormant_roas(registry, site):
    site.declare("cas: {isp: {parent: remote, roas: unmanaged}}\n", header="")
    site.run("apply")
    enrol_publisher(registry, site, "isp")
    enrol_child(registry, "rir", site, "isp", "10.1.0.0/16")
    report = site.json("roa", "add", "isp", *(f"11.0.{index}.0/24 => 1" for index in range(130)))
    assert [it["code"] for it in report["warnings"]] == ["resources_not_held"] * 100 + ["more_problems"]
    assert report["warnings"][-1]["cause"] == "and 30 more warnings"
    # The tally does not say of which kind the dormant ones are.
    site.run("aspa", "add", "isp", "AS1 => AS2")
    site.declare("cas: {isp: {parent: remote}}\n", settings(), header="")
    with Daemon(site) as daemon:
        assert daemon.api("GET", "/cas/isp/roas?limit=10")["total"] == 130

        def warnings_of(caller):
            roas = [f"12.{caller}.{index}.0/24 => 1" for index in range(45)]
            return len(daemon.api("POST", "/cas/isp/roas", {"add": roas})["warnings"])

        # Callers that share a commit each get their own warnings, however many there are in all.
        with ThreadPoolExecutor(8) as callers:
            assert list(callers.map(warnings_of, range(8))) == [45] * 8


def pages(daemon, path, key, limit):
    entries, after = [], ""
    while after is not None:
        page = daemon.api("GET", f"{path}limit={limit}&after={after}")
        assert len(page[key]) <= limit
        entries, after = entries + page[key], page["next"]
    return entries


@pytest.mark.parametrize("is_shared", [False, True])
def test_a_page_of_roas_reads_no_others(scratch, request, is_shared):
    if is_shared:
        uri = request.getfixturevalue("postgres").new_database()
        site = shared_site(scratch / "site", uri, GROUPED)
    else:
        site = Site(scratch / "site")
        site.declare(GROUPED, settings())

    def edit(statement):
        return sql(uri, f"SET search_path = rpki_press; {statement}") if is_shared else site.sql(statement)

    site.run("apply")
    roas = ["10.0.0.0/8 => 1", "10.2.0.0/16 => 1", "10.2.0.0/16 => 20", "10.2.0.0/16-17 => 3", "10.2.0.0/24 => 1",
            "10.10.0.0/16 => 1", "10.100.0.0/16 => 1", "2001:db8::/32 => 1", "2001:db8:a::/48 => 1"]
    site.run("roa", "add", "root", *reversed(roas))
    whole = site.json("roa", "list", "root")["roas"]
    with Daemon(site) as daemon:
        assert pages(daemon, "/cas/root/roas?", "roas", 2) == whole
        # A row that is put back from its copy has no sort key, until the next change.
        edit("UPDATE intents SET sort_key = NULL WHERE statement LIKE '10.10.%'")
        assert pages(daemon, "/cas/root/roas?", "roas", 2) == whole
        daemon.api("POST", "/cas/root/roas", {"add": ["2001:db8:b::/48 => 1"]})
        edit("UPDATE intents SET statement = 'unreadable' WHERE statement LIKE '2001:db8:b:%'")
        first = daemon.api("GET", "/cas/root/roas?limit=7")
        assert (first["roas"], first["total"]) == (whole[:7], 10)
        daemon.api("GET", "/cas/root/roas?after=%00", status=400)
        assert pages(daemon, "/cas?", "cas", 1) == daemon.api("GET", "/cas?search=root")["cas"]


def test_a_page_judges_routes_by_the_roas_on_other_pages(site):
    (site.path / "routes").write_text("1\t10.1.1.0/24\t9\n2\t10.1.2.0/24\t9\n3\t10.1.3.0/24\t9\n")
    site.declare(GROUPED, settings(more="routes: {file: [routes]}"))
    site.run("apply")
    site.run("roa", "add", "root", "--allow-invalid-routes", "10.0.0.0/8-24 => 1", "10.1.0.0/16 => 9",
             "10.1.2.0/24 => 2", *(f"10.9.{index}.0/24 => 1" for index in range(30)))
    with Daemon(site) as daemon:
        single = pages(daemon, "/cas/root/roas?details=true&", "roas", 1)
        assert single == daemon.api("GET", "/cas/root/roas?details=true")["roas"]
        assert re.findall(r"10\.1\.\d\.0/24", json.dumps(single[1]["routes"])) == ["10.1.3.0/24"]


def add_history(site, count, detail="10.0.0.0/24 => AS1"):
    with closing(sqlite3.connect(site.database)) as database, database:
        [(last, now)] = database.execute("SELECT MAX(id), MAX(made_at) FROM history")
        database.executemany("INSERT INTO history (id, made_at, actor, via, ca, action, kind, detail) "
                             "VALUES (?, ?, 'portal', 'api', 'gone', 'added', 'roa', ?)",
                             ((last + 1 + index, now, detail) for index in range(count)))


def test_a_long_history_is_printed_in_parts(published):
    def peak_at_first_line():
        with published.start("history") as process:
            process.stdout.readline()
            peak = peak_megabytes(process)
            process.kill()
            return peak

    add_history(published, 10_000)
    ids = [it for (it,) in published.sql("SELECT id FROM history ORDER BY id")]
    assert [it["id"] for it in published.json("history", "gone")["history"]] == ids[-10_000:]
    assert [it["id"] for it in published.json("history", "--limit", 5001)["history"]] == ids[-5001:]
    lines = published.run("history").stdout.splitlines()
    assert len(lines) == len(ids) + 1 and lines[0].index("CHANGE") == lines[-1].index("added")
    short = peak_at_first_line()
    add_history(published, 30_000)
    assert peak_at_first_line() < short + 8


def test_one_wide_row_does_not_widen_the_others(published):
    wide = "AS64500 => " + ", ".join(f"AS{number}" for number in range(1, 300))
    published.run("aspa", "add", "isp", wide)
    published.edit("roas: [10.1.0.0/17 => AS64500]", "aspas: [{customer: 64501, providers: [1]}]")
    published.run("apply")
    assert published.run("aspa", "list", "isp").stdout.splitlines()[1] == "AS64501 => AS1  # press.yaml"


def test_the_history_expires_only_if_asked_and_keeps_what_the_program_needs(published, scratch):
    def entries():
        return [(it["ca"], it["kind"]) for it in published.json("history")["history"]]

    other = Site(scratch / "other")
    other.declare()
    other.run("apply")
    # Two instances that one script sets up can have the same first entry, to the second.
    [(first,)] = published.sql("SELECT made_at FROM history WHERE id = 1")
    other.sql(f"UPDATE history SET made_at = {first}")
    other.run("backup", published.path / "other.db")
    published.run("backup", "own.db")
    add_history(published, 12_000)
    published.hours = 24 * 10
    published.run("renew")
    assert published.sql("SELECT COUNT(*) FROM history WHERE ca = 'gone'") == [(12_000,)]

    published.run("roa", "add", "isp", "10.1.1.0/24 => 1")
    published.run("roa", "add", "isp", "10.1.2.0/24 => 1")
    published.edit("keys:", "retention: {history: 7d}\nkeys:")
    published.run("renew")
    kept = entries()
    assert [it for it in kept if it[1] == "roa"] == [("isp", "roa")] * 2
    assert {("root", "ca"), ("isp", "ca"), ("shop", "ca")} <= set(kept)
    published.run("backup", "other.db", status=3)
    published.run("backup", "own.db")
    published.run("status", "--check")

    published.edit("history: 7d", "history: 1h")
    assert "yesterday" in published.run("renew", status=2).stderr
