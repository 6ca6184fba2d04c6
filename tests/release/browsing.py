"""The app as a user meets it: the installed command, and a page of it in Chromium."""

import contextlib
import os
import shutil
import subprocess
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

PATIENCE = 120_000  # milliseconds, for work on a busy machine
expect.set_options(timeout=20_000)


@contextlib.contextmanager
def serving(program, folder, *flags, **variables):
    """The process, with its `address`. Whatever it keeps for a while goes in `folder`."""
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
    environment |= {"TMPDIR": str(folder), **variables}
    command = [program, "app", *flags]
    with subprocess.Popen(
        command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            process.address = process.stdout.readline().split()[-1]
            yield process
        finally:
            process.terminate()


@contextlib.contextmanager
def chromium():
    program = shutil.which("chromium") or shutil.which("google-chrome")
    assert program, "These tests need Chromium."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


class Visitor:
    """Finds controls by the words on the page. `faults` are errors, and calls to other hosts."""

    def __init__(self, browser, address, downloads, width=1300):
        self.context = browser.new_context(
            viewport={"width": width, "height": 900},
            permissions=["clipboard-read", "clipboard-write"],
        )
        self.context.set_default_timeout(PATIENCE)
        self.downloads, self.faults = Path(downloads), []
        self.context.route(
            lambda url: url.startswith("http") and not url.startswith(address),
            lambda route: (self.faults.append(route.request.url), route.abort()),
        )
        self.page = self.context.new_page()
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("console", lambda said: said.type == "error" and self.faults.append(said.text))
        # Playwright catches file dialogs only some time after the first listener is added.
        self.page.on("filechooser", lambda _: None)
        self.page.goto(address)
        self.shown = self.page.locator("main > section:not([hidden])")

    def choose(self, words):
        self.page.get_by_role("link", name=words).click()
        expect(self.shown.locator("h1")).to_contain_text(words)

    def see_example(self, words):
        with self.running():
            self.page.get_by_role("button", name=f"See an example: {words}").click()

    def region(self, name):
        return self.shown.locator(f'[data-region="{name}"]')

    def control(self, label):
        """It is unfolded, if it is among the further options."""
        control = self.shown.get_by_label(label, exact=True)
        control.evaluate("one => one.closest('details')?.setAttribute('open', '')")
        return control

    @contextlib.contextmanager
    def running(self):
        """Wait for the run that something starts to end."""
        self.page.evaluate(
            """() => { window.ended = false; window.watcher?.disconnect();
            window.watcher = new MutationObserver(changes => window.ended ||= changes.some(
                one => one.oldValue?.includes("busy") && !one.target.matches(".busy")));
            watcher.observe(document.body, {subtree: true, attributeFilter: ["class"],
                attributeOldValue: true}); }"""
        )
        yield
        for _ in range(PATIENCE // 50):
            if self.page.evaluate("() => ended && !document.querySelector('.result.busy')"):
                return
            self.page.wait_for_timeout(50)
        raise TimeoutError("The run did not end.")

    def press(self, words):
        with self.running():
            self.shown.get_by_role("button", name=words, exact=True).click()

    def unfold(self, words):
        summary = self.shown.locator("summary", has_text=words)
        if summary.locator("..").get_attribute("open") is None:
            summary.click()

    def upload(self, label, *paths):
        with self.running():
            self.control(label).set_input_files(paths)

    def paste(self, label, text):
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        box = self.control(f"Paste cells: {label}")
        box.press("ControlOrMeta+a")
        with self.running():
            box.press("ControlOrMeta+v")

    def save(self, words):
        with self.page.expect_download() as download:
            self.region("saving").get_by_role("button", name=words, exact=True).click()
        download.value.save_as(path := self.downloads / download.value.suggested_filename)
        return path

    def click_on_page(self, x, y, **how):
        """At a place of the figure's own page, in points from its lower left corner."""
        spot = self.shown.locator(".sheet svg").evaluate(
            """(svg, [x, y]) => {
            const sheet = svg.closest(".sheet");
            const at = () => new DOMPoint(x, -y).matrixTransform(svg.getScreenCTM());
            sheet.scrollIntoView({block: "center", behavior: "instant"});
            const box = sheet.getBoundingClientRect();
            sheet.scrollBy(at().x - box.x - box.width / 2, at().y - box.y - box.height / 2);
            return [at().x, at().y]; }""",
            [float(x), float(y)],
        )
        self.page.mouse.click(*spot, **how)
