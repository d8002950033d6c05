"""A draft as a budget document in a file."""

import json

from budgets.models import Quantity, Source
from budgets.services.evaluating.evaluation import Evaluation, describe
from budgets.services.refusals import NotAllowed


def export_document(evaluation: Evaluation) -> bytes:
    """It lists what is still undecided, so that the file cannot pass for complete."""
    document = evaluation.document
    for gap in evaluation.gaps:
        if gap.blocks and isinstance(gap.row, Source):  # the document would lack this source
            raise NotAllowed(gap.message)
        if isinstance(gap.row, Quantity) and gap.row.pending:
            raise NotAllowed(f"{gap.row.symbol}: {gap.message}")
    lacking = [describe(gap.row)[:500] for gap in evaluation.gaps if not gap.blocks]
    if undecided := lacking + evaluation.undecided:
        document = document | {"undecided": undecided}
    return json.dumps(document, ensure_ascii=False, indent=1).encode()
