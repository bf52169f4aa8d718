"""Works out what an operation costs, before it runs and after."""
