"""Assignments in nbgrader's format: handing them out, checking them and marking a class.

Students' notebooks import ``checks`` alone, which does not need nbgrader.
"""
