"""What a scheduled run adds to a plain one: its rules, what has changed, and tidying up."""
