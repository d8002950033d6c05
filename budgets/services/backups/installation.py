"""Telling an installation that is in use from an empty one."""

from collections.abc import Collection

from budgets.services import schema

# Starting a server, or trying to sign in to it, writes these.
_NOT_YET_USE = {"laboratory", "passwordattempts"}


def is_used(migrations: Collection[str]) -> bool:
    """Return whether anyone has stored anything in the tables that these migrations made."""
    if not migrations:
        return False
    models = schema.models_after(migrations)
    return any(
        model._base_manager.exists()
        for model in models
        if model._meta.model_name not in _NOT_YET_USE
    )
