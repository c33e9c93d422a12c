"""Reading and saving combinations. Nothing in a file is ever executed."""
