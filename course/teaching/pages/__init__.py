"""Jinja2 templates, and Markdown with mathematics."""
