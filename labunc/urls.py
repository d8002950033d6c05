from django.urls import include, path

urlpatterns = [
    path("api/v1/", include("budgets.api.urls")),
    path("", include("budgets.views.urls")),
]
handler404 = "budgets.views.problems.not_found"
