"""The files that an ordering is written to. A new format is a function listed in `writing.WRITERS`."""
