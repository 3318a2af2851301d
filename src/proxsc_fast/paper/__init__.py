"""The paper's three studies, recomputed."""
