"""What a record must show before it earns a credit, under any methodology.

Each rule works from what parameters declare and from the way that the derivation moves. Only the
side that raises ER blocks or asks. Each module defines the rules that it raises.
"""
