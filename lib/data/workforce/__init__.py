"""A workforce's record, from census exports and completions tables, or made up."""
