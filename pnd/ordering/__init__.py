"""The policy of an ordering, written once over a team. `steps.order_graph` is the whole of it, from top to bottom."""
