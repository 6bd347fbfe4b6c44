"""What a study is: its settings, tables and page, its study file, and the style of its figures."""
