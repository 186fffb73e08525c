"""The methods, the independent checker and explanations."""
