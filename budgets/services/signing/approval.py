"""Draft, submitted, reviewed, approved; then superseded or withdrawn.

A signature needs the password again and is bound to the hash that its signer was shown
(after 21 CFR 11.50, 11.70 and 11.200).
"""

from collections.abc import Iterator
from datetime import date

from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from budgets.models import (
    AuditEntry,
    Budget,
    Laboratory,
    Revision,
    Role,
    Run,
    Signature,
    StalenessCheck,
    Submission,
    User,
)
from budgets.services import audit
from budgets.services.access.passwords import confirm_password
from budgets.services.drafting.drafts import touch
from budgets.services.evaluating.assembly import assemble
from budgets.services.evaluating.evaluation import Evaluation, describe, evaluate_budget
from budgets.services.hashing import sha256
from budgets.services.permissions import require
from budgets.services.refusals import Forbidden, NotAllowed
from budgets.services.signing import chain, issuing
from budgets.services.signing.unprintable import refuse_unprintable, unprintable_texts
from budgets.services.staleness_expiry import expire_staleness_checks_of_peers
from budgets.services.storage import store
from budgets.services.submissions.content import content_of, is_outdated, void
from budgets.services.submissions.record_edits import editors_of_figures, parts_used
from budgets.services.transactions import writing

State = Submission.State
Meaning = Signature.Meaning
_ROLE_FOR = {State.SUBMITTED: Role.REVIEWER, State.REVIEWED: Role.APPROVER}


def obstacles(evaluation: Evaluation) -> Iterator[str]:
    """What must be mended or answered before anyone signs."""
    yield from (f"{describe(gap.row)}: {gap.message}" for gap in evaluation.gaps if gap.blocks)
    yield from (
        f"{symbol}: {_('Say where this quantity comes from.')}" for symbol in evaluation.undefined
    )
    yield from evaluation.omissions
    corrects = evaluation.result and evaluation.result.recovery_divisor
    if evaluation.document.get("corrected_for_recovery") is None and not corrects:
        yield _("Say whether results are corrected for recovery: the report must state it.")
    for finding, _row in evaluation.remarks:
        if finding.severity == "warning" and not finding.answer:
            yield _("Not answered: %s") % finding.message
    yield from unprintable_texts(evaluation)


def draft_hash(budget: Budget) -> str:
    """Of the draft alone: it tells whether the draft changed while the form to submit was open."""
    return sha256(content_of(Submission(budget=budget, review_by=date.min)))


def submit(
    *, budget: Budget, reason: str, review_by: date, seen_hash: str, password: str, user: User
) -> Submission:
    require(user, Role.ANALYST)
    confirm_password(user, password)
    refuse_unprintable(reason, _("Reason for this revision"), "reason")
    evaluate_budget(budget.pk, monte_carlo=True)  # simulates before the lock is taken
    with writing():
        touch(budget)
        if budget.current_status() != "draft":
            raise NotAllowed(_("Only a draft can be submitted."))
        if draft_hash(budget) != seen_hash:
            raise NotAllowed(_("The budget changed after you opened this page. Check it again."))
        _refuse_obstacles(budget)
        if budget.revisions.exists() and not reason.strip():
            raise NotAllowed(_("Say why the issued revision is being replaced."), "reason")
        if review_by <= timezone.localdate():
            raise NotAllowed(_("Give a date in the future."), "review_by")
        submission = Submission(
            budget=budget, state=State.SUBMITTED, reason=reason, review_by=review_by
        )
        submission.content = content_of(submission)
        submission.content_hash = sha256(submission.content)
        store(submission, user=user).authors.set({user.pk, *_editors(budget)})
        _record(_signature(submission, Meaning.PREPARED, user))
    return submission


def _editors(budget: Budget) -> set[int]:
    """All who have changed the draft, or figures in its runs, since its last revision."""
    entries = AuditEntry.objects.filter(owner=audit.owner_of(budget), user__isnull=False)
    entries = entries.exclude(kind__in=("submission", "signature", "revision", "batch"))
    if previous := budget.revisions.last():
        entries = entries.filter(at__gt=previous.issued_at)
    return {*entries.values_list("user", flat=True), *_editors_of_runs(budget)}


def _editors_of_runs(budget: Budget) -> Iterator[int]:
    issued_with = {}  # the runs of the last revision, which others have checked up to then
    if previous := budget.revisions.last():
        runs = previous.dependencies.filter(kind="run").values_list("record_id", flat=True)
        issued_with = dict.fromkeys(runs, previous.issued_at)
    for record, parts in parts_used(assemble(budget.pk)).items():
        if isinstance(record, Run):
            yield from editors_of_figures(record, parts, issued_with.get(record.pk))


def review(*, submission: Submission, seen_hash: str, password: str, user: User) -> None:
    signature = _checked_signature(
        submission, State.SUBMITTED, Meaning.REVIEWED, seen_hash, password, user
    )
    with writing():
        _move(submission, State.SUBMITTED, State.REVIEWED, user)
        _record(signature)


def approve(*, submission: Submission, seen_hash: str, password: str, user: User) -> Revision:
    signature = _checked_signature(
        submission, State.REVIEWED, Meaning.APPROVED, seen_hash, password, user
    )
    # Reports take seconds, so they are made first, and kept only if this approval is the one.
    issue = issuing.prepare(submission, signature)
    with writing():
        _move(submission, State.REVIEWED, State.APPROVED, user)
        _record(signature)
        revision = issuing.save(issue)
        audit.record_change(None, revision, user)
        chain.seal(revision)
        StalenessCheck.objects.create(revision=revision)
        if revision.replaces:
            expire_staleness_checks_of_peers(revision.replaces)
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
            raise NotAllowed(_("Only a revision that stands can be withdrawn."))
        submission = Submission.objects.get(revision=revision)
        signature = _signature(submission, Meaning.WITHDRAWN, user)
        signature.comment = comment
        _record(signature)
        expire_staleness_checks_of_peers(revision)
        if submission.state == State.APPROVED:
            submission.state = State.WITHDRAWN
            store(submission, user=user)


def bar_to_signing(submission: Submission, user: User) -> str | None:
    """Why this user cannot give the signature that the submission waits for."""
    try:
        require(user, _ROLE_FOR[State(submission.state)])
    except Forbidden as refusal:
        return str(refusal)
    if _is_author(submission, user) and not Laboratory.current().small_laboratory:
        return _(
            "You worked on this draft or on the figures of its runs, "
            "so someone else must review and approve it."
        )
    return None


def awaiting(user: User) -> list[Submission]:
    states = [state for state, role in _ROLE_FOR.items() if user.has_role(role)]
    own = Q() if Laboratory.current().small_laboratory else Q(authors=user)
    pending = Submission.objects.filter(state__in=states).exclude(own)
    return list(pending.select_related("budget").defer("content"))


def _is_author(submission: Submission, user: User) -> bool:
    if submission.authors.filter(pk=user.pk).exists():
        return True
    # Release 0.1.0 did not count these, and its submissions may still be pending.
    return user.pk in _editors_of_runs(submission.budget)


def _refuse_obstacles(budget: Budget) -> None:
    if obstacle := next(obstacles(evaluate_budget(budget.pk, monte_carlo=True)), None):
        raise NotAllowed(obstacle)


def _no_longer(submission: Submission) -> NotAllowed:
    return NotAllowed(
        _("This does not await that step. Its status is now: %s.") % submission.get_state_display()
    )


def _checked_signature(
    submission: Submission,
    state: State,
    meaning: Meaning,
    seen_hash: str,
    password: str,
    user: User,
) -> Signature:
    require(user, _ROLE_FOR[state])
    submission.refresh_from_db()
    if submission.state != state:
        raise _no_longer(submission)
    if bar := bar_to_signing(submission, user):
        raise Forbidden(bar)
    confirm_password(user, password)
    if seen_hash != submission.content_hash:
        raise NotAllowed(_("The budget changed after you opened this page. Check it again."))
    if is_outdated(submission):  # as when a certificate that was entered ahead comes into force
        void(submission, user=user)
        raise _no_longer(submission)
    _refuse_obstacles(submission.budget)  # a certificate may have ended since
    return _signature(submission, meaning, user)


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
        on_own_work=meaning in (Meaning.REVIEWED, Meaning.APPROVED)
        and _is_author(submission, user),
    )


def _move(submission: Submission, expected: State, new: State, user: User) -> None:
    """Of two who sign at once, the second finds the state moved on."""
    touch(submission.budget)
    submission.refresh_from_db()
    if submission.state != expected:
        raise _no_longer(submission)
    submission.state = new
    store(submission, user=user)


def _record(signature: Signature) -> None:
    signature.save()
    audit.record_change(None, signature, signature.user)
    chain.seal(signature)
