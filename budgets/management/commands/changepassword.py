from django.contrib.auth.management.commands import changepassword

from budgets.management.base import AuditedUserCommand


class Command(AuditedUserCommand, changepassword.Command):
    pass
