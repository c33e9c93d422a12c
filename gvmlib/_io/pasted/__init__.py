"""Tables pasted from a paper or a web page: LaTeX and Markdown."""
