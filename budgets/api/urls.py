from typing import Any

from django.urls import path, re_path
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.routers import DynamicRoute, Route, SimpleRouter
from rest_framework.views import APIView

from budgets.api import budgets, history, records, reference, samples


class Router(SimpleRouter):
    """An action says itself whether it ends in a slash: `result/`, but `report.pdf`."""

    routes = [
        Route("{prefix}/", {"get": "list", "post": "create"}, "api-{basename}-list", False, {}),
        Route(
            "{prefix}/{lookup}/",
            {"get": "retrieve", "patch": "partial_update", "delete": "destroy"},
            "api-{basename}",
            True,
            {},
        ),
        DynamicRoute("{prefix}/{lookup}/{url_path}", "api-{basename}-{url_name}", True, {}),
    ]


class Unknown(APIView):
    schema = None

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        raise NotFound


router = Router(use_regex_path=False)
router.register("methods", records.Methods)
router.register("instruments", records.Instruments)
router.register("glassware", records.Glassware)
router.register("certificates", records.Certificates)
router.register("reference-materials", records.ReferenceMaterials)
router.register("certified-values", records.CertifiedValues)
router.register("runs", records.Runs)
router.register("budgets", budgets.Budgets, "budget")
router.register("revisions", history.Revisions)
router.register("batches", samples.Batches)
router.register("audit", history.AuditTrail)

urlpatterns = [
    path("evaluate/", samples.Documents.as_view({"post": "evaluate"}), name="api-evaluate"),
    *router.urls,
    path("schema/", reference.Schema.as_view(), name="api-schema"),
    path("docs/", reference.Page.as_view(), name="api-docs"),
    re_path("", Unknown.as_view()),
]
