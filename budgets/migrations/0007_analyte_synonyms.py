from django.db import migrations, models

import budgets.models.laboratory
from budgets.migrations._counters import REMEMBER_COUNTERS, RESTORE_COUNTERS


class Migration(migrations.Migration):
    dependencies = [("budgets", "0006_entries_into_rows")]

    operations = [
        REMEMBER_COUNTERS,
        migrations.AddField(
            "Laboratory",
            "analyte_synonyms",
            models.TextField(
                blank=True,
                default="",
                help_text="One analyte to a line, with = between its names.",
                max_length=50000,
                validators=[budgets.models.laboratory.validate_synonyms],
                verbose_name="synonyms of analytes",
            ),
        ),
        RESTORE_COUNTERS,
    ]
