"""A layout is one module with a LAYOUT. The first here that knows a sheet reads it."""

from budgets.imports.layouts import (
    horiba,
    icp_expert,
    masshunter,
    method_blocks,
    pg,
    plain,
    qtegra,
    shimadzu,
    syngistix,
    varian,
    winlab,
)

LAYOUTS = (
    masshunter.LAYOUT,
    qtegra.LAYOUT,
    syngistix.LAYOUT,
    varian.LAYOUT,
    winlab.LAYOUT,
    icp_expert.LAYOUT,
    shimadzu.LAYOUT,
    horiba.LAYOUT,
    pg.LAYOUT,
    method_blocks.LAYOUT,
    plain.LAYOUT,
)
