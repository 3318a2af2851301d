"""From a table to a panel: its columns, units, periods and treatment, and the screens."""
