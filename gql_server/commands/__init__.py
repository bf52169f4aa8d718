"""One module for each command. Each imports its heavy dependencies when it runs, so that the others start fast."""
