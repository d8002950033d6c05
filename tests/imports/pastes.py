"""A paste, read in the two steps that its form takes."""

from budgets.imports.readings import block_of, readings_in


def read_pasted(text, layout, decimal):
    block = block_of(text, layout, decimal)
    return readings_in(block, layout), block.headings


def values(text, decimal=None):
    return [reading["value"] for reading in read_pasted(text, "series", decimal)[0]]
