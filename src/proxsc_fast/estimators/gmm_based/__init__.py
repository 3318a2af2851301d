"""What the estimators that solve moment equations share."""
