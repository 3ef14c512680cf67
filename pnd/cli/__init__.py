"""The command line. A command is a module with `run(arguments, world)`, and a parser in `arguments`."""
