"""The statistics, on NumPy arrays whose leading axis is the group.

Shapes are written with g groups, p items, m rows of a block and k values of a coefficient. What is
undefined is NaN. docs/contributing.md defines the house words.
"""
