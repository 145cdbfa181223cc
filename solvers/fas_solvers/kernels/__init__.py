"""The compiled searches, and the one search state that they share. Only `cache` can be imported without numba."""
