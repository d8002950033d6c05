import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import budgets.models.fields
from budgets.migrations._counters import REMEMBER_COUNTERS, RESTORE_COUNTERS


class Migration(migrations.Migration):
    dependencies = [
        ("budgets", "0009_budgets_as_inputs"),
    ]

    operations = [
        REMEMBER_COUNTERS,
        migrations.AddField(
            model_name="budget",
            name="measurand_description",
            field=models.TextField(
                blank=True,
                default="",
                help_text="What is measured, in what and on which basis. Such as: mass fraction of total mercury in soil, on a dry basis.",
                max_length=20000,
                verbose_name="measurand in words",
            ),
        ),
        migrations.CreateModel(
            name="OwnTemplate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("version", models.PositiveIntegerField(default=0, editable=False)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("updated_at", models.DateTimeField(auto_now=True, verbose_name="changed")),
                ("name", models.CharField(max_length=200, unique=True, verbose_name="name")),
                (
                    "original",
                    models.CharField(editable=False, max_length=600, verbose_name="saved from"),
                ),
                ("content", budgets.models.fields.JsonText(default=dict, editable=False)),
                (
                    "updated_by",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "template of the laboratory",
                "ordering": ["name"],
            },
        ),
        RESTORE_COUNTERS,
    ]
