"""Charts, workbooks and saved figures. They take tables, and know no Result."""
