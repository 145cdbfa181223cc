"""Decides which solve runs where and when, and follows it to its end. Calls and durable jobs take the same path.

A `Run` is one solve. It waits in its caller's `Line`, and each of its stays on workers is an `Attempt`. An attempt
searches on one *island* for each machine that it uses. A search is *narrowed* when it gives up threads to other
callers, and *widened* when it gets them back.
"""
