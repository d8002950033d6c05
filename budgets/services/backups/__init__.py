"""The whole laboratory to one archive, and back."""
