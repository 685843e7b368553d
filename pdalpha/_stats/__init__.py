"""The statistics, on NumPy arrays whose leading axis is the group.

Shapes are written with g groups, p items, m rows of a block and k coefficients. Undefined
values are NaN; the layers above say why.
"""
