"""What the estimators that weight units and periods share."""
