"""The demo's data: real worms and a synthetic fly."""
