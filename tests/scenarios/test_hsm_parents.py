"""A token fails just when a parent offers resources. The CAs catch up as soon as it works again."""

import pytest

from harness.daemon import Daemon, settings
from harness.delegation import OTHER_HEADER
from harness.hsm import FAULTY, Token
from harness.lab import Jury, wait_until
from harness.registry import Registry

CAS = """\
cas:
  isp: {parent: remote, roas: [10.1.0.0/17 => AS64500]}
  shop: {parent: isp, resources: [10.1.128.0/20], roas: [10.1.128.0/24 => AS64501]}
"""
PAYLOADS = {"AS64500,10.1.0.0/17,17", "AS64501,10.1.128.0/24,24"}


@pytest.fixture
def token(scratch, site):
    made = Token(scratch / "hsm")
    site.environment |= made.environment
    return made


@pytest.fixture
def mock(scratch):
    with Registry(scratch / "mock") as running:
        yield running


def open_account(site, token, mock, ca):
    """Only `ca` has its keys in the token."""
    site.declare(CAS.replace(f"{ca}: {{", f"{ca}: {{key_store: main, "), header=OTHER_HEADER,
                 settings=settings(keys=f"ca: fast, pool: 5, hsms: {{main: {token.setting(FAULTY)}}}"))
    site.run("apply")
    account = mock.open_account(site, "isp")
    account.offer("main", "10.1.0.0/16")
    return account


def codes(site):
    return {problem["code"] for problem in site.json("status", status=None)["problems"]}


def list_no_class(site, account):
    account.script = lambda request, answer: [] if request.type == "list" else answer()
    output = site.run("parent", "refresh", "isp").stdout
    account.script = lambda request, answer: answer()
    return output


def expect_all_payloads(lab, site, mock):
    assert codes(site) == set()
    mock.publish()
    Jury(lab, mock, transports=["rsync"], other=site).expect(PAYLOADS)


def test_a_hosted_ca_returns_after_its_class_once_its_token_does(lab, site, token, mock):
    account = open_account(site, token, mock, "shop")
    site.run("parent", "add", "isp", "isp.xml")
    keys = site.json("key", "list", "shop")["keys"]
    assert "is suspended" in list_no_class(site, account)
    with token.script("C_Sign", "fail", "DEVICE_ERROR"):
        output = site.run("parent", "refresh", "isp", status=1).stdout
        assert "returns with the class registry:main\n" in output
        assert "shop: the HSM main" in site.run("renew", status=1).stderr
    assert "signing_fails" in codes(site)
    site.run("renew")
    assert [(key["keyId"], key["fate"]) for key in site.json("key", "list", "shop")["keys"]] == [
        (keys[0]["keyId"], "active")]
    expect_all_payloads(lab, site, mock)


def test_the_daemon_gives_a_hosted_ca_the_first_key_that_its_token_refused(lab, site, token, mock):
    open_account(site, token, mock, "shop")
    with token.script("C_GenerateKeyPair", "fail", "DEVICE_ERROR"):
        site.run("parent", "add", "isp", "isp.xml")
        assert "signing_fails" in codes(site)
    with Daemon(site) as daemon:
        wait_until(lambda: daemon.request("GET", "/health").status == 200, "health")
    expect_all_payloads(lab, site, mock)


def test_the_failure_ends_though_the_ca_has_nothing_to_gain_any_more(site, token, mock):
    account = open_account(site, token, mock, "shop")
    with token.script("C_GenerateKeyPair", "fail", "DEVICE_ERROR"):
        site.run("parent", "add", "isp", "isp.xml")
    list_no_class(site, account)
    assert "signing_fails" in codes(site)
    site.run("acknowledge")
    site.run("parent", "remove", "isp", "registry", "--allow-withdrawals")
    site.run("renew")
    assert "signing_fails" not in codes(site)


def test_a_key_that_the_token_refuses_is_not_blamed_on_the_repository(lab, site, token, mock):
    open_account(site, token, mock, "isp")
    with token.script("C_GenerateKeyPair", "fail", "DEVICE_ERROR"):
        site.run("parent", "add", "isp", "isp.xml")
        problems = site.run("status", "--check", status=1).stdout
    assert "could not make a key" in problems and "C_GenerateKeyPair" in problems and "repository use" not in problems
    site.run("renew")
    expect_all_payloads(lab, site, mock)
