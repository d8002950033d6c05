"""Slips in a batch that the arithmetic takes at face value."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from budgets.services.evaluating.record_sources import Fields

# Responses of one solution that differ by more than both of these belong to two solutions.
_SPREAD_OF_THE_MEAN, _SPREAD_IN_S = 0.25, 6


def doubts_about_samples(document: Fields, result: Fields) -> Iterator[Fields]:
    """As findings. `result` is that of the document with its samples."""
    evaluated = [
        (given, found)
        for given, found in zip(document["samples"], result["samples"], strict=True)
        if found["status"] == "ok"
    ]
    negative = [found["id"] for _given, found in evaluated if found["value"] + found["U"] < 0]
    if negative and result["value"] > 0:
        message = _("Below zero by more than U: %s. Check the blank and the order of the columns.")
        yield _warning("negative-result", message, negative)
    scatter = _scatter_of_readings(document, result)
    unlike = [
        found["id"]
        for given, found in evaluated
        if any(
            max(read) - min(read)
            > max(_SPREAD_OF_THE_MEAN * abs(sum(read)) / len(read), _SPREAD_IN_S * scatter[symbol])
            for symbol, read in (given.get("responses") or {}).items()
        )
    ]
    if unlike:
        message = _("The responses differ too much to be readings of one solution: %s.")
        yield _warning("unlike-responses", message, unlike)


def _scatter_of_readings(document: Fields, result: Fields) -> dict[str, float]:
    """0 under weights, where s is not in the unit of the responses."""
    by_curve = {
        curve["name"]: 0 if curve.get("weights") or curve.get("u_y") else fitted["s"]
        for curve, fitted in zip(document["curves"], result["curves"], strict=True)
    }
    read = (q for q in document["quantities"] if q.get("reading"))
    return {q["symbol"]: by_curve[q["reading"]["curve"]] for q in read}


def _warning(code: str, message: str, ids: list[str]) -> Fields:
    listed = ", ".join([*ids[:10], *["…"] * (len(ids) > 10)])
    about = {"code": code, "severity": "warning", "where": "samples", "subject": "", "answer": None}
    return about | {"message": message % listed}
