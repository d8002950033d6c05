from django.apps import AppConfig
from django.utils.translation import gettext

from budgets.engine.translation import install_translator


class BudgetsConfig(AppConfig):
    name = "budgets"

    def ready(self) -> None:
        install_translator(gettext)
