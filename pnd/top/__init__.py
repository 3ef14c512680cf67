"""The top of a large graph's tree, on blocks of rows. `steps` has its steps in order."""
