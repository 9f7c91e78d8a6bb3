"""Headless Chromium and Firefox behind the same few methods, which act as a user would."""
import base64
import json
import os
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

from native import ROOT  # noqa: F401 (it puts the next module on the path)
import browser

PATIENCE_S = int(os.environ.get("PATIENCE_S", 300))


def wait_for(condition, what):
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.05)
    return result


class Chromium(browser.Browser):
    def __init__(self, downloads):
        super().__init__()
        self.call("Page.setDownloadBehavior", behavior="allow", downloadPath=str(downloads))

    def choose(self, selector, paths):
        element = self.call("Runtime.evaluate", expression=f"document.querySelector('{selector}')")
        self.call("DOM.setFileInputFiles", files=list(map(str, paths)),
                  objectId=element["result"]["objectId"])

    def drop(self, paths, x, y):
        data = {"items": [], "files": list(map(str, paths)), "dragOperationsMask": 1}
        for step in ("dragEnter", "dragOver", "drop"):
            self.call("Input.dispatchDragEvent", type=step, x=x, y=y, data=data)

    def click_at(self, x, y):
        for step in ("mousePressed", "mouseReleased"):
            self.call("Input.dispatchMouseEvent", type=step, x=x, y=y, button="left", clickCount=1)

    def type(self, text):
        self.call("Input.insertText", text=text)


class Firefox:
    """Through Marionette, whose messages are a length, a colon and JSON."""

    PROGRAM = shutil.which("firefox-esr") or shutil.which("firefox")

    def __init__(self, downloads):
        self.profile = Path(tempfile.mkdtemp(prefix="drivetrace-firefox-"))
        settings = {"marionette.port": 0, "network.dns.disabled": True,
                    "browser.download.folderList": 2, "browser.download.dir": str(downloads),
                    "browser.download.alwaysOpenPanel": False}
        (self.profile / "user.js").write_text("".join(
            f"user_pref({json.dumps(key)}, {json.dumps(settings[key])});\n" for key in settings))
        self.process = subprocess.Popen(
            [self.PROGRAM, "--headless", "--marionette", "--no-remote", "--profile", self.profile],
            stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
            env={**os.environ, "HOME": str(self.profile)})
        port_file = self.profile / "MarionetteActivePort"
        port = wait_for(lambda: port_file.exists() and port_file.read_text(), "Firefox")
        self.socket = socket.create_connection(("127.0.0.1", int(port)), PATIENCE_S)
        self.stream = self.socket.makefile("rb")
        self.receive()
        self.call("NewSession", timeouts={"script": PATIENCE_S * 1000})
        self.call("SetWindowRect", width=1280, height=980)

    def close(self):
        self.stream.close()
        self.socket.close()
        self.process.terminate()
        self.process.wait()
        shutil.rmtree(self.profile, ignore_errors=True)

    def receive(self):
        length = b""
        while (digit := self.stream.read(1)) != b":":
            assert digit, "Firefox has ended"
            length += digit
        return json.loads(self.stream.read(int(length)))

    def call(self, command, **parameters):
        message = json.dumps([0, 1, f"WebDriver:{command}", parameters]).encode()
        self.socket.sendall(b"%d:%s" % (len(message), message))
        _, _, error, result = self.receive()
        assert error is None, error
        return (result or {}).get("value")

    def open(self, path):
        self.call("Navigate", url=path.as_uri())

    def value(self, expression):
        return self.call("ExecuteScript", script=f"return ({expression})", args=[])

    def choose(self, selector, paths):
        (element,) = self.call("FindElement", using="css selector", value=selector).values()
        self.call("ElementSendKeys", id=element, text="\n".join(map(str, paths)))

    def act(self, kind, actions):
        self.call("PerformActions", actions=[{"type": kind, "id": kind, "actions": actions}])

    def click_at(self, x, y):
        self.act("pointer", [{"type": "pointerMove", "x": int(x), "y": int(y)},
                             {"type": "pointerDown", "button": 0},
                             {"type": "pointerUp", "button": 0}])

    def type(self, text):
        steps = ("keyDown", "keyUp")
        self.act("key", [{"type": step, "value": key} for key in text for step in steps])

    def screenshot(self, path):
        path.write_bytes(base64.b64decode(self.call("TakeScreenshot", full=False, hash=False)))
