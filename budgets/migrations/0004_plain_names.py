from typing import Any

from django.db import migrations, models

from budgets.migrations._counters import REMEMBER_COUNTERS, RESTORE_COUNTERS


def _negate(apps: Any, schema_editor: Any) -> None:
    """The column said whether a revision has equations. A top-down one has none."""
    apps.get_model("budgets", "Revision").objects.update(is_top_down=~models.F("is_top_down"))


class Migration(migrations.Migration):
    dependencies = [("budgets", "0003_fill_from_first_release")]

    operations = [
        REMEMBER_COUNTERS,
        migrations.RenameField("Revision", "has_equations", "is_top_down"),
        migrations.AlterField("Revision", "is_top_down", models.BooleanField(default=False)),
        RESTORE_COUNTERS,
        # Renaming a table copies nothing, and keeps its counter.
        migrations.RenameModel("Reliance", "Dependency"),
        migrations.RenameModel("Checkup", "StalenessCheck"),
        migrations.RenameIndex(
            "Dependency", new_name="dependency_by_record", old_name="reliance_by_record"
        ),
        migrations.AlterField(
            "Dependency",
            "revision",
            models.ForeignKey("budgets.revision", models.PROTECT, related_name="dependencies"),
        ),
        migrations.AlterField(
            "StalenessCheck",
            "revision",
            models.OneToOneField(
                "budgets.revision",
                models.PROTECT,
                primary_key=True,
                related_name="staleness_check",
                serialize=False,
            ),
        ),
        # Last, because PostgreSQL alters no table whose rows have changed in this transaction.
        migrations.RunPython(_negate, _negate),
    ]
