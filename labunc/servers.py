"""The two ways to serve: waitress in one process, which runs anywhere, or gunicorn in several."""

import socket
from typing import Any

from django.conf import settings
from django.core.servers.basehttp import get_internal_wsgi_application
from django.db import connections

# Each thread keeps a connection to the database.
THREADS = 16  # in each of several workers
THREADS_OF_ONE_PROCESS = 32  # so that a save finds one free while pages wait to be drawn


def listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    return socket.create_server((host, port), family=family, backlog=1024)


def serve_in_one_process(listening: socket.socket) -> None:
    import waitress

    waitress.create_server(
        get_internal_wsgi_application(),
        sockets=[listening],
        threads=THREADS_OF_ONE_PROCESS,
        connection_limit=500,
        max_request_body_size=settings.MOST_REQUEST_BYTES,
        clear_untrusted_proxy_headers=False,  # LABUNC_HTTPS decides whether one is believed
    ).run()


def serve_with_workers(listening: socket.socket, workers: int) -> None:
    from gunicorn.app.base import BaseApplication

    options = {
        "bind": f"fd://{listening.detach()}",
        "workers": workers,
        "threads": THREADS,
        "timeout": 120,
        "keepalive": 75,  # longer than a proxy keeps an idle connection
        "secure_scheme_headers": {},  # as above
        "control_socket_disable": True,
        "loglevel": "warning",
    }

    class Workers(BaseApplication):  # type: ignore[misc]
        def load_config(self) -> None:
            for name, value in options.items():
                self.cfg.set(name, value)

        def load(self) -> Any:
            return get_internal_wsgi_application()

    connections.close_all()  # a forked worker must not share one
    Workers().run()
