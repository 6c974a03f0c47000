"""Reading and writing files of packings, and reading reference tables.

`reading.read_bytes` takes a packing through these steps:

1. `sources` finds the file, perhaps in an archive, and `decoding` makes text of it.
2. `documents` parses JSON, `npy` numpy's files, `pac` that layout, and `lines` all other text.
   `brackets`, `vectors` and `worded` first rewrite their layouts as plain rows. `columns` finds x,
   y and the radius in the rows, and `statements` reads the other lines. The result is a `Listing`:
   what the file says, whatever its layout.
3. `frames` proves the m of the centres, and finds the square that they lie in.
4. `remarks` finds the claims that are not plainly labelled, and `claims` judges them all.

`labels` says what a heading or a key means, and `mistakes` refuses what would be misread.

`reference.read_table` reads a reference table, whose rows `reference_rows` finds and whose columns
`headings` does. Both readers split lines with `cells`, and sort them into tables with `finder`.
"""
