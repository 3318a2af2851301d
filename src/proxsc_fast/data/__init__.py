"""From files and frames to one checked panel, and from tables back to files."""
