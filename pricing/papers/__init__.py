"""The methods of the five papers, a package for each author, independent of the default engines."""
