"""The form for a solution with its steps, and the one that picks it as a source."""

from django.utils.translation import gettext_lazy as _

from budgets.forms.base import Condition, RowForm, Section
from budgets.forms.fields import NumberField, RecordField, field_for
from budgets.forms.picks import PickForm, VolumeFields, certified_value_field, independent_field
from budgets.forms.quantities import MOST_STEPS, step_fields
from budgets.models import Glassware, Solution, SolutionStep
from budgets.models.base import validate_positive
from budgets.models.choices import VolumeChoices

# The start of the name of the form's field for each field of a step.
_BOXES = {"pipette": "pipette", "volume_ml": "volume", "flask": "flask", "made_up_ml": "made_up"}


class SolutionForm(RowForm[Solution]):
    stock = certified_value_field(_("Stock solution"))

    class Meta:
        model = Solution
        fields = ["code", "stock", "prepared_on", "expires_on", "notes"]
        formfield_callback = field_for

    def prepare(self) -> None:
        stored = self.instance.step_list
        self.numbers = range(1, max(MOST_STEPS, len(stored)) + 1)
        # Any flask but those known to have one mark: another may be added while the form is open.
        one_mark = Glassware.objects.filter(kind__in=Glassware.ONE_MARK)
        with_lower_marks = ("*", *(f"!{pk}" for pk in one_mark.values_list("pk", flat=True)))
        self.conditions, lines = {}, []
        for number in self.numbers:
            fields = step_fields(number)
            if number > max(len(stored), 1):
                # An empty step appears once the one before it has its flask.
                self.conditions |= dict.fromkeys(fields, Condition(f"flask_{number - 1}", ("*",)))
            made_up = fields[f"made_up_{number}"] = NumberField(
                label=_("Made up to, mL, in step %s") % number,
                unit="mL",
                required=False,
                validators=[validate_positive],
            )
            made_up.widget.attrs["placeholder"] = _("its full size")
            self.conditions[f"made_up_{number}"] = Condition(f"flask_{number}", with_lower_marks)
            self.fields |= fields
            lines.append(" ".join(fields))
        for number, step in enumerate(stored, 1):
            for name, box in _BOXES.items():
                self.initial[f"{box}_{number}"] = step.serializable_value(name)
        self.sections = [
            Section("", ["code", "stock"]),
            Section(_("Steps"), lines),
            Section(_("Dates and notes"), ["prepared_on expires_on", "notes"]),
        ]

    def clean(self) -> None:
        super().clean()
        self.steps = []
        for number in self.numbers:
            boxes = {name: f"{box}_{number}" for name, box in _BOXES.items()}
            if any(box in self.errors for box in boxes.values()):
                continue
            given = {name: self.cleaned_data[box] for name, box in boxes.items()}
            if given["pipette"] and given["flask"]:
                self.steps.append(SolutionStep(**given))
                for name, fault in self.steps[-1].faults().items():
                    self.add_error(boxes[name], fault)
            elif given["pipette"]:
                self.add_error(boxes["flask"], _("A step needs its pipette and its flask."))
            elif number == 1 or any(given.values()):
                self.add_error(boxes["pipette"], _("A step needs its pipette and its flask."))


class SolutionPick(VolumeFields, PickForm):
    title, hint = _("Solution"), _("Its stock and the glassware of each step give the figures.")
    record_field, choices_class = "solution", VolumeChoices
    solution = RecordField(Solution.objects.all(), records="solutions", label=_("Solution"))
    independent = independent_field()
    sections = [
        Section("", ["solution"]),
        VolumeFields.VOLUME_SECTION,
        Section(_("More"), ["independent"], folded=True),
    ]

    def prepare(self) -> None:
        PickForm.prepare(self)
        self.prepare_volume_choices()

    def choices(self) -> VolumeChoices:
        return VolumeChoices(**self.volume_choices(), independent=self.cleaned_data["independent"])
