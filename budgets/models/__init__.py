from budgets.models.api import ApiToken, KeptAnswer, TokenUse
from budgets.models.approval import Edition, Reliance, Revision, Seal, Signature, Submission
from budgets.models.audit import AuditEntry
from budgets.models.base import Record, Versioned
from budgets.models.batch import Batch
from budgets.models.budget import Answer, Budget, ChecklistItem, Correlation
from budgets.models.equipment import Certificate, Equipment, Glassware, Instrument
from budgets.models.imported import ImportedFile, SavedMapping
from budgets.models.laboratory import Laboratory
from budgets.models.method import Method
from budgets.models.quantity import Curve, DilutionStep, Quantity, Source, SourceValue
from budgets.models.reference_material import CertifiedValue, ReferenceMaterial
from budgets.models.run import Run
from budgets.models.user import Role, User

__all__ = [
    "Answer",
    "ApiToken",
    "AuditEntry",
    "Batch",
    "Budget",
    "Certificate",
    "CertifiedValue",
    "ChecklistItem",
    "Correlation",
    "Curve",
    "DilutionStep",
    "Edition",
    "Equipment",
    "Glassware",
    "ImportedFile",
    "Instrument",
    "KeptAnswer",
    "Laboratory",
    "Method",
    "Quantity",
    "Record",
    "ReferenceMaterial",
    "Reliance",
    "Revision",
    "Role",
    "Run",
    "SavedMapping",
    "Seal",
    "Signature",
    "Source",
    "SourceValue",
    "Submission",
    "TokenUse",
    "User",
    "Versioned",
]
