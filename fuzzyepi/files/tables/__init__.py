"""The one reader of tables: CSV, TSV and xlsx, long or wide."""
