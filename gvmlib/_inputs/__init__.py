"""What a user gives: measurements and sources, checked once and never changed."""
