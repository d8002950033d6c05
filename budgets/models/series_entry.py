"""The entries of quality-control series, one to a row."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from typing import Any, NamedTuple

from django.db import models
from django.utils.translation import gettext_lazy as _

from budgets.imports.series import COLUMNS, Entry
from budgets.models.fields import JsonText
from budgets.models.series_rules import LONGEST_TEXTS


class SeriesEntry(models.Model):
    """Read these through `Run.entries`. Storing the run writes them, and raises its version.

    Which figures are filled in depends on the series' kind: see `imports.series.COLUMNS`.
    """

    run = models.ForeignKey(
        "budgets.Run", models.CASCADE, related_name="entry_rows", db_index=False
    )
    # Gaps are left, so that an entry can go between two others without moving the rest.
    position = models.BigIntegerField()
    date = models.DateField(_("Date"), null=True)
    label = models.CharField(_("Name"), max_length=LONGEST_TEXTS["label"], blank=True)

    value = models.FloatField(_("Result"), null=True)
    first = models.FloatField(_("First result"), null=True)
    second = models.FloatField(_("Second result"), null=True)
    assigned = models.FloatField(_("Assigned value"), null=True)
    result = models.FloatField(_("Our result"), null=True)
    s_R = models.FloatField(_("Reproducibility s"), null=True)
    s_R_percent = models.FloatField(_("Reproducibility s, %"), null=True)
    labs = models.FloatField(_("Laboratories"), null=True)
    u_assigned = models.FloatField(_("u of the assigned value"), null=True)
    percent = models.FloatField(_("Recovery, %"), null=True)
    unspiked = models.FloatField(_("Unspiked"), null=True)
    spiked = models.FloatField(_("Spiked"), null=True)
    added = models.FloatField(_("Amount added"), null=True)
    s1a1 = models.FloatField(_("Sample 1, analysis 1"), null=True)
    s1a2 = models.FloatField(_("Sample 1, analysis 2"), null=True)
    s2a1 = models.FloatField(_("Sample 2, analysis 1"), null=True)
    s2a2 = models.FloatField(_("Sample 2, analysis 2"), null=True)

    excluded = models.CharField(
        _("Excluded because"), max_length=LONGEST_TEXTS["excluded"], blank=True
    )
    # The figures, by name, that their column would give back spelt differently: integers, and
    # -0.0 on SQLite. A document with 10.0 in place of 10 has another hash.
    as_given = JsonText(null=True)

    class Meta:
        verbose_name = _("entries of a series")
        constraints = [models.UniqueConstraint(name="entry_by_run", fields=["run", "position"])]

    def __str__(self) -> str:
        return f"run {self.run_id}, position {self.position}"


class StoredEntry(NamedTuple):
    id: int
    position: int
    entry: Entry


def column_names() -> dict[str, Any]:
    """Return the heading of each column that an entry can have."""
    names = ["date", "label", *_figures_of(COLUMNS), "excluded"]
    return {name: getattr(SeriesEntry, name).field.verbose_name for name in names}


def _figures_of(kinds: Iterable[str]) -> list[str]:
    names: list[str] = []
    for kind in kinds:
        for columns in COLUMNS[kind].values():
            names += [name for name in columns if name not in names]
    return names


def stored_entries(run_ids: Collection[int], kinds: Iterable[str]) -> dict[int, list[StoredEntry]]:
    """Return the entries of series of these kinds, in order, by the run's id. One query."""
    names = ["date", "label", *_figures_of(kinds), "excluded"]
    rows = SeriesEntry.objects.filter(run__in=run_ids).order_by("run_id", "position")
    found = defaultdict(list)
    for run_id, pk, position, as_given, *cells in rows.values_list(
        "run_id", "id", "position", "as_given", *names
    ):
        entry = {n: cell for n, cell in zip(names, cells, strict=True) if cell not in (None, "")}
        if "date" in entry:
            entry["date"] = entry["date"].isoformat()
        if as_given:
            entry.update(as_given)
        found[run_id].append(StoredEntry(pk, position, entry))
    return found


def cells_of(entry: Entry) -> dict[str, Any]:
    """Return the values of the row that holds a sound entry, by the field's name."""
    cells: dict[str, Any] = {"label": "", "excluded": ""}
    as_given = {}
    for name, content in entry.items():
        if name == "date":
            cells[name] = date.fromisoformat(content)
        elif name in LONGEST_TEXTS:
            cells[name] = content
        else:
            cells[name] = float(content)
            if isinstance(content, int) or (content == 0 and str(content) == "-0.0"):
                as_given[name] = content
    if as_given:
        cells["as_given"] = as_given
    return cells
