"""What a user gets: the solver's arrays in the inputs' units, with names and notes."""
