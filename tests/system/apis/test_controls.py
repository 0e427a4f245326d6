"""The page's controls, in a browser, against simulated signs."""

import http.server
import re
import threading
from contextlib import suppress

import pytest
from browser import chromium, text_of, uses_browser
from gateway import MIAOXIN, ZHONGSHENG, eventually, http_section, token_of
from PIL import Image
from selenium.common.exceptions import ElementClickInterceptedException, StaleElementReferenceException
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select

pytestmark = uses_browser

DISPLAYS = [ZHONGSHENG + ", zone: north, groups: [levels]", MIAOXIN + ", groups: [levels]", "driver: onbon, width: 64, height: 16"]
ZONES = "zones: [{name: north, capacity: 99}]"


class Page:
    def __init__(self, browser, site):
        self.browser = browser
        browser.get(site.url())

    def find(self, selector):
        def displayed():
            with suppress(StaleElementReferenceException):
                return next((one for one in self.browser.find_elements("css selector", selector) if one.is_displayed()), None)

        return eventually(displayed)

    def click(self, selector):
        def clicked():
            element = self.find(selector)
            # News may move or rebuild a button just after it has been scrolled to.
            with suppress(ElementClickInterceptedException, StaleElementReferenceException):
                if element.is_enabled():
                    self.browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", element)
                    element.click()
                    return True

        eventually(clicked)

    def type(self, selector, *keys):
        self.find(selector).clear()
        self.find(selector).send_keys(*keys)

    def press(self, *keys):
        ActionChains(self.browser).send_keys(*keys).perform()

    def tab_to(self, selector):
        for _ in range(30):
            if self.browser.execute_script("return document.activeElement.matches(arguments[0])", selector):
                return
            self.press(Keys.TAB)
        raise AssertionError(selector + " can't be reached")

    def await_text(self, selector, text):
        eventually(lambda: text in text_of(self.browser, selector))

    def sign_in(self, role):
        self.click("#sign-in")
        self.type("#token", token_of(role), Keys.ENTER)
        self.find("#sign-out")


def test_an_attendant_signs_in_and_uses_every_control(gateway, tmp_path):
    site = gateway(DISPLAYS, more=http_section() + ZONES)
    with chromium() as browser:
        page = Page(browser, site)
        page.sign_in("write")
        page.click("[data-zone=north] button")
        page.type("#free", "42", Keys.ENTER)
        page.await_text("#zone-signs", "d1: 42confirmed")
        for mode, shown in (("full", "FULL"), ("closed", "CLSd"), ("auto", "42")):
            page.click("#mode-" + mode)
            site.await_shown("d1", shown)
        page.click("#zone-dialog .close")

        page.click("#group-form button")
        page.type("#text", "12345")
        page.await_text("#refusal", "It does not fit")
        assert not page.find("#send").is_enabled() and site.shown("d1") == "42"
        page.type("#text", "12.50")
        page.find("#preview")
        site.sim("power d2 off")
        page.click("#send")
        page.await_text("#display-outcome", "Confirmed by the sign: d1")
        assert "Not delivered: d2" in text_of(browser, "#display-outcome") and site.shown("d1") == "12.50"
        [claim] = site.call("display.get", display="d1")["claims"]
        assert claim["priority"] == 60 and 3500 < claim["ttl"] <= 3600 and claim["owner"] == "write@127.0.0.1"
        page.click("#claims button")
        site.await_shown("d1", "42")
        page.click("#display-dialog .close")

        browser.refresh()
        page.click("[data-name=d3] button")
        page.type("#text", "<b>Event tonight</b>")
        Select(page.find("#effect")).select_by_value("scroll-left")
        page.type("#speed", "8")
        Select(page.find("#ttl")).select_by_value("")
        page.find("#preview")
        page.click("#send")
        site.await_shown("d3", "<b>Event tonight</b>")
        [claim] = site.call("display.get", display="d3")["claims"]
        assert claim["ttl"] is None and (claim["content"]["effect"], claim["content"]["speed"]) == ("scroll-left", 8)
        page.await_text("#claims", "<b>Event tonight</b>")

        Select(page.find("#effect")).select_by_value("")
        Image.new("1", (3, 2), 1).save(tmp_path / "logo.png")
        page.find("#image").send_keys(str(tmp_path / "logo.png"))
        page.find("#drop-image")
        page.click("#send")
        eventually(lambda: "image" in site.call("display.get", display="d3")["content"])
        page.await_text("#display-outcome", "Confirmed by the sign: d3")
        page.find("#brightness").send_keys(Keys.HOME, *[Keys.RIGHT] * 8)
        page.click("#brightness-form button")
        eventually(lambda: site.sim("state d3")["brightness"] == 6)
        page.click("#identify")
        site.await_shown("d3", "3")
        assert browser.get_log("browser") == []

        site.write_config(DISPLAYS, more=http_section(roles=["read"]) + ZONES)
        site.call("system.reload")
        page.click("#identify")
        page.await_text("#sign-in-problem", "no longer holds")


def test_on_a_phone_in_chinese_by_keyboard_alone(gateway):
    site = gateway(DISPLAYS, more=http_section() + ZONES)
    with chromium(360, 640, "zh-CN,en") as browser:
        page = Page(browser, site)
        assert page.find("#sign-in").text == "登录"
        page.tab_to("#sign-in")
        page.press(Keys.ENTER, "wrong", Keys.ENTER)
        page.await_text("#sign-in-problem", "令牌无效")
        page.press(token_of("write"), Keys.ENTER)
        page.find("[data-name=d3] button")
        page.tab_to("[data-name=d3] button")
        site.show("d3", {"number": 1})
        page.await_text("[data-name=d3]", "已确认")
        page.press(Keys.ENTER, "车位已满")
        page.find("#preview")
        page.tab_to("#send")
        page.press(Keys.ENTER)
        page.await_text("#display-outcome", "屏幕已确认")
        assert site.shown("d3") == "车位已满"
        assert browser.execute_script("return [document.documentElement, document.querySelector('dialog[open]')].every(one => one.scrollWidth <= one.clientWidth)")
        page.press(Keys.ESCAPE)
        assert browser.execute_script("return document.activeElement.closest('li').dataset.name") == "d3"
        labels = browser.execute_script("return [...document.querySelectorAll('h2:not(:empty), button, option, label')].map(one => one.textContent)")
        assert [label for label in labels if re.search("[a-z]{3}", label)] == ["levels"]


def test_the_dialog_claims_no_more_than_is_true(gateway):
    site = gateway([DISPLAYS[0] + ", claim_ttl: 1h", DISPLAYS[1]], more=http_section() + ZONES)
    site.show("d1", {"number": 11})
    site.show("d2", {"number": 22})
    site.call("display.set", display="d2", power=False)
    with chromium() as browser:
        page = Page(browser, site)
        page.sign_in("write")
        page.click("#group-form button")
        page.await_text("#claims", "2 different claims")
        assert not browser.find_element("id", "for-ever").is_enabled()
        page.type("#text", "5")
        page.click("#send")
        page.await_text("#display-outcome", "switched off: d2")
        page.await_text("#display-signs", "d1: 5confirmed")
        site.sim("power d1 off")
        page.click("#identify")
        page.await_text("#display-signs", "no reply")
        site.daemon.stop()
        assert "Lost contact" in page.find("#display-lost").text


def test_a_read_token_can_do_none_of_it(gateway):
    site = gateway(DISPLAYS, more=http_section() + ZONES)
    with chromium() as browser:
        page = Page(browser, site)
        page.sign_in("read")
        page.await_text("#role", "may only read")
        assert [one.text for one in browser.find_elements("tag name", "button") if one.is_displayed()] == ["Sign out"]
        before = site.call("zone.list")

        browser.execute_script("document.body.classList.add('may-write')")
        site.show("d2", {"number": 5})
        page.click("[data-name=d2] button")
        page.type("#text", "7")
        for control in ("#send", "#claims button", "#brightness-form button", "#identify"):
            browser.execute_script("document.getElementById('display-outcome').replaceChildren()")
            page.click(control)
            page.await_text("#display-outcome", "Not allowed")
        page.click("#display-dialog .close")
        page.click("[data-zone=north] button")
        page.type("#free", "1", Keys.ENTER)
        page.await_text("#zone-outcome", "Not allowed")
        page.click("#mode-full")
        page.await_text("#zone-outcome", "Not allowed")
        assert site.shown("d2") == "5" and site.call("zone.list") == before


def test_a_page_from_another_site_cannot_act_even_with_the_token(gateway):
    site = gateway([], more=http_section() + "  hooks: [{name: count, zone: north}]\n" + ZONES)
    other = http.server.ThreadingHTTPServer(("127.0.0.1", 0), http.server.BaseHTTPRequestHandler)
    threading.Thread(target=other.serve_forever).start()
    try:
        with chromium() as browser:
            browser.get(f"http://127.0.0.1:{other.server_port}/")
            browser.execute_async_script("""
                const [rpc, hook, token, done] = arguments;
                const body = JSON.stringify({method: 'zone.set', params: {zone: 'north', free: 1}});
                const form = Object.assign(document.createElement('form'), {method: 'POST', action: hook.replace('//', `//a:${token}@`)});
                fetch(rpc, {method: 'POST', body, headers: {Authorization: `Bearer ${token}`, 'Content-Type': 'application/json'}})
                    .catch(() => fetch(rpc, {method: 'POST', body, mode: 'no-cors'}))
                    .then(() => { done(); document.body.appendChild(form).submit(); });
                """, site.url("rpc"), site.url("hooks/count"), token_of("write"))
            eventually(lambda: re.search('"/hooks/count": a page from another site', site.daemon.log()))
    finally:
        other.shutdown()
        other.server_close()
    assert site.call("zone.get", zone="north")["free"] is None


@pytest.mark.parametrize("language, summary, note, advice, well", [
    ("en-GB", "2 counts may be wrong", "count may be wrong", "give the true count by hand", "All is well"),
    ("zh-CN", "2 个区域余位数可能不准", "余位数可能不准", "请清点空位", "一切正常")])
def test_an_attendant_sees_an_uncertain_count_and_corrects_it(gateway, language, summary, note, advice, well):
    zones = "trust_clock: true\nzones: [{name: north, capacity: 99}, {name: all, sum: [north]}]"
    site = gateway(DISPLAYS[:1], more=http_section() + zones)
    with chromium(language=language) as browser:
        page = Page(browser, site)
        page.await_text("[data-zone=north].trouble", "it has no count")
        assert "·" not in text_of(browser, "#summary"), "a zone with no count is counted once"
        site.call("zone.set", zone="north", free=120)
        eventually(lambda: text_of(browser, "#summary") == summary)
        page.await_text("[data-zone=north].uncertain", advice)
        page.await_text("[data-zone=all].uncertain", 'its part "north"')
        assert text_of(browser, "#zones").count("outside 0 to 99") == 1
        page.await_text("#events", note)
        assert text_of(browser, "#events").count("outside 0 to 99") == 1
        page.sign_in("write")
        page.click("[data-zone=north] button")
        assert note in text_of(browser, "#zone-quality") and advice in text_of(browser, "#zone-quality")
        page.type("#free", "42", Keys.ENTER)
        page.await_text("#summary", well)
        assert text_of(browser, "#zone-quality") == text_of(browser, ".uncertain") == ""
