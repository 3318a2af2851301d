"""Telling the columns apart where the user has not named them."""
