"""The `popbook` command and the build of the book. It has no public Python interface."""
