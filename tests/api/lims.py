"""A client with a token, and what the tests do with it again and again."""

import json

from django.test import Client

from budgets.services.access.tokens import create_token
from tests.signing import answer_warnings, issue

# A sample of the routine nickel case, with the figures that the case expects.
SAMPLE_A = {"id": "A", "values": {"m": 0.2512}, "responses": {"rho": [0.0702, 0.0711]}}
VALUE_A, U_A = 0.0517867104941, 0.003910060226164
# By hand: slope 0.267 / 5 = 0.0534, intercept 0.134 − 2.5 × 0.0534 = 0.0005.
DAYS_POINTS = {"x": [1, 2, 3, 4], "y": [0.054, 0.107, 0.161, 0.214]}
VALUE_A_ON_THE_DAY = (0.07065 - 0.0005) / 0.0534 * 100 / 0.2512 * 1e-4
DAYS_RUN = {
    "kind": "calibration",
    "title": "Nickel standards of the day",
    "unit": "µg/mL",
    "readings": [{"x": x, "value": y} for x, y in zip(*DAYS_POINTS.values(), strict=True)],
}


def token_of(user, can_write=True, **options):
    return create_token(owner=user, name="LIMS", can_write=can_write, user=None, **options)


class Lims:
    def __init__(self, token):
        self.client = Client(headers={"Authorization": f"Bearer {token}"})

    def send(self, method, route, body=b"", **headers):
        data = body if isinstance(body, str | bytes) else json.dumps(body)
        return self.client.generic(
            method, f"/api/v1/{route}", data, "application/json", headers=headers
        )

    def get(self, route, **headers):
        return self.send("GET", route, **headers)

    def post(self, route, body, **headers):
        return self.send("POST", route, body, **headers)

    def patch(self, route, body, **headers):
        return self.send("PATCH", route, body, **headers)

    def read(self, route):
        return answer(self.get(route))

    def ids(self, route):
        return [entry["id"] for entry in self.read(route)["results"]]

    def create(self, kind, /, **fields):
        return answer(self.post(f"{kind}/", fields), 201)


def answer(response, status=200):
    assert response.status_code == status, response.content
    return response.json()


def places(response, status=400):
    return [error["where"] for error in answer(response, status)["errors"]]


def approve(budget, user_with, reason=""):
    answer_warnings(budget, user_with("analyst"))
    return issue(budget, user_with, reason)
