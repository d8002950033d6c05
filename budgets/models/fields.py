import json
from typing import Any

from django.db import models


class JsonText(models.JSONField[Any, Any]):
    """JSON kept as text. PostgreSQL's jsonb would reorder keys and rewrite 6e23 as an integer,
    and a budget must give the same document, and so the same hash, on either database."""

    def get_internal_type(self) -> str:
        return "TextField"

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> str:
        return json.dumps(value, allow_nan=False)

    def get_transform(self, name: str) -> Any:
        """Text has no keys to look up."""
        return None
