"""The model of Calafiore, Novara and Possieri (2020). Equation numbers are the paper's.

`dynamics`, `regression`, `identification`, `prediction` and `uncertainty` take arrays and return arrays,
with any number of independent problems on the first axis and time on the last. The other modules apply them
to a dataset.
"""
