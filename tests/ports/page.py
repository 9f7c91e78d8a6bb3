"""drivetrace.html in a browser, as its user sees it."""
import json

from browsers import wait_for
from native import DIST

PAGE = DIST / "drivetrace.html"
REPORT = "document.getElementById('report').contentDocument"


class Page:
    def __init__(self, browser):
        self.browser = browser
        browser.open(PAGE)
        self.do("""window.complaints = [];
            for (const kind of ['error', 'unhandledrejection', 'securitypolicyviolation']) {
              addEventListener(kind, event => complaints.push(
                String(event.message ?? event.reason ?? event.blockedURI)));
            }""")

    def value(self, expression):
        return self.browser.value(expression.replace("byId(", "document.getElementById("))

    def do(self, statements):
        self.value(f"(() => {{{statements}}})()")

    def wait(self, expression):
        return wait_for(lambda: self.value(expression), expression)

    def choose(self, *paths):
        self.browser.choose("input[type=file]", paths)

    def click(self, selector, document="document"):
        self.browser.click_at(*self.value(f"""(() => {{
            const element = {document}.querySelector({json.dumps(selector)});
            element.scrollIntoView({{block: 'nearest'}});
            const box = element.getClientRects()[0];
            const frame = {document}.defaultView.frameElement?.getBoundingClientRect() ??
                          {{x: 0, y: 0}};
            return [frame.x + box.x + box.width / 2, frame.y + box.y + box.height / 2];
        }})()"""))

    def select(self, selector, value):
        self.do(f"""
            const element = document.querySelector({json.dumps(selector)});
            element.value = {json.dumps(value)};
            for (const kind of ['input', 'change']) {{
              element.dispatchEvent(new Event(kind, {{bubbles: true}}));
            }}""")

    def text(self, selector):
        """Waits until the element is in view and has some."""
        return self.wait(f"(element => element?.checkVisibility() && element.textContent)"
                         f"(document.querySelector({json.dumps(selector)}))")

    def report(self):
        """Waits for the report, and returns its markup."""
        return self.wait(f"""byId('activity').hidden && !byId('report').hidden &&
            {REPORT}.querySelector('base') &&
            {REPORT}.querySelector('footer') && byId('report').srcdoc""")

    def roles(self):
        return self.value("[...document.querySelectorAll('#files select')].map(each => each.value)")
