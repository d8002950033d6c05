"""The types that no serializer holds. The document and the result come from the engine's own."""

from copy import deepcopy
from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaMode

from budgets import engine
from budgets.api.fields import Schema, list_of, ref
from budgets.api.openapi.examples import ERROR, ONE_SAMPLE
from budgets.api.openapi.operations import ERRORS
from budgets.engine.document.parts import Document
from budgets.imports.rows import Row
from budgets.imports.series import COLUMNS
from budgets.models.reading_rules import Replicate, Standard
from budgets.services.drafting.budget_entry import Settings

_INTRODUCTION = (
    "Measurement uncertainty for each routine result, from the laboratory's approved budgets. "
    "Send a token as `Authorization: Bearer`. Signing is done by people, in the browser."
)
_FIRST_TAGS = {
    "budgets": "Finding a budget, and evaluating samples against it.",
    "batches": "Samples that are evaluated and kept.",
    "evaluate": "A whole budget document, with nothing stored.",
}
_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
_OF_A_DAY = ("name", "unit", "x", "y", "summary", "weights", "u_x", "u_y", "excluded", "evidence")


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def generate_inner(self, schema: Any) -> Schema:
        """Rename `ge` to `minimum` and so on, which pydantic omits to do after a validator."""
        described = super().generate_inner(schema)
        return {_BOUNDS.get(name, name): value for name, value in described.items()}


def _types(family: str, mode: JsonSchemaMode, *types: Any) -> dict[str, Schema]:
    """Return the schemas of these types and their parts, each named `family.Name`.

    The prefix keeps the document's `Method` apart from the record of that name.
    """
    _roots, found = TypeAdapter.json_schemas(
        [(each, mode, TypeAdapter(each)) for each in types],
        ref_template=f"#/components/schemas/{family}.{{model}}",
        schema_generator=_Generator,
    )
    return {
        f"{family}.{name}": schema | {"title": f"{family}.{name}"}
        for name, schema in found["$defs"].items()
    }


def _closed(properties: Schema, required: Any = (), **more: Any) -> Schema:
    """Return the schema of an object that has no properties but these."""
    schema = {"type": "object", "properties": properties, "additionalProperties": False}
    if required:
        schema["required"] = list(required)
    return schema | more


def _document_types() -> dict[str, Schema]:
    types = _types("document", "validation", Document, Settings)
    curve = types["document.Curve"]["properties"]
    day_curve = {}
    for name in _OF_A_DAY:
        day_curve[name] = {key: part for key, part in curve[name].items() if key != "default"}
    types["document.DayCurve"] = _closed(
        day_curve,
        description="The day's points for the budget's curve of this name. The fit stays as it "
        "was approved. The name may be left out if there is one curve, and the unit if it is "
        "the same.",
    )
    stored = types["document.StoredDocument"] = deepcopy(types["document.Document"])
    stored["title"] = "document.StoredDocument"
    stored["description"] = "A draft may have no quantities yet, and a batch keeps faulty samples."
    stored["properties"]["samples"] = list_of({})
    del stored["properties"]["quantities"]["minItems"]
    return types


def _run_types() -> dict[str, Schema]:
    types = _types("run", "validation", Replicate, Standard, Row)
    del types["run.Row"]["required"]  # a run keeps only some of a row's fields
    remarks = {
        "date": {"type": "string", "format": "date"},
        "label": {"type": "string"},
        "excluded": {"type": "string", "description": "The reason. Of a control sample only."},
    }
    readings = [ref("run.Replicate"), ref("run.Standard")]
    for kind, layouts in COLUMNS.items():
        for columns in layouts.values():
            figures = {name: {"type": "number"} for name in columns}
            required = list(columns)
            if kind == "control":
                required.append("date")
            title = f"{kind}: {', '.join(columns)}"
            readings.append(_closed(figures | remarks, required, title=title))
    types["run.Reading"] = {"anyOf": readings}
    return types


def _error(status: int) -> Schema:
    content = {"application/json": {"schema": ref("result.Refusal")}}
    response: Schema = {"description": ERRORS[status], "content": content}
    if status in (429, 503):
        wait = {"description": "Seconds.", "required": True, "schema": {"type": "integer"}}
        response["headers"] = {"Retry-After": wait}
    return response


def complete(result: Schema, **_context: Any) -> Schema:
    """Add these types to the description. drf-spectacular calls this last."""
    schemas = result["components"]["schemas"]
    for name, schema in schemas.items():
        if name.endswith("Request"):
            schema["additionalProperties"] = False
    schemas |= _document_types() | _run_types()
    schemas |= _types("result", "serialization", engine.Result, engine.RangeTable, engine.Refusal)
    schemas["result.Refusal"]["examples"] = [ERROR]
    schemas["result.SampleResult"]["examples"] = [ONE_SAMPLE]
    change = {"field": {"type": "string"}, "old": {}, "new": {}}
    schemas["Change"] = _closed(change, change)
    result["components"]["responses"] = {f"Error{status}": _error(status) for status in ERRORS}
    result["tags"] = [{"name": name, "description": text} for name, text in _FIRST_TAGS.items()]
    result["info"]["description"] = _INTRODUCTION
    return result
