"""From a table or arrays to one checked panel."""
