"""Ten years of a large laboratory, or a share of them, grown from the examples.

Drafts are real copies. Issued revisions repeat one real issue's PDFs, and audit entries are made
up in the shape of real ones.
"""

import json
import random
from datetime import timedelta
from itertools import islice

from django.utils import timezone, translation

from budgets.examples import load_examples
from budgets.models import (
    AuditEntry,
    AuditLabel,
    Batch,
    Budget,
    Certificate,
    Dependency,
    Edition,
    Glassware,
    Instrument,
    Method,
    ReferenceMaterial,
    Role,
    Run,
    Source,
    StalenessCheck,
    User,
)
from budgets.services.drafting import drafts
from budgets.services.evaluating.assembly import assemble
from budgets.services.hashing import canonical
from budgets.services.routine import samples
from budgets.services.series_storage import store_entries
from budgets.services.signing import chain
from budgets.services.signing.staleness import dependencies_of
from budgets.services.transactions import writing
from tests.api.lims import SAMPLE_A
from tests.conftest import PASSWORD
from tests.signing import issue

ELEMENTS = "Ag Al As Au Ba Be Bi Cd Co Cr Cu Fe Hg Mn Mo Ni Pb Sb Se Zn".split()  # noqa: SIM905
MATRICES = ["water", "soil", "ore", "rice", "steel", "土壤", "地表水", "sediment"]
DAYS = 3650
chance = random.Random(1)


def like(row, **changes):
    kept = {f.attname: getattr(row, f.attname) for f in row._meta.fields if not f.primary_key}
    for name in changes:
        kept.pop(f"{name}_id", None)
    return type(row)(**kept | changes)


def add_all(model, rows):
    rows, added = iter(rows), []
    while some := list(islice(rows, 500)):
        added += [row.pk for row in model.objects.bulk_create(some)]
    return added


def day(number, of):
    return timezone.localdate() - timedelta(DAYS - DAYS * number // of)


def add_equipment(model, count):
    """Each with ten yearly certificates."""
    first = model.objects.first()
    items = add_all(model, (like(first, code=f"{model.__name__[0]}-{n:04}") for n in range(count)))
    owner = f"{model._meta.model_name}_id"
    add_all(
        Certificate,
        (
            Certificate(
                number=f"C{pk}-{year}",
                issued_on=(issued := day(year, 10) + timedelta(chance.randrange(365))),
                valid_until=issued + timedelta(365),
                **{owner: pk},
            )
            for pk in items
            for year in range(10)
        ),
    )


def add_runs(count, methods):
    """One in a hundred is a control chart of 500 results, which its method is checked against."""
    shapes = list(Run.objects.filter(kind__in=["calibration", "replicates"]))
    instruments = list(Instrument.objects.values_list("pk", flat=True))
    chart = [{"date": str(day(n, 500)), "value": 480 + chance.gauss(0, 15)} for n in range(500)]

    def run(number):
        if number % 100 == 0:
            method = methods[number // 100 % len(methods)]
            return Run(
                kind="control",
                title=f"Control {number}",
                method_id=method,
                unit="mg/kg",
            )
        element = chance.choice(ELEMENTS)
        return like(
            chance.choice(shapes),
            title=f"{element} · export-{number}.csv",
            analyte=element,
            measured_on=day(number, count),
            instrument_id=chance.choice(instruments),
        )

    added = add_all(Run, map(run, range(count)))
    for control in Run.objects.filter(kind="control", pk__gte=added[0]):
        control.entries = chart
        store_entries(control, None)


def as_if_issued(budget, original):
    """One in seven is past its review, and so on the home page's list."""
    submission = like(original.submission, budget=budget)
    submission.save()
    for signature in original.submission.signatures.all():
        like(signature, submission=submission).save()
    review_by = timezone.localdate() + timedelta(chance.randrange(-50, 300))
    revision = like(
        original,
        budget=budget,
        submission=submission,
        report_number=f"{budget.number}-R1",
        review_by=review_by,
        method_id=budget.method_id,
    )
    revision.save()
    editions = []
    for edition in original.editions.all():
        with translation.override(edition.language):
            assembly = assemble(budget.pk)
        editions.append(like(edition, revision=revision, document=canonical(assembly.document)))
    Edition.objects.bulk_create(editions)
    Dependency.objects.bulk_create(like(r, revision=revision) for r in dependencies_of(assembly))
    StalenessCheck.objects.create(revision=revision)
    for row in (*submission.signatures.all(), revision):
        chain.seal(row)


def add_budgets(count, issued, methods, authors):
    """Four in five are issued. Each rests on replicate runs of its own."""
    for number in range(count):
        original, element = issued[number % len(issued)], chance.choice(ELEMENTS)
        budget = drafts.copy_budget(
            original=original.budget,
            title=f"{element} in {chance.choice(MATRICES)}, level {number}",
            analyte="",
            matrix="",
            user=authors[number % len(authors)],
        )
        Budget.objects.filter(pk=budget.pk).update(method=methods[number % len(methods)])
        for source in Source.objects.filter(quantity__budget=budget, run__isnull=False):
            source.run = like(source.run)
            source.run.save()
            source.save()
        if number % 5:
            as_if_issued(budget, original)


def add_batches(count, nickel, analyst):
    """Of 50 samples each, and a tenth of them on the one budget."""
    day_of_samples = [SAMPLE_A | {"id": f"S{number}"} for number in range(50)]
    evaluated = samples.evaluate_samples(basis=samples.basis_of(nickel), samples=day_of_samples)
    first = samples.store_batch(evaluated=evaluated, title="First", user=analyst)
    assert len(json.loads(first.results)) == 50
    budgets = list(Budget.objects.values_list("pk", flat=True))
    add_all(
        Batch,
        (
            like(
                first,
                title=f"{day(number, count)} batch {number}",
                budget_id=chance.choice(budgets) if number % 10 else nickel.pk,
            )
            for number in range(count - 1)
        ),
    )


def add_trail(count, users):
    """Every run and batch is named, so that most labels are rare."""
    shapes = list(AuditEntry.objects.order_by("id")[:2000])
    names = [
        *Run.objects.values_list("title", flat=True),
        *Batch.objects.values_list("title", flat=True),
    ]
    start, budgets = timezone.now() - timedelta(DAYS), Budget.objects.count()

    def entry(number):
        shape = chance.choice(shapes)
        return like(
            shape,
            at=start + timedelta((DAYS - 1) * number / count),
            user_id=chance.choice(users).pk,
            label=names[len(names) * number // count] if number % 4 == 0 else shape.label,
            owner=f"budget:{chance.randrange(budgets)}",
        )

    add_all(AuditEntry, map(entry, range(count)))
    AuditLabel.objects.bulk_create([AuditLabel(text=name) for name in names], ignore_conflicts=True)


def grow(share):
    def of(count):
        return round(count * share)

    users = {r: User.objects.create_user(r, password=PASSWORD, role=r) for r in Role.values}
    analysts = [
        User.objects.create(
            username=f"analyst{n}", role="analyst", password=users["analyst"].password
        )
        for n in range(20)
    ]
    examples = {budget.example: budget for budget in load_examples(user=users["analyst"])}
    issued = [issue(examples[key], users.get) for key in ("nickel", "selenium", "lead")]
    with writing():
        add_equipment(Glassware, of(500))
        add_equipment(Instrument, of(60))
        material = ReferenceMaterial.objects.first()
        add_all(
            ReferenceMaterial,
            (
                like(material, code=f"RM-{n % 100}", lot=str(n), retired=n < of(900))
                for n in range(of(1000))
            ),
        )
        method = examples["nickel"].method
        methods = add_all(Method, (like(method, name=f"Method {n}") for n in range(of(200))))
        add_budgets(of(2000) - len(examples), issued, methods, analysts)
        add_runs(of(20_000) - Run.objects.count(), methods)
        add_batches(of(20_000), examples["nickel"], users["analyst"])
        add_trail(of(1_000_000) - AuditEntry.objects.count(), analysts)
