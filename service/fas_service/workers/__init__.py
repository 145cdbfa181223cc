"""Workers: the processes that search, the interface to them, and the back end that runs them on this machine."""
