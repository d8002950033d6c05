from django.db import migrations, models


class Migration(migrations.Migration):
    """Renaming copies no table, so the counters of ids are kept."""

    dependencies = [("budgets", "0003_fill_from_first_release")]

    operations = [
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
    ]
