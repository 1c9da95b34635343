"""Drives headless Chromium through its DevTools pipe."""

import base64
import json
import os
import select
import subprocess


class Browser:
    def __init__(self, profile):
        commands, self.commands = os.pipe()
        self.replies, replies = os.pipe()
        flags = [
            "--headless",
            "--remote-debugging-pipe",
            "--disable-gpu",
            "--disable-dev-shm-usage",
            "--disable-background-networking",
            "--disable-component-update",
            "--no-first-run",
            f"--user-data-dir={profile}",
            *(["--no-sandbox"] if os.geteuid() == 0 else []),  # Chromium has no sandbox for root
        ]
        # Chromium listens on descriptor 3 and answers on 4.
        self.process = subprocess.Popen(
            ["sh", "-c", 'exec chromium "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", *flags],
            stdin=commands,
            stdout=replies,
        )
        os.close(commands)
        os.close(replies)
        self.unread, self.events, self.serial, self.session = b"", [], 0, {}
        target = self.call("Target.createTarget", url="about:blank")["targetId"]
        self.session = self.call("Target.attachToTarget", targetId=target, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")

    def close(self):
        self.process.terminate()
        self.process.wait(60)
        os.close(self.commands)
        os.close(self.replies)

    def receive(self):
        while b"\0" not in self.unread:
            assert select.select([self.replies], [], [], 180)[0], "Chromium does not answer"
            chunk = os.read(self.replies, 1 << 20)
            assert chunk, "Chromium has ended"
            self.unread += chunk
        text, self.unread = self.unread.split(b"\0", 1)
        message = json.loads(text)
        if "method" in message:
            self.events.append(message)
        return message

    def call(self, method, **parameters):
        self.serial += 1
        message = {"id": self.serial, "method": method, "params": parameters, **self.session}
        os.write(self.commands, json.dumps(message).encode() + b"\0")
        while (reply := self.receive()).get("id") != self.serial:
            pass
        assert "error" not in reply, reply
        return reply["result"]

    def seen(self, method):
        return [event["params"] for event in self.events if event["method"] == method]

    def resize(self, width, height=900):
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1, mobile=False)

    def open(self, path, width=1200):
        self.resize(width)
        self.events.clear()
        self.address = path.resolve().as_uri()
        self.call("Page.navigate", url=self.address)
        while not self.seen("Page.loadEventFired"):
            self.receive()
        self.settle()

    def run(self, script):
        reply = self.call("Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def settle(self):
        self.run("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")

    def on(self, selector, script):
        """Runs a script in which `node` is the selected element."""
        return self.run(f"((node) => {script})(document.querySelector({json.dumps(selector)}))")

    def text(self, selector="body"):
        return self.on(selector, "node.innerText")

    def cells(self, selector):
        """The rows of the first table in an element, as texts."""
        return self.on(
            f"{selector} tbody", "[...node.rows].map((row) => [...row.cells].map((cell) => cell.textContent))"
        )

    def facts(self, selector="#area"):
        return dict(
            self.on(selector, "[...node.querySelectorAll('dt')].map((dt) => [dt.innerText, dt.nextSibling.innerText])")
        )

    def colour_at(self, x, y):
        """The map's red, green and blue at a point of the screen."""
        script = f"""{{
            const box = node.getBoundingClientRect();
            const pen = new OffscreenCanvas(1, 1).getContext('2d');
            pen.drawImage(node, Math.round(box.x + 0.5 - {x}), Math.round(box.y + 0.5 - {y}));
            return [...pen.getImageData(0, 0, 1, 1).data].slice(0, 3);
        }}"""
        return self.on("canvas", script)

    def enter(self, selector, value):
        self.on(selector, f"{{node.value = {json.dumps(value)}; node.dispatchEvent(new Event('input'))}}")
        self.settle()

    def mouse(self, kind, x, y):
        pressing = {} if kind == "mouseMoved" else {"button": "left", "clickCount": 1}
        self.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, **pressing)
        self.settle()

    def press(self, key):
        self.call("Input.dispatchKeyEvent", type="keyDown", key=key)
        self.settle()

    def complaints(self):
        """Errors, console output, and requests for anything but the page itself."""
        addresses = [event["request"]["url"] for event in self.seen("Network.requestWillBeSent")]
        return [
            *self.seen("Runtime.exceptionThrown"),
            *self.seen("Runtime.consoleAPICalled"),
            *(event for event in self.seen("Log.entryAdded") if event["entry"]["level"] in ("warning", "error")),
            *(url for url in addresses if url != self.address and not url.startswith(("data:", "blob:"))),
        ]

    def screenshot(self, path):
        path.write_bytes(base64.b64decode(self.call("Page.captureScreenshot")["data"]))
