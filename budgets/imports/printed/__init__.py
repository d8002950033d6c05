"""Figures as certificates and standards print them. Every box of the product reads them here."""
