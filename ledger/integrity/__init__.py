"""The integrity result: are these the events that were signed, by keys that were allowed to?

Nothing here imports an equation or a check. Start with `commits`.
"""
