"""The Ray back end: server -> driver process -> actor -> the same worker process as on one machine.

Ray ends a driver whose cluster has gone, so the driver is a child of the server, which never imports Ray.
"""
