import pytest
from django.utils import translation

from budgets.models import Budget, ChecklistItem
from budgets.reference.phrases import Phrase
from budgets.reference.usual_sources import USUAL_SOURCES
from budgets.services.drafting.reasons import reasons_on_offer

pytestmark = pytest.mark.django_db


def left_out(*reasons, key="", label="Drift", example=""):
    budget = Budget.objects.create(title="T", measurand="y", example=example)
    for reason in reasons:
        ChecklistItem.objects.create(budget=budget, key=key, label=label, reason=reason)


def test_every_usual_source_has_common_reasons_and_a_factor_of_its_own():
    for usual in USUAL_SOURCES.values():
        assert 2 <= len(usual.reasons) <= 4
        assert all(isinstance(reason, Phrase) for reason in usual.reasons)
    assert len({usual.factor.symbol for usual in USUAL_SOURCES.values()}) == len(USUAL_SOURCES)


def test_the_five_most_used_reasons_come_before_the_common_ones(django_assert_num_queries):
    common = USUAL_SOURCES["bias"].reasons
    left_out(*"aaabbcdef", "", common[1], common[1], key="bias")
    left_out("of another source", key="matrix")
    left_out(*["of an example"] * 9, key="bias", example="lead")
    left_out("own")
    left_out("of another label", label="Dust")
    items = [ChecklistItem(key="bias"), ChecklistItem(label="Drift"), ChecklistItem(label="New")]
    with django_assert_num_queries(1):
        offers = reasons_on_offer(items)
    assert offers == [["a", common[1], "b", "f", "e", common[0], *common[2:]], ["own"], []]


def test_only_our_own_reasons_are_translated():
    left_out(Phrase("Storage"), "Bias")
    with translation.override("zh-hans"):
        expected = ["Bias", translation.gettext("Storage")]
        assert reasons_on_offer([ChecklistItem(label="Drift")]) == [expected]
    assert expected[1] != "Storage"
