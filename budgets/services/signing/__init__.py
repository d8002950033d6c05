"""From submission to issued revision, and whether a revision still holds."""
