from collections.abc import Collection

from budgets.services import schema

# Starting a server, or trying to sign in to it, writes these.
_NOT_YET_USE = {"laboratory", "passwordattempts"}


def is_used(migrations: Collection[str]) -> bool:
    models = schema.models_after(migrations) if migrations else []
    return any(
        model._base_manager.exists()
        for model in models
        if model._meta.model_name not in _NOT_YET_USE
    )
