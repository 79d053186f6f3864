"""Tables from text files, workbooks and geodata."""
