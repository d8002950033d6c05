from datetime import datetime, time
from typing import Any

from django import forms
from django.apps import apps
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from budgets.forms.fields import DateField
from budgets.models import AuditEntry, Revision, SeriesEntry, Signature, User, Versioned


def _kinds() -> list[tuple[str, Any]]:
    models = apps.get_app_config("budgets").get_models()
    kinds = Versioned | Signature | Revision | SeriesEntry
    audited = [model._meta for model in models if issubclass(model, kinds)]
    names = [(str(meta.model_name), str(capfirst(meta.verbose_name))) for meta in audited]
    return [("", _("All kinds")), *sorted(names, key=lambda choice: choice[1])]


class AuditFilterForm(forms.Form):
    user = forms.ModelChoiceField(
        User.objects.all(), label=_("User"), required=False, empty_label=_("By anyone")
    )
    kind = forms.ChoiceField(label=_("Kind"), required=False, choices=_kinds)
    since = DateField(label=_("From"), required=False)
    until = DateField(label=_("To"), required=False)
    owner = forms.CharField(required=False, widget=forms.HiddenInput)

    def filter(self, entries: QuerySet[AuditEntry]) -> QuerySet[AuditEntry]:
        """A filter that cannot be read finds nothing, rather than everything."""
        if not self.is_valid():
            return entries.none()
        given = {name: value for name, value in self.cleaned_data.items() if value}
        for name, lookup, moment in (
            ("since", "at__gte", time.min),
            ("until", "at__lte", time.max),
        ):
            if name in given:
                day = given.pop(name)
                day = day.replace(year=min(max(day.year, 4), 9996))
                given[lookup] = timezone.make_aware(datetime.combine(day, moment))
        return entries.filter(**given)
