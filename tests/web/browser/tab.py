"""A browser tab that notes whatever goes wrong in it."""

from urllib.parse import urlencode

from playwright.sync_api import expect


class Tab:
    def __init__(self, context, gateway):
        self.gateway = gateway
        self.problems = []
        self.requests = []
        context.on("console", self._note_message)
        context.on("weberror", lambda error: self.problems.append(f"uncaught: {error.error}"))
        context.on("dialog", self._note_dialog)
        context.on("request", self._note_request)
        self.page = context.new_page()

    def open(self, view="", **params):
        self.page.goto(f"{self.gateway.url}/#/{view}?{urlencode(params)}")
        self.settle()

    def settle(self):
        """Until the view in the address is drawn, and nothing in it is loading."""
        self.page.evaluate("new Promise(setTimeout)")  # A pending hashchange comes first.
        expect(self.page.locator("main > [aria-busy=false]")).to_be_attached()
        expect(self.page.locator("[aria-busy=true]")).to_have_count(0)

    def card(self, title):
        return self.page.get_by_role("region", name=title, exact=True)

    def rows(self, title):
        """The text in a card's table."""
        self.settle()
        rows = self.card(title).locator("tbody tr")
        return rows.evaluate_all("rows => rows.map(row => [...row.cells].map(cell => cell.textContent))")

    def pick(self, label, text):
        """Chooses a neuron with the keyboard."""
        self.page.get_by_role("combobox", name=label, exact=True).fill(text)
        expect(self.page.get_by_role("listbox").get_by_role("option").first).to_contain_text(text)
        self.page.keyboard.press("Enter")

    def excuse(self, text):
        """Chromium logs every failed request. A test that causes one says so here."""
        assert any(text in problem for problem in self.problems)
        self.problems[:] = [problem for problem in self.problems if text not in problem]

    def _note_message(self, message):
        if message.type == "error":
            self.problems.append(f"console: {message.text}")

    def _note_dialog(self, dialog):
        self.problems.append(f"a script opened a dialog: {dialog.message}")
        dialog.dismiss()

    def _note_request(self, request):
        self.requests.append(request)
        if not request.url.startswith((f"{self.gateway.url}/", "data:")):
            self.problems.append(f"a request left the gateway: {request.url}")
