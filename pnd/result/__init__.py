"""What an ordering gives its caller: the whole `Ordering`, or each rank's share of it."""
