"""Works a budget's sheet as its script does, without a browser."""

import html
import json
import re

from budgets.models import Budget
from budgets.services.drafting.drafts import start_budget
from budgets.services.evaluating.evaluation import evaluate_budget
from budgets.services.evaluating.loading import load_draft
from budgets.services.sheet.snapshots import snapshot, token_of
from budgets.templatetags.figures import figure
from budgets.views.sheet_rows import shown_rows
from tests.drafts import url


class Sheet:
    def __init__(self, web, budget):
        self.web, self.budget, self.undo_steps = web, budget, []
        self._evaluation = None
        self.tokens = {k: token_of(v) for k, v in snapshot(load_draft(budget.pk)).items()}

    @classmethod
    def new(cls, web, formula, template="blank"):
        budget = start_budget(
            budget=Budget(title="A sheet"), template=template, options=set(), user=None
        )
        sheet = cls(web, budget)
        if formula:
            sheet.edit("formula", "formula", formula)
        return sheet

    def send(self, part, cell="", text="", *, answers=None, **fields):
        fields |= {"part": part, "cell": cell, "text": text, "seen": json.dumps(self.tokens)}
        fields["answers"] = json.dumps(answers or {})
        response = self.web.post(url("sheet-edit", self.budget), fields)
        assert response.status_code == 200, response.text
        outcome = response.json()
        if outcome["saved"]:
            self.tokens, self._evaluation = outcome["tokens"], None
            self._check_against_the_database(outcome)
            if outcome["undo"] and part != "undo":
                self.undo_steps.append(outcome["undo"])
        return outcome

    def _check_against_the_database(self, outcome):
        """The answer is made from the draft in memory, which must be what was stored."""
        stored = self.evaluation
        assert self.tokens == {k: token_of(v) for k, v in snapshot(stored.draft).items()}
        if stored.result:
            assert f"{figure(stored.result.u)} " in outcome["side"]

    def edit(self, part, cell="", text="", *answers, **fields):
        """Each answer is the start of a button's words, or else what is typed."""
        given = {}
        for answer in answers:
            notice = self.send(part, cell, text, answers=given, **fields).get("notice", "")
            key = re.search(r'data-question="(.*?)"', notice)
            assert key, f"Nothing asked for {answer!r}: {notice}"
            buttons = re.findall(r'<button[^>]* value="(.*?)">(.*?)</button>', notice)
            options = {html.unescape(value): html.unescape(words) for value, words in buttons}
            given[html.unescape(key[1])] = _chosen(options, answer)
        outcome = self.send(part, cell, text, answers=given, **fields)
        assert outcome["saved"], outcome["notice"]
        return outcome

    def refusal(self, part, cell="", text="", **fields):
        outcome = self.send(part, cell, text, **fields)
        assert not outcome["saved"]
        return " ".join(html.unescape(re.sub("<.*?>", "", outcome["notice"])).split())

    def row(self, symbol):
        [row] = [row for row in shown_rows(self.evaluation) if row.symbol == symbol]
        return row

    def fill(self, symbol, value="", source="", *answers, slot="new"):
        """Type into a row, and answer its questions. None may be left open."""
        if value:
            self.edit(f"row {symbol}", "value", value)
        if source:
            self.edit(f"row {symbol}", "from", source, slot=slot)
        for answer in answers:
            self.answer(symbol, answer)
        for row in shown_rows(self.evaluation):
            for box in row.boxes:
                assert (box.question, box.fault) == (None, ""), row.symbol

    def answer(self, symbol, answer):
        boxes = self.row(symbol).boxes
        box = next((box for box in boxes if box.question), None)
        assert box, f"Nothing asked for {answer!r}: {boxes}"
        answers = box.answers | {box.question.key: _chosen(box.question.options, answer)}
        outcome = self.send(f"row {symbol}", box.cell, box.text, slot=box.slot, answers=answers)
        assert outcome["saved"], outcome["notice"]

    def undo(self):
        return self.send("undo", text=self.undo_steps.pop())

    @property
    def evaluation(self):
        if self._evaluation is None or self._evaluation.draft.is_outdated():
            self._evaluation = evaluate_budget(self.budget.pk)
        return self._evaluation

    @property
    def result(self):
        evaluation = self.evaluation
        assert evaluation.result, evaluation.gaps
        return evaluation.result

    @property
    def warnings(self):
        findings = [finding for finding, _row in self.evaluation.remarks]
        return [finding.code for finding in findings if finding.severity == "warning"]


def _chosen(options, answer):
    return next((value for value, words in options.items() if words.startswith(answer)), answer)


def fingerprints_in(changes):
    """Of the fragments that an answer of the server holds."""
    marked = changes["fragments"].items()
    return {key: re.search(r'data-fingerprint="(.*?)"', drawn)[1] for key, drawn in marked}
