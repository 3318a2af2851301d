"""Looking for numbers that are not what they seem. A screen warns, and changes nothing."""
