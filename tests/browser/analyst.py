"""Works the pages by their visible labels, as an analyst would."""

from pathlib import Path

from playwright.sync_api import expect

from tests.conftest import PASSWORD


class Analyst:
    def __init__(self, context, address):
        self.page, self.address, self.mishaps = context.new_page(), address, []
        self.page.set_default_timeout(20_000)
        expect.set_options(timeout=20_000)
        self.page.on("pageerror", lambda error: self.mishaps.append(str(error)))
        self.page.on("console", self._heed_console)
        self.page.on("response", lambda r: r.status >= 500 and self.mishaps.append(r.url))
        context.route(lambda url: not url.startswith(address), self._refuse)

    def _heed_console(self, message):
        if "Content Security Policy" in message.text:
            self.mishaps.append(message.text)

    def _refuse(self, route):
        self.mishaps.append(route.request.url)
        route.abort()

    def go(self, path):
        self.page.goto(self.address + path)

    def set_up(self, link):
        self.page.goto(link)
        self.enter({"Name of the laboratory": "Test laboratory", "Username": "admin"})
        self.enter({"Password": PASSWORD, "Password confirmation": PASSWORD})
        self.press("Create the administrator")

    def enter(self, fields, within="main"):
        """True ticks a box or a radio button; a menu takes the option that starts with the text."""
        for label, value in fields.items():
            control = self.page.locator(within).get_by_label(label, exact=True)
            if value is True:
                control.check()
            elif control.evaluate("control => control.tagName") == "SELECT":
                options = control.locator("option").all_inner_texts()
                control.select_option(
                    label=next(text for text in options if text.startswith(value))
                )
            else:
                control.fill(value)

    def press(self, name, within="main"):
        scope = self.page.locator(within)
        if name.startswith("Edit ") and scope.locator(f'[data-part="row {name[5:]}"]').count():
            self.open_row(name[5:])
        target = scope.get_by_role("button", name=name, exact=True).or_(
            scope.get_by_role("link", name=name, exact=True)
        )
        with self.page.expect_navigation():
            target.first.click()
        expect(self.page.locator("form .fault, [data-fault]")).to_have_count(0, timeout=100)

    def open_row(self, symbol):
        self.page.get_by_label(f"Details of {symbol}", exact=True).click()
        expect(self.page.locator(f'[data-part="row {symbol}"] .details .chips')).to_be_visible()

    def save(self, fields=None):
        self.enter(fields or {})
        self.press("Save")

    def choose(self, menu, entry):
        self.page.locator("main summary", has_text=menu).first.click()
        self.press(entry)

    def add_record(self, for_field, fields):
        self.page.get_by_label(f"Add to the records: {for_field}", exact=True).click()
        self.enter(fields, "dialog[open]")
        self.page.get_by_role("button", name="Add and select").click()
        expect(self.page.locator("dialog[open]")).to_have_count(0)

    def start(self, title, template, fields):
        self.go("/budgets/new/")
        self.page.get_by_text(template, exact=True).click()
        self.enter({"Title": title} | fields)
        self.press("Start")

    def include(self, usual_source):
        self.page.get_by_role("button", name=f"Include: {usual_source}").click()
        expect(self.page.locator("#sheet")).to_have_attribute("aria-busy", "false")

    def leave_out(self, usual_source, reason):
        self.page.get_by_label(f"Reason to leave out: {usual_source}").fill(reason)
        self.page.keyboard.press("Enter")
        expect(self.page.locator("#sheet")).to_have_attribute("aria-busy", "false")

    def expect_statement(self, text):
        expect(self.page.locator(".statement")).to_contain_text(text)

    def download(self, name):
        with self.page.expect_download() as download:
            self.page.get_by_role("link", name=name, exact=True).first.click()
        return Path(download.value.path()).read_bytes()
