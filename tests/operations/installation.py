"""labunc as its administrator meets it: a command and a server, each in a process of its own."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import requests

from tests.conftest import PASSWORD
from tests.pages import fill

CHECKOUT = Path(__file__).parents[2]


def wait_until(is_so, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := is_so()):
        assert time.monotonic() < deadline, "Waited in vain."
        time.sleep(0.02)
    return found


class Installation:
    def __init__(self, folder, **variables):
        inherited = {name: os.environ[name] for name in ("PATH", "HOME") if name in os.environ}
        self.environment = inherited | {"LABUNC_DATA_DIR": str(folder)} | variables

    @classmethod
    def on_the_tests_database(cls, **variables):
        from django.conf import settings
        from django.db import connection

        name = connection.settings_dict["NAME"]
        if connection.vendor == "sqlite":
            url = f"sqlite:///{name}"
        else:
            url = urlsplit(os.environ["DATABASE_URL"])._replace(path=f"/{name}").geturl()
        shared = {"DATABASE_URL": url, "DJANGO_SETTINGS_MODULE": "tests.operations.settings"}
        return cls(settings.DATA_DIR, **shared | variables)

    def command(self, *arguments):
        return [sys.executable, CHECKOUT / "manage.py", *map(str, arguments)]

    def run(self, *arguments, **options):
        return subprocess.run(
            self.command(*arguments),
            env=self.environment,
            capture_output=True,
            encoding="utf-8",
            **options,
        )

    def serve(self, *arguments):
        return Server(self.command("serve", "--port", "0", *arguments), self.environment)


class Server:
    def __init__(self, command, environment):
        self._log = tempfile.NamedTemporaryFile(prefix="labunc-log-")  # noqa: SIM115
        self.process = subprocess.Popen(
            command, env=environment, stdout=self._log, stderr=self._log, start_new_session=True
        )

    def __enter__(self):
        try:
            port = wait_until(self._announced_port)[1]
            self.address = f"http://127.0.0.1:{port}"
            assert Visitor(self).get("/health/").status_code == 200
        except BaseException:
            self.__exit__()
            raise
        return self

    def _announced_port(self):
        assert self.process.poll() is None, self.log
        return re.search(r"Serving on http://\S+:(\d+)/", self.log)

    def __exit__(self, *error):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        self._log.close()

    @property
    def log(self):
        return Path(self._log.name).read_text("utf-8")

    def kill(self):
        """The server alone, as the kernel would for lack of memory."""
        self.process.kill()
        self.process.wait()


class Visitor:
    """Enough like Django's test client for `tests.pages`, over a real connection."""

    def __init__(self, server, **headers):
        self.server, self.session = server, requests.Session()
        self.session.trust_env = False
        self.session.headers.update(headers)

    def request(self, method, path, **options):
        return self.session.request(
            method, self.server.address + path, allow_redirects=False, timeout=120, **options
        )

    def get(self, path):
        return self.request("GET", path)

    def post(self, path, values):
        files = {name: value for name, value in values.items() if hasattr(value, "read")}
        data = {name: value for name, value in values.items() if name not in files}
        data.setdefault("csrfmiddlewaretoken", self.session.cookies.get("csrftoken"))
        return self.request("POST", path, data=data, files=files)

    def sign_in(self, username):
        assert fill(self, "/sign-in/", username=username, password=PASSWORD).status_code == 302
        return self
