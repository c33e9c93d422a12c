"""The maximisation of the likelihood. Arrays go in and out: it knows no label, note or file."""
