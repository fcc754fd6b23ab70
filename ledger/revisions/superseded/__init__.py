"""Code that only earlier revisions use, kept to reproduce the statements made under them.

The folder `revision_N` holds the parts that revision N was the last to use. What they give must
never change. They hold no checks.
"""
