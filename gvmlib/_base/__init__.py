"""What every layer uses: errors, notes, tables, and the writing of text and files."""
