"""The second checker, which `tools/second_checker.py` runs.

It is written from docs/certificates.md alone, and uses that page's words and letters as names. It
must share no code with packfarm, so that a slip in one checker is not also in the other.
"""
