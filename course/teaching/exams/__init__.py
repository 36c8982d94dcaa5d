"""Exams: assembling one from several assignments, and printing it."""
