from collections.abc import Callable

from django.contrib.auth.views import LogoutView
from django.http import HttpResponse
from django.urls import URLPattern, path, register_converter
from django.urls.converters import StringConverter

from budgets.models import Role
from budgets.views import (
    accounts,
    analytes,
    approval,
    audit,
    budget_editors,
    budgets,
    downloads,
    home,
    imports,
    own_templates,
    quantity_editors,
    record_forms,
    records,
    samples,
    sheet,
    software_validation,
    tokens,
    workbench,
)
from budgets.views.problems import needs
from budgets.views.record_pages import record_slugs


class KindConverter(StringConverter):
    regex = "[a-z-]+"

    def to_python(self, value: str) -> str:
        if value not in record_slugs():
            raise ValueError("Another route may match.")
        return value


register_converter(KindConverter, "kind")


def _for(role: Role, *routes: URLPattern) -> tuple[URLPattern, ...]:
    for route in routes:
        route.callback = needs(role, route.callback)
    return routes


def _files(
    folder: str, view: Callable[..., HttpResponse], names: dict[str, str]
) -> list[URLPattern]:
    """`names` has the route's name for each file. The view is told the extension."""
    return [
        path(folder + file, view, {"extension": file.rpartition(".")[2]}, name=name)
        for file, name in names.items()
    ]


urlpatterns = [
    path("", home.home, name="home"),
    path("drafts/<int:pk>/", home.draft_figures, name="draft-figures"),
    path("stale/", home.stale_list, name="stale-list"),
    path("stale/<int:pk>/", home.stale_figures, name="stale-figures"),
    path("set-up/<str:key>/", accounts.set_up, name="set-up"),
    path("sign-in/", accounts.SignIn.as_view(), name="sign-in"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("password/", accounts.change_password, name="password"),
    path("tokens/", tokens.token_list, name="tokens"),
    path("tokens/<int:pk>/revoke/", tokens.token_revoke, name="token-revoke"),
    path("runs/choices/", records.run_choices, name="run-choices"),
    path("<kind:slug>/", records.record_list, name="records"),
    path("<kind:slug>/<int:pk>/", records.record_page, name="record"),
    path("<kind:slug>/<int:pk>/scan/", records.record_scan, name="record-scan"),
    path("budgets/", budgets.budget_list, name="budgets"),
    path("budgets/<int:pk>/", sheet.sheet_page, name="budget"),
    path("budgets/<int:pk>/sheet/", sheet.sheet_changes, name="sheet-changes"),
    path("budgets/<int:pk>/sheet/row/", sheet.row_details, name="sheet-row"),
    path("budgets/<int:pk>/results/", workbench.results, name="budget-results"),
    path("budgets/<int:pk>/simulation/", workbench.simulation, name="budget-simulation"),
    *_files(
        "budgets/<int:pk>/",
        downloads.of_budget,
        {
            "report.pdf": "budget-report",
            "workbook.xlsx": "budget-workbook",
            "budget.json": "budget-export",
        },
    ),
    path("budgets/<int:pk>/samples/", samples.samples_page, name="budget-samples"),
    path("budgets/<int:pk>/ranges/", samples.range_page, name="budget-ranges"),
    *_files(
        "budgets/<int:pk>/",
        samples.range_download,
        {"ranges.json": "budget-ranges-json", "ranges.xlsx": "budget-ranges-senaite"},
    ),
    path("batches/<int:pk>/", samples.batch_page, name="batch"),
    *_files(
        "batches/<int:pk>/",
        samples.batch_download,
        {
            "results.pdf": "batch-report",
            "results.xlsx": "batch-workbook",
            "results.json": "batch-export",
        },
    ),
    path("language/", accounts.choose_language, name="language"),
    path("budgets/<int:pk>/approval/", approval.approval_page, name="budget-approval"),
    path("revisions/<int:pk>/", approval.revision_page, name="revision"),
    *_files(
        "revisions/<int:pk>/",
        downloads.of_revision,
        {
            "report.pdf": "revision-report",
            "workbook.xlsx": "revision-workbook",
            "budget.json": "revision-export",
        },
    ),
    path("methods/<int:pk>/analytes/", analytes.method_analytes, name="method-analytes"),
    *_files(
        "methods/<int:pk>/",
        analytes.method_summary,
        {"summary.pdf": "method-summary", "summary.xlsx": "method-workbook"},
    ),
    path("imported-files/<int:pk>/", imports.original_file, name="imported-file"),
    path("check/", approval.check_report, name="check-report"),
    path("audit/", audit.audit_trail, name="audit"),
    path("audit/export.csv", audit.audit_export, name="audit-export"),
    path("validation/", software_validation.validation_page, name="validation"),
    path("validation/report.pdf", software_validation.validation_pdf, name="validation-report"),
    *_for(
        Role.ANALYST,
        path("import/", imports.upload, {"then": "import-preview"}, name="import"),
        path("import/<slug:digest>/", imports.preview, name="import-preview"),
        path("import/<slug:digest>/plan/", imports.plan, name="import-plan"),
        path("mappings/<int:pk>/delete/", imports.forget_mapping, name="mapping-delete"),
        path("register/", imports.upload, {"then": "register-preview"}, name="register-import"),
        path("register/template.xlsx", imports.register_template_file, name="register-template"),
        path("register/<slug:digest>/", imports.register_preview, name="register-preview"),
        path("examples/", home.add_examples, name="examples"),
        path("<kind:slug>/new/", record_forms.record_new, name="record-new"),
        path("<kind:slug>/<int:pk>/edit/", record_forms.record_edit, name="record-edit"),
        path("<kind:slug>/<int:pk>/add/", record_forms.part_new, name="part-new"),
        path("<kind:slug>/<int:pk>/retire/", records.record_retire, name="record-retire"),
        path("<kind:slug>/<int:pk>/delete/", records.record_delete, name="record-delete"),
        path("certified-values/<int:pk>/", record_forms.value_edit, name="value-edit"),
        path("certified-values/<int:pk>/delete/", record_forms.value_delete, name="value-delete"),
        path("printed/<slug:slug>/", record_forms.printed_figure, name="printed-figure"),
        path("tolerance/", record_forms.tolerance, name="tolerance"),
        path("paste/", record_forms.paste_preview, name="paste"),
        path("paste/<slug:kind>/", record_forms.series_preview, name="series-paste"),
        path("budgets/new/", budgets.budget_new, name="budget-new"),
        path("budgets/import/", budgets.budget_import, name="budget-import"),
        path("budgets/<int:pk>/sheet/edit/", sheet.edit_cell, name="sheet-edit"),
        path("budgets/<int:pk>/sheet/find/", sheet.find, name="sheet-find"),
        path("budgets/<int:pk>/reopen/", sheet.reopen_sheet, name="budget-reopen"),
        path("budgets/<int:pk>/copy/", budgets.budget_copy, name="budget-copy"),
        path("budgets/<int:pk>/template/", own_templates.template_new, name="template-new"),
        path("templates/", own_templates.template_list, name="templates"),
        path("templates/<int:pk>/rename/", own_templates.template_rename, name="template-rename"),
        path("templates/<int:pk>/delete/", own_templates.template_delete, name="template-delete"),
        path("budgets/<int:pk>/delete/", budgets.budget_delete, name="budget-delete"),
        path(
            "budgets/<int:pk>/description/", budget_editors.description, name="budget-description"
        ),
        path("budgets/<int:pk>/model/", budget_editors.model, name="budget-model"),
        path("budgets/<int:pk>/reporting/", budget_editors.reporting, name="budget-reporting"),
        path("budgets/<int:pk>/claim/", budget_editors.claim, name="budget-claim"),
        path("budgets/<int:pk>/answer/", budget_editors.answer, name="budget-answer"),
        path(
            "budgets/<int:pk>/quantities/new/", quantity_editors.quantity_new, name="quantity-new"
        ),
        path(
            "budgets/<int:pk>/correlations/new/",
            budget_editors.correlation_new,
            name="correlation-new",
        ),
        path("budgets/<int:pk>/checklist/new/", budget_editors.checklist_new, name="checklist-new"),
        path("quantities/<int:pk>/", quantity_editors.quantity_edit, name="quantity-edit"),
        path(
            "quantities/<int:pk>/remove/", quantity_editors.quantity_remove, name="quantity-remove"
        ),
        path("quantities/<int:pk>/sources/", quantity_editors.source_kinds, name="source-kinds"),
        path(
            "quantities/<int:pk>/sources/<slug:kind>/",
            quantity_editors.source_new,
            name="source-new",
        ),
        path("sources/<int:pk>/", quantity_editors.source_edit, name="source-edit"),
        path("sources/<int:pk>/remove/", quantity_editors.source_remove, name="source-remove"),
        path("curves/<int:pk>/", budget_editors.curve_edit, name="curve-edit"),
        path("curves/<int:pk>/remove/", budget_editors.curve_remove, name="curve-remove"),
        path("correlations/<int:pk>/", budget_editors.correlation_edit, name="correlation-edit"),
        path(
            "correlations/<int:pk>/remove/",
            budget_editors.correlation_remove,
            name="correlation-remove",
        ),
        path(
            "checklist/<int:pk>/include/",
            budget_editors.checklist_include,
            name="checklist-include",
        ),
        path(
            "checklist/<int:pk>/dismiss/",
            budget_editors.checklist_dismiss,
            name="checklist-dismiss",
        ),
        path(
            "checklist/<int:pk>/remove/", budget_editors.checklist_remove, name="checklist-remove"
        ),
        path("budgets/<int:pk>/revise/", approval.start_revision, name="budget-revise"),
    ),
    *_for(
        Role.REVIEWER,
        path("submissions/<int:pk>/return/", approval.send_back, name="submission-return"),
    ),
    *_for(
        Role.APPROVER,
        path("revisions/<int:pk>/withdraw/", approval.withdraw, name="revision-withdraw"),
    ),
    *_for(
        Role.ADMINISTRATOR,
        path("settings/", accounts.laboratory_settings, name="settings"),
        path("settings/synonyms/", analytes.synonyms, name="synonyms"),
        path("users/", accounts.user_list, name="users"),
        path("users/new/", accounts.user_edit, name="user-new"),
        path("users/<int:pk>/", accounts.user_edit, name="user-edit"),
    ),
]
