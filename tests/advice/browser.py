"""Chromium, driven through its DevTools protocol on a pair of pipes."""

import contextlib
import json
import os
import select
import subprocess

_WAIT = 120  # seconds


class Page:
    def __init__(self, send, receive):
        self._send, self._receive, self._buffer, self._count, self._session, self.events = send, receive, b"", 0, {}, []
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")

    def _next(self):
        while b"\0" not in self._buffer:
            assert select.select([self._receive], [], [], _WAIT)[0], "Chromium does not answer"
            more = os.read(self._receive, 1 << 16)
            assert more, "Chromium has stopped"
            self._buffer += more
        message, _, self._buffer = self._buffer.partition(b"\0")
        self.events.append(json.loads(message))
        return self.events[-1]

    def call(self, method, **params):
        self._count += 1
        os.write(
            self._send,
            json.dumps({"id": self._count, "method": method, "params": params, **self._session}).encode() + b"\0",
        )
        while (answer := self._next()).get("id") != self._count:
            pass
        assert "error" not in answer, answer
        return answer["result"]

    def open(self, path):
        self.events.clear()
        self.call("Page.navigate", url=path.as_uri())
        while not self.seen("Page.loadEventFired"):
            self._next()

    def seen(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def value(self, expression):
        found = self.call("Runtime.evaluate", expression=expression, returnByValue=True)
        assert "exceptionDetails" not in found, found
        return found["result"].get("value")

    def each(self, selector, what="e.textContent", visible=False):
        shown = ".filter(e => e.checkVisibility())" * visible
        return self.value(f"[...document.querySelectorAll({json.dumps(selector)})]{shown}.map(e => {what})")

    def press(self, selector, key, code):
        self.value(f"document.querySelector({json.dumps(selector)}).focus()")
        for kind in ("rawKeyDown", "keyUp"):
            self.call("Input.dispatchKeyEvent", type=kind, key=key, windowsVirtualKeyCode=code)

    def click(self, selector):
        box = self.each(selector, "(e.scrollIntoView({block: 'center'}), e.getBoundingClientRect().toJSON())")[0]
        at = {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}
        for kind in ("mousePressed", "mouseReleased"):
            self.call("Input.dispatchMouseEvent", type=kind, button="left", clickCount=1, **at)


@contextlib.contextmanager
def chromium(profile):
    (theirs_in, send), (receive, theirs_out) = os.pipe(), os.pipe()
    flags = "--headless --no-sandbox --disable-gpu --disable-background-networking --remote-debugging-pipe"
    line = f'exec chromium {flags} --user-data-dir="$0" 3</dev/fd/{theirs_in} 4>/dev/fd/{theirs_out}'
    process = subprocess.Popen(
        ["bash", "-c", line, profile], pass_fds=(theirs_in, theirs_out), stderr=subprocess.DEVNULL
    )
    os.close(theirs_in), os.close(theirs_out)
    try:
        yield Page(send, receive)
    finally:
        process.terminate()
        process.wait()
        os.close(send), os.close(receive)
