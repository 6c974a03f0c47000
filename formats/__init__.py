"""Reading and writing coordinate files. `reading.read_bytes` takes a file through these steps:

1. `sources` finds it, perhaps in an archive, and `text` decodes it.
2. `documents` parses JSON and numpy's files. `lines` parses text, which `cells` splits, and gives
   the lines that are no coordinates to `statements`. `columns` finds x, y and the radius in the
   rows. The result is a `Listing`: what the file says, whatever its layout.
3. `frames` proves the m of the centres, and finds the square that they lie in.
4. `remarks` finds the claims that are not plainly labelled, and `claims` judges them all.

`labels` says what a heading or a key means, and `mistakes` refuses what would be misread.
"""
