"""Compiling kernels with numba, and the records, vectors and random numbers that kernels are written with.

`cache`, `sources` and `seals` can be imported without numba.
"""
