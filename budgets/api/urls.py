from django.urls import path, re_path

from budgets.api import views

urlpatterns = [
    path("evaluate/", views.Evaluate.as_view(), name="api-evaluate"),
    path("budgets/", views.BudgetList.as_view(), name="api-budgets"),
    path("budgets/<int:pk>/report.pdf", views.Report.as_view(), name="api-report"),
    re_path("", views.Unknown.as_view()),
]
