"""Sample surveys: a level that is estimated from one answer for each household.

`design` holds what the design document asks for. `estimate` judges a survey's precision and gives
the value to use, with Student's t from `student`. `planning` sizes and draws a sample.
"""
