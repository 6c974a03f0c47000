"""Colours from Okabe and Ito's palette for colour-blind readers, and tints of its blues.

Each difference of colour is also one of shape or lightness, so it survives a grey print. Only
the grains need more hues than that allows.
"""

CIRCLE = "#c5e3f6"
THUMBNAIL = "#3d9bd3"
OUTLINE = "#0072b2"
RATTLER = "#e69f00"
INK = "#1b2733"
RULE = "#d5dbe1"
PAPER = "#ffffff"

STRETCHED = "#6fb3de"
FEWER_NEIGHBOURS = "#ef7a1a"
MORE_NEIGHBOURS = "#004f7c"
VACANCY = "#d6006e"

# A circle of hues, since rows that are turned by 60° are level again.
GRAINS = (
    *("#9fd0f0", "#3d7fd3", "#4b3fa8", "#9a55c4", "#d873b0", "#d94f4f"),
    *("#f2b05e", "#e6d93c", "#8fbf2e", "#2f9440", "#0d6b63", "#27b5b0"),
)
FORCES = ("#8db4d1", "#3d86bd", "#6a3d9a", "#c4161c")  # from the weakest to the strongest

VERDICT_COLOURS = {"above": "#0072b2", "tie": "#8a949e", "below": "#d55e00"}
