import django.db.models.deletion
from django.db import migrations, models

import budgets.models.fields
from budgets.migrations._counters import REMEMBER_COUNTERS, RESTORE_COUNTERS


class Migration(migrations.Migration):
    dependencies = [
        ("budgets", "0004_plain_names"),
    ]

    operations = [
        REMEMBER_COUNTERS,
        migrations.CreateModel(
            name="SeriesEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("position", models.BigIntegerField()),
                ("date", models.DateField(null=True, verbose_name="Date")),
                ("label", models.CharField(blank=True, max_length=200, verbose_name="Name")),
                ("value", models.FloatField(null=True, verbose_name="Result")),
                ("first", models.FloatField(null=True, verbose_name="First result")),
                ("second", models.FloatField(null=True, verbose_name="Second result")),
                ("assigned", models.FloatField(null=True, verbose_name="Assigned value")),
                ("result", models.FloatField(null=True, verbose_name="Our result")),
                ("s_R", models.FloatField(null=True, verbose_name="Reproducibility s")),
                ("s_R_percent", models.FloatField(null=True, verbose_name="Reproducibility s, %")),
                ("labs", models.FloatField(null=True, verbose_name="Laboratories")),
                (
                    "u_assigned",
                    models.FloatField(null=True, verbose_name="u of the assigned value"),
                ),
                ("percent", models.FloatField(null=True, verbose_name="Recovery, %")),
                ("unspiked", models.FloatField(null=True, verbose_name="Unspiked")),
                ("spiked", models.FloatField(null=True, verbose_name="Spiked")),
                ("added", models.FloatField(null=True, verbose_name="Amount added")),
                ("s1a1", models.FloatField(null=True, verbose_name="Sample 1, analysis 1")),
                ("s1a2", models.FloatField(null=True, verbose_name="Sample 1, analysis 2")),
                ("s2a1", models.FloatField(null=True, verbose_name="Sample 2, analysis 1")),
                ("s2a2", models.FloatField(null=True, verbose_name="Sample 2, analysis 2")),
                (
                    "excluded",
                    models.CharField(blank=True, max_length=500, verbose_name="Excluded because"),
                ),
                ("as_given", budgets.models.fields.JsonText(null=True)),
                (
                    "run",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="entry_rows",
                        to="budgets.run",
                    ),
                ),
            ],
            options={
                "verbose_name": "entries of a series",
                "constraints": [
                    models.UniqueConstraint(fields=("run", "position"), name="entry_by_run")
                ],
            },
        ),
        RESTORE_COUNTERS,
    ]
