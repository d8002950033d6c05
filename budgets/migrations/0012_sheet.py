from django.db import migrations, models

import budgets.models.fields
from budgets.migrations._counters import REMEMBER_COUNTERS, RESTORE_COUNTERS


class Migration(migrations.Migration):
    dependencies = [
        ("budgets", "0011_solutions"),
    ]

    operations = [
        REMEMBER_COUNTERS,
        migrations.AddField(
            model_name="budget",
            name="volumes",
            field=budgets.models.fields.JsonText(
                blank=True, default=dict, editable=False, verbose_name="conditions of volumes"
            ),
        ),
        migrations.AddField(
            model_name="quantity",
            name="pending",
            field=budgets.models.fields.JsonText(
                blank=True, default=list, editable=False, verbose_name="unfinished entries"
            ),
        ),
        migrations.AddField(
            model_name="source",
            name="typed",
            field=models.TextField(blank=True, default="", editable=False, verbose_name="as typed"),
        ),
        migrations.AddField(
            model_name="source",
            name="gave_the_value",
            field=models.BooleanField(default=False, editable=False, verbose_name="gave the value"),
        ),
        RESTORE_COUNTERS,
    ]
