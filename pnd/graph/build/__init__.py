"""Making graphs: from a matrix, from a product, from rows, and from one side of another graph."""
