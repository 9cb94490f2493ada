"""Compiles the path of an event with mypyc, and imports the result in place of its source.

These modules import nothing else of Fogway, since they run before it is installed or imported.
"""
