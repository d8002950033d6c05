import os
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.db import connection
from django.urls import reverse

from budgets.management.base import DatabaseCommand
from budgets.services.access.accounts import setup_key
from labunc import servers

_EVERYWHERE = ("0.0.0.0", "::")


class Command(DatabaseCommand):
    help = "Update the database and serve the application."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument(
            "--host",
            default="127.0.0.1",
            help="0.0.0.0 serves the network; list the server's names in LABUNC_ALLOWED_HOSTS.",
        )
        parser.add_argument(
            "--workers", type=int, metavar="N", help="Serve with gunicorn in N processes."
        )

    def handle(self, *args: Any, host: str, port: int, workers: int | None, **options: Any) -> None:
        if not 0 <= port <= 65535:
            raise CommandError("--port must be from 0 to 65535.")
        if workers is not None and not (1 <= workers <= 64 and os.name == "posix"):
            raise CommandError("--workers must be from 1 to 64, and cannot be used on Windows.")
        try:
            listening = servers.listen(host, port)
        except OSError as error:
            raise CommandError(
                f"Cannot serve on {host}:{port}: {error.strerror}. Try another --port."
            ) from None
        self._announce(host, listening.getsockname()[1])
        if workers:
            servers.serve_with_workers(listening, workers)
        else:
            servers.serve_in_one_process(listening)

    def _announce(self, host: str, port: int) -> None:
        # A pattern such as ".example.org" is no address to visit.
        names = [name for name in settings.LABORATORY_HOSTS if name[0] not in ".*"]
        shown = host
        if host in _EVERYWHERE:
            shown = next(iter(names), "127.0.0.1")
        if ":" in host and shown == host:  # IPv6
            shown = f"[{host}]"
        address = f"http://{shown}:{port}"
        lines = [
            f"Data folder: {settings.DATA_DIR}",
            f"Database: {connection.display_name}, {connection.settings_dict['NAME']}",
            f"Serving on {address}/ (Ctrl+C stops it)",
        ]
        if settings.SECURE_SSL_REDIRECT:
            address = f"https://{next(iter(names), 'localhost')}"
            lines.append(f"Users come through your proxy, at {address}/")
        elif host not in ("127.0.0.1", "localhost", "::1"):
            lines.append(
                "This is plain HTTP: anyone on the network can read passwords and results. "
                "For HTTPS, put a proxy in front and set LABUNC_HTTPS."
            )
        if host in _EVERYWHERE and not settings.LABORATORY_HOSTS:
            lines.append("Other computers are refused until LABUNC_ALLOWED_HOSTS names this one.")
        if key := setup_key():
            link = address + reverse("set-up", args=[key])
            lines.append(f"\nCreate the administrator with this link, which works once:\n{link}\n")
        self.stdout.write("\n".join(lines))
        self.stdout.flush()
