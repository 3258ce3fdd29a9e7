"""The model of Calafiore, Novara and Possieri (2020). Equation numbers are the paper's.

`dynamics`, `identification`, `prediction` and `uncertainty` take arrays and return arrays, with time on
the last axis and any number of independent problems on the first. `series` and `regions` apply them to a
dataset.
"""
