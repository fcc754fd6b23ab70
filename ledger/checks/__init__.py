"""The checks that a record must pass under any methodology, each beside the rule that it raises.

A check works from what parameters declare, and from how each input moves ER. Only a fault that
raises ER blocks or asks. `review` runs them all.
"""
