"""From a table to even series, in a straight line.

``layouts`` gives plain rows, ``axis`` each row's time, ``meanings`` each series' unit and names,
``record`` its values as the file has them, ``screen`` those that can be true, ``cover`` the time
that each stands for, and ``clean`` the even series. ``read``, ``describe`` and ``folder`` are the
ways in. ``times``, ``steps`` and ``align`` have the arithmetic that they share.
"""
