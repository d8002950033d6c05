"""Which shared errors of two budgets are one and the same.

A name that a user typed holds only within its budget. An error of a record is common to all
budgets that use the record under the same certificate. Its *lasting name* says which that is.
"""

import json
import re
from collections.abc import Iterator, Mapping

from budgets.models import Glassware, Instrument, Revision
from budgets.services.fields import Fields

# As the kinds of record write them: "B-02 (instrument 3): U", "T-7 (probe:1): 1", "GSB: Pb #4".
_OF_AN_ITEM = re.compile(r".* \((?P<kind>\w+)[ :](?P<pk>\d+)\): (?P<term>.+)", re.DOTALL)
_OF_A_CERTIFIED_VALUE = re.compile(r".*: .* #(?P<pk>\d+)", re.DOTALL)
_LASTING = re.compile(r"\w+ \d+, certificate \d+: .+|certified value \d+")
# Release 0.1.0 wrote "B-02: U".
_BY_CODE_ALONE = re.compile(r"(?P<code>.+): (?P<term>U|MPE|E)", re.DOTALL)

# By a record's kind and id: the id of its certificate, or 0 if it has none.
Certificates = Mapping[tuple[str, int], int]


def sources_in(document: Fields) -> Iterator[Fields]:
    for quantity in document["quantities"]:
        yield from quantity.get("sources", [])


def lasting_name(name: str, certificates: Certificates, value_ids: set[int]) -> str | None:
    """Return None unless it names an error of one of these records or certified values."""
    if item := _OF_AN_ITEM.fullmatch(name):
        certificate = certificates.get((item["kind"], int(item["pk"])))
        if certificate is not None:
            return f"{item['kind']} {item['pk']}, certificate {certificate}: {item['term']}"
    value = _OF_A_CERTIFIED_VALUE.fullmatch(name)
    if value and int(value["pk"]) in value_ids:
        return f"certified value {value['pk']}"
    return None


def errors_of_records(revision: Revision, document: Fields) -> dict[str, str]:
    """Return the lasting names of the records' errors, by their names in the issued document."""
    certificates = {}
    value_ids: set[int] = set()
    for used in revision.dependencies.all():
        certificates[used.kind, used.record_id] = json.loads(used.state).get("certificate", 0)
        if used.kind == "referencematerial":
            value_ids.update(used.parts or [])

    found = {}
    for source in sources_in(document):
        for name in source.get("common", {}).values():
            if _LASTING.fullmatch(name):  # it comes from a budget further back
                found[name] = name
        if name := source.get("shared"):
            full_name = name
            if revision.software_version == "0.1.0":
                full_name = _with_its_item(name, certificates)
            if lasting := lasting_name(full_name, certificates, value_ids):
                found[name] = lasting
    return found


def _with_its_item(name: str, certificates: Certificates) -> str:
    """Return a name of release 0.1.0 as it is written today, if one item has that code."""
    match = _BY_CODE_ALONE.fullmatch(name)
    if match is None:
        return name
    items = []
    for model in (Instrument, Glassware):
        kind = str(model._meta.model_name)
        for pk in model.objects.filter(code=match["code"]).values_list("pk", flat=True):
            if (kind, pk) in certificates:
                items.append(f"{kind} {pk}")
    if len(items) != 1:
        return name
    return f"{match['code']} ({items[0]}): {match['term']}"
