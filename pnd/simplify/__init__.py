"""Making a spread graph smaller before it is divided, each step with its way back to the graph that it was given."""
