"""Requests that come twice, and edits that cross."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from threading import Barrier

import requests
from django.utils import timezone

from budgets.models import Batch, KeptAnswer, Method, TokenUse
from tests.api.lims import SAMPLE_A, Lims, answer, places, token_of

METHOD = {"name": "Lead in soil"}


def test_a_repeat_gets_the_first_answer_even_with_a_new_token(lims, analyst):
    body = METHOD | {"external_id": "M"}
    first = lims.post("methods/", body, idempotency_key="k")
    again = Lims(token_of(analyst)).post("methods/", body, idempotency_key="k")
    assert answer(again, 201) == answer(first, 201)
    assert again.headers["ETag"] == first.headers["ETag"]
    assert [r.headers.get("Idempotent-Replayed") for r in (first, again)] == [None, "true"]
    assert Method.objects.count() == 1


def test_a_key_serves_one_request_of_one_user(lims, user_with):
    lims.post("methods/", METHOD, idempotency_key="k")
    assert places(lims.post("methods/", {"name": "Other"}, idempotency_key="k"), 422)
    assert places(lims.post("instruments/", METHOD, idempotency_key="k"), 422)
    assert places(lims.post("methods/", METHOD, idempotency_key="k" * 256)) == ["Idempotency-Key"]
    Lims(token_of(user_with("reviewer"))).post("methods/", METHOD, idempotency_key="k")
    assert Method.objects.count() == 2


def test_a_key_is_free_after_a_refusal_and_after_a_week(lims):
    assert places(lims.post("methods/", {}, idempotency_key="k"))
    answer(lims.post("methods/", METHOD, idempotency_key="k"), 201)
    KeptAnswer.objects.update(created_at=timezone.now() - timedelta(days=7, seconds=1))
    answer(lims.post("methods/", METHOD, idempotency_key="k"), 201)
    assert (Method.objects.count(), KeptAnswer.objects.count()) == (2, 1)


def test_a_stale_etag_changes_nothing(lims):
    created = lims.post("methods/", METHOD)
    route, old = f"methods/{created.json()['id']}/", created.headers["ETag"]
    new = lims.patch(route, {"analyte": "Pb"}, if_match=old).headers["ETag"]
    assert new == lims.get(route).headers["ETag"] != old
    for tag in (old, "", "nonsense"):
        assert places(lims.patch(route, {"analyte": "Cd"}, if_match=tag), 412) == ["If-Match"]
        assert places(lims.send("DELETE", route, if_match=tag), 412) == ["If-Match"]
    assert Method.objects.get().analyte == "Pb"
    assert lims.send("DELETE", route, if_match=f"{old}, W/{new}").status_code == 204


def test_of_copies_that_arrive_at_once_only_one_takes_effect(server, approved, analyst):
    authorization = {"Authorization": f"Bearer {token_of(analyst)}"}

    def at_once(method, route, body, headers):
        start = Barrier(6)

        def send(index):
            start.wait()
            return requests.request(
                method,
                f"{server}/api/v1/{route}",
                json=body(index),
                headers=authorization | headers,
                timeout=30,
            )

        with ThreadPoolExecutor(6) as pool:
            return list(pool.map(send, range(6)))

    batch = {"budget": approved.budget_id, "title": "T", "external_id": "W", "samples": [SAMPLE_A]}
    for route, body in (("batches/", batch), ("methods/", METHOD | {"external_id": "M"})):
        copies = at_once("POST", route, lambda _index, body=body: body, {"Idempotency-Key": route})
        assert {(r.status_code, r.text) for r in copies} == {(201, copies[0].text)}
    assert (Batch.objects.count(), Method.objects.filter(**METHOD).count()) == (1, 1)

    route, tag = f"methods/{copies[0].json()['id']}/", {"If-Match": copies[0].headers["ETag"]}
    edits = at_once("PATCH", route, lambda index: {"notes": str(index)}, tag)
    assert sorted(response.status_code for response in edits) == [200] + [412] * 5


def test_simultaneous_requests_cannot_pass_the_rate(server, analyst, settings, monkeypatch):
    settings.API_REQUESTS_PER_MINUTE = 10
    now = timezone.now()
    monkeypatch.setattr(timezone, "now", lambda: now)
    headers = {"Authorization": f"Bearer {token_of(analyst)}"}

    def status(_index):
        return requests.get(f"{server}/api/v1/methods/", headers=headers, timeout=30).status_code

    with ThreadPoolExecutor(6) as pool:
        assert sorted(pool.map(status, range(18))) == [200] * 10 + [429] * 8
    assert TokenUse.objects.get().requests == 10
