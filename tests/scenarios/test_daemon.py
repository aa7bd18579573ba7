"""The daemon's own work: batching, scheduling, signals and monitoring."""

import fcntl
import http.client
import json
import os
import shutil
import threading
import time
from concurrent.futures import ThreadPoolExecutor, as_completed

from harness.daemon import Daemon, settings
from harness.lab import Jury, wait_until
from harness.site import PAYLOADS, THREE_LEVELS


def add(daemon, ca, *roas, query=""):
    return daemon.api("POST", f"/cas/{ca}/roas{query}", {"add": list(roas)})


def test_the_first_change_goes_out_at_once_and_later_ones_share_a_batch(published):
    published.declare(settings=settings(interval="1h"))
    with Daemon(published) as daemon:
        assert add(daemon, "isp", "10.1.1.0/24 => 1", query="?wait=true")["rrdp"]["serial"] == 2
        for asn in (2, 3, 4):
            add(daemon, "isp", f"10.1.1.0/24 => {asn}")
        assert published.rrdp()[1] == 2
        # A lag is a problem only once it is longer than the batching allows.
        published.run("status", "--check")
        published.hours = 2
        assert "RRDP lags" in published.run("status", "--check", status=1).stdout
        published.hours = 0

        # The command line does not wait for the batch.
        published.run("roa", "add", "isp", "10.1.1.0/24 => 5")
        assert published.rrdp()[1] == 3
        add(daemon, "isp", "10.1.1.0/24 => 6")
    assert published.rrdp()[1] == 4 and published.json("audit")["roas"] == 9


def test_rsync_does_not_wait_for_rrdp(daemon):
    site = daemon.site
    busy = os.open(site.public / "rrdp", os.O_RDONLY)
    fcntl.flock(busy, fcntl.LOCK_EX)
    try:
        for asn in (1, 2, 3):
            publication = add(daemon, "isp", f"10.1.1.0/24 => {asn}")["publication"]
            wait_until(lambda: site.tree.resolve().name == str(publication), "rsync")
        assert site.rrdp()[1] == 1
    finally:
        os.close(busy)
    add(daemon, "isp", query="?wait=true")
    assert site.rrdp()[1] == 2 and site.json("audit")["roas"] == 6


def test_a_snapshot_that_is_copied_from_a_damaged_one_is_sound(daemon, lab):
    site, expected = daemon.site, set(PAYLOADS)
    for turn, asns in enumerate((range(1, 301), [301], [302], [303])):
        add(daemon, "shop" if turn else "isp", *(f"10.1.128.0/24 => {asn}" for asn in asns), query="?wait=true")
        expected |= {f"AS{asn},10.1.128.0/24,24" for asn in asns}
        # A validator with an empty cache reads the snapshot.
        tal = shutil.copy(site.tal(), site.path / f"turn-{turn}.tal")
        Jury(lab, site, ["rpki-client"], ["rrdp"], tal=tal).expect(expected)
        [snapshot] = (site.public / "rrdp").glob("{}/{}/*/snapshot.xml".format(*site.rrdp()))
        content = snapshot.read_bytes()
        assert len(content) > 600_000
        snapshot.write_bytes([content, content[:300_000] + b"?" + content[300_001:], content[:300_000], b""][turn])


def test_waiting_requests_are_capped_and_follow_a_reloaded_interval(published):
    published.declare(settings=settings(interval="1h"))
    with Daemon(published) as daemon, ThreadPoolExecutor(101) as pool:
        add(daemon, "isp", "10.1.1.0/24 => 1", query="?wait=true")
        add(daemon, "isp", "10.1.1.0/24 => 2")
        waiting = [pool.submit(daemon.api, "POST", "/cas/isp/roas?wait=true", {}, status=None) for _ in range(101)]
        assert next(as_completed(waiting)).result() == 503
        assert daemon.request("GET", "/health").status == 200
        published.edit("1h", "1s")
        assert daemon.reload()
        assert sorted(it.result() for it in waiting) == [200] * 100 + [503]


def test_changes_that_share_a_commit_each_get_their_own_answer(daemon):
    bodies = [{"add": [f"10.1.{n}.0/24 => 1"]} for n in range(20)]
    bodies += [{"remove": ["10.1.0.0/17-18 => 64500"]}, {"add": ["10.1.99.0/24 => 1", "11.0.0.0/8 => 1"]}]
    with ThreadPoolExecutor(len(bodies)) as pool:
        calls = [pool.submit(daemon.api, "POST", "/cas/isp/roas", body, status=400 if body is bodies[-1] else 200)
                 for body in bodies]
    *added, missed, _ = [call.result() for call in calls]
    assert [[it["detail"] for it in report["changes"]] for report in added] == [
        [f"10.1.{n}.0/24 => AS1"] for n in range(20)]
    assert not missed["changed"] and "but it has 10.1.0.0/17 => AS64500" in missed["notes"][0]
    assert daemon.api("GET", "/cas/isp/roas")["total"] == 21


def test_it_renews_rolls_and_purges_unattended(published):
    published.declare(settings=settings(more="rollover_every: 3d"))
    published.hours = -200
    shutil.rmtree(published.public)
    shutil.rmtree(published.database.parent)
    published.run("apply")
    first = published.json("rollover", "status", "isp")["currentKey"]
    published.hours = -30
    published.run("renew")
    published.hours = 0
    with Daemon(published) as daemon:
        wait_until(lambda: daemon.api("GET", "/status")["counts"]["rollovers"] == 0, "the rollovers")
        assert daemon.api("GET", "/cas/isp/rollover")["currentKey"] != first
    assert not (published.public / "rsync" / "generations" / "1").exists()
    assert published.json("audit")["roas"] == 3


def test_bulk_work_holds_up_nobody_else_and_yields_to_sigterm(published):
    published.declare(settings=settings())
    with Daemon(published) as daemon, ThreadPoolExecutor() as pool:
        wait_until(lambda: daemon.metrics()["key_pool_keys"] == 20, "the pool to fill")
        roas = [f"10.1.{n % 256}.0/24 => {n}" for n in range(60_000)]
        bulk = pool.submit(daemon.api, "POST", "/cas/isp/roas", {"add": roas}, status=None)
        wait_until(lambda: daemon.metrics()["key_pool_keys"] < 20, "the bulk work to start")
        add(daemon, "shop", "10.1.129.0/24 => 1", query="?wait=true")
        assert daemon.api("GET", "/cas/isp/roas")["total"] == 1 and not bulk.done()
        daemon.stop()
        assert bulk.result() == 503
    assert published.json("audit")["roas"] == 4


def test_sighup_keeps_the_old_settings_and_tls_pair_if_the_new_are_bad(lab, published):
    def served_certificate():
        connection = daemon.connect()
        connection.connect()
        with connection.sock as socket:
            return socket.getpeercert()["serialNumber"]

    shutil.copy(lab.tls_certificate, published.path / "tls.pem")
    shutil.copy(lab.tls_key, published.path / "tls.key")
    published.declare(settings=settings(server="tls: {certificate: tls.pem, key: tls.key}"))
    with Daemon(published, lab.tls_root) as daemon:
        first = served_certificate()
        lab.issue_certificate(published.path / "tls.pem", published.path / "new.key")
        assert not daemon.reload()
        (published.path / "new.key").rename(published.path / "tls.key")
        for old, new in [("publish_interval", "publish_intervall"), ("/repo/", "/other/")]:
            published.edit(old, new)
            assert not daemon.reload()
            published.edit(new, old)
        assert served_certificate() == first
        add(daemon, "isp", "10.1.1.0/24 => 1", query="?wait=true")

        published.edit("tls: {", "log: json, tls: {")
        assert daemon.reload() and served_certificate() != first
        add(daemon, "isp", "10.1.2.0/24 => 1", query="?wait=true")
    events = [json.loads(line) for line in daemon.log().splitlines() if line.startswith("{")]
    assert [it["event"] for it in events if it["event"] != "committed"] == [
        "reloaded", "change", "published", "stopping", "stopped"]
    assert daemon.admin not in daemon.log()


def test_health_fails_whenever_status_check_does(daemon):
    def verdicts():
        wait_until(lambda: (daemon.request("GET", "/health").status == 200)
                   == (site.run("status", "--check", status=None).returncode == 0), "the two to agree", 10)
        return daemon.request("GET", "/health").status

    site = daemon.site
    assert verdicts() == 200
    (site.public / "rrdp").rename(site.path / "aside")
    (site.public / "rrdp").touch()
    assert "saved, but not public" in daemon.api("POST", "/cas/isp/roas?wait=true", {"add": ["10.1.1.0/24 => 1"]},
                                                 status=500)["detail"]
    # The answer does not wait for the other output.
    wait_until(lambda: daemon.metrics()["rsync_serial"] == 2, "rsync")
    metrics = daemon.metrics()
    assert verdicts() == 503 and metrics['failures_total{stage="write_out"}'] > 0
    assert (metrics["rsync_lag_publications"], metrics["rsync_serial"]) == (0, 2)
    (site.public / "rrdp").unlink()
    wait_until(lambda: daemon.request("GET", "/health").status == 200, "the retry")

    site.database.parent.rename(site.path / "unmounted")
    assert verdicts() == 503
    assert daemon.api("POST", "/cas/isp/roas", {"add": ["10.1.2.0/24 => 1"]}, status=None) != 200
    (site.path / "unmounted").rename(site.database.parent)


def test_metrics_do_not_grow_with_the_cas_and_serve_the_example_alerts(daemon):
    before = daemon.metrics()
    daemon.api("POST", "/cas/isp/rollover", {"step": "start"})
    daemon.api("POST", "/cas?wait=true", {"name": "more", "parent": "root", "resources": ["10.9.0.0/16"]})
    after = daemon.metrics()
    assert set(after) == set(before)
    assert (after['cas{phase="staging"}'], after['cas{phase="active"}']) == (1, 3)
    assert 47 * 3600 < after["earliest_expiry_seconds"] <= 48 * 3600
    assert after["rrdp_serial"] == daemon.site.rrdp()[1] and after["publication_latency_seconds_count"] >= 2
    assert daemon.metrics_that_alerts_miss() == {"ceremony_due_seconds"}, "only an offline anchor has that one"


def test_eight_clients_lose_no_acknowledged_change_to_kills(lab, site):
    cas = "".join(f"  c{n}: {{parent: root, resources: 10.{n + 2}.0.0/16}}\n" for n in range(8))
    site.declare(THREE_LEVELS + cas, settings=settings(interval="3s"))
    site.run("apply")
    daemon = Daemon(site)
    tokens = [daemon.token(f"client{n}", "operator", *(f"c{ca}" for ca in range(8))) for n in range(8)]
    acknowledged = []
    unsure = threading.Event()

    def client(number):
        """Adds ROAs to each CA in turn, as do the others, and removes every fourth one again."""
        mine = set()
        for step in range(250):
            ca, removes = step // 5 % 8, step % 5 == 4
            roa = f"10.{ca + 2}.{step - 1 if removes else step}.0/24 => {number + 1}"
            while True:
                try:
                    daemon.api("POST", f"/cas/c{ca}/roas", {"remove" if removes else "add": [roa]}, tokens[number])
                    break
                except (OSError, http.client.HTTPException):
                    unsure.set()
                    time.sleep(0.05)
            (mine.discard if removes else mine.add)("AS{1},{0},24".format(*roa.split(" => ")))
            acknowledged.append(roa)
        return mine

    with daemon, ThreadPoolExecutor(8) as pool:
        clients = [pool.submit(client, number) for number in range(8)]
        for count in (300, 900, 1500):
            wait_until(lambda: len(acknowledged) >= count or any(it.done() for it in clients), "progress", 600)
            daemon.kill()
            daemon.start()
        expected = PAYLOADS.union(*(it.result() for it in clients))
    assert len(acknowledged) == 2000 and unsure.is_set()
    Jury(lab, site).expect(expected)
    for entry in site.json("history", "c0")["history"]:
        assert entry["kind"] != "roa" or entry["actor"] == f"client{int(entry['detail'][-1]) - 1}"
