"""A result as a document: an HTML page, LaTeX or Word."""
