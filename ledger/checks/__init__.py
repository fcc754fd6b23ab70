"""Check a record under any methodology. Each check is defined beside the rule that it raises.

A check works from what parameters declare, and from how each input moves ER. Only a fault that
raises ER blocks or asks. `run_all` runs them all. In these modules `y` is the crediting year under
review, and `x` is any set of days: that year, a part of it, or a year of the baseline's history.
"""
