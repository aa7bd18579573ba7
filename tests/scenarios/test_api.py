"""The HTTP API: what it does, and who may do it."""

import gzip
import json

import pytest

from harness.daemon import Daemon, settings
from harness.site import router_request

ROA = {"asn": 1, "prefix": "10.1.1.0/24", "maxLength": 24}
DUMP = "% RIS\n64500\t10.1.0.0/17\t200\n7\t10.1.200.0/24\t200\n7\t10.1.201.0/24\t200\n"


def test_a_ca_from_creation_to_removal(daemon):
    customer = {"name": "customer", "parent": "root", "resources": ["10.9.0.0/16", "AS64509"]}
    assert daemon.api("POST", "/cas", customer)["changed"]
    assert not daemon.api("POST", "/cas", customer)["changed"]
    daemon.api("POST", "/cas", customer | {"resources": []}, status=409)
    router_request(daemon.site.path / "edge.csr")
    daemon.api("POST", "/cas/customer/roas", {"add": ["10.9.0.0/24 => 1", "10.9.1.0/24 => 1"]})
    daemon.api("POST", "/cas/customer/aspas", {"add": [{"customer": 64509, "providers": [2, "AS1"]}]})
    request = (daemon.site.path / "edge.csr").read_text()
    daemon.api("POST", "/cas/customer/router-keys?wait=true", {"add": [{"asn": 64509, "csr": request}]})
    audit = daemon.site.json("audit")
    assert (audit["roas"], audit["aspas"], audit["routerKeys"]) == (5, 1, 1)

    # A file's apply never removes what the API made, and the API never changes what a file declares.
    assert not daemon.site.json("apply", "--prune")["changed"]
    assert "press.yaml" in daemon.api("PATCH", "/cas/isp", {"resources": []}, status=409)["detail"]
    assert "press.yaml" in daemon.api("DELETE", "/cas/shop", status=409)["detail"]

    for kind, name in (("aspas", "aspas"), ("router-keys", "routerKeys")):
        listed = daemon.api("GET", f"/cas/customer/{kind}")[name]
        assert len(daemon.api("POST", f"/cas/customer/{kind}", {"remove": listed})["withdrawn"]) == 1
    daemon.api("PATCH", "/cas/customer", {"resources": ["10.9.0.0/24"]})
    assert daemon.api("GET", "/cas/customer")["dormant"] == 1

    daemon.api("POST", "/cas/customer/rollover", {"step": "start"})
    assert daemon.api("POST", "/cas/customer/rollover", {"step": "activate"}, status=409)["kind"] == "not_due"
    daemon.api("POST", "/cas/customer/rollover", {"step": "activate", "emergency": True})
    assert daemon.api("GET", "/cas/customer/rollover")["phase"] == "retiring"

    assert "allow_withdrawals=true" in daemon.api("DELETE", "/cas/customer", status=409)["detail"]
    daemon.api("DELETE", "/cas/customer?allow_withdrawals=true&wait=true")
    daemon.api("GET", "/cas/customer", status=404)
    assert not (daemon.site.tree / "customer").exists()


def test_roa_changes_are_whole_repeatable_and_previewed(daemon):
    def listed():
        return daemon.site.json("roa", "list", "isp")["roas"]

    before = listed()
    bad = daemon.api("POST", "/cas/isp/roas", {"add": [ROA, "11.0.0.0/8 => 1"]}, status=400)
    assert [it["file"] for it in bad["problems"]] == ["add[1]"]
    daemon.api("POST", "/cas/isp/roas", {"add": [ROA], "remove": before}, status=409)
    daemon.api("POST", "/cas/isp/roas?dryrun=true", {"add": [ROA]}, status=400)
    daemon.api("POST", "/cas/isp/roas", {"ad": [ROA]}, status=400)
    assert daemon.api("POST", "/cas/isp/roas?dry_run=true", {"add": [ROA]})["changed"]
    assert listed() == before

    report = daemon.api("POST", "/cas/isp/roas?wait=true", {"add": [ROA]})
    assert report["rrdp"]["serial"] == daemon.site.rrdp()[1] == 2
    assert not daemon.api("POST", "/cas/isp/roas?wait=true", {"add": [ROA]})["changed"]
    assert listed() == before + [ROA]
    entry = daemon.api("GET", "/cas/isp/history?limit=1")["history"][0]
    assert (entry["actor"], entry["via"], entry["serial"]) == ("admin", "api", 2)


def test_lists_are_paged(daemon):
    def pages(path, name):
        entries, cursor = [], ""
        while cursor is not None:
            page = daemon.api("GET", f"{path}limit=2&after={cursor}")
            assert len(page[name]) <= 2
            entries, cursor = entries + page[name], page["next"]
        return entries

    daemon.api("POST", "/cas/isp/roas?wait=true", {"add": [f"10.1.{n}.0/24 => {n}" for n in (100, 9, 20, 3)]})
    assert pages("/cas/isp/roas?", "roas") == daemon.site.json("roa", "list", "isp")["roas"]
    assert pages("/history?", "history") == daemon.site.json("history")["history"][::-1]
    assert [it["serial"] for it in pages("/publications?", "publications")] == [2, 1]
    for query, names in [("", ["isp", "root", "shop"]), ("top=true&", ["root"]), ("parent=isp&", ["shop"]),
                         ("search=SH&", ["shop"]), ("search=10.1.0.0%2F24&", ["isp", "root"])]:
        assert [ca["name"] for ca in pages(f"/cas?{query}", "cas")] == names


# Who may call each route. "tenant" is an operator of isp; "guest" is a reader of isp.
ALL = {"admin", "reader", "tenant", "guest"}
PERMISSIONS = {
    ("get", "/whoami"): ALL, ("get", "/status"): ALL, ("get", "/history"): ALL, ("get", "/publications"): ALL,
    ("get", "/cas"): ALL, ("post", "/cas"): {"admin"},
    ("get", "/cas/{ca}"): ALL, ("patch", "/cas/{ca}"): {"admin"}, ("delete", "/cas/{ca}"): {"admin"},
    ("get", "/cas/{ca}/history"): ALL, ("get", "/cas/{ca}/rollover"): ALL, ("post", "/cas/{ca}/rollover"): {"admin"},
    ("post", "/cas/{ca}/rollover/compromised"): {"admin"}, ("get", "/cas/{ca}/keys"): ALL,
    ("post", "/cas/{ca}/acknowledge"): {"admin", "tenant"}, ("post", "/acknowledge"): {"admin"},
    ("get", "/cas/{ca}/roas"): ALL, ("post", "/cas/{ca}/roas"): {"admin", "tenant"},
    ("post", "/cas/{ca}/roas/import"): {"admin", "tenant"},
    ("get", "/cas/{ca}/aspas"): ALL, ("post", "/cas/{ca}/aspas"): {"admin", "tenant"},
    ("get", "/cas/{ca}/router-keys"): ALL, ("post", "/cas/{ca}/router-keys"): {"admin", "tenant"},
    ("get", "/cas/{ca}/parents"): ALL, ("get", "/cas/{ca}/children"): ALL, ("post", "/cas/{ca}/children"): {"admin"},
    ("get", "/cas/{ca}/children/{name}"): ALL, ("patch", "/cas/{ca}/children/{name}"): {"admin"},
    ("delete", "/cas/{ca}/children/{name}"): {"admin"},
    ("get", "/publishers"): {"admin"}, ("post", "/publishers"): {"admin"}, ("get", "/publishers/{name}"): {"admin"},
    ("patch", "/publishers/{name}"): {"admin"}, ("delete", "/publishers/{name}"): {"admin"}}


def test_every_route_against_every_role(daemon):
    tokens = {"admin": daemon.admin, "reader": daemon.token("reader", "reader"), "stranger": "press_unknown",
              "tenant": daemon.token("tenant", "operator", "isp"), "guest": daemon.token("guest", "reader", "isp")}
    description = json.loads(daemon.request("GET", "/api/v1/openapi.json").body)
    assert {(method, path) for path, methods in description["paths"].items() for method in methods} == set(PERMISSIONS)
    for (method, path), allowed in PERMISSIONS.items():
        for who, token in tokens.items():
            for ca in ("isp", "shop", "nobody"):
                is_foreign = "{ca}" in path and ca != "isp" and who in ("tenant", "guest")
                target = path.format(ca=ca, name="nobody")
                status = daemon.api(method.upper(), target, None if method == "get" else {}, token, status=None)
                if who == "stranger":
                    assert status == 401
                elif who not in allowed or is_foreign:
                    assert status == 403, (who, method, target)
                else:
                    assert status in (200, 400, 404, 409) and (status == 200 or method != "get" or "nobody" in target)
        assert daemon.request(method.upper(), "/api/v1" + path.format(ca="isp", name="nobody")).status == 401


def test_a_tenant_hears_only_of_its_own_ca(daemon):
    daemon.api("POST", "/cas", {"name": "flat", "parent": "root", "resources": ["10.9.0.0/16"]})
    daemon.api("POST", "/cas/flat/roas", {"add": ["10.9.9.0/24 => 9"]})
    first = daemon.token("first", "operator", "flat")
    for path in ("/cas", "/cas?parent=root", "/cas?search=10.0.0.0/8", "/status", "/history"):
        text = json.dumps(daemon.api("GET", path, token=first))
        assert "flat" in text and "isp" not in text and "shop" not in text, path

    daemon.api("DELETE", "/cas/flat?allow_withdrawals=true")
    daemon.api("POST", "/cas", {"name": "flat", "parent": "root", "resources": ["10.8.0.0/16"]})
    daemon.api("GET", "/cas/flat", token=first, status=403)
    assert daemon.api("GET", "/cas", token=first)["cas"] == []
    assert "10.9." not in json.dumps(daemon.api("GET", "/history", token=daemon.token("second", "reader", "flat")))


def test_tokens_are_stored_hashed_and_can_be_revoked(daemon):
    token = daemon.token("portal", "reader")
    assert not any(token[6:].encode() in content for content in daemon.site.files(daemon.site.path).values())
    assert [it["name"] for it in daemon.site.json("token", "list")["tokens"]] == ["admin", "portal"]
    daemon.site.run("token", "create", "portal", "--role", "reader", status=3)
    daemon.site.run("token", "create", "loose", "--role", "operator", status=2)
    daemon.api("GET", "/status", token=token)
    daemon.site.run("token", "revoke", "portal")
    daemon.api("GET", "/status", token=token, status=401)


@pytest.fixture
def routed(site):
    (site.path / "ris.gz").write_bytes(gzip.compress(DUMP.encode()))
    site.declare(settings=settings(more="routes: {file: ris.gz}"))
    site.run("apply")
    return site


def test_a_change_that_invalidates_a_live_route_needs_confirming(routed):
    harmful = {"add": ["10.1.200.0/23-24 => 8", "10.1.200.0/24 => 7"]}
    assert "10.1.201.0/24 from AS7 invalid" in routed.run("roa", "add", "isp", *harmful["add"], status=3).stderr
    with Daemon(routed) as daemon:
        preview = daemon.api("POST", "/cas/isp/roas?dry_run=true", harmful)
        assert [(it["prefix"], it["before"], it["after"]) for it in preview["routes"]["changes"]] == [
            ("10.1.200.0/24", "not_found", "valid"), ("10.1.201.0/24", "not_found", "invalid")]
        assert [it["asn"] for it in preview["routes"]["unused"]] == [8] and len(preview["objections"]) == 1
        assert "allow_invalid_routes=true" in daemon.api("POST", "/cas/isp/roas", harmful, status=409)["detail"]
        daemon.api("POST", "/cas/isp/roas?allow_invalid_routes=true", harmful)
        uses = [it["routes"] for it in daemon.api("GET", "/cas/isp/roas?details=true")["roas"]]
        assert [(it["authorised"], it["invalid"]) for it in uses] == [(1, 0), (0, 1), (1, 0)]
        (routed.path / "ris.gz").rename(routed.path / "aside")
        assert daemon.api("GET", "/cas/isp/roas?details=true")["total"] == 3
        daemon.api("POST", "/cas/isp/roas", {"add": [ROA]}, status=500)
        (routed.path / "aside").rename(routed.path / "ris.gz")
    # Another CA's ROA keeps a route valid.
    routed.run("roa", "add", "root", "10.1.200.0/24 => 7")
    routed.run("roa", "remove", "isp", "10.1.200.0/24 => 7")
    routed.run("roa", "remove", "root", "10.1.200.0/24 => 7", status=3)


def test_plan_previews_routes_from_a_file(published):
    (published.path / "ris").write_text(DUMP)
    published.edit("10.1.0.0/17 => AS64500", "10.1.200.0/23-25 => 7")
    text = published.run("plan", "--routes", "ris").stdout
    for line in ("10.1.0.0/17 from AS64500: valid -> not found", "10.1.201.0/24 from AS7: not found -> valid",
                 "10.1.200.0/23-25 => AS7 is looser", "10.0.0.0/16 => AS64496 is unused"):
        assert line in text


def test_a_dump_is_downloaded_only_from_a_configured_url(published, web, scratch):
    web.root = scratch
    (scratch / "ris").write_text(DUMP)
    published.declare(settings="routes: {url: 'https://localhost:3000/ris'}\n")
    published.run("renew")
    published.run("roa", "add", "isp", "10.1.200.0/24 => 8", status=3)
    assert web.fetched() == ["ris"]
    (scratch / "ris").write_text("<html>oops</html>")
    published.hours = 7
    assert "is not a route" in published.run("renew").stderr
    published.run("roa", "add", "isp", "10.1.200.0/24 => 8", status=3)
