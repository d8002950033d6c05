from django.contrib.auth.management.commands import createsuperuser

from budgets.management.base import AuditedUserCommand


class Command(AuditedUserCommand, createsuperuser.Command):
    pass
