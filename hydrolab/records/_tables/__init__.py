"""From a file's bytes to a table of cells.

Data passes through ``text`` (bytes to text), ``source`` (a file to its sheets), ``header`` and
``layout`` (a sheet to cells), ``table`` (cells by name) and ``sheets`` (which sheets to take).
``units``, ``numbers`` and ``dates`` each read one kind of cell.
"""
