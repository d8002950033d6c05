from django.utils.translation import gettext_lazy as _

_WORDS = {
    "normal": _("normal"),
    "rectangular": _("rectangular"),
    "triangular": _("triangular"),
    "arcsine": _("arcsine"),
    "pass": _("pass"),
    "conditional_pass": _("conditional pass"),
    "conditional_fail": _("conditional fail"),
    "fail": _("fail"),
    "ok": _("evaluated"),
    "below_range": _("below the range"),
    "above_range": _("above the range"),
    "invalid": _("not evaluated"),
    "simple": _("simple acceptance"),
    "guarded": _("guarded acceptance"),
    "non_binary": _("non-binary statement"),
    "warning": _("Warning"),
    "note": _("Note"),
    "relative_u": _("relative u"),
}


def term(code: str) -> str:
    """The words for a result's distributions, verdicts, rules and severities."""
    return str(_WORDS.get(code, code))
