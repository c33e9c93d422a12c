"""Reading a table in two steps: ``understand`` makes a ``Plan``, and ``compute`` follows it."""
