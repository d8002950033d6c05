from django.db import migrations, models

import budgets.models.base
import budgets.models.equipment
import budgets.models.fields
from budgets.migrations._counters import REMEMBER_COUNTERS, RESTORE_COUNTERS


class Migration(migrations.Migration):
    dependencies = [
        ("budgets", "0007_analyte_synonyms"),
    ]

    operations = [
        REMEMBER_COUNTERS,
        migrations.AddField(
            model_name="certificate",
            name="balance_class",
            field=models.CharField(
                blank=True,
                choices=[("I", "I"), ("II", "II"), ("III", "III"), ("IIII", "IIII")],
                max_length=4,
                verbose_name="class of a verified balance",
            ),
        ),
        migrations.AddField(
            model_name="certificate",
            name="load_unit",
            field=models.CharField(
                blank=True,
                max_length=100,
                validators=[budgets.models.base.validate_unit],
                verbose_name="unit of the loads",
            ),
        ),
        migrations.AddField(
            model_name="certificate",
            name="u_by_load",
            field=budgets.models.fields.JsonText(
                blank=True,
                default=list,
                validators=[budgets.models.equipment.validate_load_table],
                verbose_name="U by load",
            ),
        ),
        migrations.AddField(
            model_name="certificate",
            name="u_slope",
            field=models.FloatField(
                blank=True,
                help_text="A pure number, such as 4×10⁻⁶. Give a as the expanded uncertainty.",
                null=True,
                validators=[budgets.models.base.validate_positive],
                verbose_name="factor b, if U = a + b × reading",
            ),
        ),
        migrations.AddField(
            model_name="certificate",
            name="verification_interval",
            field=models.FloatField(
                blank=True,
                help_text="With the class, it gives the maximum permissible error at each load.",
                null=True,
                validators=[budgets.models.base.validate_positive],
                verbose_name="verification scale interval e",
            ),
        ),
        migrations.AlterField(
            model_name="certificate",
            name="number",
            field=models.CharField(blank=True, max_length=100, verbose_name="certificate number"),
        ),
        migrations.AlterField(
            model_name="certifiedvalue",
            name="analyte",
            field=models.CharField(blank=True, max_length=100, verbose_name="analyte"),
        ),
        migrations.AlterField(
            model_name="glassware",
            name="kind",
            field=models.CharField(
                choices=[
                    ("flask", "Volumetric flask"),
                    ("flask_wide_neck", "Wide-necked flask"),
                    ("one_mark_pipette", "One-mark pipette"),
                    ("graduated_pipette", "Graduated pipette"),
                    ("graduated_pipette_blow_out", "Blow-out pipette"),
                    ("piston_pipette", "Piston pipette"),
                    ("burette", "Burette"),
                    ("burette_fine_scale", "Fine-scale burette"),
                    ("cylinder", "Measuring cylinder"),
                    ("tube", "Graduated tube"),
                    ("colorimetric_tube", "Colorimetric tube"),
                ],
                max_length=40,
                verbose_name="kind",
            ),
        ),
        RESTORE_COUNTERS,
    ]
