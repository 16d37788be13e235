"""Tables as people save them: CSV and xlsx. `formats.table_reader` goes through these steps.

1. `delimited` and `workbook` (with `cell_styles` and `markup`) turn a file into a `sheet` of text.
2. `layout` finds each `table` on a sheet, and `words` gives its columns roles by their headers.
3. `routing` or `formats.plans` builds the problem, and reads cells by `names`, `numbers`, `spans`
   and `moments`.
4. Warnings gather in the `notes` of the `context`. `formats.table_advice` explains a refusal.

`solution_table` reads a solution by its `typed_names`, and `writer` writes rows.
"""
