"""The command line: a module for each command. Each imports heavy dependencies as it runs, so the others start fast."""
