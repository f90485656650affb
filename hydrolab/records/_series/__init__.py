"""From a table of cells to even series.

Data passes through ``agencies`` and ``shapes`` (known layouts to plain rows), ``axis`` and
``clock`` (each row's time), ``record`` (the series as the file has them), ``screen`` (false
values), ``clean`` (gaps) and ``steps`` (rows that cover unequal times). ``read``, ``total``,
``describe`` and ``folder``, with its ``catalog``, are the ways in. ``times`` has the arithmetic
that they share.
"""
