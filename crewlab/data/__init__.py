"""The Squadron tables: read, validate, write, import and generate."""
