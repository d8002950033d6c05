"""An instrument's file into runs, and its runs into budgets."""
