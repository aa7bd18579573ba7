"""The web page, in headless Chromium. With PRESS_SCREENSHOTS set to a directory, it leaves pictures there."""

import os

import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.keys import Keys

from harness.daemon import Daemon, settings
from harness.lab import wait_until
from harness.site import THREE_LEVELS

DUMP = "64500\t10.1.0.0/17\t200\n7\t10.1.200.0/24\t200\n7\t10.1.201.0/24\t200\n64501\t10.1.128.0/24\t200\n"
MORE_CAS = """\
  hosting: {parent: root, resources: [10.64.0.0/10], group_roas: true, roas_from: hosting.txt}
  campus: {parent: isp, resources: [10.1.64.0/20]}
"""


class Browser:
    def __init__(self, driver):
        self.driver = driver

    def text(self, selector="body"):
        return self.driver.execute_script("const it = document.querySelector(arguments[0]); "
                                          "return it ? it.innerText : ''", selector)

    def expect(self, text, selector="body"):
        wait_until(lambda: text in self.text(selector), f"{text!r} in {selector}", 30)

    def keys(self, *keys):
        self.driver.switch_to.active_element.send_keys(*keys)

    def tab_to(self, label):
        for _ in range(40):
            focused = self.driver.switch_to.active_element
            if label in (focused.get_attribute("aria-label") or focused.get_attribute("id") or focused.text):
                if focused.tag_name in ("a", "button", "input"):
                    return
            self.keys(Keys.TAB)
        pytest.fail(f"the keyboard does not reach {label}")

    def picture(self, name):
        if directory := os.environ.get("PRESS_SCREENSHOTS"):
            self.driver.save_screenshot(f"{directory}/{name}.png")


@pytest.fixture
def browser(lab):
    options = webdriver.ChromeOptions()
    for argument in ("--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage", "--no-first-run",
                     "--disable-background-networking", "--window-size=1280,1060"):
        options.add_argument(argument)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(service=Service("/usr/bin/chromedriver"), options=options) as driver:
        yield Browser(driver)


@pytest.fixture
def busy(site):
    (site.path / "ris").write_text(DUMP)
    (site.path / "hosting.txt").write_text("".join(f"10.{64 + n // 256}.{n % 256}.0/24 => {65000 + n % 7}\n"
                                                   for n in range(12_000)))
    site.declare(THREE_LEVELS + MORE_CAS, settings=settings(more="routes: {file: ris}"))
    site.run("apply")
    site.run("rollover", "start", "shop")
    with Daemon(site) as daemon:
        yield daemon


def sign_in(browser, daemon, token):
    browser.driver.get(daemon.url)
    browser.expect("Sign in", "#sign-in")
    browser.keys(token, Keys.ENTER)


def test_an_operators_day_by_keyboard(busy, browser):
    sign_in(browser, busy, "wrong")
    browser.expect("unknown", "#sign-in-error")
    sign_in(browser, busy, busy.token("noc", "admin"))
    browser.expect("Everything is valid", "#health")
    browser.expect("activate is due in 24 hours")
    browser.expect("first in 48 hours", "#timeline")
    browser.expect("shop", "#tree")

    browser.keys("/")
    browser.keys("isp")
    wait_until(lambda: "hosting" not in browser.text("#tree"), "the search")
    browser.tab_to("isp")
    browser.keys(Keys.ENTER if browser.driver.switch_to.active_element.tag_name == "a" else Keys.TAB + Keys.ENTER)
    browser.expect("1 valid", "#roas")

    browser.tab_to("Prefix")
    browser.keys("10.1.200.1/23", Keys.TAB, "24", Keys.TAB, "AS8", Keys.ENTER)
    browser.expect("host bits", "#roa-message")
    browser.driver.find_element("id", "new-prefix").send_keys(Keys.BACKSPACE * 4, "0/23", Keys.ENTER)
    browser.expect("10.1.201.0/24 from AS7", "#preview")
    assert not browser.driver.find_element("css selector", "#preview .primary").is_enabled()
    browser.picture("preview")
    browser.driver.find_element("id", "consent").send_keys(Keys.SPACE)
    browser.tab_to("Publish")
    browser.keys(Keys.ENTER)
    browser.expect("2 invalid", "#roas")
    browser.picture("ca")

    browser.tab_to("Remove 10.1.200.0/23-24")
    browser.keys(Keys.ENTER)
    browser.expect("not found", "#preview")
    browser.tab_to("Publish")
    browser.keys(Keys.ENTER)
    browser.expect("1–1 of 1", "#roa-position")
    assert [it["actor"] for it in busy.api("GET", "/cas/isp/history?limit=2")["history"]] == ["noc", "noc"]

    browser.driver.get(busy.url + "/#ca/hosting")
    browser.expect("1–50 of 12,000", "#roa-position")
    browser.tab_to("Next")
    browser.keys(Keys.ENTER)
    browser.expect("51–100 of 12,000", "#roa-position")
    browser.driver.find_element("id", "roa-filter").send_keys("10.110.1.")
    browser.expect("1–1 of 1", "#roa-position")

    browser.driver.get(busy.url)
    browser.expect("Recent changes")
    browser.expect("shop", "#tree")
    browser.picture("overview")
    complaints = [it["message"] for it in browser.driver.get_log("browser") if it["source"] != "network"]
    assert complaints == []


def test_names_stay_text_a_reader_changes_nothing_and_an_outage_shows(busy, browser):
    markup = "<img src=x onerror=alert(1)>"
    busy.api("POST", "/cas/isp/roas", {"add": ["10.1.1.0/24 => 1"]}, busy.token(markup, "admin"))
    assert "default-src 'none'" in busy.request("GET", "/").headers["Content-Security-Policy"]
    sign_in(browser, busy, busy.token("guest", "reader", "isp"))
    browser.expect(markup, "main")
    assert browser.driver.find_elements("css selector", "main img") == []
    browser.driver.get(busy.url + "/#ca/isp")
    browser.expect("10.1.1.0/24", "#roas")
    assert "Remove" not in browser.text() and "Preview" not in browser.text() and "hosting" not in browser.text()
    busy.stop()
    browser.expect("No contact", "#pulse")


def test_a_comment_is_written_changed_and_removed_as_text(daemon, browser):
    markup = "<img src=x onerror=alert(1)>"
    daemon.api("POST", "/cas/isp/roas", {"add": ["10.1.0.0/16 => 1"]})
    sign_in(browser, daemon, daemon.admin)
    browser.expect("shop", "#tree")
    browser.driver.get(daemon.url + "/#ca/isp")
    browser.expect("10.1.0.0/17", "#roas")
    for keys, shown in ((markup, markup), (Keys.BACKSPACE * len(markup), "loses its comment")):
        browser.driver.find_element("css selector", "[aria-label^='Comment on']").click()
        browser.keys(keys, Keys.ENTER)
        browser.expect(shown, "#preview")
        browser.tab_to("Save")
        browser.keys(Keys.ENTER)
        browser.expect("Saved.", "#roa-message")
        assert browser.text("#roas .comment") == (markup if shown == markup else "")
        assert browser.driver.find_elements("css selector", "img[src=x]") == []
