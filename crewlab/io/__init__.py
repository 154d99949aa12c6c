"""From bytes to rows to checked tables, and output that is written whole or not at all."""
