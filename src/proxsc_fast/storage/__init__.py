"""Results as versioned plain data, and the migrations from earlier versions."""
