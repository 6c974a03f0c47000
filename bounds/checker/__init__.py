"""The checker of upper bounds. It imports nothing from the rest of packfarm.

docs/certificates.md gives the format, and the argument for each rule.
"""
