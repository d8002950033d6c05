"""Works the sheet by keyboard and its visible words, and counts the entries and page loads."""

import re

from playwright.sync_api import expect


class SheetPage:
    def __init__(self, analyst, title=None):
        """With a title, it starts a new budget from the standard's own formula."""
        self.page, self.entries, self.loads = analyst.page, 0, 0
        self.page.on("load", self._count_a_load)
        if title:
            analyst.go("/budgets/new/")
            with self.page.expect_navigation():
                self._type(self.page.locator("#id_title"), title)

    def _count_a_load(self, _page):
        self.loads += 1

    def wait(self):
        expect(self.page.locator("#sheet")).to_have_attribute("aria-busy", "false")

    def _type(self, cell, text):
        self.entries += 1
        cell.fill(text)
        cell.press("Enter")

    def part(self, name):
        return self.page.locator(f'[data-part="{name}"]')

    def cell(self, symbol, column):
        """Of the “From” boxes, the last that shows."""
        return (
            self.part(f"row {symbol}")
            .locator(f"[data-cell={column}]:is(input, textarea):visible")
            .last
        )

    def type(self, cell, text, *answers):
        self._type(cell, text)
        self.wait()
        for answer in answers:
            self.answer(answer)

    def head(self, name, text, *answers):
        self.type(self.page.locator(f"#{name}"), text, *answers)

    def fill(self, symbol, value, source="", *answers):
        if value:
            self.type(self.cell(symbol, "value"), value)
        if source:
            self.type(self.cell(symbol, "from"), source, *answers)

    def add(self, symbol, source, *answers):
        self.cell(symbol, "from").press("Shift+Enter")
        self.type(self.cell(symbol, "from"), source, *answers)

    def pick(self, symbol, letters, offered, *answers):
        self.cell(symbol, "from").fill(letters)
        self.click(self.page.get_by_role("option", name=offered))
        for answer in answers:
            self.answer(answer)

    def paste(self, cell, text, *answers):
        self.entries += 1
        cell.focus()
        cell.evaluate(
            """(cell, text) => {
                const clipboardData = new DataTransfer();
                clipboardData.setData("text/plain", text);
                cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
            }""",
            text,
        )
        self.wait()
        for answer in answers:
            self.answer(answer)

    def click(self, control):
        self.entries += 1
        control.click()
        self.wait()

    def answer(self, words):
        button = self.page.locator(".question button", has_text=re.compile(f"^{re.escape(words)}"))
        self.click(button.first)

    def include(self, key):
        self.click(self.part(f"usual {key}").locator("[data-cell=include]"))

    def leave_out(self, key, reason):
        self.type(self.part(f"usual {key}").locator("[data-cell=reason]"), reason)

    def expect_result(self, value, expanded, warnings=()):
        """As the side panel gives them: the statement, and U to three digits."""
        expect(self.page.locator(".question, .fault, .unfinished")).to_have_count(0)
        expect(self.page.locator(".statement")).to_contain_text(f"({value} ±")
        expect(self.page.locator("#side .figure summary").nth(2)).to_contain_text(expanded)
        shown = self.page.locator("#side .remarks .warning")
        expect(shown).to_have_text([re.compile(words) for words in warnings])
