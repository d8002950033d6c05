"""Draft, submitted, reviewed, approved; then superseded or withdrawn.

A signature needs the password again and is bound to the hash that its signer was shown
(after 21 CFR 11.50, 11.70 and 11.200).
"""

from collections.abc import Callable, Iterator
from datetime import date
from typing import TypeVar

from django.utils import timezone
from django.utils.translation import gettext as _

from budgets.models import (
    Budget,
    Laboratory,
    Revision,
    Role,
    Signature,
    StalenessCheck,
    Submission,
    User,
)
from budgets.services import audit
from budgets.services.access.passwords import confirm_password
from budgets.services.drafting.feeding import circle_through
from budgets.services.drafting.saving import touch
from budgets.services.evaluating.assembly import Assembly, assemble_draft
from budgets.services.evaluating.draft import Draft
from budgets.services.evaluating.evaluation import Evaluation, describe, evaluate_draft
from budgets.services.evaluating.feeds import feeds_of
from budgets.services.evaluating.loading import load_draft
from budgets.services.hashing import sha256
from budgets.services.permissions import require
from budgets.services.refusals import Busy, Forbidden, NotAllowed
from budgets.services.signing import chain, issuing
from budgets.services.signing.authors import authors_of, is_author
from budgets.services.signing.unprintable import refuse_unprintable, unprintable_texts
from budgets.services.staleness_expiry import (
    expire_staleness_checks_of_peers,
    expire_staleness_checks_of_users,
)
from budgets.services.storage import store
from budgets.services.submissions.content import content_of, is_as_signed
from budgets.services.submissions.voiding import void
from budgets.services.transactions import writing

Stored = TypeVar("Stored")
State = Submission.State
Meaning = Signature.Meaning
_ROLE_FOR = {State.SUBMITTED: Role.REVIEWER, State.REVIEWED: Role.APPROVER}
_ATTEMPTS = 3


def obstacles(evaluation: Evaluation) -> Iterator[str]:
    """What must be corrected or answered before anyone signs."""
    yield from (f"{describe(gap.row)}: {gap.message}" for gap in evaluation.gaps if gap.blocks)
    yield from (
        f"{symbol}: {_('Say where this quantity comes from.')}" for symbol in evaluation.undefined
    )
    yield from evaluation.omissions
    for source, revision in feeds_of(evaluation.draft):
        if circle := circle_through(evaluation.budget, revision):
            yield f"{describe(source)}: {circle}"
    corrects = evaluation.result and evaluation.result.recovery_divisor
    if evaluation.document.get("corrected_for_recovery") is None and not corrects:
        yield _("Say whether results are corrected for recovery: the report must state it.")
    for finding, _row in evaluation.remarks:
        if finding.severity == "warning" and not finding.answer:
            yield _("Not answered: %s") % finding.message
    yield from unprintable_texts(evaluation)


def draft_hash(draft: Draft) -> str:
    """Of the draft alone: it tells whether the draft changed while the form to submit was open."""
    return sha256(content_of(Submission(budget=draft.budget, review_by=date.min), draft))


def _check_then_store(
    budget_id: int, user: User, role: Role, check: Callable[[Draft], Callable[[], Stored]]
) -> Stored:
    """`check` does all that takes time, outside the write turn, and returns the step that stores.

    That step runs only if the budget, the laboratory's settings and every record that was read
    are still as they were. Otherwise all is checked again, and may then be refused.
    """
    for _attempt in range(_ATTEMPTS):
        draft = load_draft(budget_id)
        store_it = check(draft)
        with writing():
            require(User.objects.get(pk=user.pk), role)
            if not draft.is_outdated():
                touch(draft.budget)
                return store_it()
    raise Busy(_("This budget or its records are being edited just now. Nothing was signed."))


def submit(
    *, budget: Budget, reason: str, review_by: date, seen_hash: str, password: str, user: User
) -> Submission:
    require(user, Role.ANALYST)
    confirm_password(user, password)
    refuse_unprintable(reason, _("Reason for this revision"), "reason")

    def check(draft: Draft) -> Callable[[], Submission]:
        if draft.status != Budget.Status.DRAFT:
            raise NotAllowed(_("Only a draft can be submitted."))
        if draft_hash(draft) != seen_hash:
            raise NotAllowed(_("The budget changed after you opened this page. Check it again."))
        evaluation = _without_obstacles(draft)
        if budget.revisions.exists() and not reason.strip():
            raise NotAllowed(_("Say why the issued revision is being replaced."), "reason")
        if review_by <= timezone.localdate():
            raise NotAllowed(_("Give a date in the future."), "review_by")
        submission = Submission(
            budget=draft.budget, state=State.SUBMITTED, reason=reason, review_by=review_by
        )
        submission.content = content_of(submission, draft)
        submission.content_hash = sha256(submission.content)
        authors = {user.pk, *authors_of(evaluation.assembly)}

        def store_it() -> Submission:
            store(submission, user=user).authors.set(authors)
            _record(_signature(submission, Meaning.PREPARED, user))
            return submission

        return store_it

    return _check_then_store(budget.pk, user, Role.ANALYST, check)


def review(*, submission: Submission, seen_hash: str, password: str, user: User) -> None:
    _confirm_signer(submission, State.SUBMITTED, seen_hash, password, user)

    def check(draft: Draft) -> Callable[[], None]:
        signature = _checked_signature(submission, draft, State.SUBMITTED, Meaning.REVIEWED, user)
        return lambda: _sign(submission, signature, State.REVIEWED)

    _check_then_store(submission.budget_id, user, Role.REVIEWER, check)


def approve(*, submission: Submission, seen_hash: str, password: str, user: User) -> Revision:
    _confirm_signer(submission, State.REVIEWED, seen_hash, password, user)

    def check(draft: Draft) -> Callable[[], Revision]:
        signature = _checked_signature(submission, draft, State.REVIEWED, Meaning.APPROVED, user)
        issue = issuing.prepare(submission, draft, signature)  # the reports take seconds
        return lambda: _issue(submission, signature, issue)

    return _check_then_store(submission.budget_id, user, Role.APPROVER, check)


def _issue(submission: Submission, signature: Signature, issue: issuing.Issue) -> Revision:
    _sign(submission, signature, State.APPROVED)
    revision = issuing.save(issue)
    audit.record_change(None, revision, signature.user)
    chain.seal(revision)
    StalenessCheck.objects.create(revision=revision)
    if revision.replaces:
        expire_staleness_checks_of_peers(revision.replaces)
        expire_staleness_checks_of_users(revision.replaces)
    expire_staleness_checks_of_peers(revision)
    return revision


@writing()
def send_back(*, submission: Submission, comment: str, user: User) -> None:
    require(user, Role.REVIEWER)
    if not comment.strip():
        raise NotAllowed(_("Say what must be changed."), "comment")
    touch(submission.budget)
    submission.refresh_from_db()
    if submission.state not in Submission.PENDING:
        raise _no_longer(submission)
    submission.state, submission.comment = State.RETURNED, comment
    store(submission, user=user)


@writing()
def start_revision(*, budget: Budget, user: User) -> None:
    """The issued revision stands until the new one is approved."""
    require(user, Role.ANALYST)
    touch(budget)
    latest = budget.submissions.last()
    if latest and latest.state in Submission.CLOSED:
        latest.state = State.REOPENED
        store(latest, user=user)


def withdraw(*, revision: Revision, comment: str, password: str, user: User) -> None:
    require(user, Role.APPROVER)
    if not comment.strip():
        raise NotAllowed(_("Say why it is withdrawn."), "comment")
    confirm_password(user, password)
    with writing():
        touch(revision.budget)
        if not Revision.objects.standing().filter(pk=revision.pk).exists():
            raise NotAllowed(_("Only the current revision can be withdrawn."))
        submission = Submission.objects.get(revision=revision)
        signature = _signature(submission, Meaning.WITHDRAWN, user)
        signature.comment = comment
        _record(signature)
        expire_staleness_checks_of_peers(revision)
        expire_staleness_checks_of_users(revision)
        if submission.state == State.APPROVED:
            submission.state = State.WITHDRAWN
            store(submission, user=user)


def bar_to_signing(submission: Submission, assembly: Assembly, user: User) -> str | None:
    """Why this user cannot give the signature that the submission waits for."""
    try:
        require(user, _ROLE_FOR[State(submission.state)])
    except Forbidden as refusal:
        return str(refusal)
    if is_author(user, submission, assembly) and not assembly.laboratory.small_laboratory:
        return _(
            "You worked on this draft or on the figures of its runs, "
            "so someone else must review and approve it."
        )
    return None


def awaiting(user: User) -> list[Submission]:
    states = [state for state, role in _ROLE_FOR.items() if user.has_role(role)]
    pending = Submission.objects.filter(state__in=states)
    if not Laboratory.current().small_laboratory:
        pending = pending.exclude(authors=user)
    return list(pending.select_related("budget").defer("content"))


def _without_obstacles(draft: Draft) -> Evaluation:
    evaluation = evaluate_draft(draft, monte_carlo=True)
    if obstacle := next(obstacles(evaluation), None):
        raise NotAllowed(obstacle)
    return evaluation


def _no_longer(submission: Submission) -> NotAllowed:
    return NotAllowed(
        _("This budget is not waiting for that step. Its status is now: %s.")
        % submission.get_state_display()
    )


def _refuse_a_barred_signer(submission: Submission, draft: Draft, state: State, user: User) -> None:
    submission.refresh_from_db()
    if submission.state != state:  # of two who sign at once, the second finds it moved on
        raise _no_longer(submission)
    if bar := bar_to_signing(submission, assemble_draft(draft), user):
        raise Forbidden(bar)


def _confirm_signer(
    submission: Submission, state: State, seen_hash: str, password: str, user: User
) -> None:
    require(user, _ROLE_FOR[state])
    _refuse_a_barred_signer(submission, load_draft(submission.budget_id), state, user)
    confirm_password(user, password)
    if seen_hash != submission.content_hash:
        raise NotAllowed(_("The budget changed after you opened this page. Check it again."))


def _checked_signature(
    submission: Submission, draft: Draft, state: State, meaning: Meaning, user: User
) -> Signature:
    """The signature, not yet saved, if this draft still is what was submitted."""
    _refuse_a_barred_signer(submission, draft, state, user)
    evaluation = evaluate_draft(draft)
    # An edit may not have voided it yet, or a certificate entered ahead has come into force.
    if not is_as_signed(submission, evaluation):
        void(submission, user=user)
        raise _no_longer(submission)
    _without_obstacles(draft)  # a certificate may have ended since
    signature = _signature(submission, meaning, user)
    signature.on_own_work = is_author(user, submission, evaluation.assembly)
    return signature


def _signature(submission: Submission, meaning: Meaning, user: User) -> Signature:
    if meaning != Meaning.WITHDRAWN:  # which no report prints
        refuse_unprintable(str(user), _("Name of the signatory"))
    return Signature(
        submission=submission,
        meaning=meaning,
        user=user,
        name=str(user),
        signed_at=timezone.now(),
        content_hash=submission.content_hash,
    )


def _sign(submission: Submission, signature: Signature, new_state: State) -> None:
    submission.state = new_state
    store(submission, user=signature.user)
    _record(signature)


def _record(signature: Signature) -> None:
    signature.save()
    audit.record_change(None, signature, signature.user)
    chain.seal(signature)
