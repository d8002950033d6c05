from argparse import ArgumentParser
from typing import Any

import waitress
from django.conf import settings
from django.core.management import CommandError
from django.core.servers.basehttp import get_internal_wsgi_application
from django.urls import reverse

from budgets.management.base import DatabaseCommand
from budgets.services.accounts import setup_key


class Command(DatabaseCommand):
    help = "Update the database and serve the application."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument(
            "--host",
            default="127.0.0.1",
            help="0.0.0.0 serves the network; list the server's names in LABUNC_ALLOWED_HOSTS.",
        )

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        if not 0 <= port <= 65535:
            raise CommandError("--port must be from 0 to 65535.")
        try:
            server = waitress.create_server(
                get_internal_wsgi_application(),
                host=host,
                port=port,
                threads=8,
                max_request_body_size=64_000_000,
            )
        except (OSError, ValueError) as error:
            raise CommandError(
                f"Cannot serve on {host}:{port}: {error}. Try another --port."
            ) from None
        shown_host = "127.0.0.1" if host == "0.0.0.0" else host
        address = f"http://{shown_host}:{getattr(server, 'effective_port', port)}"
        self.stdout.write(
            f"Data folder: {settings.DATA_DIR}\nServing on {address}/ (Ctrl+C stops it)"
        )
        if key := setup_key():
            link = address + reverse("set-up", args=[key])
            self.stdout.write(
                f"\nCreate the administrator with this link, which works once:\n{link}\n"
            )
        self.stdout.flush()
        server.run()
