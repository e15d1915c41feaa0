"""The working paper: one document, written as a Word file and as a web page."""
