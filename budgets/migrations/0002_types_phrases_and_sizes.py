import django.db.models.deletion
from django.db import migrations, models

import budgets.models.fields
from budgets.migrations._counters import REMEMBER_COUNTERS, RESTORE_COUNTERS


class Migration(migrations.Migration):
    dependencies = [
        ("budgets", "0001_initial"),
    ]

    operations = [
        REMEMBER_COUNTERS,
        migrations.AddField(
            model_name="answer",
            name="phrases",
            field=budgets.models.fields.JsonText(blank=True, default=list, editable=False),
        ),
        migrations.AddField(
            model_name="answer",
            name="size",
            field=models.FloatField(blank=True, null=True, verbose_name="size of the finding"),
        ),
        migrations.AddField(
            model_name="budget",
            name="phrases",
            field=budgets.models.fields.JsonText(blank=True, default=list, editable=False),
        ),
        migrations.AddField(
            model_name="certificate",
            name="phrases",
            field=budgets.models.fields.JsonText(blank=True, default=list, editable=False),
        ),
        migrations.AddField(
            model_name="checklistitem",
            name="phrases",
            field=budgets.models.fields.JsonText(blank=True, default=list, editable=False),
        ),
        migrations.AddField(
            model_name="glassware",
            name="is_type",
            field=models.BooleanField(
                default=False,
                help_text="Each use in a budget is then another item, with an error of its own. If one and the same item is used twice, give it a record of its own.",
                verbose_name="this record stands for several items of one type",
            ),
        ),
        migrations.AddField(
            model_name="glassware",
            name="phrases",
            field=budgets.models.fields.JsonText(blank=True, default=list, editable=False),
        ),
        migrations.AddField(
            model_name="instrument",
            name="phrases",
            field=budgets.models.fields.JsonText(blank=True, default=list, editable=False),
        ),
        migrations.AddField(
            model_name="method",
            name="phrases",
            field=budgets.models.fields.JsonText(blank=True, default=list, editable=False),
        ),
        migrations.AddField(
            model_name="quantity",
            name="phrases",
            field=budgets.models.fields.JsonText(blank=True, default=list, editable=False),
        ),
        migrations.AddField(
            model_name="referencematerial",
            name="phrases",
            field=budgets.models.fields.JsonText(blank=True, default=list, editable=False),
        ),
        migrations.AddField(
            model_name="reliance",
            name="parts",
            field=budgets.models.fields.JsonText(null=True),
        ),
        migrations.AddField(
            model_name="revision",
            name="analyte",
            field=models.CharField(blank=True, max_length=500),
        ),
        migrations.AddField(
            model_name="revision",
            name="has_equations",
            field=models.BooleanField(default=True),
        ),
        migrations.AddField(
            model_name="revision",
            name="matrix",
            field=models.CharField(blank=True, max_length=500),
        ),
        migrations.AddField(
            model_name="revision",
            name="method",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="revisions",
                to="budgets.method",
            ),
        ),
        migrations.AddField(
            model_name="run",
            name="phrases",
            field=budgets.models.fields.JsonText(blank=True, default=list, editable=False),
        ),
        migrations.AddField(
            model_name="source",
            name="phrases",
            field=budgets.models.fields.JsonText(blank=True, default=list, editable=False),
        ),
        RESTORE_COUNTERS,
    ]
