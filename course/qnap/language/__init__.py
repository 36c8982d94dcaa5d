"""The language: from the text of a program to Python functions that carry it out."""
