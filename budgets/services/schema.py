"""The database's tables: which release made them, and bringing them up to this one."""

from collections.abc import Collection
from typing import Any

from django.core.management import call_command
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from budgets.services.refusals import NotAllowed
from budgets.services.transactions import changing_tables

APP = "budgets"


def applied_migrations() -> list[str]:
    return sorted(
        name for app, name in MigrationRecorder(connection).applied_migrations() if app == APP
    )


def are_known(migrations: Collection[str]) -> bool:
    return {(APP, name) for name in migrations} <= MigrationLoader(None).disk_migrations.keys()


def refuse_a_later_release() -> None:
    if not are_known(applied_migrations()):
        raise NotAllowed("A later release of labunc has updated this database. Install that one.")


def models_after(migrations: Collection[str]) -> list[Any]:
    """The tables as they were then, with those of many-to-many fields."""
    state = MigrationLoader(None).project_state([(APP, name) for name in migrations])
    return list(state.apps.get_app_config(APP).get_models(include_auto_created=True))


def is_up_to_date() -> bool:
    loader = MigrationLoader(connection)
    return all(node in loader.applied_migrations for node in loader.graph.nodes)


def update_database() -> None:
    """All or nothing, and one at a time when several servers start together."""
    refuse_a_later_release()
    if not is_up_to_date():
        with changing_tables():
            migrate()


def migrate(*target: str) -> None:
    call_command("migrate", *target, verbosity=0, interactive=False, skip_checks=True)


def refresh_statistics() -> None:
    """Until it has them, PostgreSQL plans its searches as if its tables were small."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE")
