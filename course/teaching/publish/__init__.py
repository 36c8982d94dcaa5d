"""Other forms of the notebooks: explorers without a kernel, slides, a book and teaching plans."""
