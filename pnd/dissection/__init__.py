"""What a task does: split a subgraph or finish it, choose between candidate orders, and merge."""
