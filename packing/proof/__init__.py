"""Digits, structure, existence and exact forms of a packing."""
