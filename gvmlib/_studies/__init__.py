"""Small functions that ask the solver many questions, and return a table of the answers."""
