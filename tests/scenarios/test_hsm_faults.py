"""Tokens that hang, fail or answer wrongly. The harm stays with their own CAs, and ends when they recover."""

import pytest

from harness.daemon import Daemon, settings
from harness.delegation import enrol_child, enrol_publisher, serving_site, settle
from harness.hsm import FAULTY, PIN, Token
from harness.lab import Jury, wait_until

CAS = """\
cas:
  root: {trust_anchor: true, resources: [10.0.0.0/8], roas: [10.0.0.0/16 => AS64496]}
  isp: {parent: root, key_store: main, resources: [10.1.0.0/16], roas: [10.1.0.0/16 => AS64500]}
  bank: {parent: root, key_store: other, resources: [10.2.0.0/16]}
"""
PAYLOADS = {"AS64496,10.0.0.0/16,16", "AS64500,10.1.0.0/16,16"}
NEW_CAS = "".join(f"  new{n}: {{parent: root, key_store: main, resources: [10.{n}.0.0/16]}}\n" for n in (4, 5, 6))
QUICK = "timeout: 2s, generation_timeout: 60s"


def roa(ca, number=1):
    return f"10.{['root', 'isp', 'bank'].index(ca)}.{number}.0/24 => AS64501"


@pytest.fixture
def token(scratch, site):
    made = Token(scratch / "hsm")
    site.environment |= made.environment
    return made


def declare(site, token, main=QUICK, cas=CAS):
    hsms = f"main: {token.setting(FAULTY, more=main)}, other: {token.setting(FAULTY, 'second')}"
    site.declare(cas, settings(keys=f"ca: fast, pool: 5, hsms: {{{hsms}}}"))


@pytest.fixture
def two(site, token):
    """isp and bank have their keys in two tokens of one module, and root has its key in software."""
    token.initialise("second")
    declare(site, token)
    site.run("apply")
    return site


def renewed_by(site, status):
    before = site.files()
    site.hours += 24
    errors = site.run("renew", status=status).stderr
    return {path.split("/")[0] for path, content in site.files().items() if content != before.get(path)}, errors


def states(site):
    return sorted(state for state, in site.sql("SELECT state FROM hsm_keys WHERE hsm = 'main'"))


@pytest.mark.parametrize("call", ["C_Sign", "C_Login", "C_FindObjects"])
def test_a_token_that_hangs_is_waited_for_once_and_stops_only_its_own_cas(two, token, call):
    with token.script(call, "hang", token="rpki"):
        for _ in range(2):
            logins = token.logins()
            renewed, errors = renewed_by(two, 1)
            assert renewed == {"root", "bank"} and token.logins() <= logins + 3
            assert f"isp: the HSM main cannot be used: {call} got no answer within 2s" in errors
    assert "isp" in renewed_by(two, 0)[0]
    two.run("status", "--check")


@pytest.mark.parametrize("call", ["C_Initialize", "C_GetSlotList", "C_GetTokenInfo", "C_OpenSession", "C_SignInit",
                                  "C_GetAttributeValue"])
def test_every_call_has_a_deadline(site, token, call):
    declare(site, token, "timeout: 1s, generation_timeout: 60s", CAS.replace("key_store: other, ", ""))
    with token.script(call, "stick"):
        errors = site.run("apply", status=1).stderr
    assert f"{call} got no answer within" in errors
    assert {ca["name"] for ca in site.json("status")["cas"]} == {"root", "bank"}


@pytest.mark.parametrize("call", ["C_CloseSession", "C_Finalize"])
def test_a_command_ends_though_the_module_does_not_close(site, token, call):
    declare(site, token, cas=CAS.replace("key_store: other, ", ""))
    with token.script(call, "stick"):
        assert site.json("apply")["changed"]
    assert token.calls(call) > 0


def test_a_login_that_hangs_in_one_process_holds_up_no_other_token(two, token):
    declare(two, token, "timeout: 10m")
    logins = token.logins()
    with token.script("C_Login", "hang", token="rpki"):
        waiting = two.start("roa", "add", "isp", roa("isp"))
        wait_until(lambda: token.logins() > logins, "the login")
        two.run("roa", "add", "bank", roa("bank"))
        two.run("roa", "add", "root", roa("root"))
        declare(two, token, "timeout: 1s")
        assert "another process has been connecting" in two.run("roa", "add", "isp", roa("isp", 2), status=1).stderr
    assert waiting.wait() == 0, waiting.communicate()


@pytest.mark.parametrize("action", ["hang", "stick"])
def test_the_daemon_goes_on_beside_a_hanging_token_and_finds_its_return(lab, two, token, action):
    with Daemon(two) as daemon:
        def add(ca, number):
            return daemon.api("POST", f"/cas/{ca}/roas", {"add": [roa(ca, number)]}, status=None)

        assert add("isp", 1) == 200
        with token.script("C_Sign", action, token="rpki"):
            assert add("isp", 2) >= 500
            assert add("bank", 1) == 200 and add("root", 1) == 200
            health = daemon.request("GET", "/health")
            assert health.status == 503 and "C_Sign got no answer" in daemon.log()
            logins = token.logins()
            assert all(add("isp", 2) >= 500 for _ in range(10))
            assert token.logins() <= logins + 3
        wait_until(lambda: add("isp", 2) == 200, "the token's return")
        wait_until(lambda: daemon.request("GET", "/health").status == 200, "health")
    assert "stopped" in daemon.log()
    added = {f"AS64501,10.{network}.0/24,24" for network in ("1.1", "1.2", "2.1", "0.1")}
    Jury(lab, two, transports=("rrdp",)).expect(PAYLOADS | added)


def test_the_daemon_reloads_and_stops_while_a_call_hangs(two, token):
    declare(two, token, "timeout: 10m")
    signatures = token.calls("C_Sign")
    with token.script("C_Sign", "stick", token="rpki"), Daemon(two) as daemon:
        asking = daemon.connect()
        asking.request("POST", "/api/v1/cas/isp/roas", f'{{"add": ["{roa("isp")}"]}}',
                       {"Authorization": f"Bearer {daemon.admin}"})
        wait_until(lambda: token.calls("C_Sign") > signatures, "the signature")
        assert daemon.reload()
        daemon.api("POST", "/cas/root/roas", {"add": [roa("root")]})
        daemon.stop()
        assert asking.getresponse().status >= 500
    two.run("status", "--check")


@pytest.mark.parametrize("call, code", [("C_Login", "SESSION_COUNT"), ("C_Login", "HOST_MEMORY"),
                                        ("C_Login", "DEVICE_ERROR"), ("C_OpenSession", "SESSION_COUNT")])
def test_renewals_resume_after_failed_logins(two, token, call, code):
    if code != "DEVICE_ERROR":
        token.pin_file.write_text(PIN)
    with token.script(call, "fail", code):
        for _ in range(3):
            assert f"{call} failed" in two.run("roa", "add", "isp", roa("isp"), status=1).stderr
    assert renewed_by(two, 0)[0] == {"root", "isp", "bank"}


def test_a_new_pin_that_gets_no_verdict_is_tried_only_twice(two, token):
    token.fault("hide-wrong-pins")
    token.pin_file.write_text("wrong-0815\n")
    logins = token.logins()
    with token.script("C_Login", "lose", "GENERAL_ERROR"):
        errors = [two.run("roa", "add", "isp", roa("isp"), status=1).stderr for _ in range(4)]
    assert token.logins() == logins + 2 and "hsm login main" in errors[-1]
    token.pin_file.write_text(PIN)
    two.run("hsm", "login", "main")
    two.run("roa", "add", "isp", roa("isp"))


def test_a_token_that_cannot_sign_gets_two_logins_and_fails_the_health_check(two, token):
    declare(two, token, cas=CAS + NEW_CAS)
    two.run("apply")
    for fault in (("fail", "DEVICE_ERROR"), ("fail", "USER_NOT_LOGGED_IN"), ("wrong", "bit")):
        with token.script("C_Sign", *fault, token="rpki"):
            logins = token.logins()
            assert renewed_by(two, 1)[0] == {"root", "bank"}
            assert token.logins() == logins + 3  # One is bank's.
            assert "C_Sign" in two.run("status", "--check", status=1).stdout
        assert "isp" in renewed_by(two, 0)[0]
    with token.script("C_Sign", "slow-fail", "DEVICE_ERROR", token="rpki"):
        assert renewed_by(two, 1)[0] == {"root", "bank"}
        two.run("status", "--check", "isp", status=1)
        two.run("status", "--check", "bank")


def test_wrong_answers_are_refused(two, token):
    before = two.files()
    faults = [("C_Sign", how, "a wrong signature") for how in ("bit", "short", "empty", "huge", "leading-zero")]
    faults += [("C_GetAttributeValue", "huge", "impossible length"), ("C_GetSlotList", "huge", "impossible length"),
               ("C_GetAttributeValue", "modulus", "another key under the ID"), ("C_FindObjects", "huge", "no end"),
               ("C_FindObjects", "endless", "no end")]
    for call, how, message in faults:
        with token.script(call, "wrong", how):
            assert message in two.run("roa", "add", "isp", roa("isp"), status=1).stderr, (call, how)
    assert two.files() == before
    with token.script("C_Sign", "wrong", "bit", times=1):
        two.run("roa", "add", "isp", roa("isp"))
    two.run("audit")


def test_no_wrong_signature_reaches_a_parent_or_a_repository(lab, scratch, token):
    registry = serving_site(scratch / "registry")
    member = serving_site(scratch / "member", f"cas:\n  isp: {{parent: remote, roas: [{roa('isp')}]}}\n", header="")
    member.environment |= token.environment
    member.edit("keys: {", f"keys: {{hsms: {{main: {token.setting(FAULTY, more=QUICK)}}}, store: main, ")
    with token.script("C_Sign", "wrong", "bit", after=1):
        assert "a wrong signature" in member.run("parent", "request", "isp", status=1).stderr
    assert token.owners() == []
    with Daemon(registry) as daemon:
        enrol_publisher(registry, member, "isp")
        enrol_child(registry, "rir", member, "isp", "10.1.0.0/16")
        for fault, message in ((("wrong", "bit"), "a wrong signature"), (("hang",), "got no answer")):
            with token.script("C_Sign", *fault):
                assert message in member.run("renew", status=1).stderr
                member.run("status", "--check", status=1)
        assert "signature" not in daemon.log()
        settle(member, registry)
        member.run("status", "--check")
        Jury(lab, registry, transports=("rrdp",)).expect({"AS64501,10.1.1.0/24,24"})


def test_failed_applies_leave_no_key_pairs(two, token):
    declare(two, token, cas=CAS + NEW_CAS)
    for fault in (("C_Sign", "hang"), ("C_Sign", "wrong", "bit"), ("C_GenerateKeyPair", "lose", "DEVICE_ERROR")):
        with token.script(*fault):
            two.run("apply", status=1)
        assert token.owners() == ["isp"] and states(two) == ["in-use"], fault

    # The session is lost, and the first new login fails too.
    with token.script("C_Sign", "fail", "DEVICE_ERROR"), token.script("C_Login", "fail", "SESSION_COUNT", 1, after=1):
        two.run("apply", status=1)
    assert token.owners() == ["isp"]

    # What cannot be destroyed is reported, and does not multiply.
    with token.script("C_Sign", "fail", "DEVICE_ERROR"), token.script("C_DestroyObject", "skip"):
        result = two.run("apply", status=1)
        assert "is left for a later" in result.stdout + result.stderr
        left = token.owners()
        two.run("apply", status=1)
        assert token.owners() == left and len(left) == 4
    two.run("apply")
    assert token.owners() == ["isp", "new4", "new5", "new6"]
    two.run("status", "--check")


def test_a_key_whose_generation_got_no_answer_is_destroyed_when_it_appears(two, token):
    declare(two, token, "timeout: 2s, generation_timeout: 2s")
    with token.script("C_GenerateKeyPair", "hang"), Daemon(two) as daemon:
        assert daemon.api("POST", "/cas/isp/rollover", {"step": "start"}, status=None) >= 500
        daemon.api("POST", "/cas/isp/roas", {"add": [roa("isp")]})
        assert daemon.request("GET", "/health").status == 200 and states(two) == ["in-use", "reserved"]
        destroyed = token.calls("C_DestroyObject")
        (token.faults / "C_GenerateKeyPair").unlink()
        wait_until(lambda: token.calls("C_DestroyObject") >= destroyed + 2, "the late key's end")
    assert token.owners() == ["isp"]

    declare(two, token, "timeout: 2s, generation_timeout: 5s")
    with token.script("C_GenerateKeyPair", "hang-after"):
        assert "C_GenerateKeyPair got no answer" in two.run("rollover", "start", "isp", status=1).stderr
    two.run("renew")
    assert token.owners() == ["isp"]


def test_a_retired_key_in_a_dead_token_delays_no_other_ca(two, token):
    for step in (["start"], ["activate", "--emergency"]):
        two.run("rollover", *step, "isp")
    with token.script("C_DestroyObject", "hang"):
        assert "is left for a later" in "".join(two.json("rollover", "finish", "isp")["notes"])
        calls = token.calls("C_Initialize")
        two.run("roa", "add", "root", roa("root"))
        assert token.calls("C_Initialize") == calls
        assert renewed_by(two, 0)[0] == {"root", "isp", "bank"}
    two.run("renew")
    assert token.owners() == ["isp"]


def test_operators_set_the_attributes_of_new_keys(two, token):
    token.fault("demand-attributes")
    assert "private_key_attributes or public_key_attributes" in two.run("rollover", "start", "isp", status=1).stderr
    declare(two, token, "private_key_attributes: {CKA_MODIFIABLE: false, CKA_UNWRAP: omit, CKA_EXTRACTABLE: true, "
                        "CKA_CLASS: CKO_PRIVATE_KEY, CKA_KEY_TYPE: CKK_RSA}, "
                        "public_key_attributes: {CKA_PRIVATE: true}")
    old = two.json("rollover", "status", "isp")["currentKey"]
    two.run("rollover", "start", "isp")
    new, = (key["uri"] for key in two.json("hsm", "list")["keys"] if key["ca"] == "isp" and key["key"] != old)
    described = token.p11tool("--info", new)
    assert "CKA_EXTRACTABLE" in described and "CKA_SENSITIVE" in described
    assert "CKA_PRIVATE" in token.p11tool("--info", new.replace("type=private", "type=public"))

    for entry, message in (("private_key_attributes: {CKA_SENSITIVE: false}", "could be read out"),
                           ("private_key_attributes: {CKA_ALWAYS_AUTHENTICATE: true}", "a login of its own"),
                           ("private_key_attributes: {CKA_TOKEN: false}", "no attribute that can be set"),
                           ("private_key_attributes: {0x103: false}", "no attribute that can be set"),
                           ("private_key_attributes: {CKA_WRAP: false}", "move it to public_key_attributes"),
                           ("public_key_attributes: {CKA_DERIVE: maybe}", "true, false or omit"),
                           ("public_key_attributes: [CKA_DERIVE]", "must map attributes to values"),
                           ("timeout: 0s", "too short")):
        declare(two, token, entry)
        errors = two.run("status", status=2).stderr
        assert "press.yaml:4" in errors and message in errors, entry
