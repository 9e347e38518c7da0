"""The commands of `xlpathopt`, a module for each. They import their machinery only when run."""
