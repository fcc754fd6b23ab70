"""How a year is calculated when values, choices or equations change inside it.

1. An amount is a total, or a total multiplied by levels. It is calculated for each stretch of days
   with the values in force on those days, and the stretches are added.
2. A yearly rule is any step that is not a sum over time, such as a `min`, `max` or `if` on amounts,
   or one amount divided by another. It is applied once, to the year's sums.
3. What a yearly rule leaves over belongs to no particular day. It takes the year's mean of each
   level, weighted by the total that it came from.
4. If the equations themselves change, a yearly rule that both versions have is still applied once.
   A yearly quantity that changes, such as a cap, is shared by time.

`classify_expressions` tells amounts, levels and yearly rules apart. `common_yearly_rules` finds the
rules that parts of a year have in common, and `merging` then builds the year's one derivation.
"""
