"""Forms for a budget as a whole."""

from itertools import chain
from typing import Any, NamedTuple

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.engine.document import limits
from budgets.engine.document.checks import load_json
from budgets.engine.problems import Invalid
from budgets.forms.base import Condition, Form, RowForm, Section
from budgets.forms.fields import NumberField, RecordField, UnitField, field_for
from budgets.models import Answer, Budget, ChecklistItem, Correlation, Method, OwnTemplate
from budgets.reference.method_templates import (
    DEFAULT_STANDARDS,
    DEFAULT_TEMPLATE,
    METHOD_TEMPLATES,
    OPTIONS,
    STANDARDS,
    TEMPLATE_GROUPS,
)
from budgets.services.drafting.own_templates.content import TemplateContent


def _method_field() -> RecordField:
    return RecordField(Method.objects.all(), records="methods", label=_("Method"), required=False)


class StartChoice(NamedTuple):
    """One of the things that a budget can start from, in the reader's language."""

    key: str
    name: str
    description: str


class StartForm(Form):
    title = forms.CharField(
        label=_("Title"),
        max_length=500,
        help_text=_("Such as: Lead in soil by ICP-MS."),
        widget=forms.TextInput(attrs={"autofocus": True}),
    )
    template = forms.ChoiceField(
        label=_("Start from"), widget=forms.RadioSelect, initial=DEFAULT_TEMPLATE
    )
    standards = forms.ChoiceField(
        label=_("The calibration standards are"), initial=DEFAULT_STANDARDS
    )
    level = NumberField(
        label=_("A typical result"),
        help_text=_("U is stated at this level, and recalculated for each sample."),
    )
    unit = UnitField(
        label=_("Unit of the result"),
        help_text=_("Such as mg/kg or µg/L. It can be changed later."),
    )
    method = _method_field()
    sections = [
        Section("", ["title", "template", " ".join(OPTIONS), "standards level unit method"])
    ]

    def prepare(self) -> None:
        self.own_templates = {row.choice_key: row for row in OwnTemplate.objects.all()}
        self.groups = self._grouped_choices()
        offered = chain.from_iterable(self.groups.values())
        self.offer("template", [(choice.key, choice.name) for choice in offered])
        self.offer("standards", [(key, gettext(text)) for key, text in STANDARDS.items()])

        calibrated = [key for key, template in METHOD_TEMPLATES.items() if template.has_standards]
        with_level = [key for key, template in METHOD_TEMPLATES.items() if template.has_level]
        for key, row in self.own_templates.items():
            if TemplateContent.of(row).has_level:
                with_level.append(key)
        self.conditions = {
            "unit": Condition("template", tuple(METHOD_TEMPLATES)),
            "standards": Condition("template", tuple(calibrated)),
            "level": Condition("template", tuple(with_level)),
        }
        for option, label in OPTIONS.items():
            self.fields[option] = forms.BooleanField(label=gettext(label), required=False)
            offering = tuple(
                key for key, template in METHOD_TEMPLATES.items() if option in template.options
            )
            self.conditions[option] = Condition("template", offering)

    def _grouped_choices(self) -> dict[str, list[StartChoice]]:
        groups = {}
        for group, templates in TEMPLATE_GROUPS.items():
            groups[gettext(group)] = [
                StartChoice(key, gettext(template.name), gettext(template.description))
                for key, template in templates.items()
            ]
        own = []
        for key, row in self.own_templates.items():
            description = gettext("Saved from %s.") % row.original
            if unit := TemplateContent.of(row).unit:
                description += " " + gettext("The result is in %s.") % unit
            own.append(StartChoice(key, row.name, description))
        if own:
            groups[gettext("The laboratory's templates")] = own
        return groups

    def own_template(self) -> OwnTemplate | None:
        """Return the laboratory's template that was chosen, or None for a built-in one."""
        return self.own_templates.get(self.cleaned_data["template"])

    def clean(self) -> None:
        super().clean()
        if self.errors or self.own_template():
            return
        try:
            self.options()
        except Invalid as fault:
            self.add_error(None, fault.message)

    def budget(self) -> Budget:
        data = self.cleaned_data
        budget = Budget(title=data["title"], method=data["method"], unit=data["unit"])
        if not (budget.unit or self.own_template()):
            budget.unit = METHOD_TEMPLATES[data["template"]].default_unit(self.options())
        return budget

    def options(self) -> set[str]:
        data = self.cleaned_data
        chosen = {option for option in OPTIONS if data[option]}
        if data["standards"]:
            chosen.add(data["standards"])
        return METHOD_TEMPLATES[data["template"]].complete_options(chosen)


class DescriptionForm(RowForm[Budget]):
    method = _method_field()
    sections = [
        Section("", ["title", "measurand_description", "method", "analyte matrix", "notes"])
    ]

    class Meta:
        model = Budget
        fields = ["title", "measurand_description", "method", "analyte", "matrix", "notes"]
        formfield_callback = field_for


class CopyForm(Form):
    title = forms.CharField(label=_("Title of the copy"), max_length=500)
    analyte = forms.CharField(
        label=_("Analyte"), max_length=500, required=False, help_text=_("If not the method's.")
    )
    matrix = forms.CharField(
        label=_("Matrix"), max_length=500, required=False, help_text=_("If not the method's.")
    )
    measurand_description = field_for(Budget._meta.get_field("measurand_description"))
    sections = [Section("", ["title", "analyte matrix", "measurand_description"])]


class ImportForm(Form):
    file = forms.FileField(
        label=_("Budget document"), widget=forms.FileInput(attrs={"accept": ".json"})
    )

    def document(self) -> Any:
        """Raises `Refused`."""
        return load_json(self.cleaned_data["file"].read(limits.JSON_BYTES + 1))


class CorrelationForm(RowForm[Correlation]):
    sections = [Section("", ["first second r"])]

    class Meta:
        model = Correlation
        fields = ["first", "second", "r"]
        formfield_callback = field_for

    def prepare(self) -> None:
        for name in ("first", "second"):
            self.fields[name].queryset = self.instance.budget.quantities.exclude(role="dilution")  # type: ignore[attr-defined]

    def clean(self) -> None:
        super().clean()
        pair = [self.cleaned_data.get(name) for name in ("first", "second")]
        others = self.instance.budget.correlations.exclude(pk=self.instance.pk)
        if pair[0] and pair[0] == pair[1]:
            self.add_error("second", _("Name two different input quantities of this budget."))
        elif all(pair) and others.filter(first__in=pair, second__in=pair).exists():
            self.add_error("second", _("The correlation of these two is given twice."))


class DismissalForm(RowForm[ChecklistItem]):
    class Meta:
        model = ChecklistItem
        fields = ["label", "reason"]
        formfield_callback = field_for

    def prepare(self) -> None:
        self.fields["reason"].required = True
        self.fields["reason"].help_text = _("The report prints this reason for the assessor.")
        if self.instance.key:
            del self.fields["label"]


class AnswerForm(RowForm[Answer]):
    # Of the finding as the page shows it: a colleague may make it larger meanwhile.
    size = forms.FloatField(widget=forms.HiddenInput, required=False)

    class Meta:
        model = Answer
        fields = ["text", "size"]
        formfield_callback = field_for

    def prepare(self) -> None:
        self.fields["text"].help_text = _("The report prints it beside the finding.")
        self.fields["text"].required = not self.instance.pk
