"""Colours from Okabe and Ito's palette for colour-blind readers, and tints of its blues.

Each difference of colour is also one of shape or lightness, so it survives a grey print.
"""

CIRCLE = "#c5e3f6"
THUMBNAIL = "#3d9bd3"
OUTLINE = "#0072b2"
RATTLER = "#e69f00"
INK = "#1b2733"
RULE = "#d5dbe1"

VERDICT_COLOURS = {"above": "#0072b2", "tie": "#8a949e", "below": "#d55e00"}
