import django.db.models.deletion
from django.db import migrations, models

from budgets.migrations._counters import REMEMBER_COUNTERS, RESTORE_COUNTERS


class Migration(migrations.Migration):
    dependencies = [
        ("budgets", "0008_certificates_by_load"),
    ]

    operations = [
        REMEMBER_COUNTERS,
        migrations.AddField(
            model_name="source",
            name="revision",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="sources",
                to="budgets.revision",
            ),
        ),
        migrations.AlterField(
            model_name="quantity",
            name="role",
            field=models.CharField(
                choices=[
                    ("weighing", "Weighing"),
                    ("volume", "Volume"),
                    ("dilution", "Dilution series"),
                    ("reading", "Read from a curve"),
                    ("replicates", "Replicates"),
                    ("reference", "Reference material"),
                    ("reference_set", "Set of reference materials"),
                    ("instrument", "Instrument certificate"),
                    ("budget", "Another budget"),
                    ("factor", "Value with its own sources"),
                    ("other", "Constant or other value"),
                ],
                editable=False,
                max_length=20,
                verbose_name="found from",
            ),
        ),
        RESTORE_COUNTERS,
    ]
