"""Teams, which run the steps of an ordering: on one thread, on a pool of threads or processes, or on ranks.

`team` says what a team offers, `tasks` what it can run, and `placement` which team a call gets. A serial run imports
none of joblib, psutil and mpi4py.
"""
