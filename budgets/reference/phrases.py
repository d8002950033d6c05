"""The product's own words, where a template or an example stores them in a row."""


class Phrase(str):
    """English text that is shown in the reader's language. What a user types is never one.

    Import it as `_`, so that `make messages` collects the texts.
    """
