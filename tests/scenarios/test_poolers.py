"""Failover of PostgreSQL itself, with PgBouncer before each server."""

from contextlib import ExitStack, suppress
from types import SimpleNamespace

import pytest

from harness.cluster import Node, Postgres, agree, locked, shared_site, sql
from harness.lab import Jury, wait_until
from harness.pooler import Pooler, as_admin, frozen, standby_of
from harness.site import PAYLOADS


@pytest.fixture
def pair(scratch):
    def stop(server):
        with suppress(AssertionError):
            server.stop()

    with ExitStack() as stack:
        primary = Postgres(scratch / "primary").start()
        stack.callback(stop, primary)
        standby = stack.enter_context(standby_of(primary, scratch / "standby"))
        as_admin(primary, "ALTER SYSTEM SET synchronous_standby_names = '*'")
        as_admin(primary, "SELECT pg_reload_conf()")
        poolers = [stack.enter_context(Pooler(scratch / f"before-{it.path.name}", it)) for it in (primary, standby)]

        def uri(*chosen):
            hosts = ",".join(str(pooler.path) for pooler in chosen)
            return f"postgresql://press:{primary.password}@/press?host={hosts}&port=6432&connect_timeout=2"

        # From here on, each pooler tells its clients what its server is now.
        assert [sql(uri(pooler), "SHOW in_hot_standby") for pooler in poolers] == ["off", "on"]
        yield SimpleNamespace(primary=primary, standby=standby, poolers=poolers, uri=uri)


@pytest.mark.parametrize("failure", ["dies", "vanishes"])
def test_nodes_and_commands_follow_a_failover(lab, scratch, pair, failure):
    sites = [shared_site(scratch / "one", pair.uri(*pair.poolers)),
             shared_site(scratch / "two", pair.uri(*reversed(pair.poolers)))]
    sites[0].run("apply")
    with ExitStack() as outage, Node(sites[0]) as one, Node(sites[1]) as two:
        assert one.add("isp", "10.1.1.0/24", wait=True) == 200
        agree(one, two)
        if failure == "dies":
            pair.primary.stop()
        else:
            outage.enter_context(frozen(pair.primary))
        refused = sites[0].run("status", status=1).stderr
        assert "cannot connect" in refused and "is a standby" in refused and pair.primary.password not in refused

        assert as_admin(pair.standby, "SELECT pg_promote()") == "t"
        sites[0].run("roa", "add", "shop", "10.1.129.0/24 => AS64500")
        wait_until(lambda: two.add("isp", "10.1.2.0/24", wait=True) == 200, "the second node", 60)
        wait_until(lambda: one.add("isp", "10.1.3.0/24", wait=True) == 200, "the first node", 60)
        agree(one, two)
        assert sorted(node["role"] for node in sites[1].json("state", "show")["nodes"]) == ["follower", "leader"]
        for node in (one, two):
            wait_until(lambda: node.request("GET", "/health").status == 200, "health")
    added = {f"AS64500,10.1.{number}.0/24,24" for number in (1, 2, 3, 129)}
    Jury(lab, sites[1], transports=("rrdp",)).expect(PAYLOADS | added)


def test_the_hosts_may_come_from_the_environment_and_a_silent_server_is_not_left(scratch, pair):
    site = shared_site(scratch / "site", "postgresql://press@/press")
    site.environment |= {"PGHOST": ",".join(str(it.path) for it in reversed(pair.poolers)), "PGPORT": "6432",
                         "PGPASSWORD": pair.primary.password}
    site.run("apply")

    def sessions():
        return (pair.poolers[0].path / "log").read_text().count("login attempt")

    with locked(pair.uri(pair.poolers[0]), "history"):
        waiting = site.start("roa", "add", "isp", "10.1.1.0/24 => AS64500")
        wait_until(lambda: as_admin(pair.primary, "SELECT 1 FROM pg_locks WHERE NOT granted"), "the commit")
        before = sessions()
        wait_until(lambda: sessions() > before, "a look for another server")
    assert waiting.wait() == 0, waiting.communicate()
