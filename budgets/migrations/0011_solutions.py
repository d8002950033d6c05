import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import budgets.models.base
import budgets.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("budgets", "0010_own_templates_and_measurand"),
    ]

    operations = [
        migrations.CreateModel(
            name="Solution",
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
                (
                    "phrases",
                    budgets.models.fields.JsonText(blank=True, default=list, editable=False),
                ),
                (
                    "external_id",
                    models.CharField(
                        blank=True,
                        db_index=True,
                        editable=False,
                        max_length=200,
                        verbose_name="id in the LIMS",
                    ),
                ),
                (
                    "retired",
                    models.BooleanField(default=False, editable=False, verbose_name="retired"),
                ),
                ("notes", models.TextField(blank=True, max_length=5000, verbose_name="notes")),
                (
                    "code",
                    models.CharField(
                        help_text="As on its label.",
                        max_length=60,
                        unique=True,
                        verbose_name="code",
                    ),
                ),
                (
                    "prepared_on",
                    models.DateField(blank=True, null=True, verbose_name="prepared on"),
                ),
                ("expires_on", models.DateField(blank=True, null=True, verbose_name="expiry date")),
                (
                    "sources",
                    models.ManyToManyField(
                        editable=False, related_name="solutions", to="budgets.source"
                    ),
                ),
                (
                    "stock",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="solutions",
                        to="budgets.certifiedvalue",
                        verbose_name="Stock solution",
                    ),
                ),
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
                "verbose_name": "solution",
                "verbose_name_plural": "solutions",
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="SolutionStep",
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
                (
                    "volume_ml",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[budgets.models.base.validate_positive],
                        verbose_name="mL taken",
                    ),
                ),
                (
                    "made_up_ml",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[budgets.models.base.validate_positive],
                        verbose_name="made up to, mL",
                    ),
                ),
                (
                    "flask",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="solution_steps_as_flask",
                        to="budgets.glassware",
                        verbose_name="flask",
                    ),
                ),
                (
                    "pipette",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="solution_steps_as_pipette",
                        to="budgets.glassware",
                        verbose_name="pipette",
                    ),
                ),
                (
                    "solution",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="steps",
                        to="budgets.solution",
                    ),
                ),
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
                "verbose_name": "dilution step",
                "verbose_name_plural": "dilution steps",
                "ordering": ["id"],
            },
        ),
    ]
