"""What follows from an order: its elimination tree, its cost, its separator tree, and the result that holds them."""
