"""What the description of every operation gets: its parameters, headers and errors."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiParameter

from budgets.api.openapi.examples import REQUESTS

ERRORS = {
    400: "The body or a parameter is faulty.",
    401: "The token is missing, revoked or expired.",
    403: "The token is read-only, or its user may not write.",
    404: "There is no such entry or page.",
    409: "The present state does not allow this.",
    412: "It has changed since the ETag in If-Match was read.",
    413: "The body is over 20 MB.",
    422: "The Idempotency-Key was used for a different request.",
    429: "The token is over its requests for this minute.",
    503: "The database is busy or out of reach.",
}
_SUMMARIES = {"list": "List them, oldest first.", "retrieve": "Read one."}


class Bearer(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = "budgets.api.authentication.BearerAuthentication"
    name = "token"
    priority = 1

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


def _header(name: str, text: str, **options: Any) -> OpenApiParameter:
    return OpenApiParameter(name, str, OpenApiParameter.HEADER, description=text, **options)


class Operation(AutoSchema):
    view: Any

    @property
    def _has_etag(self) -> bool:
        return hasattr(self.view, "etag")

    @property
    def _changes_a_row(self) -> bool:
        return self.method in ("PATCH", "PUT", "DELETE")

    def get_operation_id(self) -> str:
        return f"{self.get_tags()[0]}_{self.view.action}".replace("-", "_")

    def get_summary(self) -> str:
        first, stop, _rest = self.get_description().partition(". ")
        return (first + stop).strip()

    def get_description(self) -> str:  # type: ignore[override]
        return getattr(self.view, self.view.action).__doc__ or _SUMMARIES[self.view.action]

    def get_override_parameters(self) -> list[Any]:
        action = self.view.action
        parameters = []
        if action in self.view.queries:
            parameters.append(self.view.queries[action])
        if action == "create":
            key = "Any unique text. A repeat within 7 days gets the first answer again."
            parameters += [
                _header("Idempotency-Key", key, pattern="^[ -~]{1,255}$"),
                _header("Idempotent-Replayed", "`true` if this is a repeat.", response=[201]),
                _header("Location", "Where the new entry is.", response=[201]),
            ]
        if self._changes_a_row:
            parameters.append(_header("If-Match", "The ETag last read. 412 if it is stale."))
        if self._has_etag and action == "create":
            parameters.append(_header("ETag", "For If-Match.", response=[201]))
        elif self._has_etag and (action == "retrieve" or self.method in ("PATCH", "PUT")):
            parameters.append(_header("ETag", "For If-Match.", response=[200]))
        return parameters

    def get_operation(self, *args: Any, **kwargs: Any) -> dict[str, Any] | None:
        operation = super().get_operation(*args, **kwargs)
        assert operation
        if operation["description"] == operation["summary"]:
            del operation["description"]
        for status, response in operation["responses"].items():
            response["description"] = {"201": "Created.", "204": "Deleted."}.get(status, "Done.")
        for status in self._errors():
            operation["responses"][str(status)] = {"$ref": f"#/components/responses/Error{status}"}
        if body := operation.get("requestBody"):
            body["required"] = True
            if examples := REQUESTS.get(operation["operationId"]):
                named = {name: {"value": value} for name, value in examples.items()}
                body["content"]["application/json"]["examples"] = named
        return operation

    def _errors(self) -> list[int]:
        """Return the error statuses with which this operation can answer."""
        creates = self.view.action == "create"
        applies = {
            403: creates or self._changes_a_row,
            404: self.view.action == "list" or "{" in self.path,
            409: self.view.action not in ("list", "retrieve"),
            412: self._changes_a_row,
            413: self.method != "GET",
            422: creates,
        }
        return [status for status in ERRORS if applies.get(status, True)]
