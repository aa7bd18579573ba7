"""Routinator judges what Debian's rpki-client is too old for."""

from harness.lab import Jury
from harness.site import PAYLOADS, router_request


def test_it_accepts_aspas_and_router_keys_through_a_rollover_and_a_restore(lab, published):
    router_request(published.path / "edge.csr")
    published.run("router-key", "add", "isp", "AS64500 => edge.csr")
    published.run("aspa", "add", "isp", "AS64500 => AS4200000000, AS1", "AS64502 => AS0")
    published.run("backup", "copy.db")
    key = published.json("inspect", "edge.csr")["keyId"]
    jury = Jury(lab, published, programs=["routinator"])
    for command in (["renew"], ["rollover", "start", "--all"], ["rollover", "activate", "--all", "--emergency"],
                    ["rollover", "finish", "--all"], ["restore", "copy.db"]):
        published.run(*command)
        jury.expect(PAYLOADS)
        for validator in jury.validators:
            report = validator.report()
            assert [(it["asn"], it["SKI"].lower()) for it in report["routerKeys"]] == [("AS64500", key)]
            assert {it["customer"]: it["providers"] for it in report["aspas"]} == {
                "AS64500": ["AS1", "AS4200000000"], "AS64502": ["AS0"]}


def test_both_tals_of_a_rolling_anchor_yield_the_same(lab, published):
    def jury(name, *options):
        tal = published.path / f"{name}.tal"
        tal.write_text(published.run("tal", "root", *options).stdout)
        return Jury(lab, published, programs=["routinator"], tal=tal)

    old = jury("old")
    old.expect(PAYLOADS)
    published.run("rollover", "start", "root")
    new = jury("new", "--new")
    for step in (["activate", "--emergency"], ["finish"]):
        old.expect(PAYLOADS)
        new.expect(PAYLOADS)
        published.run("rollover", *step, "root")
    new.expect(PAYLOADS)
