from budgets.models.api import ApiToken, KeptAnswer, TokenUse
from budgets.models.approval import (
    Dependency,
    Edition,
    Revision,
    Seal,
    Signature,
    StalenessCheck,
    Submission,
)
from budgets.models.audit import AuditEntry, AuditLabel
from budgets.models.base import Record, Versioned
from budgets.models.batch import Batch
from budgets.models.budget import Answer, Budget, ChecklistItem, Correlation
from budgets.models.equipment import Certificate, Equipment, Glassware, Instrument
from budgets.models.imported import ImportedFile, SavedMapping
from budgets.models.laboratory import Laboratory
from budgets.models.method import Method
from budgets.models.own_template import OwnTemplate
from budgets.models.quantity import Curve, DilutionStep, Quantity, Source, SourceValue
from budgets.models.reference_material import CertifiedValue, ReferenceMaterial
from budgets.models.run import Run
from budgets.models.series_entry import SeriesEntry
from budgets.models.solution import Solution, SolutionStep
from budgets.models.user import PasswordAttempts, Role, User

__all__ = [
    "Answer",
    "ApiToken",
    "AuditEntry",
    "AuditLabel",
    "Batch",
    "Budget",
    "Certificate",
    "CertifiedValue",
    "ChecklistItem",
    "Correlation",
    "Curve",
    "Dependency",
    "DilutionStep",
    "Edition",
    "Equipment",
    "Glassware",
    "ImportedFile",
    "Instrument",
    "KeptAnswer",
    "Laboratory",
    "Method",
    "OwnTemplate",
    "PasswordAttempts",
    "Quantity",
    "Record",
    "ReferenceMaterial",
    "Revision",
    "Role",
    "Run",
    "SavedMapping",
    "Seal",
    "SeriesEntry",
    "Signature",
    "Solution",
    "SolutionStep",
    "Source",
    "SourceValue",
    "StalenessCheck",
    "Submission",
    "TokenUse",
    "User",
    "Versioned",
]
