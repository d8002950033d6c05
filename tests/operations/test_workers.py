"""Two servers with nothing in common but the database and the data folder."""

import io
import time
from concurrent.futures import ThreadPoolExecutor

from budgets.models import AuditEntry, Certificate, Glassware, Method
from tests.api.lims import token_of
from tests.conftest import PASSWORD
from tests.drafts import url
from tests.operations.installation import Installation, Visitor
from tests.pages import fill, form_values, page_text, save, send


def test_two_servers_share_sessions_files_limits_and_turns(transactional_db, analyst, user_with):
    installation = Installation.on_the_tests_database(LABUNC_API_REQUESTS_PER_MINUTE="4")
    flask = Glassware.objects.create(code="F-1", kind="flask", nominal_ml=10, tolerance_ml=0.02)
    method, token = Method.objects.create(name="Contested"), token_of(analyst)
    with installation.serve() as one, installation.serve("--workers", "2") as other:
        here, there = Visitor(one).sign_in("analyst"), Visitor(other)
        there.session.cookies = here.session.cookies
        save(here, url("part-new", "glassware", flask), number="C", upload=io.BytesIO(b"%PDF-1 A"))
        scan = there.get(url("record-scan", "certificates", Certificate.objects.get()))
        assert scan.content == b"%PDF-1 A"

        address = url("record-edit", "methods", method)
        opened = form_values(here.get(address))

        def rename(number):
            visitor = Visitor([one, other][number % 2])
            visitor.session.cookies = here.session.cookies
            return send(visitor, address, opened, name=f"Name {number}").status_code

        with ThreadPoolExecutor(8) as pool:
            assert sorted(pool.map(rename, range(8))) == [200] * 7 + [302]
        assert AuditEntry.objects.filter(kind="method").count() == 1

        user_with("reviewer")
        for server in (one, other, one, other, one):
            fill(Visitor(server), "/sign-in/", username="reviewer", password="wrong")
        right = fill(Visitor(other), "/sign-in/", username="reviewer", password=PASSWORD)
        assert "Too many wrong passwords" in page_text(right)

        time.sleep(max(0, 60 - time.time() % 60) if time.time() % 60 > 55 else 0)  # one minute
        lims = [Visitor(server, Authorization=f"Bearer {token}") for server in (one, other)] * 3
        assert [v.get("/api/v1/methods/").status_code for v in lims] == [200] * 4 + [429] * 2

        assert there.post("/sign-out/", {}).status_code == 302
        cookies = here.session.cookies.get_dict().values()
        for secret in (PASSWORD, token, *cookies):
            assert secret not in one.log + other.log
        assert "Refused 'reviewer'" in other.log
