"""Views of the gradebook: grades.csv, the import, the pages and the term total."""
