"""What is estimated: bases, bridges, effect shapes, and their layout as a design."""
